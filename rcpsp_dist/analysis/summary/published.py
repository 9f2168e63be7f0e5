"""Other papers' results, from a CSV file that someone typed or saved from a spreadsheet."""

import codecs
import csv
import io
import math
import re
from collections.abc import Collection, Iterator
from os import PathLike
from pathlib import Path
from typing import Any
from unicodedata import normalize

import pandas as pd

from rcpsp_dist.analysis.selection.columns import column_of
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.summary.columns import STATISTICS
from rcpsp_dist.problem import InputError, suggestion
from rcpsp_dist.problem.text import counted

BUDGETS = ("max_schedules", "max_seconds")
KEYS = ("method", "instance_set", *BUDGETS)

# The instances that papers report on. Of a multi-mode set, those are the feasible ones.
_WHOLE_SETS = {
    **{"j30": 480, "j60": 480, "j90": 480, "j120": 600, "rg30": 1800, "rg300": 480},
    **{"j10mm": 536, "j12mm": 547, "j14mm": 551, "j16mm": 550, "j18mm": 552, "j20mm": 554},
    **{"j30mm": 552, "mmlib50": 540, "mmlib100": 540, "mmlib+": 3240, "patterson": 110},
}
_KNOWN = (*KEYS, "cite", *STATISTICS)
_ALIASES = {"algorithm": "method", "set": "instance_set"}
_TOTALS = ("total", "sum", "mean", "average")
_NO_VALUE = re.compile(r"[-\u2013\u2014?]*|#?n/?a|n\.a\.|nan|null|none", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,.])\d{3}(\1\d{3})*")
# A key has a letter, so that the decimals after an unquoted comma cannot pass for one.
_CITE = re.compile(r"(?:\\cite\w?\{)?(?=.*[^\W\d])([\w:./+, -]+)\}?")


def read_published(path: str | PathLike[str]) -> pd.DataFrame:
    """A row a result: `KEYS`, `cite`, and the statistics that the file gives.

    Raises:
        InputError: Naming the line, if the file cannot be read for sure.
    """
    titles, lines = _table(path)
    rows: dict[tuple[Any, ...], dict[str, Any]] = {}
    above: dict[str, Any] = {}
    for number, cells in lines:
        try:
            row = _row(titles, cells, above)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
        if row and rows.setdefault(tuple(map(row.get, KEYS)), row) != row:
            raise InputError(
                f"{path}, line {number}: {plain(row['method'])} has another result on "
                f"{plain(row['instance_set'])} at this budget above"
            )
        above = row or above
    if not rows:
        raise InputError(f"{path} has no row with a result")
    figures = [title for title in titles if title in STATISTICS]
    table = pd.DataFrame(rows.values(), columns=[*KEYS, "cite", *figures])
    return table.astype(dict.fromkeys([*BUDGETS, *figures], float))


def coverage(instance_set: str, counts: Collection[int]) -> str:
    """How much of a set our rows or lines cover, given the instances of each."""
    least, most, name = int(min(counts)), int(max(counts)), plain(instance_set)
    some = f"{least:,} to " * (least < most)
    if (whole := _WHOLE_SETS.get(name.casefold())) is None:
        return f"Our results cover {some}{counted(most, 'instance')} of {name}."
    if least >= whole:
        return f"Our results cover all {whole:,} instances of {name}."
    return (
        f"Our results cover only {some}{most:,} of the {whole:,} instances of {name}, so they "
        "cannot be compared with published means over the whole set."
    )


def _table(path: str | PathLike[str]) -> tuple[list[str], Iterator[tuple[int, list[str]]]]:
    """The columns' names, and the lines below them. Lines above them are titles."""
    text = _text(path)
    for delimiter in ",;\t|":
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True
        )
        try:
            lines = [(reader.line_num, [" ".join(x.split()) for x in cells]) for cells in reader]
        except csv.Error as error:
            raise InputError(f"{path}, line {reader.line_num}: {error}") from None
        for place, (number, cells) in enumerate(lines):
            if "method" in (titles := list(map(_column, cells))) and len(titles) > 1:
                _check_titles(titles, f"{path}, line {number}")
                return titles, (line for line in lines[place + 1 :] if line[1] != cells)
    raise InputError(
        f"{path} needs a first line that names its columns, like "
        "method,instance_set,schedules,gap_critical_path"
    )


def _text(path: str | PathLike[str]) -> str:
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook; save it as CSV")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    try:
        return content.decode("utf-8-sig").rstrip("\x1a")
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _column(title: str) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", re.sub(r"\(.*\)|\[.*\]", "", title.lower())))
    return column_of(_ALIASES.get(name, name))


def _check_titles(titles: list[str], place: str) -> None:
    if twice := [title for title in titles if title in _KNOWN and titles.count(title) > 1]:
        raise InputError(f"{place}: the column {twice[0]} is there twice")
    if "instance_set" not in titles:
        raise InputError(f"{place}: there is no column instance_set")
    if set(BUDGETS).isdisjoint(titles):
        raise InputError(f"{place}: there is no column schedules or seconds")
    if set(STATISTICS).isdisjoint(titles):
        unknown = [title for title in titles if title and title not in _KNOWN]
        hint = f"; for '{unknown[0]}', {suggestion(unknown[0], STATISTICS)}" if unknown else ""
        raise InputError(f"{place}: no column is a statistic such as gap_critical_path{hint}")


def _row(titles: list[str], cells: list[str], above: dict[str, Any]) -> dict[str, Any] | None:
    """None for a line with no result. A merged cell is empty below its first line."""
    if cells and (cells[0].startswith("#") or cells[0].lower() in _TOTALS):
        return None
    given = {
        x: cell for x, cell in zip(titles, cells, strict=False) if not _NO_VALUE.fullmatch(cell)
    }
    if not any(title in STATISTICS for title in given):
        return None
    if any(cells[len(titles) :]):
        raise ValueError(
            "it has more cells than there are columns; quote a cell that holds a comma"
        )
    numbers = (title for title in given if title in (*BUDGETS, *STATISTICS))
    row: dict[str, Any] = {title: _number(title, given[title]) for title in numbers}
    if set(BUDGETS).isdisjoint(row):
        raise ValueError("it gives neither schedules nor seconds")
    for title in ("method", "instance_set"):
        if not (text := given.get(title) or above.get(title)):
            raise ValueError(f"it has no {title}")
        row[title] = text
    cite = given.get("cite") or (
        above.get("cite") if above.get("method") == row["method"] else None
    )
    if cite and not _CITE.fullmatch(cite):
        raise ValueError(f"'{plain(cite)}' is no key for \\cite")
    return row | {"cite": cite and _CITE.sub(r"\1", cite)}


def _number(title: str, cell: str) -> float:
    text = re.sub(r"[ '\u2019_%]", "", normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-"))
    text = text.removesuffix("s") if title == "max_seconds" else text
    is_small = title.startswith("gap") or "_rate" in title
    if (grouped := _GROUPED.fullmatch(text)) and (title == "max_schedules" or grouped[2]):
        text = text.replace(grouped[1], "")
    elif grouped and grouped[1] == "," and not is_small:
        raise ValueError(f"'{cell}' could mean two numbers; write it with no separator, or a point")
    elif "," in text and "." in text:  # the later one is the decimal mark
        text = text.replace(min(",.", key=text.rindex), "")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f"'{plain(cell)}' under {title.removeprefix('max_')} is not a number")
    value /= 100 if "_rate" in title and "%" in cell else 1
    if "_rate" in title and not 0 <= value <= 1:
        raise ValueError(f"{title} is a share from 0 to 1, or has a % sign; '{cell}' is neither")
    return value
