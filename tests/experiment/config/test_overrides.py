import pytest

TWO = "algorithms:\n- &a {name: ga, P_mut: 0.1}\n- *a\nstop: {iterations: 5}"


def test_an_entry_is_changed_by_its_index_and_its_alias_is_not(labels):
    assert labels(TWO, "algorithms.1.p_mut=[0.2, 4e-1]") == [
        f"ga p_mut={value} population=40 iterations=5" for value in (0.1, 0.2, 0.4)
    ]


@pytest.mark.parametrize("key", ["algorithms.0.M", "algorithms.population"])
def test_a_lone_entry_takes_keys_with_or_without_an_index(labels, key):
    assert labels("", f"{key}=8", "stop.seconds=2") == ["ga p_mut=0.3 population=8 seconds=2"]


def test_null_removes_a_limit(labels):
    changes = ["stop.iterations=null", "stop.schedules=50,000"]
    assert labels(TWO, *changes) == ["ga p_mut=0.1 population=40 schedules=50000"]


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("seeds", "expected KEY=VALUE"),
        ("seeds=many", "'seeds' must be a whole number"),
        ("seed=3", "did you mean 'seeds'?"),
        ("stop.schedule=3", "did you mean 'schedules'?"),
        ("stop.iterations=", "'iterations' has no value"),
        ("stop.iterations.x=3", "inside the single value '5'"),
        ("algorithms.2.M=4", "an index, from 0 to 1"),
        ("algorithms.M=4", "an index, from 0 to 1"),
    ],
)
def test_a_bad_override_is_blamed_rather_than_the_file(refusal, override, cause):
    assert refusal(TWO, override).startswith(f"--set {override}: ")
    assert cause in refusal(TWO, override)
