"""Joins instances with their best known makespans."""

import logging
from collections.abc import Iterable, Sequence

from rcpsp_dist.experiment.config.sources import Source
from rcpsp_dist.experiment.model import Case
from rcpsp_dist.formats.best_known.table import BestKnown, Table
from rcpsp_dist.formats.collections.gather import Found
from rcpsp_dist.formats.errors import place, quoted
from rcpsp_dist.problem import InputError, Instance

logger = logging.getLogger(__name__)

# Whose table a value is from. The nearest to the instance holds, and among equals the least.
_ENTRY, _CONFIG, _SET = range(3)

Claims = list[tuple[int, BestKnown]]


def build_cases(sources: Sequence[Source], tables: Sequence[Table]) -> list[Case]:
    """One case for each distinct name and content, in the order of first mention."""
    first: dict[Instance, Found] = {}
    claims: dict[Instance, Claims] = {}
    unused = dict.fromkeys(tables)
    for source in sources:
        ranked = [(_CONFIG, table) for table in tables]
        ranked += [(_ENTRY, table) for table in source.tables]
        ranked += [(_SET, table) for table in source.set_tables]
        unused |= dict.fromkeys(source.tables)
        for found in source.instances():
            first.setdefault(found.instance, found)
            rows = claims.setdefault(found.instance, [])
            for rank, table in ranked:
                if row := table.find(found.instance.name, found.instance_set):
                    rows.append((rank, row))
                    unused.pop(table, None)
    for table in unused:
        logger.warning("%s: no name in this table fits an instance", place(table.path))
    chosen = [(first[instance], _nearest(rows)) for instance, rows in claims.items()]
    _refuse_shared_rows(chosen)
    return [Case(found.instance, found.instance_set, _best(found, rows)) for found, rows in chosen]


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
