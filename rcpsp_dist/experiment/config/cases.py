"""Joins instances with their best known makespans."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress
from pathlib import Path

from rcpsp_dist.experiment.config.sources import Source
from rcpsp_dist.experiment.model import Case
from rcpsp_dist.formats.best_known.table import BestKnown, Table, Wanted
from rcpsp_dist.formats.collections.gather import Found
from rcpsp_dist.formats.errors import quoted
from rcpsp_dist.problem import InputError, Instance

logger = logging.getLogger(__name__)

# Whose table a value is from. The nearest to the instance holds, and among equals the least.
_ENTRY, _CONFIG, _SET = range(3)

Claims = list[tuple[int, BestKnown]]


def build_cases(sources: Sequence[Source], tables: Sequence[Table]) -> list[Case]:
    """One case for each distinct name and content, in the order of first mention."""
    first: dict[Instance, Found] = {}
    # A table is matched once, with all the instances that it serves.
    served: dict[tuple[int, Path], list[Found]] = defaultdict(list)
    by_path: dict[Path, Table] = {}
    for source in sources:
        instances = source.instances()
        for found in instances:
            first.setdefault(found.instance, found)
        for rank, listed in {
            _ENTRY: source.tables,
            _CONFIG: tables,
            _SET: source.set_tables,
        }.items():
            for table in listed:
                by_path[table.path] = table
                served[rank, table.path] += instances

    claims: dict[Instance, Claims] = {instance: [] for instance in first}
    matched = [
        (rank, instances, by_path[path].match([_wanted(found) for found in instances]))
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

    chosen = [(first[instance], _nearest(rows)) for instance, rows in claims.items()]
    _refuse_shared_rows(chosen)
    return [Case(found.instance, found.instance_set, _best(found, rows)) for found, rows in chosen]


def _wanted(found: Found) -> Wanted:
    instance, file = found.instance, Path(found.origin).name
    return Wanted(instance.name, found.instance_set, found.folders, instance.content_hash, file)


def _nearest(claims: Claims) -> list[BestKnown]:
    nearest = min((rank for rank, _ in claims), default=None)
    return [row for rank, row in claims if rank == nearest]


def _refuse_shared_rows(chosen: Iterable[tuple[Found, list[BestKnown]]]) -> None:
    owners: dict[BestKnown, Found] = {}
    for found, rows in chosen:
        for row in rows:
            owner = owners.setdefault(row, found)
            if owner.instance.content_hash != found.instance.content_hash:
                raise InputError(
                    f"{row.place}: {quoted(row.name)} fits two different instances, {owner.origin} "
                    f"and {found.origin}; give each folder a `path:` entry with its own "
                    "`best_known`, or write the names in the table as folder/name"
                )


def _best(found: Found, rows: list[BestKnown]) -> int | None:
    if not rows:
        return None
    row = min(rows, key=lambda row: row.makespan)
    if row.makespan < found.instance.lower_bound:
        raise InputError(
            f"{row.place}: the best known makespan of {quoted(row.name)}, {row.makespan}, is below "
            f"the lower bound of {found.origin}, {found.instance.lower_bound}"
        )
    return row.makespan
