import pytest

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment


def read(**keys):
    return read_experiment({"instances": {"generate": {"jobs": 5}}, "algorithms": "ga"} | keys)


def test_seeds_from_a_first_one_are_recorded_as_given():
    experiment = read(seeds={"first": 100, "count": 30})
    assert list(experiment.seeds) == list(range(100, 130))
    assert experiment.config["seeds"] == {"first": 100, "count": 30}
    assert read(seeds={"count": 3}).config["seeds"] == 3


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
    assert getattr(read(**{key: text}), key) == value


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
    with pytest.raises(rd.InputError, match=message):
        read(**keys)


def test_a_timeout_that_would_fail_every_run_gets_a_warning(caplog):
    read(timeout="5s", stop={"seconds": 10})
    assert "the timeout of 5 s comes before `seconds: 10`" in caplog.text
