import pytest

from rcpsp_dist import InputError
from rcpsp_dist.analysis.figures.layout import read_size


@pytest.mark.parametrize(
    ("given", "inches"),
    [
        (None, (3.5, None)),
        ("Page", (7, None)),
        (4, (4, None)),
        ((3.5, 2), (3.5, 2)),
        ("127x50.8mm", (5, 2)),
        ("252.945pt", (3.5, None)),
        ("10.16cm x 3in", (4, 3)),
    ],
)
def test_a_size_is_read_in_any_unit(given, inches):
    assert read_size(given) == pytest.approx(inches)


@pytest.mark.parametrize("given", ["wide", "", "3x2x1", "-3", "3x0", "85", "1", float("nan")])
def test_a_size_that_is_none_is_refused(given):
    with pytest.raises(InputError, match="size"):
        read_size(given)
