"""The parts of a conclusion that follow its claim: unequal terms, and what matters in a grid."""

from collections.abc import Sequence

import pandas as pd

from rcpsp_dist.analysis.selection.values import is_missing, plain
from rcpsp_dist.analysis.statistics import fairness
from rcpsp_dist.analysis.statistics.rank_tests import RankTests
from rcpsp_dist.analysis.statistics.ranking import Contest
from rcpsp_dist.analysis.text.wording import compact, p_clause
from rcpsp_dist.problem.text import listing


def caveats(contest: Contest, tested: RankTests) -> str:
    """Clauses on unequal budgets and hosts, each with its semicolon."""
    frame, groups, measure = contest.frame, contest.groups, tested.measure.name
    clauses = ""
    if unequal := fairness.unequal_budgets(frame, groups, contest.measures[0].name):
        # Censoring already makes schedules and seconds comparable under unequal budgets.
        if measure in ("makespan", "iterations"):
            clauses += f"; note that the budgets are unequal ({_budgets(unequal)})"
        else:
            clauses += "; the budgets are unequal, so only effort within the smallest counts"
    if fairness.hosts_of(frame, measure) and fairness.hosts_differ(frame, groups):
        clauses += "; note that they were timed on different hosts"
    return clauses


def near_miss(contest: Contest, outcomes: Sequence[RankTests]) -> str:
    """Why an overall test whose p is within the whole level has still found nothing."""
    for tested in outcomes:
        p = tested.p_friedman
        if p is not None and tested.level < p <= contest.level and tested.clear.empty:
            return (
                f"Friedman's test on the {tested.measure.name} has {p_clause(p)}, but among "
                f"several tests it would need p < {tested.level:.2g}."
            )
    return ""


def parameters(effects: pd.DataFrame) -> str:
    """A sentence for each grid in which some parameter matters, the largest effect first."""
    sentences = []
    for algorithm, rows in effects.groupby("algorithm", dropna=False, sort=False):
        if (clear := rows[rows["clear"]]).empty:
            continue
        matter = listing(map(plain, clear["parameter"]), 6)
        best = listing(
            (f"{plain(row.parameter)}={plain(row.best)}" for row in clear.itertuples()), 6
        )
        rest = list(map(plain, rows.loc[~rows["clear"], "parameter"]))
        owner = "the" if is_missing(algorithm) else f"{plain(algorithm)}'s"
        sentence = f"Of {owner} parameters, {matter} {'matter' if len(clear) > 1 else 'matters'}"
        if rest:
            sentence += (
                f", while {listing(rest, 6)} {'show' if rest[1:] else 'shows'} no clear effect"
            )
        sentences.append(f"{sentence}. Best on average: {best}.")
    return " ".join(sentences)


def _budgets(unequal: fairness.UnequalBudgets) -> str:
    if unequal.limits:
        return f"their limits on {listing(unequal.limits)} differ"
    schedules = " to ".join(map(compact, unequal.schedules))
    if unequal.per_iteration:
        return f"an iteration takes about {schedules} schedules"
    return f"the same iterations gave them {schedules} schedules"
