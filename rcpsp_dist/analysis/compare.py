"""`compare`: whether a new sweep is worse than an old one."""

from collections.abc import Iterable

from rcpsp_dist.analysis.selection.old_and_new import check_comparable, line_up, read_sweep
from rcpsp_dist.analysis.selection.reading import Source
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.comparison import TIME_TOLERANCE, Criteria, changes_in
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.text.comparison import Comparison, comparison_of
from rcpsp_dist.analysis.text.comparison_conclusion import FINDINGS
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing


def compare(
    old: Source,
    new: Source,
    *,
    level: float = LEVEL,
    tolerance: float = 0.0,
    time_tolerance: float = TIME_TOLERANCE,
    fail_on: str | Iterable[str] = "worse",
) -> Comparison:
    """Tests each setting on each instance set for a change in its gap and its time.

    Args:
        old: The earlier runs: a DataFrame from `load`, or anything that `load` takes.
        new: The later runs. They pair with the old by instance, setting and seed.
        level: Bounds the chance of any false claim about makespans, and of any about time.
        tolerance: A change of no more than so many points of gap does not count.
        time_tolerance: Runs are `slower` only if they clearly take over so many % more time.
        fail_on: Which of `worse`, `missing` and `slower` make the result `regressed`: a list, or
            text with commas.

    Returns:
        A `Comparison`, with the `verdict`, the `conclusion` and a `table`.

    Raises:
        InputError: If the two have no setting and instance in common, or on a bad argument.
    """
    criteria, fail_on = Criteria(level, tolerance, time_tolerance), _findings(fail_on)
    sweeps = line_up([read_sweep(old), read_sweep(new)])
    before, after = sweeps.each
    check_comparable(before, after)
    changes = changes_in(sweeps, before, after, criteria)
    notes = [f"Old runs: {note}" for note in before.notes]
    notes += [f"New runs: {note}" for note in after.notes]
    if changes.tests["slower"].any() and before.hosts != after.hosts:
        first, second = (listing(map(plain, sorted(side.hosts))) for side in sweeps.each)
        notes.append(f"The times are of different machines: first {first}, then {second}.")
    return comparison_of(changes, sweeps.labels, notes, fail_on)


def _findings(fail_on: str | Iterable[str]) -> list[str]:
    texts = [fail_on] if isinstance(fail_on, str) else fail_on
    words = [word for text in texts for word in text.lower().replace(",", " ").split()]
    for word in words:
        if word not in FINDINGS:
            raise InputError(f"cannot fail on '{plain(word)}'; choose among {listing(FINDINGS)}")
    return words
