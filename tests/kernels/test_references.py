import pickle
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.extending import overload_method

from rcpsp_dist.kernels.compiler import kernel
from rcpsp_dist.kernels.references import by_reference, reference_type


@by_reference
class Counter(NamedTuple):
    counts: np.ndarray
    step: int
    doubled: bool


@by_reference
class Pair(NamedTuple):
    one: Counter
    other: Counter


@kernel
def _raise(counter):
    for index in range(len(counter.counts)):
        counter.counts[index] += counter.step * (1 + counter.doubled)


@overload_method(reference_type(Pair), "raise_both")
def _raise_both(pair):
    def method(pair):
        _raise(pair.one)
        _raise(pair.other)

    return method


@pytest.mark.slow
def test_a_function_under_numba_reads_fields_and_calls_methods_and_leaks_nothing():
    @numba.njit
    def total(pair):
        pair.raise_both()
        return pair.one.counts[0] + pair.other.counts[1]

    counts = np.arange(2)
    pair = Pair(Counter(counts, 10, True), Counter(np.arange(2), 100, False))
    held = sys.getrefcount(counts)
    assert [total(pair), total(pair)] == [121, 241]
    assert sys.getrefcount(counts) == held


def test_the_type_follows_the_fields_and_survives_pickling():
    whole, real = (numba.typeof(Counter(np.zeros(1, kind), 1, True)) for kind in (int, float))
    assert whole != real
    assert pickle.loads(pickle.dumps(whole)) == whole
