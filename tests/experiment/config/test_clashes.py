import pytest

from rcpsp_dist.algorithms import registry
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.experiment.config.clashes import KEYS, Way
from rcpsp_dist.experiment.run_ids import Identities
from tests.formats.samples import PROJECT

FREE = [key for key in KEYS if key not in ("name", "stop", "folder", "parse")]
NEW = [key for key in KEYS if KEYS[key].has_form]


def setting(**entry):
    (only,) = read_experiment({"instances": PROJECT, "algorithms": entry}).settings
    return only


def test_every_key_that_is_newer_than_programs_has_a_form():
    old = {key for key in KEYS if Way.PROGRAM in KEYS[key].ways} - set(NEW)
    assert old == {"name", "stop", "folder", "files", "command", "input", "parse"}


@pytest.mark.parametrize("key", FREE)
def test_a_function_keeps_its_parameter(tmp_path, key):
    (tmp_path / "mine.py").write_text(f"def f(instance, evaluator, rng, *, {key}=0): ...")
    found = setting(name="mine:f", folder=tmp_path, **{key: 10})
    assert found.label == f"mine:f {key}=10 schedules=5000"


@pytest.mark.parametrize("key", NEW)
def test_a_program_keeps_a_key_that_its_command_uses(key):
    found = setting(name="mine", command=f"a {{{key}}}", **{key: 10})
    assert found.label == f"mine {key}=10 schedules=5000"


@pytest.mark.parametrize("value", ["always", 256, -1, 0.5])
def test_a_program_keeps_a_key_whose_value_is_not_of_our_form(caplog, value):
    found = setting(name="mine", command="a", ok_exit=value)
    assert found.label == f"mine ok_exit={value} schedules=5000"
    assert "as a key of ours it takes exit statuses" in caplog.text


def test_ok_exit_is_no_part_of_a_run_id_and_is_kept_in_the_resolved_config():
    plain, tolerant = (
        read_experiment({"instances": PROJECT, "algorithms": {"name": "x", "command": "a", **keys}})
        for keys in ({}, {"ok_exit": [0, 10]})
    )
    stems = {Identities(e.settings[0]).stem(e.cases[0]) for e in (plain, tolerant)}
    assert (len(stems), len(tolerant.settings)) == (1, 1)
    assert tolerant.config["algorithms"][0]["ok_exit"] == [0, 10]


def test_a_users_algorithm_keeps_its_name_beside_a_new_built_in_one(monkeypatch):
    monkeypatch.setattr(registry, "BUILT_IN", (*registry.BUILT_IN, "priority_rule"))

    def priority_rule(instance, evaluator, rng): ...

    def tabu(instance, evaluator, rng): ...

    assert setting(name=priority_rule).algorithm.name == "priority_rule"
    assert setting(name="priority_rule", command="a").algorithm.is_program
    assert setting(name=tabu).algorithm.name == "own:tabu"


def stems(experiment):
    return [Identities(each).stem(experiment.cases[0]) for each in experiment.settings]


def program(*entries):
    entries = [{"name": "x", "command": "a {n}", **keys, "n": 1} for keys in entries]
    return read_experiment({"instances": PROJECT, "algorithms": entries})


@pytest.mark.parametrize(("key", "value"), [("env", "prod"), ("grace", 5)])
def test_a_program_keeps_a_new_key_with_an_old_kind_of_value(key, value):
    assert program({key: value}).settings[0].label == f"x {key}={value} n=1 schedules=5000"


def test_parse_env_and_grace_are_part_of_a_run_id_and_a_label_is_not(tmp_path):
    def with_parser(text):
        (tmp_path / "p.py").write_text(f"def f(output, instance): return {text}")
        return program({"parse": "p:f", "folder": tmp_path})

    keys = [{}, {"env": {"A": 1}}, {"env": {"A": 2}}, {"grace": "0s"}, {"grace": "50ms"}]
    experiments = [*map(program, keys), with_parser("[]"), with_parser("None")]
    assert len({stems(each)[0] for each in experiments}) == 7
    assert stems(program({"label": "Mine"})) == stems(program({}))


def test_a_programs_label_stays_in_the_run_ids_that_a_folder_holds():
    released = program({"label": ["Old"]})  # a list is a parameter still
    stored = [released.settings[0].label, "ga schedules=5000"]
    for label in ("Old", "New"):
        resumed = program({"label": label}).resuming(lambda: stored)
        assert stems(resumed) == stems(released)
        assert resumed.labels[stored[0]]["text"] == label
    assert stems(program({"label": "Old"}).resuming(lambda: stored[1:])) == stems(program({}))


def test_programs_that_differ_only_in_their_labels_still_run_once_each():
    released, now = program({"label": ["A", "B"]}), program({"label": "A"}, {"label": "B"})
    assert len(now.settings) == 2
    stored = [setting.label for setting in released.settings]
    resumed = now.resuming(lambda: stored)
    assert (stems(resumed), list(resumed.labels)) == (stems(released), stored)
