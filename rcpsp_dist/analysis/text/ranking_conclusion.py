"""The outcome of the tests in one plain sentence, and the method in another."""

from collections.abc import Sequence
from typing import Any

from rcpsp_dist.analysis.statistics.fairness import UnequalBudgets
from rcpsp_dist.analysis.statistics.measures import Measure
from rcpsp_dist.analysis.statistics.rank_tests import RankTests
from rcpsp_dist.analysis.text.wording import GAP_OVER, GOALS, compact, p_clause
from rcpsp_dist.problem.text import counted, listing


def verdict(
    outcomes: Sequence[RankTests],
    labels: Sequence[str],
    instances: Sequence[str],
    unequal_budgets: UnequalBudgets | None,
) -> str:
    """The first measure that shows a clear difference over all instances decides."""
    ordered = sorted(outcomes, key=lambda c: (not (c.clear["instance"] < 0).any(), c.clear.empty))
    tested = ordered[0]
    these = "this instance" if tested.instances == 1 else f"these {tested.instances:,} instances"
    if tested.clear.empty:
        sentence = _no_difference(outcomes)
    elif tested is outcomes[0]:
        place = these if tested.by_seed else counted(tested.instances, "instance")
        opening = "On" if tested.by_seed else "Over"
        sentence = f"{opening} {place}, {_difference(tested, labels, instances)}"
    else:
        place = f" on {these}" if tested.by_seed else ""
        sentence = (
            f"{_makespans_tie(outcomes[0])}, so the effort tells them apart{place}: "
            f"{_difference(tested, labels, instances)}"
        )
    # Censoring already makes schedules and seconds comparable under unequal budgets.
    if unequal_budgets and tested.measure.name in ("makespan", "iterations"):
        sentence += f"; note that the budgets are unequal ({_budgets(unequal_budgets)})"
    elif unequal_budgets:
        sentence += "; the budgets are unequal, so only effort within the smallest counts"
    return f"{sentence}."


def method(tested: RankTests) -> str:
    """How the test was made."""
    blocks = f"paired by instance ({tested.instances:,})"
    if tested.by_seed:
        blocks = (
            f"paired by seed within each instance ({counted(tested.blocks, 'block')} on "
            f"{counted(tested.instances, 'instance')}), so it speaks of no other instances"
        )
    tests = "Wilcoxon's test"
    if tested.p_friedman is not None:
        tests = f"Friedman's test ({p_clause(tested.p_friedman)}), then Wilcoxon's"
    if len(tested.pairs) > 1:
        tests += " with Holm's correction"
    name = _subject(tested.measure).capitalize()
    extent = "" if tested.tests_all_pairs else " Only the leader is tested against the others."
    return f"{name}: {tests} at the {100 * tested.level:.3g} % level, {blocks}.{extent}"


def _budgets(unequal: UnequalBudgets) -> str:
    if unequal.limits:
        return f"their limits on {listing(unequal.limits)} differ"
    schedules = " to ".join(map(compact, unequal.schedules))
    if unequal.per_iteration:
        return f"an iteration takes about {schedules} schedules"
    return f"the same iterations gave them {schedules} schedules"


def _subject(measure: Measure) -> str:
    return (
        f"{measure.name} to reach {GOALS[measure.reference]}" if measure.is_effort else "makespan"
    )


def _all_equal(tested: RankTests) -> bool:
    return not tested.pairs[["wins", "losses"]].any(axis=None)


def _makespans_tie(tested: RankTests) -> str:
    if _all_equal(tested):
        return "All reach the same makespans"
    overall = "" if tested.clear.empty else " overall"
    return f"The makespans show no clear difference{overall}"


def _no_difference(outcomes: Sequence[RankTests]) -> str:
    subjects = " or in ".join(_subject(tested.measure) for tested in outcomes)
    sentence = f"There is no clear difference in {subjects}"
    if not any(tested.decisive for tested in outcomes):
        return f"{sentence}, but so few runs could not show one"
    if not outcomes[0].measure.is_effort and _all_equal(outcomes[0]):
        return f"{sentence}: all reach the same makespans"
    return sentence


def _difference(tested: RankTests, labels: Sequence[str], instances: Sequence[str]) -> str:
    measure, leader, clear = tested.measure, tested.leader, tested.clear
    overall, local = clear[clear["instance"] < 0], clear[clear["instance"] >= 0]
    won = overall[overall["better"] == leader]
    if won.empty:
        pair = next((local if overall.empty else overall).itertuples())
        where = f" on {instances[pair.instance]}" if pair.instance >= 0 else ""
        return (
            "none is clearly best in "
            f"{_subject(measure)}, but {labels[pair.better]} beats {labels[pair.worse]}{where} "
            f"({_evidence(measure, pair)})"
        )

    closest = next(won.sort_values("saving").itertuples())
    beaten = {leader, *won["worse"]}
    rivals = [labels[i] for i in tested.mean_ranks.argsort(kind="stable") if i not in beaten]
    if rivals:
        sentence = (
            f"{labels[leader]} ranks first in {_subject(measure)} and beats {len(won)} of the "
            f"other {len(labels) - 1}, but is not clearly better than {listing(rivals, 2)}"
        )
    else:
        claim = "gives the shortest makespans"
        if measure.is_effort:
            claim = f"needs the fewest {_subject(measure)}"
        few = {1: "", 2: "both others, the closer being "}
        others = few.get(len(won), f"all {len(won)} others, the closest being ")
        sentence = (
            f"{labels[leader]} {claim}: it beats {others}{labels[closest.worse]} "
            f"({_evidence(measure, closest)})"
        )
    if len(lost := local.loc[local["worse"] == leader, "instance"].unique()):
        sentence += f", though it loses on {listing(instances[i] for i in lost)}"
    return sentence


def _evidence(measure: Measure, pair: Any) -> str:
    size = f"{compact(pair.saving)} % fewer"
    if not measure.is_effort:
        size = f"by {compact(pair.saving)} % of the {GAP_OVER[measure.reference]}"
    if pair.saving <= 0:
        size = "in most cases, though not on average"
    return f"{size}, {p_clause(pair.p_holm)}"
