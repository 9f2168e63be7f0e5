"""Gives each instance of an experiment its best known makespan and lower bound, from all tables."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress
from pathlib import Path
from typing import NamedTuple

from rcpsp_dist.formats.best_known.table import BestKnown, BestKnownTable, Wanted
from rcpsp_dist.formats.collections.gather import Found
from rcpsp_dist.formats.errors import quoted
from rcpsp_dist.problem import InputError, MultiModeInstance, Problem

logger = logging.getLogger(__name__)

# Whose table a value is from. The nearest to the instance holds, and among equals the best value.
_ENTRY, _CONFIG, _SET = range(3)

Claims = list[tuple[int, BestKnown]]
InstanceGroup = tuple[Sequence[Found], Sequence[BestKnownTable], Sequence[BestKnownTable]]


class KnownBounds(NamedTuple):
    """What the tables say of an instance. A value that none gives is None."""

    found: Found
    best_known: int | None
    lower_bound: int | None


def known_bounds(
    entries: Iterable[InstanceGroup], tables: Sequence[BestKnownTable]
) -> list[KnownBounds]:
    """One item for each distinct name and content, in the order of first mention.

    Args:
        entries: For each entry of `instances`: its instances, its own tables, and its set's.
        tables: Those that serve all entries.

    Raises:
        InputError: If a row fits two instances, or has a makespan that no schedule can have.
    """
    first: dict[Problem, Found] = {}
    # A table is matched once, with all the instances that it serves.
    served: dict[tuple[int, Path], list[Found]] = defaultdict(list)
    by_path: dict[Path, BestKnownTable] = {}
    for instances, own_tables, set_tables in entries:
        for found in instances:
            first.setdefault(found.instance, found)
        for rank, listed in {_ENTRY: own_tables, _CONFIG: tables, _SET: set_tables}.items():
            for table in listed:
                by_path[table.path] = table
                served[rank, table.path] += instances
    claims = _claims(served, by_path)
    rows = {
        found: _nearest([claim for claim in claims[instance] if claim[1].makespan is not None])
        for instance, found in first.items()
    }
    _refuse_shared_rows(rows)
    best = {found: _best_makespan(found, rows[found]) for found in rows}
    return [
        KnownBounds(found, makespan, _best_lower_bound(claims[found.instance], makespan))
        for found, makespan in best.items()
    ]


def _claims(
    served: dict[tuple[int, Path], list[Found]], tables: dict[Path, BestKnownTable]
) -> dict[Problem, Claims]:
    claims: dict[Problem, Claims] = defaultdict(list)
    matched = [
        (rank, instances, tables[path].match(list(map(_wanted, instances)), chosen=rank != _SET))
        for (rank, path), instances in served.items()
    ]
    # A set that one table names is not another table's set under a different name.
    named = {
        (rank, found.instance)
        for rank, instances, matches in matched
        for found in compress(instances, matches.named)
    }
    for rank, instances, matches in matched:
        for found, row, own in zip(instances, matches.rows, matches.named, strict=True):
            if row and (own or not row.names_set or (rank, found.instance) not in named):
                claims[found.instance].append((rank, row))
    for rank, instances, matches in matched:
        # The data folder's tables serve many sets, and some list only a part of one.
        excused = rank == _SET and any(claims[found.instance] for found in instances)
        if matches.warning and not excused:
            logger.warning("%s", matches.warning)
    return claims


def _wanted(found: Found) -> Wanted:
    instance, file = found.instance, Path(found.origin).name
    # A .mm file with one mode a job and no stock is an `Instance`, but stands in multi-mode tables.
    kind = MultiModeInstance.kind if file.lower().endswith(".mm") else instance.kind
    return Wanted(
        instance.name, found.instance_set, found.folders, instance.content_hash, file, kind
    )


def _nearest(claims: Claims) -> list[BestKnown]:
    nearest = min((rank for rank, _ in claims), default=None)
    return [row for rank, row in claims if rank == nearest]


def _refuse_shared_rows(chosen: dict[Found, list[BestKnown]]) -> None:
    owners: dict[BestKnown, Found] = {}
    for found, rows in chosen.items():
        for row in rows:
            owner = owners.setdefault(row, found)
            if owner.instance.content_hash != found.instance.content_hash:
                raise InputError(
                    f"{row.place}: {quoted(row.name)} fits two different instances, {owner.origin} "
                    f"and {found.origin}; give each folder a `path:` entry with its own "
                    "`best_known`, or write the names in the table as folder/name"
                )


def _best_makespan(found: Found, rows: list[BestKnown]) -> int | None:
    if not rows:
        return None
    row, instance = min(rows, key=lambda row: row.makespan or 0), found.instance
    subject = f"{row.place}: the best known makespan of {quoted(row.name)}, {row.makespan},"
    if isinstance(instance, MultiModeInstance) and instance.is_infeasible:
        raise InputError(f"{subject} cannot be right, since {found.origin} has no schedule")
    if (row.makespan or 0) < instance.lower_bound:
        cause = f"is below the lower bound of {found.origin}, {instance.lower_bound}"
        raise InputError(f"{subject} {cause}")
    return row.makespan


def _best_lower_bound(claims: Claims, makespan: int | None) -> int | None:
    bounds = []
    for row in _nearest([claim for claim in claims if claim[1].lower_bound]):
        if makespan is not None and (row.lower_bound or 0) > makespan:
            logger.warning(
                "%s: the lower bound of %s, %s, is above its best known makespan, %s, "
                "and is not used",
                *(row.place, quoted(row.name), row.lower_bound, makespan),
            )
        else:
            bounds.append(row.lower_bound or 0)
    return max(bounds, default=None)
