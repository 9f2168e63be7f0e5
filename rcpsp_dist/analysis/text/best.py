"""The best schedules laid out for people."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.setting_names import factor_out
from rcpsp_dist.analysis.text.wording import NO_RUNS
from rcpsp_dist.problem.text import counted, listing

_HEADERS = ["instance", "setting", "seed", "makespan", "previous\nbest known", "change"]


def best_tables(best: pd.DataFrame) -> list[Table]:
    """A table for each instance set. A schedule is too long for one."""
    tables = []
    for name, rows in best.groupby("instance_set", sort=False):
        shared, settings = factor_out([plain(setting) for setting in rows["setting"]])
        cells = []
        for setting, row in zip(settings, rows.itertuples(), strict=True):
            previous = row.previous_best_known
            known = (
                [ABSENT] * 2
                if previous is pd.NA
                else [str(previous), _change(row.makespan - previous)]
            )
            cells.append([plain(row.instance), setting, str(row.seed), str(row.makespan), *known])
        title = plain(name) + (f".\nAll with {shared}" if shared else "")
        tables.append(Table(_HEADERS, cells, title, labels=2))
    return tables


def best_conclusion(best: pd.DataFrame) -> str:
    """How the best schedules of all instances stand against what was known."""
    if best.empty:
        return "No schedule passed the check." if best.attrs["notes"] else NO_RUNS
    change = (best["makespan"] - best["previous_best_known"]).dropna()
    counts = {
        "beats": (change < 0).sum(),
        "equals": (change == 0).sum(),
        "is above": (change > 0).sum(),
    }
    told = [f"{verb} it on {counted(int(n), 'instance')}" for verb, n in counts.items() if n]
    news = "New records" if counts["beats"] else "No new record"
    unknown = len(best) - len(change)
    sentences = [
        f"{news}: against the best known makespan, the best run {listing(told, 3)}."
        if told
        else "",
        f"No best known makespan was given for {counted(unknown, 'instance')}." if unknown else "",
        "Each schedule was checked again; --format csv and json hold their start times.",
    ]
    return " ".join(filter(None, sentences))


def fault_notes(faults: Sequence[str]) -> list[str]:
    """A note on the schedules that failed the check."""
    if not faults:
        return []
    return [
        f"Left out: {counted(len(faults), 'stored schedule')} that failed the check, such as that "
        f"of {faults[0]}. `rcpsp-dist verify` lists them all."
    ]


def _change(difference: int) -> str:
    return f"{difference:+}" if difference else "0"
