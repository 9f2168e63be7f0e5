import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcpsp_dist.results.setting import BEST_KNOWN, Setting, own_column, parameter_column

VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(-1e30, 1e30) | st.text('ab ="\\,é1'),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text("a ="), inner, max_size=2),
    max_leaves=3,
)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.dictionaries(st.sampled_from(["a", "rule", "p_mut", "é", "a-b"]), VALUES))
def test_a_stored_label_gives_back_its_setting(parameters):
    setting = Setting.of("my search", parameters, {"seconds": 2.0}, untyped=parameters)
    assert Setting.from_stored(setting.label) == setting
    assert setting.values == parameters | {"seconds": 2}


@pytest.mark.parametrize(
    ("value", "untyped", "text"),
    [
        (1.0, [], "1"),
        (1.0, ["x"], "1.0"),
        ("serial", [], "serial"),
        ("true", [], '"true"'),
        (True, [], "true"),
        ("most work", [], '"most work"'),
        ([1, "é"], [], '[1, "é"]'),
    ],
)
def test_labels_are_spelled_as_released(value, untyped, text):
    setting = Setting.of("m:f", {"x": value}, {"schedules": 50, "target": BEST_KNOWN}, untyped)
    assert setting.label == f"m:f x={text} schedules=50 target=best_known"


def test_parts_are_dropped_and_replaced_by_key():
    setting = Setting.of("ga", {"rule": "a target=1"}, {"schedules": 50, "target": 43})
    assert setting.without(["algorithm", "target"]).label == 'rule="a target=1" schedules=50'
    assert setting.with_target(BEST_KNOWN).values["target"] == BEST_KNOWN
    assert setting.with_target(BEST_KNOWN).with_target(43) == setting


def test_a_parameter_keeps_its_name_unless_the_first_release_stored_that_column():
    parameters = ["runs", "runs_", "seed", "p_mut"]
    assert [parameter_column(name) for name in parameters] == ["runs", "runs_", "seed_", "p_mut"]
    ours = [own_column(name, parameters) for name in ("runs", "seed", "failed")]
    assert ours == ["runs__", "seed", "failed"]
