"""Each row's difference from one setting, by the tests of the ranking."""

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.ranking.contest import Contest
from rcpsp_dist.analysis.selection.columns import EFFORTS
from rcpsp_dist.analysis.selection.settings import Settings
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import listing
from rcpsp_dist.results.setting import Setting

DIFFERENCES = ("difference", "difference_low", "difference_high", "p")


def differences(contest: Contest, baseline: str, settings: Settings) -> pd.DataFrame | None:
    """`DIFFERENCES`, `is_baseline` and `clear` by group. None if the baseline takes no part."""
    if not contest.tests or (base := _group_of(contest, baseline, settings)) is None:
        return None
    rows = []
    for group in range(len(contest.keys)):
        if group == base:
            rows.append((0.0, np.nan, np.nan, np.nan, True, False))
            continue
        pair = contest.tests[0].between(base, group)
        figures = (pair.saving, pair.low, pair.high)
        if pair.better != base:
            figures = (0 - pair.saving, 0 - pair.high, 0 - pair.low)
        rows.append((*figures, pair.p_adjusted if pair.blocks else np.nan, False, pair.clear))
    return pd.DataFrame(rows, columns=[*DIFFERENCES, "is_baseline", "clear"])


def _group_of(contest: Contest, baseline: str, settings: Settings) -> int | None:
    """By its name or label, or else by some of its words. Limits do not count among those."""
    fits = [group for group, name in enumerate(contest.names) if name == baseline]
    if not fits and "setting" in contest.keys:
        labels = list(contest.keys["setting"])
        own = [settings[label] for label in labels]
        fits = [group for group, x in enumerate(own) if x.shown and x.shown.text == baseline]
        asked = Setting.from_stored(f" {baseline}").without(EFFORTS)
        fits = fits or [group for group, setting in enumerate(own) if _has(setting, asked)]
        # Of several, the one that leaves all else at its default.
        plainest = [
            x for x in fits if {*Setting.from_stored(labels[x]).parameters} <= {*asked.items}
        ]
        fits = plainest if len(plainest) == 1 else fits
    if len(fits) > 1:
        names = listing(contest.names[group] for group in fits)
        raise InputError(f"the baseline '{plain(baseline)}' fits {names}; say more of it")
    return fits[0] if fits else None


def _has(setting: Setting, asked: Setting) -> bool:
    names = ("", setting.algorithm, setting.shown and setting.shown.text)
    return asked.algorithm.strip() in names and {*asked.items} <= {*setting.items}
