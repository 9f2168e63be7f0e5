import pytest

import rcpsp_dist as rd
from tests.analysis.figures.reader import curves
from tests.analysis.sweeps import simulate


def test_a_point_is_one_seeds_mean_gap():
    runs = simulate(8, 6, [0.1, 0.3], [20], worse=[0, 3])
    gaps = 100 * (runs["makespan"] / runs["best_known"] - 1)
    expected = gaps.groupby([runs["p_mut"], runs["seed"]]).mean()
    drawn = curves(rd.plot(runs, "box").axes[0])
    for p_mut in (0.1, 0.3):
        assert drawn[f"p_mut={p_mut}"][:, 0] == pytest.approx(expected[p_mut].to_numpy())


def test_a_seed_that_lacks_the_hard_instances_is_no_outlier():
    runs = simulate(8, 6, [0.1], [20], noise=0)
    hard = runs["instance"] > "j30_4"
    runs = runs.assign(best_known=100, makespan=100 + 50 * hard)[~hard | (runs["seed"] > 0)]
    (points,) = curves(rd.plot(runs, "box").axes[0]).values()
    assert points[:, 0].tolist() == pytest.approx([25] * 6)
