"""The outcome of a contest in plain words, fit to be quoted."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from rcpsp_dist.analysis.selection.notes import algorithms_of
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.measures import Measure, Reference, gap
from rcpsp_dist.analysis.statistics.rank_tests import ENOUGH_INSTANCES, RankTests
from rcpsp_dist.analysis.statistics.ranking import Contest
from rcpsp_dist.analysis.text.ranking_caveats import caveats, near_miss, parameters
from rcpsp_dist.analysis.text.setting_names import factor_out, group_labels
from rcpsp_dist.analysis.text.wording import GAP_OVER, GOALS, compact, fixed, p_clause
from rcpsp_dist.problem.text import counted, listing

_BY_SEED = (
    "With so few instances on which results vary, the tests compare seeds, so this says nothing "
    "of other instances."
)


def conclusion(contest: Contest) -> str:
    """Who is better, who is worse, which parameters matter, and how far that reaches."""
    if (tested := contest.deciding) is None:
        return _nothing_to_rank(contest)
    place = f"over {counted(tested.instances, 'instance')}"
    if tested.by_seed or tested.instances == 1:
        place = f"on these {tested.instances:,} instances" if tested.instances > 1 else ""
        place = place or "on this instance"
    if tested.clear.empty and not tested.differ and not contest.effects["clear"].any():
        sentence = f"{_no_difference(contest.tests, place)}{caveats(contest, tested)}."
        return " ".join(filter(None, [sentence, near_miss(contest, contest.tests)]))

    claim, losses = _claim(contest, tested), _losses(contest, tested)
    basis = f"The tests compare {counted(tested.instances, 'instance')}"
    if tested is contest.tests[0]:
        claim = f"{place.capitalize()}, {claim}"
    else:
        where = f" {place}" if tested.by_seed else ""
        claim = f"{_makespans(contest.tests[0])}, so the effort tells them apart{where}: {claim}"
    reach = f"{basis}, so this should hold for others of their kind."
    if tested.instances < ENOUGH_INSTANCES:
        reach = f"{basis}, too few to say much of others."
    if tested.by_seed:
        reach = "" if losses else _BY_SEED
    sentences = [f"{claim}{losses}{caveats(contest, tested)}.", _worst(contest, tested)]
    passed_over = near_miss(contest, contest.tests[:1] if tested is not contest.tests[0] else [])
    return " ".join(filter(None, [*sentences, parameters(contest.effects), reach, passed_over]))


def noun_of(contest: Contest) -> str:
    """What the rivals are called."""
    return "setting" if list(contest.by) == ["setting"] else "group"


def names_of(contest: Contest) -> list[str]:
    """Each group's name, without what all settings share."""
    labels = group_labels(contest.keys)
    return factor_out(labels)[1] if "setting" in contest.by else labels


def subject(measure: Measure) -> str:
    """What a measure measures."""
    if measure.is_effort:
        return f"{measure.name} to reach {GOALS[measure.reference]}"
    return measure.name


def _nothing_to_rank(contest: Contest) -> str:
    noun, frame = noun_of(contest), contest.frame
    if len(contest.keys) > 1:
        any_two = ", or even of two" * (len(contest.keys) > 2)
        return f"No instance has runs of every {noun}{any_two}, so they cannot be ranked."
    if contest.barred:
        barred = algorithms_of(pd.concat([each.settings for each in contest.barred]))
        why = "unknown" if contest.barred[0].excess is None else "far over the limit"
        return (
            f"Without {barred}, whose {contest.barred[0].unit} are {why}, nothing is left to rank."
        )
    if frame["makespan"].hasnans:
        return f"There is only one {noun}, so nothing to rank."
    gaps = gap(frame)
    mean = pd.Series(gaps.values, frame.index).groupby(frame["instance_hash"], observed=True).mean()
    return (
        f"There is only one {noun}, so nothing to rank: its makespans lie "
        f"{fixed(mean.mean())} % over the {GAP_OVER[gaps.reference]} on average."
    )


def _all_equal(tested: RankTests) -> bool:
    return not tested.pairs[["wins", "losses"]].any(axis=None)


def _makespans(tested: RankTests) -> str:
    if _all_equal(tested):
        return "All reach the same makespans"
    if tested.differ or not tested.clear.empty:
        return "The makespans differ, but put no one clearly ahead of another overall"
    return "The makespans show no clear difference"


def _no_difference(outcomes: Sequence[RankTests], place: str) -> str:
    subjects = " or in ".join(subject(tested.measure) for tested in outcomes)
    sentence = f"There is no clear difference in {subjects} {place}"
    if not any(tested.decisive for tested in outcomes):
        return f"{sentence}, but so few runs could not show one"
    if not outcomes[0].measure.is_effort and _all_equal(outcomes[0]):
        return f"{sentence}: all reach the same makespans"
    return sentence


def _claim(contest: Contest, tested: RankTests) -> str:
    names, what, overall = names_of(contest), subject(tested.measure), tested.overall
    leader, *others = tested.order
    if tested.clear.empty and not tested.differ:
        return f"{names[leader]} ranks first in {what}, but is not clearly better than any other"
    if tested.clear.empty:
        last = next(group for group in others[::-1] if tested.coverage[group])
        return (
            f"the {noun_of(contest)}s differ in {what} (Friedman's test, "
            f"{p_clause(tested.p_friedman or 0)}), but the runs are too few to say which are "
            f"worse: {names[leader]} ranks first and {names[last]} last"
        )
    if (won := overall[overall["better"] == leader]).empty:
        pair = next((tested.clear if overall.empty else overall).itertuples())
        where = f" on {plain(contest.instances[pair.instance])}" if pair.instance >= 0 else ""
        return (
            f"none is clearly best in {what}, but {names[pair.better]} beats "
            f"{names[pair.worse]}{where} ({_evidence(tested, pair)})"
        )

    top = tested.top
    close = [names[group] for group in others if top[group] and tested.judged[group]]
    unjudged = [names[group] for group in others if top[group] and not tested.judged[group]]
    aside = f", and shares too few runs with {listing(unjudged, 2)} to tell" if unjudged else ""
    closest = next(won.sort_values("saving").itertuples())
    beaten = f"{names[closest.worse]} ({_evidence(tested, closest)})"
    if close:
        beaten = f"{len(won)} of the other {len(others)}" if len(won) > 1 else beaten
        return (
            f"{names[leader]} ranks first in {what} and beats {beaten}, "
            f"but is not clearly better than {listing(close, 2)}{aside}"
        )
    claim = (
        f"needs the fewest {what}" if tested.measure.is_effort else "gives the shortest makespans"
    )
    rest = "both others" if len(won) == 2 else f"all {len(won)} others"
    if unjudged:
        claim, rest = f"ranks first in {what}", f"{len(won)} others"
    rest = "" if len(won) == 1 else f"{rest}, the {'closer' if len(won) == 2 else 'closest'} being "
    return f"{names[leader]} {claim}: it beats {rest}{beaten}{aside}"


def _losses(contest: Contest, tested: RankTests) -> str:
    clear = tested.clear
    lost = clear.loc[(clear["worse"] == tested.leader) & (clear["instance"] >= 0), "instance"]
    if lost.empty or tested.top.all():
        return ""
    return f", though it loses on {listing(plain(contest.instances[i]) for i in lost.unique())}"


def _worst(contest: Contest, tested: RankTests) -> str:
    """Names some that the leader beats, if the claim does not: each algorithm's worst first."""
    top, names = tested.top, names_of(contest)
    if (~top).sum() < 2 or (top & tested.judged).sum() < 2:
        return ""
    beaten = pd.Series([group for group in tested.order[::-1] if not top[group]])
    turn = beaten.groupby([names[group].split(" ")[0] for group in beaten]).cumcount()
    shown = beaten[turn.argsort(kind="stable")]
    return f"Clearly worse: {listing((names[group] for group in shown), 2)}."


def _evidence(tested: RankTests, pair: Any) -> str:
    size = f"{compact(pair.saving)} % fewer"
    if not tested.measure.is_effort:
        size = f"by {compact(pair.saving)} % of the {GAP_OVER[tested.measure.reference]}"
        size += " makespan" * (tested.measure.reference is Reference.BEST_KNOWN)
    if pair.saving <= 0:
        size = "in most cases, though not on average"
    if pair.instance < 0 and pair.instances < tested.instances:
        size += f" on the {counted(pair.instances, 'instance')} that both ran"
    return f"{size}, {p_clause(pair.p_adjusted)}"
