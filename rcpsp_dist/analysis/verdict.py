"""The outcome of the tests in one plain sentence, and the method in another."""

from collections.abc import Sequence
from typing import Any

from rcpsp_dist.analysis.contest import Contest
from rcpsp_dist.analysis.measures import Measure
from rcpsp_dist.analysis.wording import compact, count, listing, p_clause


def verdict(
    contests: Sequence[Contest],
    labels: Sequence[str],
    instances: Sequence[str],
    unequal_budgets: str | None,
) -> str:
    """The first measure that shows a clear difference over all instances decides."""
    ordered = sorted(contests, key=lambda c: (not (c.clear["instance"] < 0).any(), c.clear.empty))
    contest = ordered[0]
    these = "this instance" if contest.instances == 1 else f"these {contest.instances:,} instances"
    if contest.clear.empty:
        sentence = _no_difference(contests)
    elif contest is contests[0]:
        place = these if contest.by_seed else count(contest.instances, "instance")
        opening = "On" if contest.by_seed else "Over"
        sentence = f"{opening} {place}, {_difference(contest, labels, instances)}"
    else:
        place = f" on {these}" if contest.by_seed else ""
        sentence = (
            f"{_makespans_tie(contests[0])}, so the effort tells them apart{place}: "
            f"{_difference(contest, labels, instances)}"
        )
    # Censoring already makes schedules and seconds comparable under unequal budgets.
    if unequal_budgets and contest.measure.name in ("makespan", "iterations"):
        sentence += f"; note that the budgets are unequal ({unequal_budgets})"
    elif unequal_budgets:
        sentence += "; the budgets are unequal, so only effort within the smallest counts"
    return f"{sentence}."


def method(contest: Contest) -> str:
    """How the test was made."""
    blocks = f"paired by instance ({contest.instances:,})"
    if contest.by_seed:
        blocks = (
            f"paired by seed within each instance ({count(contest.blocks, 'block')} on "
            f"{count(contest.instances, 'instance')}), so it speaks of no other instances"
        )
    tests = "Wilcoxon's test"
    if contest.p_friedman is not None:
        tests = f"Friedman's test ({p_clause(contest.p_friedman)}), then Wilcoxon's"
    if len(contest.pairs) > 1:
        tests += " with Holm's correction"
    name = _subject(contest.measure).capitalize()
    extent = "" if contest.tests_all_pairs else " Only the leader is tested against the others."
    return f"{name}: {tests} at the {100 * contest.level:.3g} % level, {blocks}.{extent}"


def _subject(measure: Measure) -> str:
    return f"{measure.name} to reach {measure.reference}" if measure.is_effort else "makespan"


def _all_equal(contest: Contest) -> bool:
    return not contest.pairs[["wins", "losses"]].any(axis=None)


def _makespans_tie(contest: Contest) -> str:
    if _all_equal(contest):
        return "All reach the same makespans"
    overall = "" if contest.clear.empty else " overall"
    return f"The makespans show no clear difference{overall}"


def _no_difference(contests: Sequence[Contest]) -> str:
    subjects = " or in ".join(_subject(contest.measure) for contest in contests)
    sentence = f"There is no clear difference in {subjects}"
    if not any(contest.decisive for contest in contests):
        return f"{sentence}, but so few runs could not show one"
    if not contests[0].measure.is_effort and _all_equal(contests[0]):
        return f"{sentence}: all reach the same makespans"
    return sentence


def _difference(contest: Contest, labels: Sequence[str], instances: Sequence[str]) -> str:
    measure, leader, clear = contest.measure, contest.leader, contest.clear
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
    rivals = [labels[i] for i in contest.mean_ranks.argsort(kind="stable") if i not in beaten]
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
    size = f"by {compact(pair.saving)} % of the {measure.reference}"
    if measure.is_effort:
        size = f"{compact(pair.saving)} % fewer"
    if pair.saving <= 0:
        size = "in most cases, though not on average"
    return f"{size}, {p_clause(pair.p_holm)}"
