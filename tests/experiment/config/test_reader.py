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
