from itertools import combinations

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from rcpsp_dist.analysis.statistics.by_rank import tied_groups

PAIRS = list(combinations(range(6), 2))


@settings(max_examples=50)
@given(st.permutations(range(6)), st.sets(st.sampled_from(PAIRS)))
def test_bars_join_exactly_the_pairs_that_cannot_be_told_apart(order, tied):
    pairs = pd.DataFrame(
        [(*pair, pair not in tied) for pair in PAIRS], columns=["better", "worse", "clear"]
    )
    bars = [sorted(order[place] for place in bar) for bar in tied_groups(np.array(order), pairs)]
    assert {pair for bar in bars for pair in combinations(bar, 2)} == tied
