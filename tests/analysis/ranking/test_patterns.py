import numpy as np
import pytest
from scipy import stats

import rcpsp_dist as rd
from tests.analysis.sweeps import simulate

P_MUT, POPULATION = [n / 10 for n in range(1, 10)], list(range(10, 100, 10))


def grid(worse, **options):
    return simulate(19, 1, P_MUT, POPULATION, worse=np.repeat(worse, 9), noise=3, **options)


def test_it_says_which_parameter_matters_and_which_does_not():
    ranking = rd.rank(grid(np.arange(9)))
    assert "Of ga's parameters, p_mut matters, while population shows no" in ranking.conclusion
    assert "Best on average: p_mut=0.1." in ranking.conclusion
    assert ranking.parameters.query("clear")[["parameter", "worst"]].values.tolist() == [
        ["p_mut", "0.9"]
    ]


def test_an_effect_too_small_for_the_overall_test_is_still_found():
    runs = simulate(19, 1, [0.1, 0.3], range(40), noise=3)
    # On each instance 0.3 has the makespans of 0.1 in another order, and two are 1 longer.
    good = runs["makespan"].to_numpy().reshape(2, 40, 19)[0]
    bad = np.random.default_rng(0).permuted(good + (np.arange(40) < 2)[:, None], axis=0)
    runs["makespan"] = np.ravel([good, bad])
    ranking = rd.rank(runs, measure="makespan")
    assert ranking.table["p_friedman"][0] > 0.05
    assert ranking.conclusion.startswith("There is no clear difference in makespan.")
    assert "Of ga's parameters, p_mut matters" in ranking.conclusion


def test_its_p_values_are_scipys_on_the_means_over_the_other_parameters():
    runs = simulate(15, 2, [0.1, 0.3], [10, 20, 40], worse=[0, 0.3, 0.6, 0.2, 0.5, 0.8])
    runs["makespan"] = runs["makespan"] + np.random.default_rng(0).random(len(runs))  # no ties
    gaps = 100 * (runs["makespan"] / runs["best_known"] - 1)
    p = rd.rank(runs, measure="makespan").parameters.set_index("parameter")["p"]
    for name, test in {"p_mut": stats.wilcoxon, "population": stats.friedmanchisquare}.items():
        means = gaps.groupby([runs[name], runs["instance"]]).mean().unstack()
        assert p[name] == pytest.approx(test(*means.to_numpy()).pvalue)
