"""A setting: an algorithm, its parameters and a stop rule. And the columns that parameters get."""

import json
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

from rcpsp_dist.reserved import RESERVED_COLUMNS

BEST_KNOWN = "best_known"
STOP_KEYS = ("iterations", "schedules", "seconds", "target")

# A value is a run of JSON strings and other characters, up to the next key outside a string.
_ITEM = re.compile(r' ([^\s="]+)=((?:"(?:[^"\\]|\\.)*"|(?! [^\s="]+=).)*)', re.DOTALL)
_BARE_TEXT = re.compile(r"[^\W\d][\w.-]*")

Items = tuple[tuple[str, str], ...]


class Label(NamedTuple):
    """What tables and figures call a setting. Only `latex` may be passed on unescaped.

    Settings may share a label. `names` are the parameters and limits that it already shows.
    """

    text: str
    latex: str | None = None
    names: tuple[str, ...] = ()


class Shown(NamedTuple):
    """A `Label` among the other settings of a table.

    `keys` are what must be shown beside it: its limits, and what tells it from its namesakes.
    """

    text: str
    latex: str | None = None
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Setting:
    """An algorithm with the parameters that its label names, and a stop rule.

    `parameters` and `stop` are pairs of a key and its value as `spelled`. The spelling is the
    identity: for a user's function, 1 and 1.0 are different settings.

    >>> setting = Setting.of("ga", {"p_mut": 0.1}, {"iterations": 1000})
    >>> setting.label, setting.values
    ('ga p_mut=0.1 iterations=1000', {'p_mut': 0.1, 'iterations': 1000})
    """

    algorithm: str
    parameters: Items = ()
    stop: Items = ()
    shown: Shown | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of(
        cls,
        algorithm: str,
        parameters: Mapping[str, Any],
        stop: Mapping[str, Any],
        untyped: Collection[str] = (),
    ) -> Self:
        """From plain values. `untyped` names the parameters that declare no type."""
        return cls(
            algorithm,
            tuple((key, spelled(value, key not in untyped)) for key, value in parameters.items()),
            tuple((key, spelled(value, typed=True)) for key, value in stop.items()),
        )

    @classmethod
    def from_stored(cls, label: str) -> Self:
        """From the `setting` of a stored row or failure. Call it once, where those are read."""
        first = _ITEM.search(label)
        items = _ITEM.findall(label)
        return cls(
            label[: first.start()] if first else label,
            tuple(item for item in items if item[0] not in STOP_KEYS),
            tuple(item for item in items if item[0] in STOP_KEYS),
        )

    @cached_property
    def label(self) -> str:
        """The text that rows store, as in `ga p_mut=0.1 iterations=1000`."""
        words = [self.algorithm, *(f"{key}={text}" for key, text in self.items)]
        return " ".join(filter(None, words))

    @property
    def items(self) -> Items:
        return self.parameters + self.stop

    @property
    def values(self) -> dict[str, Any]:
        """The parameters and the stop rule as plain values."""
        return {key: _value(text) for key, text in self.items}

    def without(self, keys: Collection[str]) -> Self:
        """Less these parameters and limits, and less its name if `algorithm` is among them."""
        return type(self)(
            "" if "algorithm" in keys else self.algorithm,
            tuple(item for item in self.parameters if item[0] not in keys),
            tuple(item for item in self.stop if item[0] not in keys),
            None if "algorithm" in keys else self.shown,
        )

    def with_target(self, target: int | str) -> Self:
        """The same setting with a makespan, or `BEST_KNOWN`, as its target."""
        return replace(self, stop=(*self.without(["target"]).stop, ("target", str(target))))

    def __str__(self) -> str:
        return self.label


def spelled(value: Any, typed: bool) -> str:
    """A value in a label. Where its parameter is not `typed`, 1 and 1.0 are different settings."""
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, float) and typed:
        return text.removesuffix(".0")
    is_word = isinstance(value, str) and _BARE_TEXT.fullmatch(value)
    return value if is_word and value not in ("true", "false", "null") else text


def _value(text: str) -> Any:
    is_word = _BARE_TEXT.fullmatch(text) and text not in ("true", "false", "null")
    try:
        return text if is_word else json.loads(text)
    except ValueError:  # a label that someone wrote into a DataFrame
        return text


def parameter_column(name: str) -> str:
    """The column of a user's parameter.

    One rule settles every clash of names: the parameter keeps its name, and our column gets a
    trailing `_`. Only for the columns that the first release stored is it the other way round.

    >>> parameter_column("effort"), own_column("effort", ["effort"]), parameter_column("host")
    ('effort', 'effort_', 'host_')
    """
    return f"{name}_" if name in RESERVED_COLUMNS else name


def own_column(name: str, parameters: Collection[str]) -> str:
    """The name of one of our columns in a table that also has these parameters."""
    while name in parameters and name not in RESERVED_COLUMNS:
        name += "_"
    return name
