"""Counts and times, as messages show them."""

from datetime import timedelta


def counted(count: int, noun: str) -> str:
    """`1 run`, `2,400 runs`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(seconds: float) -> str:
    """`0:01:05`."""
    return str(timedelta(seconds=round(seconds)))
