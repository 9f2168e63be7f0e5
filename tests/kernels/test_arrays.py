import numpy as np
import pytest

from rcpsp_dist.kernels.arrays import copy
from rcpsp_dist.kernels.compiler import entry_point


@pytest.mark.parametrize(
    "source", [np.arange(9), np.arange(9, dtype=np.int32), np.arange(9).repeat(2)[::2]]
)
def test_copy_fills_the_target_and_no_more_from_any_type_and_layout(source):
    whole = np.full(7, -1)
    entry_point(lambda target, source: copy(target, source))(whole[1:6], source)
    assert whole.tolist() == [-1, 0, 1, 2, 3, 4, -1]
