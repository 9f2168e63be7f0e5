from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist.experiment.tuning_model import Range

POSITIVE = st.floats(1e-12, 1e12)


@given(st.lists(POSITIVE, min_size=3, max_size=3, unique=True).map(sorted), st.booleans())
def test_rounding_stays_in_the_range_and_moves_a_value_by_under_a_hundredth_of_it(numbers, log):
    low, value, high = numbers
    span = Range(low, high * 1.001, log)
    rounded = span.rounded(value)

    assert rounded in span
    assert abs(span.position(rounded) - span.position(value)) < 0.01


def test_rounded_values_are_short_and_keep_their_type():
    assert Range(0.0, 1.0).rounded(0.123456) == 0.12
    assert Range(0.001, 10.0, log=True).rounded(0.00123456) == 0.00123
    assert repr(Range(4, 64, log=True, step=2).spread(5)) == "[4, 8, 16, 32, 64]"
