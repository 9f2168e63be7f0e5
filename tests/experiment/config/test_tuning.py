import pytest

from rcpsp_dist import InputError, generate
from rcpsp_dist.experiment.config.tuning import read_tuning
from rcpsp_dist.experiment.tuning_model import Choices, Range
from tests.formats.samples import RCP

MINE = "def f(instance, evaluator, rng, *, a=1, b=0.5, c=None, d='x', e=True, g=2, h: int): pass"


@pytest.fixture
def tuning(tmp_path):
    """The entry's keys begin on line 4."""
    (tmp_path / "project.rcp").write_text(RCP)
    (tmp_path / "mine.py").write_text(MINE)

    def tuning(name, *keys, rest="tune: {runs: 100}"):
        lines = ["instances: project.rcp", "algorithms:", f"  name: {name}"]
        (tmp_path / "c.yaml").write_text("\n".join([*lines, *(f"  {k}" for k in keys), rest]))
        return read_tuning(tmp_path / "c.yaml")

    return tuning


def test_a_range_takes_the_type_of_its_parameter(tuning):
    keys = "P_mut: {min: 0, max: 1}", "M: {min: 3, max: 41, log: yes}", "decoder: [ordered, serial]"
    (entry,) = tuning("ga", *keys).entries

    assert entry.domains == {
        "p_mut": Range(0.0, 1.0),
        "population": Range(4, 40, log=True, step=2),
        "decoder": Choices(["ordered", "serial"]),
    }
    assert entry.defaults == {"p_mut": 0.3, "population": 40, "decoder": "serial"}


def test_a_users_range_takes_the_type_of_the_annotation_or_the_default(tuning):
    keys = [f"{key}: {{min: 1, max: 9}}" for key in "abch"]
    (entry,) = tuning("mine:f", *keys, "g: [8, 2, 4]", "d: y").entries

    assert [entry.domains[key].step for key in "abch"] == [1, None, None, 1]
    assert entry.domains["g"] == Choices([2, 4, 8])
    assert entry.setting({"a": 3, "b": 2.0, "c": 1.5, "g": 4, "h": 1}).parameters.d == "y"


@pytest.mark.parametrize(
    ("name", "key", "cause"),
    [
        ("ga", "p_mut: {min: 0.9, max: 0.1}", "its min, 0.9, is above its max"),
        ("ga", "p_mut: {min: 0, max: 1, log: true}", "the min of 'p_mut' must be above 0"),
        ("ga", "p_mut: {min: 0}", "needs 'max'"),
        ("ga", "p_mut: {low: 0, high: 1}", "unknown key 'low'"),
        ("ga", "p_mut: {min: 0, max: 1, log: 2}", "'log' must be true or false"),
        ("ga", "p_mut: {min: 0, max: .inf}", "must be a number"),
        ("ga", "p_mut: {min: 0, max: 2}", "'p_mut' must be at most 1, so its max cannot be 2"),
        ("ga", "p_mut: [0.1, {min: 0, max: 1}]", "as the whole value"),
        ("ga", "M: {min: 2.5, max: 9}", "'M' takes whole numbers"),
        ("ga", "M: {min: 5, max: 5}", "a multiple of 2"),
        ("ga", "M: [3, 5]", "multiple of 2"),
        ("ga", "decoder: {min: 0, max: 1}", "'decoder' is not a number"),
        ("ga", "pmut: {min: 0, max: 1}", "p_mut"),
        ("ga", "stop: {schedules: [10, 20]}", "one value of 'schedules'"),
        ("mine:f", "a: {min: 0.5, max: 2}", "a default such as 1.0"),
        ("mine:f", "e: {min: 0, max: 1}", "'e' is not a number"),
    ],
)
def test_a_bad_range_is_refused_with_its_line(tuning, name, key, cause):
    with pytest.raises(InputError, match=r"c\.yaml, line 4: ") as refusal:
        tuning(name, key)
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ("", "needs a budget"),
        ("tune: {runs: 1}", "line 5: 'runs' must be from 2 to"),
        ("tune: {runs: 9, seed: -1}", "line 5: 'seed' must be from 0 to"),
        ("tune: {run: 9}", "line 5: unknown key 'run'"),
        ("tune: {runs: 9}\ntest: project.rcp", "line 6: 'test' overlaps 'instances'"),
    ],
)
def test_bad_options_are_refused(tuning, rest, cause):
    with pytest.raises(InputError, match=cause):
        tuning("ga", "p_mut: [0.1, 0.2]", rest=rest)


def test_one_setting_is_nothing_to_tune(tuning):
    with pytest.raises(InputError, match="nothing to tune"):
        tuning("ga", "p_mut: 0.1")


def test_a_renamed_copy_of_a_training_instance_is_no_test(tuning, tmp_path):
    (tmp_path / "copy.rcp").write_text(RCP)
    with pytest.raises(InputError, match="in 1 instance: copy"):
        tuning("ga", "p_mut: [0.1, 0.2]", rest="tune: {runs: 9}\ntest: copy.rcp")


def test_few_test_instances_get_more_seeds_unless_the_config_counts_them():
    first, *others = [generate(jobs=10, seed=seed) for seed in range(26)]
    config = {"instances": first, "algorithms": ["ga", "tabu"], "tune": {"runs": 9}, "test": others}

    task = read_tuning(config)
    assert (len(task.training), len(task.test), task.test_seeds) == (1, 25, 4)
    assert read_tuning(config | {"seeds": 7}).test_seeds == 7


@pytest.mark.parametrize(
    "text", ["algorithms: {name: ga, p_mut: {min: 0, max: 1}}", "tune: {runs: 9}"]
)
def test_run_points_to_tune(refusal, text):
    message = refusal(text)
    assert message.startswith("c.yaml, line 1: ")
    assert "`rcpsp-dist tune`" in message


@pytest.mark.parametrize(
    ("name", "keys", "fix"),
    [
        ("mine", ["command: a {a}", "a: {min: 0, max: 1}"], "write `max: 1.0`"),
        ("mine:f", ["a: {min: 0, max: 1}", "h: 1"], "give it a default such as 1.0"),
        ("mine", ["command: a {a}", "a: {min: 0, max: 1.0}"], None),
        ("mine", ["command: a {a}", "a: {min: 1, max: 10}"], None),
        ("mine:f", ["h: {min: 0, max: 1}"], None),
    ],
)
def test_a_range_that_may_be_whole_by_a_slip_gets_a_warning(tuning, caplog, name, keys, fix):
    tuning(name, *keys)
    warning = f"'a' takes whole values only, so just 0, 1 are tried; for fractions, {fix}"
    assert warning in caplog.text if fix else not caplog.text
