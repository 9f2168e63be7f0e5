"""The part of MiniZinc's data syntax that holds whole numbers, sets, and arrays of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rcpsp_dist.formats.errors import FormatError, quoted

COMMENT = re.compile(r"%.*|/\*(?s:.*?)(?:\*/|\Z)")
_TOKEN = re.compile(r"\n|[+-]?\d+(?:\.\d+)?|\w+|\.\.|\S")
_NUMBER = re.compile(r"([+-]?\d{1,18})(?:\.0{1,2})?")

Bound = int | str  # a number, or the name of one
Span = tuple[Bound, Bound]


@dataclass
class Array:
    """The elements row by row, each with its line. A set is a list of spans."""

    elements: list[int | list[Span]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    index_sets: list[Span | str] = field(default_factory=list)  # empty where none are stated


class StatementReader:
    """Reads `name = value;` statements: call `name`, then `value`, until `name` gives None."""

    def __init__(self, text: str) -> None:
        self.line = 1
        self._limit = 0
        self._tokens = self._scan(text)
        self._next = next(self._tokens)

    def name(self) -> str | None:
        while self._accept(";"):
            pass
        if not self._next:
            return None
        if not self._next.isidentifier():
            raise self._unexpected("a name")
        name = self._take()
        self._expect("=")
        return name

    def value(self, limit: int) -> int | Array:
        """`limit` is the most elements that an array may have."""
        self._limit = limit
        value: int | Array
        if self._next in ("array1d", "array2d"):
            value = self._array_call()
        else:
            value = self._array() if self._next == "[" else self._number()
        if self._next:
            self._expect(";")
        return value

    def _array_call(self) -> Array:
        dimensions = 1 if self._take() == "array1d" else 2
        self._expect("(")
        index_sets: list[Span | str] = []
        while len(index_sets) < dimensions and self._next != "[":
            first = self._bound()
            index_sets.append((first, self._bound()) if self._accept("..") else str(first))
            self._expect(",")
        array = self._array()
        self._expect(")")
        array.index_sets = index_sets
        return array

    def _array(self) -> Array:
        array = Array()
        self._expect("[")
        if not self._accept("|"):
            self._row(array, end="]")
            return array
        widths: list[int] = []
        while not self._accept("]"):
            line, width = self.line, self._row(array, end="|")
            if widths and width != widths[0]:
                raise FormatError(f"this row has {width} entries, the first has {widths[0]}", line)
            widths.append(width)
        if array.elements:
            array.index_sets = [(1, len(widths)), (1, widths[0])]
        return array

    def _row(self, array: Array, end: str) -> int:
        before = len(array.elements)
        while not self._accept(end):
            if len(array.elements) == self._limit:
                raise FormatError(
                    f"the array is over the limit of {self._limit:,} entries", self.line
                )
            array.lines.append(self.line)
            array.elements.append(self._element())
            if self._next != end:
                self._expect(",")
        return len(array.elements) - before

    def _element(self) -> int | list[Span]:
        element = self._term()
        while isinstance(element, list) and self._accept("union"):
            other = self._term()
            if isinstance(other, int):
                raise FormatError("'union' needs a set on each side", self.line)
            element += other
        return element

    def _term(self) -> int | list[Span]:
        if not self._accept("{"):
            first = self._number()
            return [(first, self._bound())] if self._accept("..") else first
        spans: list[Span] = []
        while not self._accept("}"):
            if len(spans) == self._limit:
                raise FormatError(f"the set is over the limit of {self._limit:,} jobs", self.line)
            member = self._bound()
            spans.append((member, self._bound() if self._accept("..") else member))
            if self._next != "}":
                self._expect(",")
        return spans

    def _bound(self) -> Bound:
        return self._take() if self._next.isidentifier() else self._number()

    def _number(self) -> int:
        if not (number := _NUMBER.fullmatch(self._next)):
            raise self._unexpected("a whole number")
        self._take()
        return int(number[1])

    def _accept(self, token: str) -> bool:
        return self._next == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            raise self._unexpected(f"'{token}'")

    def _take(self) -> str:
        token, self._next = self._next, next(self._tokens, "")
        return token

    def _unexpected(self, wanted: str) -> FormatError:
        if not self._next:
            return FormatError(f"the file ends before {wanted}; is it truncated?", self.line)
        return FormatError(f"expected {wanted}, found {quoted(self._next)}", self.line)

    def _scan(self, text: str) -> Iterator[str]:
        code = COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text)
        for match in _TOKEN.finditer(code.rstrip()):
            if match[0] == "\n":
                self.line += 1
            else:
                yield match[0]
        yield ""
