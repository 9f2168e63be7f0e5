"""The test of a tuning: its winner against the defaults, on instances that chose neither."""

from collections.abc import Sequence

import numpy as np

from rcpsp_dist.analysis.statistics import significance
from rcpsp_dist.analysis.statistics.measures import Reference
from rcpsp_dist.experiment.model import Experiment
from rcpsp_dist.results.tuning import Score

_ENOUGH_INSTANCES = 10


def scores_of(
    test: Experiment, entries: Sequence[int], makespans: np.ndarray, errors: Sequence[str | None]
) -> tuple[str, list[Score]]:
    """The name of the gaps' `Reference`, and a score for each setting. The winner is the first.

    `makespans` has a row a setting, with all instances for one seed after another.
    """
    known = [case.best_known for case in test.cases]
    reference = Reference.CRITICAL_PATH if None in known else Reference.BEST_KNOWN
    bases = np.array([c.instance.critical_path for c in test.cases] if None in known else known)
    gaps = 100 * (makespans.reshape(len(entries), -1, len(bases)) - bases) / bases.clip(1)
    scores = [
        Score(setting.label, entry, None if error else float(own.mean()), error)
        for setting, entry, own, error in zip(test.settings, entries, gaps, errors, strict=True)
    ]
    rivals = [i for i in range(1, len(scores)) if not (errors[0] or errors[i])]
    tests = [_paired(scores[i], gaps[i] - gaps[0]) for i in rivals]
    for i, p in zip(rivals, significance.holm(np.array(tests)).tolist(), strict=True):
        side = "better" if gaps[0].mean() < gaps[i].mean() else "worse"
        scores[i].p, scores[i].verdict = p, side if p <= significance.LEVEL else "unclear"
    return reference.name, scores


def _paired(rival: Score, leads: np.ndarray) -> float:
    """Wilcoxon's test on the instances, or as in a ranking on the runs, if few instances differ."""
    by_instance = leads.mean(axis=0).round(9)
    rival.wins, rival.ties, rival.losses = (int(sum(np.sign(by_instance) == s)) for s in (1, 0, -1))
    rival.by_seed = len(leads) > 1 and int(leads.any(axis=0).sum()) < _ENOUGH_INSTANCES
    p, effect = significance.wilcoxon(leads.ravel() if rival.by_seed else by_instance)
    # The sentence gives the mean, so ranks that point the other way prove nothing of it.
    return p if effect * leads.mean() > 0 else 1.0
