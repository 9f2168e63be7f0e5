"""Finds the lines for us in a program's output, and reads their numbers.

A line is for us if a keyword and a colon begin it, or follow nothing but progress marks. Such a
line is read whole or raises `OutputError`. After a word, as in `Upper bound: 45`, a keyword is the
program's own.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcpsp_dist.algorithms.metrics import NAME

LISTS = ("starts", "modes")

# A list is also found under a spelling that is not ours, so that no schedule is lost unnoticed.
_KEYWORD = re.compile(r"(schedules|bound):|((?i:starts|modes))(\s*[:=])")
# Programs printed `metric:` lines of their own before it was ours, so only this very form is.
_METRIC = re.compile(
    rf"[\W\d]*metric:\s*({NAME.pattern}\s+[+-]?"
    r"(?i:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?))\s*",
    re.ASCII,
)
_LETTER = re.compile(r"[^\W\d_]")
_UNENDED_PROGRESS = re.compile(r"(?:(?:\.\.|…)\s*|[\d%\]\x08])$")
_ESCAPE = re.compile(r"\x1b(?:\[[0-9;:?]*[A-Za-z]|\(B|\][^\x07\x1b\n]*(?:\x07|\x1b\\))")

_TYPE_NAME = re.compile(r"\b(?:(?:np|numpy)\.\w+|array|tensor)(?=\()|\bdtype=[\w.]+")
_SEPARATORS = str.maketrans(",;[](){}", " " * 8)

# What may follow a number: a remark, but no more of its digits and no multiplier.
_END = r"(?=$|[\s/(]|[,;](?!\d)|\.\.|…)(?!(?: \d{3})* 0\d\d|\s*(?:[kKMG]|thousand|[mb]illion)\b)"
_PLAIN = re.compile(rf"[+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d+)?{_END}", re.ASCII)
# A no-break space arrives as ? or U+FFFD from a program that does not print UTF-8.
_GROUPED = re.compile(
    r"([1-9]\d{0,2}([,. '_?\u2019\xa0\u2009\u202f\ufffd])(?:\d{2,3}\2)*\d{3})(?!\2\d)"
    rf"(?:[.,](\d+))?{_END}",
    re.ASCII,
)
_SHOWN = 100


class OutputError(ValueError):
    """The message says what the program did, as in `printed ...`."""


class Line(NamedTuple):
    """A keyword and the `text` after it. `printed` is the whole line, for messages."""

    keyword: str
    text: str
    printed: str
    is_for_us: bool

    def error(self, cause: str) -> OutputError:
        """The error that shows this line."""
        shown = " ".join(self.printed.split())
        if len(shown) > _SHOWN:
            shown = f"{shown[: _SHOWN - 30]} (...) {shown[-23:]}"
        return OutputError(f"printed {shown!r}, {cause}")

    def numbers(self) -> np.ndarray:
        """The list, as C, Java, Python or NumPy print one."""
        words = _words(self.text)
        if "..." in words:
            raise self.error("which leaves numbers out; print an array as `*array`")
        if wrong := next((word for word in words if not _is_number(word)), None):
            raise self.error(f"in which {wrong[:30]!r} is not a number")
        return np.array(words, float)

    def number(self, least: float = -math.inf, grouped_within: range | None = None) -> float:
        """The one number, whose digits may be grouped.

        `1.000` is 1 or 1000. The first reading is ruled out if it is under `least`, and the second
        if it is not in `grouped_within`. Where both remain, only a comma is taken to group digits.
        """
        if (text := self.text.strip()).isdecimal():
            return float(text)
        plain, grouped = _PLAIN.match(text), _GROUPED.match(text)
        small = float(plain[0].replace(",", ".")) if plain else None
        if not grouped:
            if small is None:
                raise self.error(f"but '{self.keyword}:' must be followed by a number")
            return small
        large = float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
        if small is None or small < least:
            return large
        if grouped_within is not None and int(large) not in grouped_within:
            return small
        if grouped[2] == ",":
            return large
        raise self.error(f"which could mean {small:g} or {large:.0f}; print digits alone")


class LineReader:
    """Takes output in pieces of any size. It holds one line at most, however much is printed."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._longest = 4096 + 32 * jobs
        self._unfinished = b""
        self._wrapped: Line | None = None  # a list whose bracket is still open

    def read(self, printed: bytes) -> Iterator[Line]:
        """The lines with a keyword that this piece completes."""
        whole, end, rest = (self._unfinished + printed.replace(b"\r", b"\n")).rpartition(b"\n")
        self._unfinished = rest
        for text in plain_text(whole).split("\n") if end else ():
            if self._wrapped:
                yield from self._continued(self._wrapped, text)
            elif text.startswith("schedules: ") and text[11:].isdecimal():
                yield Line("schedules", text[11:], text, True)  # the commonest line, read quickly
            elif "metric:" in text and (found := _METRIC.fullmatch(text)):
                yield Line("metric", found[1], text, True)
            elif _may_have_keyword(text.lower()):
                yield from self._lines(text)
        if len(rest) > 2 * self._longest:
            self._unfinished = self._shortened(rest)

    def read_last(self) -> Iterator[Line]:
        """What has no line end or closing bracket, once the program has finished."""
        yield from self.read(b"\n")
        if self._wrapped:
            yield self._wrapped

    def _lines(self, printed: str) -> Iterator[Line]:
        for _, line in self._keywords(printed):
            if self._wrapped:
                yield self._wrapped
            self._wrapped = line if line.keyword in LISTS and _is_open(line.text) else None
            if not self._wrapped:
                yield line

    def _keywords(self, printed: str) -> Iterator[tuple[int, Line]]:
        """Each with its position. One line may have several, as in `schedules: 9 starts: 0 2`."""
        found, read_up_to = _KEYWORD.search(printed), 0
        while found:
            following = _KEYWORD.search(printed, found.end())
            before = printed[read_up_to : found.start()]
            text = printed[found.end() : following.start() if following else None]
            is_for_us = not _LETTER.search(before) or bool(_UNENDED_PROGRESS.search(before[-20:]))
            if keyword := found[2]:
                # `# starts: 20` is a count of the program's own.
                is_count = before.strip() and text.strip().isdecimal() and self._jobs > 1
                is_for_us = is_for_us and keyword in LISTS and found[3] == ":" and not is_count
            yield found.start(), Line(found[1] or keyword.lower(), text, printed, is_for_us)
            if is_for_us:
                read_up_to = found.end()
            found = following

    def _continued(self, line: Line, text: str) -> Iterator[Line]:
        self._wrapped = None
        if not _is_list(text):
            yield line
            yield from self._lines(text)
            return
        line = line._replace(text=f"{line.text} {text.strip()}", printed=f"{line.printed} {text}")
        if _is_open(line.text) and len(line.text) <= self._longest:
            self._wrapped = line
        else:
            yield line

    def _shortened(self, unfinished: bytes) -> bytes:
        """The end of an overlong line, where a keyword may yet follow progress marks."""
        text = plain_text(unfinished)
        cut = max(len(text) - self._longest, 0)
        for position, line in self._keywords(text):
            if line.is_for_us and position < cut:
                raise line.error(f"a line of over {self._longest:,} characters")
        word = "x " if _LETTER.search(text, 0, cut) else ""
        return word.encode() + unfinished[-self._longest :]


def plain_text(printed: bytes) -> str:
    """Without colours and other escapes for a terminal."""
    return _ESCAPE.sub("", printed.decode(errors="replace"))


def _may_have_keyword(text: str) -> bool:
    return "starts" in text or "modes" in text or "schedules:" in text or "bound:" in text


def _words(text: str) -> list[str]:
    if "(" in text or "=" in text:
        text = _TYPE_NAME.sub("", text)
    return text.translate(_SEPARATORS).split()


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _is_list(text: str) -> bool:
    return all(word == "..." or _is_number(word) for word in _words(text))


def _is_open(text: str) -> bool:
    return sum(map(text.count, "[({")) > sum(map(text.count, "])}")) and _is_list(text)
