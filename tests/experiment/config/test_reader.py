import json

import numpy as np
import pytest

from rcpsp_dist import InputError
from rcpsp_dist.experiment.config import read_experiment


@pytest.mark.parametrize("name", ["2026-01-01", "no", "010", "1.10", "my étude"])
def test_a_name_is_the_text_that_was_typed(read, name):
    assert read(f"name: {name}").name == name


@pytest.mark.parametrize("name", ["..", "../x", "/tmp/x", "a/b", "..\\x", "C:x", "x" * 300, "[a]"])
def test_a_name_cannot_lead_outside_the_outputs(refusal, name):
    assert refusal(f"name: {name}").startswith("c.yaml, line 1: ")


def test_the_defaults_are_the_name_of_the_file_and_one_seed(read):
    assert (read().name, read().seeds) == ("c", range(1))


@pytest.mark.parametrize(
    ("text", "seeds"), [("010", range(10)), ("1e8", range(10**8)), ("[7, 010, 7]", [7, 10])]
)
def test_seeds_are_a_count_or_a_list(read, text, seeds):
    assert read(f"seeds: {text}").seeds == seeds


@pytest.mark.parametrize("text", ["0", "-1", "", "[]", "[-1]", "[1e19]", "[1, null]", "1-10"])
def test_bad_seeds_are_refused(refusal, text):
    assert refusal(f"seeds: {text}").startswith("c.yaml, line 1: ")


def test_an_unknown_key_gets_the_nearest_known_one(refusal):
    assert refusal("name: a\nseed:\n  - 1") == (
        "c.yaml, line 2: unknown key 'seed' in the config; did you mean 'seeds'?"
    )


def test_a_missing_file_or_key_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.yaml: no such file"):
        read_experiment(tmp_path / "none.yaml")
    with pytest.raises(InputError, match="the config needs 'algorithms'"):
        read_experiment({"instances": "a.sm"})


THOUSAND = list(range(1, 1001))


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("seeds: 100_000_001", "100,000,001 runs"),
        ("seeds: 1e30", f"{10**30:,} runs"),
        ("instances: {generate: {count: 1e6}}\nseeds: 1e3", "1,000,000,000 runs"),
        ("instances: {generate: {count: 1e6}}", "1,000,000 generated instances"),
        (f"stop: {dict.fromkeys(['iterations', 'schedules'], THOUSAND)}", "1,000,000 settings"),
    ],
    ids=range(5),
)
def test_a_grid_past_a_limit_is_refused_with_its_size_before_it_is_built(refusal, text, size):
    assert refusal(text).startswith(f"c.yaml: the grid has {size}")


def test_a_dict_may_hold_the_values_of_python_and_numpy(read, tmp_path):
    algorithm = {"name": "ga", "p_mut": np.array([0.1, 0.3]), "M": range(20, 41, 20)}
    config = {"instances": tmp_path / "project.rcp", "algorithms": (algorithm,)}
    experiment = read_experiment(config | {"seeds": range(5, 8), "stop": {"schedules": 1e3}})
    typed = read("algorithms: {name: ga, p_mut: [.1, .3], M: [20, 40]}\nstop: {schedules: 1000}")
    assert (experiment.settings, experiment.seeds) == (typed.settings, [5, 6, 7])


def test_an_error_in_a_dict_names_its_key():
    with pytest.raises(InputError, match=r"^config\.algorithms\.0\.M: 'M' must be a whole number"):
        read_experiment({"instances": "a.sm", "algorithms": [{"name": "ga", "M": 2.5}]})


def test_the_resolved_config_is_json_that_gives_the_same_experiment(read):
    text = "instances: [project.rcp, generate: {jobs: [5, 6]}]\nseeds: [3, 1]"
    experiment = read(text, "algorithms.M=[2, 4]")
    assert read_experiment(json.loads(json.dumps(experiment.config))) == experiment


def read_keys(**keys):
    return read_experiment({"instances": {"generate": {"jobs": 5}}, "algorithms": "ga"} | keys)


def test_seeds_from_a_first_one_are_recorded_as_given():
    experiment = read_keys(seeds={"first": 100, "count": 30})
    assert list(experiment.seeds) == list(range(100, 130))
    assert experiment.config["seeds"] == {"first": 100, "count": 30}
    assert read_keys(seeds={"count": 3}).config["seeds"] == 3


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("timeout", "10m", 600),
        ("timeout", "1h 30min", 5400),
        ("timeout", "500ms", 0.5),
        ("timeout", 2.5, 2.5),
        ("memory", "2GB", 2 * 10**9),
        ("memory", "1.5 GiB", 3 * 2**29),
        ("memory", "500m", 5 * 10**8),
    ],
)
def test_a_runs_limits(key, text, value):
    assert getattr(read_keys(**{key: text}), key) == value


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seeds": {"first": 3}}, "config.seeds: 'seeds' needs a 'count'"),
        ({"seeds": {"first": -1, "count": 2}}, "not -1 to 0"),
        ({"seeds": {"first": 2**63 - 1, "count": 2}}, "a seed must be from 0"),
        ({"seeds": {"frist": 1, "count": 2}}, "did you mean 'first'"),
        ({"seeds": {"count": 0}}, "config.seeds.count: 'count' must be at least 1"),
        ({"timeout": 0}, "config.timeout: 'timeout' must be a time above zero"),
        ({"timeout": ["1s", "2s"]}, "not a list"),
        ({"memory": 2000}, "config.memory: 'memory' must be a size with its unit"),
        ({"name": print}, "'name' must be text, not a function"),
    ],
)
def test_bad_values_are_refused_with_their_place(keys, message):
    with pytest.raises(InputError, match=message):
        read_keys(**keys)


def test_a_timeout_that_would_fail_every_run_gets_a_warning(caplog):
    read_keys(timeout="5s", stop={"seconds": 10})
    assert "the timeout of 5 s comes before `seconds: 10`" in caplog.text
