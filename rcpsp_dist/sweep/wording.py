"""Counts, times and users' text, as messages show them."""

from datetime import timedelta


def counted(count: int, noun: str) -> str:
    """`1 run`, `2,400 runs`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float) -> str:
    """`0:01:05`."""
    return str(timedelta(seconds=round(seconds)))


def printable(text: str) -> str:
    """One line, in which nothing can steer a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
