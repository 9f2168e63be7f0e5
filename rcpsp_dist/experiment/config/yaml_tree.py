"""YAML text to a tree of nodes, forgiving what people type and YAML forbids."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import yaml

from rcpsp_dist.experiment.config.node import MAX_DEPTH, MAX_VALUES, Node
from rcpsp_dist.formats.errors import quoted
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable

Locate = Callable[[int], str]  # from a line's number to its place in a message

_NULLS = ("~", "null", "Null", "NULL")
_TAB_WIDTHS = (2, 4, 8)
_CODE_FENCE = re.compile(r"^```(ya?ml)?$", re.M)  # comes along when a config is pasted
_DOUBLE_QUOTED = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
# Programs write these escapes. After any other backslash comes the rest of a Windows path.
_ESCAPE = re.compile(r'(\\(?:[\\"/]|x[0-9A-F]{2}|u[0-9a-fA-F]{4}|U000[0-9A-F]{5}))|\\')
_CURLY_QUOTED = re.compile("[\u201c\u201e\u2018](.*)[\u201d\u201c\u2019]")
_HINTS = {
    "mapping values are not allowed": "check the indentation, or quote a value that has a colon",
    "could not find expected ':'": "each key needs a colon and a space after it",
    "expected <block end>": "check the indentation",
    "expected ',' or": "close the bracket, or put a value with punctuation in quotes",
}


def parse(text: str, locate: Locate) -> Node:
    """Raises `InputError` with the line and the cause."""
    text = _CODE_FENCE.sub("", text)
    text = _DOUBLE_QUOTED.sub(lambda m: _ESCAPE.sub(lambda e: e[1] or "\\\\", m[0]), text)
    if "\t" not in text:
        return _Builder(text, locate).document()
    # An editor's tab width is unknown, so all widths that make sense must agree.
    trees, errors = [], []
    for width in _TAB_WIDTHS:
        try:
            trees.append(_Builder(text.expandtabs(width), locate).document())
        except InputError as error:
            errors.append(error)
    if not trees:
        raise errors[0]
    if any(_shape(tree) != _shape(trees[0]) for tree in trees):
        line = text.count("\n", 0, text.index("\t")) + 1
        raise InputError(
            f"{locate(line)}: tabs and spaces are mixed in the indentation; use spaces"
        )
    return trees[0]


def _shape(node: Node) -> Any:
    if isinstance(node.value, dict):
        return {key: _shape(child) for key, child in node.value.items()}
    if isinstance(node.value, list):
        return [_shape(child) for child in node.value]
    return str(node.value).split()


class _Loader(yaml.BaseLoader):
    """Takes `*.sm` for the pattern that it is, since no anchor has that name."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._anchor_names = set(re.findall(r"&([\w-]+)", text))

    def fetch_alias(self) -> None:
        name = re.split(r"[\s,\]}\0]", self.prefix(200)[1:], maxsplit=1)[0]
        if name in self._anchor_names:
            super().fetch_alias()
        else:
            self.fetch_plain()


class _Builder:
    """Builds from the parser's events, so that a limit stops the work and not just the result."""

    def __init__(self, text: str, locate: Locate) -> None:
        self._text, self._locate = text, locate
        self._anchors: dict[str, tuple[Node, int]] = {}  # each with its count of values
        self._values = 0

    def document(self) -> Node:
        documents = []
        try:
            self._loader = _Loader(self._text)
            while self._loader.check_event():
                if isinstance(self._loader.get_event(), yaml.DocumentStartEvent):
                    documents.append(self._node(depth=0))
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            place = self._locate(self._text.count("\n", 0, error.position) + 1)
            raise InputError(f"{place}: there is a control character on this line") from None
        documents = [node for node in documents if not node.blank]
        if len(documents) > 1:
            raise documents[1].error("a second YAML document; a config is one experiment")
        return documents[0] if documents else Node(None, self._locate(1), blank=True)

    def _syntax_error(self, error: Any) -> InputError:
        # An open bracket or quote, or a missing colon, is noticed only on some later line.
        began_earlier = re.search("flow (seq|map)|quoted|simple key", error.context or "")
        mark = (error.context_mark if began_earlier else None) or error.problem_mark
        line = min(mark.line + 1, max(self._text.count("\n"), 1))
        hint = "".join(f"; {text}" for start, text in _HINTS.items() if start in error.problem)
        return InputError(
            f"{self._locate(line)}: not valid YAML ({printable(error.problem)}){hint}"
        )

    def _node(self, depth: int) -> Node:
        event = self._loader.get_event()
        node, before = Node(None, self._locate(event.start_mark.line + 1)), self._values
        if depth > MAX_DEPTH:
            raise node.error(f"nested deeper than the limit of {MAX_DEPTH}")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise node.error(
                    f"*{event.anchor} stands before the end of what &{event.anchor} marks"
                )
            named, size = self._anchors[event.anchor]
            self._count(size, node)
            return named
        if event.tag and not event.tag.endswith((":str", ":int", ":float", ":bool")):
            raise node.error(f"a config has no tags such as {quoted(event.tag)}")
        self._count(1, node)
        if isinstance(event, yaml.SequenceStartEvent):
            node = replace(node, value=self._sequence(depth + 1))
        elif isinstance(event, yaml.MappingStartEvent):
            node = replace(node, value=self._mapping(depth + 1))
        elif curly := _CURLY_QUOTED.fullmatch(event.value):
            node = replace(node, value=curly[1], in_quotes=True)
        elif event.style or str(event.tag).endswith(":str"):
            node = replace(node, value=event.value, in_quotes=True)
        elif not event.value:
            node = replace(node, blank=True)
        elif event.value not in _NULLS:
            node = replace(node, value=event.value, tight=self._is_tight(event.start_mark.index))
        if event.anchor:
            self._anchors[event.anchor] = node, self._values - before
        return node

    def _is_tight(self, index: int) -> bool:
        return bool(re.fullmatch(r"\d,\d", self._text[max(index - 2, 0) : index + 1]))

    def _count(self, values: int, node: Node) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            raise node.error(f"over the limit of {MAX_VALUES:,} values, with aliases written out")

    def _sequence(self, depth: int) -> list[Node]:
        items = []
        while not self._loader.check_event(yaml.SequenceEndEvent):
            items.append(self._node(depth))
        self._loader.get_event()
        return items

    def _mapping(self, depth: int) -> dict[str, Node]:
        fields: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        while not self._loader.check_event(yaml.MappingEndEvent):
            key, value = self._node(depth), self._node(depth)
            if not isinstance(key.value, str):
                raise key.error(f"a key must be a word, not {key.shown()}")
            if key.tight and value.value is None and fields:  # {schedules: 50,000}
                last, start = fields.popitem()
                fields[last] = replace(start, value=f"{start.value},{key.value}")
            elif key.value == "<<":
                for source in value.items("<<"):
                    merged = source.fields("what '<<' merges") | merged
            elif key.value in fields:
                first = fields[key.value].place.rpartition(", ")[2]
                raise key.error(f"the key {quoted(key.value)} is given twice, first on {first}")
            else:
                fields[key.value] = replace(value, place=key.place)
        self._loader.get_event()
        return merged | fields
