"""The groups of a ranking that its tests cannot tell apart."""

from itertools import combinations

import numpy as np
import pandas as pd


def tied_groups(order: np.ndarray, pairs: pd.DataFrame) -> list[list[int]]:
    """Sets of places in `order` within which every pair was tested, and none is `clear`.

    Each pair of that kind is in some set.
    """
    place = {group: number for number, group in enumerate(order)}
    unclear = pairs.loc[~pairs["clear"], ["better", "worse"]].to_numpy()
    tied = {tuple(sorted((place[one], place[other]))) for one, other in unclear}
    groups: list[list[int]] = []
    open_pairs = set(tied)
    while open_pairs:
        members = list(min(open_pairs))
        for other in range(len(order)):
            if all((min(other, each), max(other, each)) in tied for each in members):
                members.append(other)
        groups.append(sorted(members))
        open_pairs -= set(combinations(groups[-1], 2))
    return groups
