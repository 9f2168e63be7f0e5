"""Times and sizes, as people write them."""

import re

_NUMBER = r"(\d{1,20}(?:\.\d{1,20})?)"
_SECONDS = {"d": 86_400, "h": 3600, "min": 60, "ms": 0.001, "m": 60, "s": 1}
_TIME = rf"{_NUMBER}\s*({'|'.join(_SECONDS)})\s*"
_SIZE = re.compile(rf"{_NUMBER}\s*([kmgt])(i?)b?")


def seconds_in(text: str) -> float | None:
    """Reads `6h`, `1h30m`, `1.5d`, `500ms`, `06:30:00`, or a bare number of seconds."""
    text = text.strip().lower()
    if re.fullmatch(_NUMBER, text):
        text += "s"
    elif clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
        text = "{}h{}m{}s".format(*clock.groups())
    if not re.fullmatch(f"({_TIME})+", text):
        return None
    return sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_TIME, text))


def bytes_in(text: str) -> int | None:
    """Reads `500MB`, `2G` or `1.5 GiB`. A bare number has no agreed unit."""
    if not (size := _SIZE.fullmatch(text.strip().lower())):
        return None
    number, prefix, binary = size.groups()
    return round(float(number) * (1024 if binary else 1000) ** ("kmgt".index(prefix) + 1))
