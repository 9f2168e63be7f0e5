import pytest

from rcpsp_dist import InputError
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.experiment.config import read_parameters

GA = "ga p_mut=0.3 population=40"
PLUGIN = "def search(instance, evaluator, rng, *, x=None, rate=0.5, greedy=False): ..."


def test_lists_span_a_grid_and_an_own_stop_replaces_the_shared_one(labels):
    text = """
algorithms:
  - {name: ga, P_mut: [0.1, 0.3], M: 20}
  - {name: ga, decoder: ordered, stop: {seconds: 2.0}}
stop: {iterations: [10, 1000], target: 9}
"""
    assert labels(text) == [
        "ga p_mut=0.1 population=20 iterations=10 target=9",
        "ga p_mut=0.1 population=20 iterations=1000 target=9",
        "ga p_mut=0.3 population=20 iterations=10 target=9",
        "ga p_mut=0.3 population=20 iterations=1000 target=9",
        f"{GA} decoder=ordered seconds=2",
    ]


def test_entries_that_amount_to_one_setting_run_once(labels):
    text = "algorithms: [ga, {name: ga, decoder: serial, M: 4e1, stop: {schedules: 5000}}]"
    assert labels(text) == [f"{GA} schedules=5000"]


def test_a_stop_that_no_algorithm_uses_is_pointed_out(read, caplog):
    read("algorithms: {name: ga, stop: {seconds: 1}}", "stop.schedules=9")
    assert "--set stop.schedules=9: this stop has no effect" in caplog.text


def test_a_parameter_of_a_user_may_have_any_type_and_each_has_its_label(read, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    axis = "[1, 1.0, '1', true, 'true', no, 1e-2, 010, a b, null]"
    settings = read(f"algorithms: {{name: 'mine:search', x: {axis}}}").settings
    values = [setting.parameters.x for setting in settings]
    assert repr(values) == repr([1, 1.0, "1", True, "true", "no", 0.01, 10, "a b", None])
    shown = ["1", "1.0", '"1"', "true", '"true"', "no", "0.01", "10", '"a b"']
    assert [setting.label for setting in settings] == [
        *(f"mine:search x={text} schedules=5000" for text in shown),
        "mine:search schedules=5000",
    ]


def test_the_default_of_a_user_settles_how_a_value_is_read(labels, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    text = "algorithms: {name: 'mine:search', rate: [1, 1.0], greedy: Yes}"
    assert labels(text) == ["mine:search rate=1.0 greedy=true schedules=5000"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("algorithms:\n- gaa", "line 2: unknown algorithm 'gaa'; did you mean 'ga'?"),
        ("algorithms:\n- p_mut: 0.1", "line 2: an algorithm needs a 'name'"),
        (
            "algorithms:\n- name: ga\n  pmut: 1",
            "line 3: unknown key 'pmut' in the algorithm ga; did",
        ),
        ("algorithms:\n- name: ga\n  seconds: 1", "line 3: 'seconds' belongs under 'stop'"),
        ("algorithms:\n- name: ga\n  p_mut:\n  - 1\n  - 2", "line 5: 'p_mut' must be less than"),
        ("algorithms:\n- name: ga\n  M: 2\n  population: 4", "line 4: 'population' and 'M' are"),
        ("algorithms: []", "line 1: 'algorithms' is an empty list"),
        ("stop: 100", "line 1: 'stop' must be keys with values"),
        ("stop:\n  iteration: 5", "line 2: unknown key 'iteration' in 'stop'; did you mean"),
        ("stop:\n  schedules:\n", "line 2: 'schedules' has no value"),
        ("stop: {target: best_known}", "line 1: a target may never be reached"),
        ("stop: {seconds: 1, target: best}", "line 1: 'target' must be best_known or a makespan"),
    ],
)
def test_a_bad_setting_is_refused_with_its_line(refusal, text, message):
    assert refusal(text).startswith(f"c.yaml, {message}")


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
