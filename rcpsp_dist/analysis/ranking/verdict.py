"""The outcome of a contest in plain sentences."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rcpsp_dist.analysis.ranking.contest import Contest
from rcpsp_dist.analysis.ranking.measures import TIME_NOISE, in_own_unit
from rcpsp_dist.analysis.ranking.patterns import Grid
from rcpsp_dist.analysis.selection.values import natural_key, plain
from rcpsp_dist.analysis.statistics.standings import ENOUGH_INSTANCES, Pair, Standings
from rcpsp_dist.analysis.text.wording import compact, fixed, p_clause, points
from rcpsp_dist.problem.text import counted, listing

_HOPELESS = 50  # times the runs so far


@dataclass(frozen=True)
class Verdict:
    """`headline` has no figures, so contests that agree have the same one.

    `evidence` gives the figures of one pair. `size` is its difference, and `is_clear` whether the
    headline rests on that difference, not on the lack of one.
    """

    headline: str
    evidence: str = ""
    size: float = 0
    is_clear: bool = False
    remarks: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join(filter(None, [self.headline, self.evidence, *self.remarks]))


def verdict_of(contest: Contest) -> Verdict:
    """Who is better, by how much, and what a reader must know before quoting it."""
    if (tests := contest.deciding) is None:
        return replace(_nothing_to_rank(contest), remarks=list(_odd_runs(contest)))
    verdict, first = _claim(contest, tests), contest.tests[0]
    if tests is not first:
        makespans = "are the same" if _all_tie(first.pairs) else "show no clear difference"
        if any(pair.negligible for pair in first.pairs) and not _all_tie(first.pairs):
            makespans = "differ too little to matter"
        headline = f"The makespans {makespans}, so the effort decides: {verdict.headline}"
        verdict = replace(verdict, headline=headline)
    if len(singles := _on_single_instances(contest, tests)) > 1:
        verdict = replace(verdict, headline="The winner depends on the instance.")
    remarks = [*singles, *_quicker_but_worse(contest)]
    if contest.reversal and tests.top.all():
        verdict = Verdict(*_reversal(contest), is_clear=True)
    elif contest.reversal:
        remarks += _reversal(contest)
    remarks += [*_odd_runs(contest), *_uneven(contest, tests)]
    remarks += filter(None, (_parameters(contest, grid) for grid in contest.grids))
    return replace(verdict, remarks=[*remarks, *_caveats(contest, tests)])


def subject(contest: Contest, tests: Standings) -> str:
    """What a measure measures."""
    name = tests.measure.name
    return f"{name} to reach {contest.goal}" if tests.measure.is_effort else name


def _nothing_to_rank(contest: Contest) -> Verdict:
    noun, counts = contest.noun, contest.counts
    if len(counts) and counts["gap"].isna().all():
        return Verdict(f"No {noun} has a schedule, so there is nothing to rank.")
    if len(counts) > 1:
        return Verdict(f"No instance has runs of two {noun}s, so they cannot be ranked.")
    if contest.has_barred:
        return Verdict("Nothing is left to rank, since the others' effort cannot be compared.")
    headline = f"There is only one {noun}, so nothing to rank."
    gap = counts["gap"].iloc[0]
    over = f"{fixed(gap)} % over the {contest.reference.words}"
    return Verdict(headline, f"Its makespans lie {over} on average.", gap)


def _claim(contest: Contest, tests: Standings) -> Verdict:
    names, what, top = contest.names, subject(contest, tests), tests.top
    leader, rivals = names[tests.leader], tests.with_leader
    if not rivals:
        return Verdict(f"Cannot tell: {leader} shares no instance with another {contest.noun}.")
    rivals = {group: pair for group, pair in rivals.items() if tests.judged[group]}
    beaten = [group for group in rivals if not top[group]]
    close = [group for group in rivals if top[group]]
    worse = f" Clearly worse: {listing((names[g] for g in beaten[::-1]), 2)}." if beaten else ""

    def verdict(headline: str, pair: Pair) -> Verdict:
        evidence = _evidence(contest, tests, pair)
        if close[1:] and not beaten and pair is not rivals[close[0]] and not pair.significant:
            both = f"{names[pair.better]} and {names[pair.worse]}"
            evidence = f"The widest difference is between {both}. {evidence}"
        if pair.effect < 0 and not pair.significant and not tests.measure.is_effort:
            evidence += " Its lead comes from fewer but larger wins."
        evidence += _why_they_part(contest, tests, pair)
        if not (pair.significant or pair.negligible):
            evidence += _to_settle(pair)
        return Verdict(headline, evidence, np.nan_to_num(abs(pair.saving)), pair.clear)

    if not close:
        best = f"needs the fewest {what}" if tests.measure.is_effort else ""
        best = best or "gives the shortest makespans"
        if not all(pair.saving > 0 for pair in rivals.values()):
            best = "is the best, since it gives a schedule more often"
        if not tests.judged.all():
            best = f"beats {listing((names[group] for group in beaten), 2)} in {what}"
        return verdict(f"{leader} {best}.", rivals[beaten[0]])
    if split := next((rivals[group] for group in close if rivals[group].split), None):
        return verdict(
            f"No {contest.noun} is the best: {_parted(contest, tests, split)}.{worse}", split
        )
    near = listing((names[group] for group in close), 2)
    if _all_tie(rivals[group] for group in close):
        same = f"need the same {what}" if tests.measure.is_effort else "give the same makespans"
        same += " in the runs that they share" * bool(contest.unpaired)
        if not beaten:
            return Verdict(f"There is no difference: all {contest.noun}s {same}.")
        tied = listing((names[group] for group in (tests.leader, *close)), 3)
        return verdict(f"{tied} are the best, and {same}.{worse}", rivals[beaten[0]])
    widest = max((rivals[group] for group in close), key=lambda pair: np.nan_to_num(pair.saving))
    if all(rivals[group].negligible for group in close):
        margin = f"{compact(contest.rules.margin)} points of gap"
        margin = f"{100 * TIME_NOISE:.0f} % of the time" if tests.measure.is_effort else margin
        return verdict(
            f"The difference between {leader} and {near} is too small to matter: it lies within "
            f"{margin}.{worse}",
            widest,
        )
    if beaten:
        closest = next(rivals[group] for group in close if not _all_tie([rivals[group]]))
        return verdict(
            f"{leader} is ahead in {what}, but is not clearly better than {near}.{worse}", closest
        )
    if pair := next((pair for pair in tests.pairs if pair.clear), None):
        beats = f"{names[pair.better]} beats {names[pair.worse]}"
        return verdict(f"No {contest.noun} is clearly the best in {what}, but {beats}.", pair)
    if tests.differ:
        return verdict(
            f"The {contest.noun}s differ in {what} ({p_clause(tests.p_friedman or 0)}), but the "
            "runs are too few to say which is best.",
            widest,
        )
    if not tests.decisive:
        few = "so few runs"
        if tests.deterministic.all():
            few = f"seeds add nothing here, and {counted(tests.instances, 'instance')}"
        return verdict(f"Cannot tell: {few} could not show any difference.", widest)
    return verdict(f"There is no clear difference in {what}.", widest)


def _all_tie(pairs: Iterable[Pair]) -> bool:
    return not any(pair.wins or pair.losses for pair in pairs)


def _evidence(contest: Contest, tests: Standings, pair: Pair) -> str:
    """The mean difference with its interval, then the wins, ties and losses."""
    better, worse, measure = contest.names[pair.better], contest.names[pair.worse], tests.measure
    saving, low, high = (in_own_unit(measure, x) for x in (pair.saving, pair.low, pair.high))
    show = (lambda share: fixed(share, 0)) if measure.is_effort else points
    low, high = (-high, -low) if saving < 0 else (low, high)
    bracket = "" if math.isnan(low) else f" (95 % interval {show(low)} to {show(high)})"
    lost = contest.counts.loc[[pair.better, pair.worse], ["failed", "no_schedule"]].any(axis=None)
    if math.isnan(saving):
        size = f"{better} and {worse} never both have a schedule."
    elif measure.is_effort:
        less = "less time" if measure.name == "seconds" else f"fewer {measure.name}"
        size = f"In a typical run, {better} needs {show(saving)} % {less} than {worse}{bracket}."
    else:
        start = "Where both have a schedule" if lost else "On average"
        size = f"{start}, {better} leads {worse} by {show(saving)} points of gap{bracket}."
        if not saving:
            size = f"{start}, {better} is level with {worse}{bracket}."
        elif saving < 0:
            size = f"{start}, {better} trails {worse} by {show(-saving)} points of gap{bracket}."

    def outcome(verb: str, count: int, most: float) -> str:
        by = f" (by up to {points(most)} points)" * (most > 0 and not (measure.is_effort or lost))
        return f"{verb} {f'{count:,}' if count else 'none'}{by * (not by_seed)}"

    by_seed = pair.blocks > pair.instances
    of = counted(pair.blocks, "paired run" if by_seed else "instance")
    wins = outcome("wins", pair.wins, 0 if pair.clear else pair.best_win)
    losses = outcome("loses", pair.losses, pair.worst_loss)
    p = f"; {p_clause(pair.p_adjusted)}" * pair.clear
    tally = f"{wins}, {outcome('ties', pair.ties, 0)} and {losses}{p}"
    if lost:
        return f"Counting a run with no schedule as a loss, of {of} {better} {tally}. {size}"
    return f"{size} Of {of} it {tally}."


def _why_they_part(contest: Contest, tests: Standings, pair: Pair) -> str:
    """A sentence where the interval or the p-value seems to speak against the verdict."""
    if pair.clear and pair.low < 0 < pair.saving:
        return " The interval includes 0, since other instances could differ more than these."
    looks_significant = pair.agrees and tests.decisive and pair.p_adjusted <= contest.rules.level
    if pair.significant or pair.negligible or not (pair.low > 0 or looks_significant):
        return ""
    p, start = pair.p_adjusted, "The interval excludes 0, but the" if pair.low > 0 else "The"
    if p <= pair.level:
        p, test = tests.p_friedman or p, f"test of all {contest.noun}s together"
    elif tests.width > 2 and p > pair.p:
        test = f"test, with its correction for comparing {tests.width:,} {contest.noun}s,"
    else:
        test = "test"
    return f" {start} {test} has {p_clause(p)} and needs {pair.level:.2g}."


def _to_settle(pair: Pair) -> str:
    if not pair.agrees:
        return ""
    by_seed = pair.blocks > pair.instances
    have = pair.blocks / pair.instances if by_seed else pair.blocks
    noun = "seeds" if by_seed else "instances"
    if (times := max(pair.needed / pair.blocks, 1.25)) > _HOPELESS:
        return f" Not even {_HOPELESS} times the {noun} would show so small a lead."
    step = 1 if have * times < 20 else 10 ** max(1, int(math.log10(have * times)) - 1)
    needed = math.ceil(have * times / step) * step
    return f" If this lead is real, about {needed:,} {noun} in total would show it."


def _parted(contest: Contest, tests: Standings, pair: Pair) -> str:
    """Both sides of a pair whose test and means point different ways."""
    often, other = (pair.better, pair.worse) if pair.effect > 0 else (pair.worse, pair.better)
    name, rival, counts = contest.names[often], contest.names[other], contest.counts
    if not tests.measure.is_effort:
        if pair.effect > 0:
            return f"{name} wins more often than {rival}, but is not better in every mean"
        if counts.loc[often, ["failed", "no_schedule"]].any():
            return f"{name} wins more often, but {rival} gives a schedule more often"
        return f"{name} wins more often, but {rival} is better on average"
    quicker = f"{name} is more often quicker than {rival} to reach {contest.goal}"
    rates = 100 * counts["hit_rate"]
    if rates[often] < rates[other] - 1e-9:
        shares = f"{rates[often]:.1f} % against {rates[other]:.1f} %"
        return f"{quicker}, but gets there in fewer runs ({shares})"
    if counts["gap"][often] > counts["gap"][other] + 1e-9:
        return f"{quicker}, but its makespans are longer on average"
    if pair.effect > 0 and counts.loc[often, ["failed", "no_schedule"]].any():
        return f"{quicker}, but gives a schedule less often"
    return f"{quicker}, but is not on average"


def _quicker_but_worse(contest: Contest) -> Iterator[str]:
    """The first rival whose speed would have counted, had its quality allowed it."""
    first, last = contest.tests[0], contest.tests[-1]
    if contest.deciding is last:
        return
    for pair in last.pairs:
        if pair.split and first.leader == (pair.worse if pair.effect > 0 else pair.better):
            yield f"{_parted(contest, last, pair)}."
            return


def _on_single_instances(contest: Contest, tests: Standings) -> list[str]:
    """Where the leader clearly loses. If no pair is clear over all, where either of one wins."""
    clear = [pair for pair in contest.singles[contest.tests.index(tests)] if pair.clear]
    lost = [pair for pair in clear if pair.worse == tests.leader]
    if not (told := lost or (clear if tests.top.all() else [])):
        return []
    first = min(told, key=lambda pair: pair.p)
    sides = [(first.better, first.worse), (first.worse, first.better)]
    sentences = []
    for better, worse in sides[: 1 + tests.top.all()]:
        won = [pair for pair in clear if (pair.better, pair.worse) == (better, worse)]
        if where := listing(contest.instances[pair.instance] for pair in won):
            sentences.append(f"On {where}, {contest.names[better]} beats {contest.names[worse]}.")
    return sentences


def _reversal(contest: Contest) -> tuple[str, str]:
    assert contest.reversal
    tests, (rival, column, crossing) = contest.tests[0], contest.reversal
    names = [contest.names[tests.leader], contest.names[rival]]
    below, above = names if crossing.below > 0 else names[::-1]
    sizes = [in_own_unit(tests.measure, abs(each)) for each in (crossing.below, crossing.above)]
    unit = "%" if tests.measure.is_effort else "points of gap"
    first, second = (f" by {points(size)} {unit}" for size in sizes)
    # Those means hold the stand-ins for runs with no schedule, and are in the tested unit.
    if tests.measure.shown is not tests.measure.values:
        first = second = ""
    values, sets = contest.classes[column].to_numpy(), np.array(contest.sets)
    lower, upper = set(sets[values <= crossing.last]), set(sets[values >= crossing.first])
    if lower.isdisjoint(upper):
        here, there = (listing(sorted(each, key=natural_key)) for each in (lower, upper))
        return (
            "The winner depends on the instance set.",
            f"On {here}, {below} beats {above}{first}. On {there}, {above} beats {below}{second}.",
        )
    words = "the number of jobs" if column == "jobs" else column.replace("_", " ")
    return (
        f"The winner depends on {words}.",
        f"Up to {plain(crossing.last)}, {below} beats {above}{first}. "
        f"From {plain(crossing.first)} on, {above} beats {below}{second}.",
    )


def _odd_runs(contest: Contest) -> Iterator[str]:
    counts = contest.counts.iloc[contest.tests[0].order[::-1]] if contest.tests else contest.counts
    for column, verb, upshot in (
        ("failed", "failed", ""),
        ("no_schedule", "found no schedule", ""),
        (
            "in_grace",
            "gave its best schedule only after the time limit",
            ", which the grace allows",
        ),
    ):
        lost = counts[counts[column] > 0].sort_values(column, ascending=False, kind="stable")
        told = [
            f"{contest.names[group]} {f'{verb} ' * (not turn)}in {count:,} of "
            f"{counted(runs, 'run')} ({compact(float(f'{100 * count / runs:.2g}'))} %)"
            for turn, (group, count, runs) in enumerate(lost[[column, "runs"]].itertuples())
        ]
        if told:
            yield f"{listing(told)}{upshot}."


def _uneven(contest: Contest, tests: Standings) -> Iterator[str]:
    """Who lacks instances or seeds that the others have."""
    names, total = contest.names, len(contest.instances)
    runs, instances = contest.counts[["runs", "instances"]].to_numpy().T
    upshots = {False: "so cannot be ranked yet", True: "and is compared on those"}
    for is_judged, upshot in upshots.items():
        short = [x for x in tests.order if instances[x] < total and tests.judged[x] == is_judged]
        if short:
            has = f"{names[short[0]]} has {instances[short[0]]:,} of the {total:,} instances"
            yield f"{has}, {upshot}{f'; likewise {len(short) - 1:,} more' * (len(short) > 1)}."
    if (instances == total).all() and 2 * runs[tests.leader] <= runs.max():
        most = next(group for group in tests.order if runs[group] == runs.max())
        own = counted(int(runs[tests.leader]), "run")
        yield f"{names[tests.leader]} has only {own}, and {names[most]} {runs.max():,}."


def _parameters(contest: Contest, grid: Grid) -> str:
    owner = "the" if grid.algorithm is None else f"{plain(grid.algorithm)}'s"
    if grid.interacting or grid.misleads:
        which = f"{listing(map(plain, sorted(grid.interacting)))} " * bool(grid.interacting)
        return (
            f"Choose {owner} parameters {which}together, since they interact. "
            f"The best combination so far is {contest.names[grid.best]}."
        )
    if not (clear := [effect for effect in grid.effects if effect.clear]):
        return ""
    matter = listing((plain(effect.parameter) for effect in clear), 6)
    sentence = f"Of {owner} parameters, {matter} {'matter' if clear[1:] else 'matters'}"
    if rest := [plain(effect.parameter) for effect in grid.effects if not effect.clear]:
        sentence += f", while {listing(rest, 6)} {'show' if rest[1:] else 'shows'} no clear effect"
    best = (plain(f"{x.parameter}={x.best}") + " (the default)" * x.is_default for x in clear)
    return f"{sentence}. Best on average: {listing(best, 6)}."


def _caveats(contest: Contest, tests: Standings) -> Iterator[str]:
    if contest.budgets and tests.measure.name in ("makespan", "iterations"):
        yield f"The budgets are unequal: {contest.budgets}."
    elif contest.budgets:  # censoring makes schedules and seconds comparable
        yield "The budgets are unequal, so only effort within the smallest counts."
    if contest.times is not None:
        used = (
            f"{contest.names[group]} {compact(time)} s" for group, time in contest.times.items()
        )
        yield f"They used unequal time a run: {listing(used)}."
    if contest.schedules is not None:
        (least, few), (most, many) = contest.schedules.items()
        yield (
            f"The effort is unequal: {contest.names[least]} stopped by itself after "
            f"{counted(round(few), 'schedule')} a run, while {contest.names[most]} used "
            f"{round(many):,}."
        )
    if contest.hosts_differ:
        yield "They were timed on different hosts."
    if not any(pair.clear or pair.split for pair in tests.pairs):
        return
    if tests.by_seed and tests.instances >= ENOUGH_INSTANCES:
        yield (
            f"Results differ on {counted(len(tests.telling), 'instance')}, too few for "
            f"{tests.width} {contest.noun}s. So the tests count seeds, and hold for these only."
        )
    elif tests.by_seed or tests.instances < ENOUGH_INSTANCES:
        these = "this instance" if tests.instances == 1 else f"these {tests.instances} instances"
        yield f"This holds for {these} only."
