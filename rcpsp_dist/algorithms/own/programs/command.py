"""A program's command: its words, and the placeholders in them."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import PurePosixPath
from typing import Any

from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.problem import InputError, suggestion

# Other braces, as in a line of awk, are left as they are. `{{seed}}` gives `{seed}`.
_PLACEHOLDER = re.compile(r"\{(\{[^\W\d]\w*\})\}|\{([^\W\d]\w*)\}")


def placeholders(words: Sequence[str]) -> list[str]:
    """The names that stand in braces."""
    return [name for word in words for _, name in _PLACEHOLDER.findall(word) if name]


def check_command(
    words: Sequence[str], parameters: Collection[str], paths: Collection[str]
) -> None:
    """Raises `InputError` on what would fail every run. `paths` are those of its files."""
    known = ["instance", "seed", *Stop.model_fields, *parameters]
    for name in placeholders(words):
        if name not in known:
            raise InputError(
                f"the command has {{{name}}}, which is no parameter of this entry, and no key of "
                f"'stop'; {suggestion(name, known)} (write {{{{{name}}}}} to keep the braces)"
            )
    if any("\0" in word for word in words):
        raise InputError("the command holds a NUL character")
    program = PurePosixPath(words[0])
    is_local = "/" in words[0] and not program.is_absolute() and not placeholders(words[:1])
    if is_local and str(program) not in paths:
        fix = f"write ./{program.name}" if program.name in paths else f"add `files: [{program}]`"
        raise InputError(
            f"the program runs in a folder that holds only its 'files', so {words[0]} would not "
            f"be there; {fix}"
        )


def filled(words: Sequence[str], values: Mapping[str, Any]) -> list[str]:
    """Each word stays one word, whatever its values hold."""

    def text(placeholder: re.Match[str]) -> str:
        value = placeholder[1] or values[placeholder[2]]
        return value if isinstance(value, str) else json.dumps(value)

    return [_PLACEHOLDER.sub(text, word) for word in words]
