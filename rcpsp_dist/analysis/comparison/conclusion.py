"""A comparison in a few sentences, the bad news first."""

import math
from collections.abc import Callable

from rcpsp_dist.analysis.comparison.changes import Change, Changes, WorseClass
from rcpsp_dist.analysis.comparison.sweeps import Sweeps
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.text.names import names_of
from rcpsp_dist.analysis.text.wording import compact, fixed, p_clause
from rcpsp_dist.problem.text import counted, listing

_TOGETHER = "all runs taken together"
_LONGEST_ERROR = 200
_NAMED = 2
_LEAST_SECONDS = 1  # below this, one stall of the machine multiplies a night's time

_Named = list[tuple[str, Change]]


def conclusion_of(changes: Changes, sweeps: Sweeps) -> str:
    """It says "No regression" only if nothing is worse, slower, missing, crashed or untestable."""
    settings = names_of(changes.rows[["setting"]], sweeps.settings).each
    sets = map(plain, changes.rows["instance_set"])
    names = [f"{setting} on {name}" for setting, name in zip(settings, sets, strict=True)]
    rows = [(names[row], change) for row, change in changes.tested.items()]
    rows.sort(key=lambda row: (-row[1].schedules_lost, -_or_zero(row[1].change)))

    def found(holds: Callable[[Change], bool]) -> _Named:
        """The rows of which it holds. Their sum stands for none, or for all of many."""
        own = [row for row in rows if holds(row[1])]
        if holds(changes.together) and (not own or len(own) == len(rows) > _NAMED):
            return [(_TOGETHER, changes.together)]
        return own

    worse = found(lambda change: change.verdict == "worse")
    better = found(lambda change: change.verdict == "better")[::-1]
    lost = [row for row in worse if row[1].schedules_lost > 0 and not row[1].worse_class]
    longer = [row for row in worse if row not in lost]
    bad_news = [
        longer and f"Regression: makespans are worse for {_described(longer)}.",
        lost and f"{'Also,' if longer else 'Regression:'} {_lost_schedules(lost)}",
        _cannot_tell(changes, rows),
        _slower(changes, found(lambda change: change.slower)),
        _crashed(changes, told=sum(change.crashed for _, change in lost[:_NAMED])),
        _missing(changes, names),
    ]
    rising = [row for row in rows if _leans_worse(changes, row[1])]
    sentences = [str(sentence) for sentence in bad_news if sentence]
    sentences = sentences or ["No clear regression." if rising else "No regression."]
    pairs = f"{counted(changes.together.pairs, 'pair')} of runs"
    pairs += " that both have" * bool(changes.rows["runs_absent"].any())
    if better:
        sentences.append(f"Makespans are better for {_described(better)}.")
    elif changes.verdict == "same":
        sentences.append(f"The makespans are identical in {pairs}.")
    elif changes.verdict == "unclear" and not changes.together.cannot_tell:
        sentences.append(f"Over {pairs}, chance could explain {_estimate(changes.together)}.")
        sentences += _why_unclear(changes)
    if rising and not worse and not rising[0][1].cannot_tell:
        sentences.append(_largest_rise(*rising[0]))
    return " ".join(sentences)


def class_name(found: WorseClass) -> str:
    """As in a table: `resource_strength=0.2`."""
    return f"{found.column}={plain(found.value)}"


def times(ratio: float) -> str:
    """A ratio of times, to the precision that a clock gives it."""
    if math.isnan(ratio):
        return ABSENT
    return f"{ratio:.1f}" if 0.1 <= ratio < 9.95 else compact(float(f"{ratio:.2g}"))


def _or_zero(value: float) -> float:
    return 0 if math.isnan(value) else value


def _points(value: float) -> str:
    """To two decimals, unless that would make it 0."""
    return fixed(value, sign="+") if abs(value) >= 0.005 or not value else f"{value:+.1g}"


def _estimate(change: Change) -> str:
    if math.isnan(change.change):
        return _no_schedules(change)
    text = f"a change of {_points(change.change)} points of gap"
    if change.change_low < change.change_high:
        text += f" (95 % interval {_points(change.change_low)} to {_points(change.change_high)})"
    return f"{text}, and {_no_schedules(change)}" if change.schedules_lost else text


def _why_unclear(changes: Changes) -> list[str]:
    """A sentence if the interval seems to speak against the verdict."""
    change, criteria = changes.together, changes.criteria
    if not (change.change_low > 0 or change.change_high < 0):
        return []
    why = "the test is stricter, since it allows for the number of tests"
    if abs(change.change) <= criteria.tolerance:
        why = "the change is within the tolerance"
    elif change.p_holm <= criteria.level:
        why = "the other figures do not agree"
    return [f"The interval excludes 0, but {why}."]


def _no_schedules(change: Change) -> str:
    new, old = counted(change.new_no_schedule, "new run"), change.old_no_schedule
    return f"{new} with no schedule against {old:,} old"


def _figures(change: Change) -> str:
    """What a change rests on, with no word on whether it is significant."""
    parts = [_no_schedules(change)] if change.schedules_lost else []
    if not math.isnan(change.change):
        parts.append(f"{_points(change.change)} points of gap" + " in the rest" * bool(parts))
    worse = f"worse on {change.instances_worse:,} of {counted(change.instances, 'instance')}"
    if change.worst_loss > max(2 * change.change, 0) and not change.schedules_lost:
        worse += f", by up to {compact(change.worst_loss)} points"
    return ", ".join([*parts, f"better on {change.instances_better:,} and {worse}"])


def _described(rows: _Named) -> str:
    def described(name: str, change: Change) -> str:
        if not (part := change.worse_class):
            return f"{name} ({_figures(change)}, {p_clause(change.p_holm)})"
        return (
            f"{name} at {part.column.replace('_', ' ')} {plain(part.value)} "
            f"({_points(part.change)} points of gap on its {counted(part.instances, 'instance')}, "
            f"{p_clause(part.adjusted)}, against {_points(part.change_elsewhere)} on the others)"
        )

    return listing((described(*row) for row in rows), _NAMED)


def _lost_schedules(rows: _Named) -> str:
    sentences = []
    for name, change in rows[:_NAMED]:
        verb = "crashed or found no schedule" if change.crashed else "found no schedule"
        verb = "crashed" if change.crashed >= change.new_no_schedule else verb
        sentences.append(
            f"{name} {verb} in {change.new_no_schedule:,} of {counted(change.pairs, 'run')}, "
            f"against {change.old_no_schedule or 'none'} before ({p_clause(change.p_holm)})."
        )
        if not math.isnan(change.change):
            moved = (
                f"changed by {_points(change.change)} points" if change.change else "is the same"
            )
            sentences.append(f"The mean gap of its other runs {moved}.")
    if more := len(rows[_NAMED:]):
        sentences.append(f"The table has {more:,} more that lost schedules.")
    return " ".join(sentences)


def _leans_worse(changes: Changes, change: Change) -> bool:
    rose = change.change > changes.criteria.tolerance or change.schedules_lost > 0
    return change.verdict == "unclear" and rose


def _cannot_tell(changes: Changes, rows: _Named) -> str:
    doubtful = [f"{name} ({_figures(change)})" for name, change in rows if change.cannot_tell]
    if not doubtful:
        return ""
    return (
        f"Cannot tell for {listing(doubtful, 1)}: a test needs {changes.fewest_pairs} pairs of "
        "runs that differ, so add seeds or instances."
    )


def _largest_rise(name: str, change: Change) -> str:
    """With what would settle it, if it would be significant had it been the only one tested."""
    sentence = f"The largest rise is for {name} ({_figures(change)})."
    if change.seeds_needed == math.inf:
        return sentence
    more = max(2, math.ceil(change.seeds_needed))
    return f"{sentence} About {more} times as many seeds would settle it."


def _slower(changes: Changes, rows: _Named) -> str:
    if not rows:
        return _perhaps_slower(changes)
    described = (
        f"{name} ({times(change.time_ratio)} times as long"
        f"{' for each schedule' * change.ran_out_of_time}, {p_clause(change.p_slower)})"
        for name, change in sorted(rows, key=lambda row: -row[1].time_ratio)
    )
    return f"Slower: {listing(described, _NAMED)}."


def _perhaps_slower(changes: Changes) -> str:
    """A few runs can take most of a night's time, and still be too few for a test."""
    overall, notable = changes.together, 2 * (1 + changes.criteria.time_tolerance / 100)
    ratio = max(overall.time_ratio, 1 + overall.seconds_change / 100)
    if overall.new_seconds < _LEAST_SECONDS or not ratio > notable:
        return ""
    return (
        f"Perhaps slower: the new runs took {times(ratio)} times as long, "
        "but too few of them did for a test to show it."
    )


def _crashed(changes: Changes, told: int) -> str:
    """So many crashes have been `told` already, and are not counted twice."""
    if changes.errors.empty:
        return ""
    tried, error = int(changes.rows["new_runs"].sum()), plain(changes.errors.index[0])
    error = f"{error[:_LONGEST_ERROR]}..." if len(error) > _LONGEST_ERROR else error
    others = ", among others" if len(changes.errors) > 1 else ""
    if told == changes.errors.sum():
        return f"The error: {error}{others}."
    crashed = f"{changes.errors.sum():,} of {counted(tried, 'new run')}"
    return f"Crashed: {crashed} failed ({error}{others})."


def _missing(changes: Changes, names: list[str]) -> str:
    missing = changes.rows["runs_absent"]
    if not missing.any():
        return ""
    rows = (names[row] for row in missing.index[missing > 0])
    return f"Missing: {counted(int(missing.sum()), 'run')}, of {listing(rows, _NAMED)}."
