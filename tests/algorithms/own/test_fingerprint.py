import sys

import pytest

from rcpsp_dist.algorithms.own.fingerprint import Fingerprint

# From Python 3.13 on, a class body holds the number of its first line as a constant.
SOURCES = {
    "inner class": """
def search():
    class Move:
        first, second, third, fourth = 3, 4, 5, 303
        def size(self, sizes={1, 2}):
            try:
                return [self.first for size in sizes if size in {"a", "b"}]
            except KeyError:
                return 7
        if first:
            fifth = 6
    return Move
""",
    "annotated class": """
class Move:
    job: int = 7
    def size(self, scale: float) -> "Move":
        self.scale = scale
def search():
    return Move
""",
    "dataclass": """
import dataclasses
@dataclasses.dataclass(frozen=True, slots=True, order=True)
class Move:
    job: int = 7
def search():
    return Move
""",
    "named tuple and enum": """
import enum, typing
class Kind(enum.Enum):
    SWAP = 1
class Move(typing.NamedTuple):
    job: int = 7
    kind: Kind = Kind.SWAP
def search():
    return Move, Kind
""",
    "factory": """
def make():
    class Move:
        job: int = 7
        def size(self):
            return super().size()
    return Move
made = make()
def search():
    return make, made
""",
}


def digest(text):
    exec(text, names := {"__name__": "__main__"})
    return Fingerprint(names["search"]).digest


@pytest.mark.parametrize("text", SOURCES.values(), ids=SOURCES)
def test_comments_change_nothing_and_an_edit_does(text):
    moved = {digest("# a comment\n" * lines + text) for lines in (0, 1, 2, 300)}
    assert moved == {digest(text.replace(":\n", ":\n# a comment\n"))}
    assert digest(text.replace("7", "8")) not in moved


@pytest.mark.parametrize(("old", "new"), [("303", "304"), ("if first", "if not first")])
def test_an_edit_to_the_body_of_an_inner_class_is_noticed(old, new):
    text = SOURCES["inner class"]
    assert digest(text.replace(old, new)) != digest(text)


def test_it_keeps_the_digests_that_were_released():
    released = {(3, 11): "56fe46b50eb3502a", (3, 12): "7e8f3bc4210a0139"}
    if sys.version_info[:2] not in released:
        pytest.skip("the released digests of later versions depended on line numbers")
    text = SOURCES["inner class"] + SOURCES["annotated class"].replace("search", "other")
    assert digest(f"{text}\nsearch.other = other")[:16] == released[sys.version_info[:2]]
