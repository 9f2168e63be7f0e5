"""What settings and other groups of runs are called in tables, figures and sentences."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from rcpsp_dist.analysis.selection.columns import LIMITS, OF_INSTANCES, key_of
from rcpsp_dist.analysis.selection.settings import Settings, columns_in, without_columns
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.markup import Table, Typeset, joined
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results.setting import STOP_KEYS, Setting

NewNames = Mapping[str, str] | str | Sequence[str]

_BARE_COLUMNS = ("algorithm", "instance", "instance_set")
_MOST_PARAMETER_COLUMNS = 3
_LONGEST_NAME = 30  # a longer one gives way to columns, if those are narrower


class _Word(NamedTuple):
    """A part of a setting's name. The algorithm has no key."""

    key: str
    value: str
    latex: str | None = None

    @property
    def text(self) -> str:
        text = plain(f"{self.key}={self.value}" if self.key else self.value)
        return Typeset(text, self.latex) if self.latex else text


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
        title, span, *headers = (
            "\n".join(map(self, text.split("\n"))) if "\n" in text else self(text)
            for text in (table.title, table.span, *table.headers)
        )
        rows = [[*map(self, row[: table.labels]), *row[table.labels :]] for row in table.rows]
        return replace(table, title=title, span=span, headers=headers, rows=rows)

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
    standalone: bool = False,
    parameters: Mapping[str, Mapping[str, str]] | None = None,
) -> Names:
    """Names for the rows of some grouping columns, which say nothing of the columns `without`.

    Settings that differ in a few parameters get a column for each, unless that would part the
    words that are to be renamed. `standalone` names take one column, and keep their algorithm.
    A stored label that `settings` lacks is named as it is. `parameters`, by stored label, fill
    the columns that a setting's name says nothing of.
    """
    settings = settings or {}
    shared, headers, stated = "", [], set()
    words: list[list[str]] = [[] for _ in range(len(keys))]
    cells: list[list[str]] = [[] for _ in range(len(keys))]
    if "setting" in keys:
        known = [settings.get(x) or Setting.from_stored(x) for x in keys["setting"]]
        known = [without_columns(setting, without) for setting in known]
        stated = {"algorithm"}.union(*map(columns_in, known))
    for column in keys.columns.difference(list(without), sort=False):
        if column == "setting":
            shared, rests = _factored(list(map(_words, known)), standalone)
            texts = [joined(word.text for word in rest) for rest in rests]
            unsaid = [(parameters or {}).get(label, {}) for label in keys["setting"]]
            titles, columns = _by_parameter(rests, texts, unsaid)
            if standalone or (rename and any(map(rename.spans_columns, texts))):
                titles, columns = ["setting"], [[text] for text in texts]
        elif column in stated:
            continue
        else:
            labels = _labels_by_algorithm(settings) if column == "algorithm" else {}
            values = [labels.get(value) or plain(value) for value in keys[column]]
            titles, columns = [heading(column)], [[value] for value in values]
            is_bare = column in _BARE_COLUMNS
            texts = values if is_bare else [_Word(column, value).text for value in values]
        headers += titles
        for row, (text, more) in enumerate(zip(texts, columns, strict=True)):
            words[row].append(text)
            cells[row] += more
    return Names(shared, list(map(joined, words)), headers, cells)


def whole_name(setting: Setting) -> str:
    """A setting's name where it stands alone."""
    return joined(word.text for word in _words(setting))


def heading(column: str) -> str:
    """A column's name. In a paper, one of ours is in words."""
    if column not in (*OF_INSTANCES, *LIMITS):
        return plain(column)
    return Typeset(column, key_of(column).replace("_", " "))


def _words(setting: Setting) -> list[_Word]:
    words = [_Word("", setting.algorithm)] if setting.algorithm else []
    words += (_Word(*item) for item in setting.items)
    if not (shown := setting.shown):
        return words
    own = (word for word in words if (word.key or "algorithm") in shown.keys)
    return [_Word("", shown.text, shown.latex), *own]


def _labels_by_algorithm(settings: Settings) -> dict[str, str]:
    """An algorithm has a label if all its settings have the same one."""
    firsts: dict[str, set[_Word]] = {}
    for setting in settings.values():
        firsts.setdefault(setting.algorithm, set()).update(_words(setting)[:1])
    return {name: words.pop().text for name, words in firsts.items() if len(words) == 1}


def _factored(rows: list[list[_Word]], keep_algorithm: bool) -> tuple[str, list[list[_Word]]]:
    """The words that all share, and the rest of each. The algorithm stays if nothing else would."""
    common = set(rows[0]).intersection(*rows) if rows else set()
    if keep_algorithm or any(common.issuperset(row) for row in rows):
        common = {word for word in common if word.key}
    shared = " ".join(word.text for row in rows[:1] for word in row if word in common)
    return shared, [[word for word in row if word not in common] for row in rows]


def _by_parameter(
    rows: list[list[_Word]], names: list[str], unsaid: list[Mapping[str, str]]
) -> tuple[list[str], list[list[str]]]:
    """A column for each parameter, if those are few or take less room than the names."""
    keys = list(dict.fromkeys(word.key for row in rows for word in row))
    cells = []
    for row, more in zip(rows, unsaid, strict=True):
        own = {key: plain(value) for key, value in more.items() if "" in keys}
        own |= {word.key: plain(word.value) for word in row}
        own[""] = joined(word.text for word in row if not word.key)
        # A setting leaves out what it does not have, and a default that has no one value.
        blank = {key: ABSENT if key in STOP_KEYS or "" in keys else "default" for key in keys}
        cells.append([own.get(key, blank[key]) for key in keys])
    headers = [plain(key or "algorithm") for key in keys]
    width = sum(2 + max(map(len, column)) for column in zip(headers, *cells, strict=True))
    is_few = "" not in keys and len(keys) <= _MOST_PARAMETER_COLUMNS
    if is_few or max(_LONGEST_NAME, width) < max(map(len, names)):
        return headers, cells
    return ["setting"], [[name] for name in names]


def _old_and_new(text: str) -> tuple[str, str]:
    old, _, new = text.rpartition("=")
    if not old.strip():
        raise InputError(f"--rename needs OLD=NEW, as in annealing=SA, not '{plain(text)}'")
    return old.strip(), new.strip()
