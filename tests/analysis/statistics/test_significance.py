import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rcpsp_dist.analysis.statistics import significance

# Darwin's differences in height of paired maize plants, in eighths of an inch.
MAIZE = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75], float)


def by_enumeration(values):
    signs = np.array(list(product([-1, 1], repeat=len(values))))
    return np.mean(np.abs(signs @ values) >= abs(sum(values)) - 1e-9)


def test_wilcoxon_gives_the_exact_p_and_the_rank_biserial_correlation():
    p, effect = significance.wilcoxon(MAIZE)
    assert p == pytest.approx(1352 / 2**15)
    assert effect == pytest.approx((96 - 24) / 120)


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=11))
def test_wilcoxon_with_ties_equals_an_enumeration_of_all_signs(differences):
    sizes = [abs(d) for d in differences if d]
    rank = {s: sum(t < s for t in sizes) + (sizes.count(s) + 1) / 2 for s in sizes}
    signed = [math.copysign(rank[abs(d)], d) if d else 0 for d in differences]
    p, _ = significance.wilcoxon(np.array(differences, float))
    assert p == pytest.approx(by_enumeration(signed))


def test_four_equal_differences_are_not_significant_however_many_pairs_tie():
    assert significance.wilcoxon(np.array([1.0] * 4 + [0] * 200))[0] == 0.125


def test_wilcoxon_on_many_pairs_follows_the_normal_formula():
    differences = np.arange(1.0, 201) * np.where(np.arange(200) % 5 < 2, -1, 1)
    z = differences.sum() / math.sqrt(200 * 201 * 401 / 6)
    assert significance.wilcoxon(differences)[0] == pytest.approx(math.erfc(z / math.sqrt(2)))


def test_rounding_error_is_a_tie():
    assert significance.wilcoxon(np.full(30, 0.1 + 0.2 - 0.3)) == (1.0, 0.0)


def test_sign_flip_agrees_with_an_enumeration_of_all_signs():
    assert significance.sign_flip(MAIZE) == pytest.approx(by_enumeration(MAIZE), rel=0.03)


def test_sign_flip_on_many_equal_sizes_agrees_with_the_binomial():
    exact = 2 * sum(math.comb(200, k) for k in range(86)) / 2**200
    assert significance.sign_flip(np.repeat([1.0, -1], [115, 85])) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("pairs", [12, 60, 400])
def test_wilcoxon_gives_scipys_p(pairs):
    differences = np.random.default_rng(pairs).normal(1 / math.sqrt(pairs), size=pairs)
    if pairs > 100:
        differences = differences.round(1)  # SciPy allows for ties only in its approximation
    expected = stats.wilcoxon(differences, method="exact" if pairs <= 100 else "approx")
    assert significance.wilcoxon(differences)[0] == pytest.approx(expected.pvalue)


def test_holm_steps_down_and_never_reorders():
    p_values = np.array([0.01, 0.04, 0.03, 0.005])
    assert significance.holm(p_values) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert significance.holm(p_values, family=30) == pytest.approx([0.29, 1, 0.84, 0.15])
