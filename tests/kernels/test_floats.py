import numpy as np

from rcpsp_dist.kernels import floats
from rcpsp_dist.kernels.compiler import entry_point


@entry_point
def calculate(values, results):
    one, other = floats.wide(values, 0), floats.wide(values, 3)
    floats.store(results, 0, (one + other) * 2 - 1 / other)
    floats.store(
        results, 16, floats.if_less(one, other, floats.lesser(one, 0), floats.greater(one, 1))
    )
    few = floats.narrow(values, 1)
    lowest = floats.least(few)
    index = floats.lane_of(few, lowest)
    below = floats.any_less(few, lowest), floats.any_less(few, 0)
    return lowest, index, floats.lane(few, index), floats.total(few), below


def test_lanes_calculate_as_numpy_does():
    values = np.random.default_rng(0).permutation(19).astype(np.float32) - 9.5
    one, other, few, results = values[:16], values[3:], values[1:9], np.empty(32, np.float32)
    scalars = calculate(values, results)
    assert results[:16].tolist() == ((one + other) * 2 - 1 / other).tolist()
    assert results[16:].tolist() == np.where(one < other, one.clip(max=0), one.clip(1)).tolist()
    assert scalars == (few.min(), few.argmin(), few.min(), few.sum(), (False, True))
