import numpy as np
import pytest
from scipy import stats

from rcpsp_dist.analysis.statistics.intervals import mean_interval, mean_intervals


@pytest.mark.parametrize("count", [20, 48])
def test_it_covers_a_mean_that_rare_values_carry(count):
    rng, trials = np.random.default_rng(0), 2000
    values = 2.0 * rng.geometric(0.7, trials * count) * (rng.random(trials * count) < 0.04)
    low, high = mean_intervals(values, np.arange(trials).repeat(count), np.full(trials, 2.0))
    truth = 0.04 * 2 / 0.7
    assert np.mean((low <= truth) & (truth <= high)) > 0.93


@pytest.mark.parametrize("ones", [0, 1, 5])
def test_for_zeros_and_ones_it_is_near_clopper_and_pearsons(ones):
    exact = stats.binomtest(ones, 40).proportion_ci().high
    assert mean_interval(1.0 * (np.arange(40) < ones), 1)[1] == pytest.approx(exact, rel=0.06)


def test_for_many_even_values_it_is_near_students():
    values = np.random.default_rng(0).normal(size=500)
    student = np.ptp(stats.ttest_1samp(values, 0).confidence_interval())
    assert student <= np.ptp(mean_interval(values)) < 1.1 * student


def test_one_value_has_none():
    assert np.isnan(mean_interval(np.ones(1), 1)).all()
