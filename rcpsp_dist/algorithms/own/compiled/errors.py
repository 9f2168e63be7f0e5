"""Numba's error, which may fill pages, as the user's line and one sentence."""

import linecache
import re
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba

from rcpsp_dist.algorithms.own.files import normal
from rcpsp_dist.problem import InputError

_NOT_THE_USERS = (Path(numba.__file__).parent, Path(__file__).parents[3])
_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PLACE = re.compile(
    r'File "(.+?)", line (\d+)|(?:^\s*During: .*? at|Raised from) (.+) \((\d+)\)$', re.MULTILINE
)
_PADDING = re.compile(r"Failed in .* pipeline \(step: .*?\)|.*Resolution failure.*| Raised from .*")
_SPECIFIC = re.compile(r"raised a specific error:\s+\w+: (?!Failed in)(.+)")
_SIGNATURE = re.compile(r"No implementation of function .*? found for signature:\s+>>> (.+)")
_LONGEST = 250


def explained(error: Exception, function: Callable[..., Any]) -> InputError:
    """The whole of Numba's message stays as its cause."""
    text, code = _COLOUR.sub("", str(error)), function.__code__
    own = (place for place in _places(error, text) if _is_the_users(place[0]))
    file, line = next(own, (code.co_filename, code.co_firstlineno))
    source = linecache.getline(file, line).strip()
    shown = f"`{source}`" if source else "this line"
    failure = InputError(f"{file}, line {line}: Numba cannot compile {shown}: {_cause(text)}")
    failure.__cause__ = error
    return failure


def _places(error: Exception, text: str) -> Iterator[tuple[str, int]]:
    """The innermost comes first. An error that names none has them in the compiler's frames."""
    for match in _PLACE.finditer(text):
        file = match[1] or match[3]
        yield str(normal(Path(file))) if file.endswith(".py") else file, int(match[2] or match[4])
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        place = getattr(frame.f_locals.get("self"), "__dict__", {}).get("loc")
        if isinstance(place, numba.core.ir.Loc):
            yield place.filename, place.line


def _is_the_users(file: str) -> bool:
    inside = any(Path(file).is_relative_to(package) for package in _NOT_THE_USERS)
    return not inside and file not in ("<string>", "unknown location")


def _cause(text: str) -> str:
    signature, specific = _SIGNATURE.search(text), _SPECIFIC.search(text)
    is_ours = signature and specific and signature[1].startswith("_")
    parts = [f"it has no {signature[1]}"] if signature and not is_ours else []
    parts += [specific[1]] if specific else []
    lines = filter(None, map(str.strip, _PADDING.sub("", text).splitlines()))
    cause = ("; ".join(parts) or next(lines, "")).strip("- ")
    return cause.replace("NumPyRandomGeneratorType", "Generator")[:_LONGEST]
