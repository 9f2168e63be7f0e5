"""The test of a tuning: its winner against the defaults, by the same tests as any ranking."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking.contest import FIRST_SHARE
from rcpsp_dist.analysis.ranking.measures import gap
from rcpsp_dist.analysis.selection.gaps import reference_of
from rcpsp_dist.analysis.statistics.pairing import Pairing
from rcpsp_dist.analysis.statistics.significance import LEVEL
from rcpsp_dist.analysis.statistics.standings import Pair, Standings
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.results.tuning import Score

_NO_SCHEDULE = "it found no schedule"


def scores_of(
    test: Experiment, entries: Sequence[int], makespans: np.ndarray, errors: Sequence[str | None]
) -> tuple[str, list[Score]]:
    """The name of the gaps' `Reference`, and a score for each setting. The winner is the first.

    `makespans` has a row a setting, with all instances for one seed after another. It is NaN for
    a run that failed, and infinite for one with no schedule.
    """
    table = np.where(np.isfinite(makespans), makespans, np.nan)
    table = table.reshape(len(entries), -1, len(test.cases))
    is_solved = ~np.isnan(table).all(axis=(0, 1))
    known = [(case.best_known, case.instance.critical_path) for case in test.cases]
    cases = pd.DataFrame(known, columns=["best_known", "critical_path"], dtype=float)[is_solved]
    table, reference = table[:, :, is_solved], reference_of(cases)
    scores = [
        Score(setting.label, entry, error=error or (_NO_SCHEDULE if np.isnan(own).all() else None))
        for setting, entry, own, error in zip(test.settings, entries, table, errors, strict=True)
    ]
    if cases.empty:
        return reference.name, scores

    settings, seeds, instances = np.indices(table.shape).reshape(3, -1)
    runs = cases.iloc[instances].assign(makespan=table.ravel())
    measure = gap(runs, instances, reference, reference)
    pairing = Pairing(instances, seeds, settings, len(scores))
    deterministic = ~(np.ptp(np.nan_to_num(table, nan=-1), axis=1) > 0).any(axis=1)
    means = pd.DataFrame(pairing.instance_means(measure.shown)).mean()
    sets = {test.cases[index].instance_set for index in cases.index}
    for score, mean in zip(scores, means, strict=True):
        score.sets = len(sets)
        score.gap, score.instances = None if score.error else float(mean), len(cases)
    if len(scores) > 1 and not scores[0].error:
        standings = Standings(pairing, measure, FIRST_SHARE * LEVEL, deterministic)
        for pair in standings.pairs:
            if 0 in (pair.better, pair.worse):
                _enter(scores[pair.better + pair.worse], pair)
    return reference.name, scores


def _enter(rival: Score, pair: Pair) -> None:
    """The pair's outcome, from the winner's side."""
    if rival.error:
        return
    has_won = pair.better == 0
    rival.wins, rival.losses = (pair.wins, pair.losses)[:: 1 if has_won else -1]
    rival.ties, rival.by_seed = pair.ties, pair.blocks > pair.instances
    # The sentence gives the means, so ranks that point the other way prove nothing of them.
    rival.p = pair.p_adjusted if pair.agrees else 1.0
    rival.verdict = "unclear" if not pair.clear else "better" if has_won else "worse"
