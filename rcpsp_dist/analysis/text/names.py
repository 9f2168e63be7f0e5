"""What settings and other groups of runs are called in tables, figures and sentences."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from rcpsp_dist.analysis.selection.settings import Settings, columns_in, without_columns
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results.setting import STOP_KEYS, Setting

NewNames = Mapping[str, str] | str | Sequence[str]

_BARE_COLUMNS = ("algorithm", "instance", "instance_set")
_MOST_PARAMETER_COLUMNS = 3


class _Word(NamedTuple):
    """A part of a setting's name. The algorithm has no key."""

    key: str
    value: str

    def __str__(self) -> str:
        return plain(f"{self.key}={self.value}" if self.key else self.value)


@dataclass(frozen=True)
class Names:
    """`shared` is what all the settings have in common, and `each` what tells a group apart.

    `headers` and `cells` are the same as the columns of a table.
    """

    shared: str
    each: list[str]
    headers: list[str]
    cells: list[list[str]]


class Renaming:
    """Replaces whole words, the longest match first. `names` is a mapping, or texts `OLD=NEW`."""

    def __init__(self, names: NewNames = ()) -> None:
        if not isinstance(names, Mapping):
            names = dict(map(_old_and_new, [names] if isinstance(names, str) else names))
        self._new = {plain(old): plain(new) if new != "" else "" for old, new in names.items()}
        self._unused = dict.fromkeys(self._new)
        olds = "|".join(map(re.escape, sorted(self._new, key=len, reverse=True))) or "(?!)"
        # A quoted value is one word: it is replaced whole, or passed over.
        self._pattern = re.compile(rf'(?<![^ =])("?)({olds})\1(?=$|[ ,=]|: )|"(?:[^"\\]|\\.)*"')

    def __call__(self, name: str) -> str:
        if (renamed := self._pattern.sub(self._replace, name)) == name:
            return name
        return " ".join(renamed.split()).strip(", ")

    def spans_columns(self, name: str) -> bool:
        """Whether it renames a parameter together with its value."""
        return any("=" in old for _, old in self._pattern.findall(name))

    def table(self, table: Table) -> Table:
        """With the new names in its title, its headers and the cells that name a row."""
        title, *headers = (
            "\n".join(map(self, text.split("\n"))) for text in (table.title, *table.headers)
        )
        rows = [[*map(self, row[: table.labels]), *row[table.labels :]] for row in table.rows]
        return replace(table, title=title, headers=headers, rows=rows)

    def notes(self, subject: str) -> list[str]:
        """On the old names that no call has met, since those are most likely slips."""
        olds = listing(f"'{old}'" for old in self._unused)
        return [f"The {subject} has no {olds} to rename."] if olds else []

    def _replace(self, match: re.Match[str]) -> str:
        if match[2] is None:
            return match[0]
        self._unused.pop(match[2], None)
        return self._new[match[2]]


def names_of(
    keys: pd.DataFrame,
    settings: Settings | None = None,
    without: Collection[str] = (),
    rename: Renaming | None = None,
) -> Names:
    """Names for the rows of some grouping columns, which say nothing of the columns `without`.

    Settings that differ in a few parameters get a column for each, unless that would part the
    words that are to be renamed. A label that `settings` lacks is named as it is stored.
    """
    shared, headers, stated = "", [], set()
    words: list[list[str]] = [[] for _ in range(len(keys))]
    cells: list[list[str]] = [[] for _ in range(len(keys))]
    if "setting" in keys:
        known = [(settings or {}).get(x) or Setting.from_stored(x) for x in keys["setting"]]
        known = [without_columns(setting, without) for setting in known]
        stated = {"algorithm"}.union(*map(columns_in, known))
    for column in keys.columns.difference(list(without), sort=False):
        if column == "setting":
            shared, rests = _factored(known)
            texts = [" ".join(map(str, rest)) for rest in rests]
            is_whole = rename is not None and any(map(rename.spans_columns, texts))
            titles, columns = _by_parameter(rests, is_whole)
        elif column in stated:
            continue
        else:
            titles, columns = [plain(column)], [[plain(value)] for value in keys[column]]
            key = "" if column in _BARE_COLUMNS else column
            texts = [str(_Word(key, value)) for (value,) in columns]
        headers += titles
        for row, (text, more) in enumerate(zip(texts, columns, strict=True)):
            words[row].append(text)
            cells[row] += more
    return Names(shared, [" ".join(filter(None, row)) for row in words], headers, cells)


def _factored(settings: Sequence[Setting]) -> tuple[str, list[list[_Word]]]:
    """The words that all share, and the rest of each. The algorithm stays if nothing else would."""
    rows = [
        [_Word(*item) for item in (("", setting.algorithm), *setting.items) if item[1]]
        for setting in settings
    ]
    common = set(rows[0]).intersection(*rows) if rows else set()
    if any(common.issuperset(row) for row in rows):
        common = {word for word in common if word.key}
    shared = " ".join(str(word) for row in rows[:1] for word in row if word in common)
    return shared, [[word for word in row if word not in common] for row in rows]


def _by_parameter(rows: list[list[_Word]], is_whole: bool) -> tuple[list[str], list[list[str]]]:
    keys = list(dict.fromkeys(word.key for row in rows for word in row))
    if keys and (is_whole or "" in keys or len(keys) > _MOST_PARAMETER_COLUMNS):
        return ["setting"], [[" ".join(map(str, row))] for row in rows]
    # A setting leaves out a limit that is not set, and a default that has no one value.
    blank = {key: ABSENT if key in STOP_KEYS else "default" for key in keys}
    return [*map(plain, keys)], [[*map(plain, (blank | dict(row)).values())] for row in rows]


def _old_and_new(text: str) -> tuple[str, str]:
    old, _, new = text.rpartition("=")
    if not old.strip():
        raise InputError(f"--rename needs OLD=NEW, as in annealing=SA, not '{plain(text)}'")
    return old.strip(), new.strip()
