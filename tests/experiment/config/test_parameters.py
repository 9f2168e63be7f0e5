import pytest

from rcpsp_dist import InputError
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.experiment.config import read_parameters


def test_flags_are_read_as_a_config_would_be():
    values = read_parameters(find_algorithm("ga"), ["P_mut=0,1", "M=010", "decoder=ordered"])
    assert values == {"P_mut": 0.1, "M": 10, "decoder": "ordered"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p_mut", "expected KEY=VALUE"),
        ("p_mut=", "has no value"),
        ("p_mut=2", "must be less than or equal to 1"),
        ("p_mut=[0.1, 0.3]", "one run takes one value"),
        ("pmut=1", "did you mean 'p_mut'?"),
        ("M=6", "given twice"),
        ("seed=1", "--seed"),
        ("schedules=1", "--schedules"),
    ],
)
def test_a_bad_flag_is_named(text, cause):
    with pytest.raises(InputError) as error:
        read_parameters(find_algorithm("ga"), ["M=4", text])
    assert str(error.value).startswith(f"--param {text}: ")
    assert cause in str(error.value)
