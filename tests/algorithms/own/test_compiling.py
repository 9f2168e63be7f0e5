import time

import numba
import pytest
from numba.extending import overload

import rcpsp_dist as rd


@pytest.mark.slow
def test_compiling_in_the_middle_of_a_run_is_not_timed(monkeypatch):
    """It takes an hour by a clock that the compiler itself moves on."""
    real, hours = time.perf_counter_ns, []
    monkeypatch.setattr(time, "perf_counter_ns", lambda: real() + len(hours) * 3600 * 10**9)

    def slow(): ...

    @overload(slow)
    def _slow():
        hours.append(1)
        return lambda: 1

    def search(instance, evaluator, rng):
        numba.njit(lambda: slow())()
        evaluator.submit(rd.decode(instance, instance.topological_order))

    assert rd.solve(rd.generate(10), search).seconds < 3600
    assert hours
