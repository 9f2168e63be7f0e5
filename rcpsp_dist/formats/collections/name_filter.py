"""A config's `only` and `except`: which instances to keep, by name or pattern."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

from rcpsp_dist.formats.errors import FormatError, quoted


class NameFilter:
    """Remembers the patterns that fitted nothing, since a slip there would go unseen."""

    def __init__(self, only: Sequence[str] = (), excepted: Sequence[str] = ()) -> None:
        self._only, self._excepted = only, excepted
        self._unused = dict.fromkeys([*only, *excepted])
        self._dropped = False

    def keeps(self, *spellings: str) -> bool:
        """Whether to keep the instance that goes by these names and paths."""
        wanted = self._fits(self._only, spellings) or not self._only
        unwanted = self._fits(self._excepted, spellings)
        self._dropped |= wanted and unwanted
        return wanted and not unwanted

    def check(self, kept: int) -> None:
        """Raises `FormatError` if a pattern fitted nothing, or `except` left nothing."""
        if self._unused:
            raise FormatError(f"no instance is named {' or '.join(map(quoted, self._unused))}")
        if self._dropped and not kept:
            raise FormatError("'except' leaves no instance")

    def _fits(self, patterns: Sequence[str], spellings: Sequence[str]) -> bool:
        fitting = [each for each in patterns if any(_matches(text, each) for text in spellings)]
        for pattern in fitting:
            self._unused.pop(pattern, None)
        return bool(fitting)


def _matches(text: str, pattern: str) -> bool:
    """A pattern with a slash fits the end of a path, and one without fits a name."""
    text, pattern = text.lower(), pattern.lower().replace("\\", "/")
    if "/" in pattern:
        return fnmatchcase(f"/{text}", f"*/{pattern}")
    return "/" not in text and (text == pattern or fnmatchcase(text, pattern))
