import contextlib
import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment
from tests.strategies import feasible_modes, multi_mode_instances

HARD = rd.generate(jobs=60, resource_factor=1.0, resource_strength=0.2, seed=3)


def solve(instance=HARD, **arguments):
    return rd.solve(instance, "priority_rule", **arguments)


def test_without_a_bias_it_makes_one_pass_whatever_the_seed():
    first, other = solve(), solve(seed=5, rule="lft", scheme="parallel")
    assert (first.schedules, first.iterations, first.stop_reason) == (1, 1, "finished")
    assert first.starts.tolist() == other.starts.tolist()


def test_justifying_costs_two_schedules_and_sampling_all():
    plain, justified, sampled = (
        solve(rule="spt", schedules=300, **extra) for extra in ({}, {"justify": True}, {"bias": 1})
    )
    assert (justified.schedules, sampled.schedules) == (3, 300)
    assert max(justified.makespan, sampled.makespan) < plain.makespan


def test_a_series_is_read_by_its_index():
    in_order = solve(rule=lambda instance: rd.attributes(instance).latest_finish.sort_values())
    assert in_order.starts.tolist() == solve(rule="lft").starts.tolist()


def test_a_constant_is_a_parameter():
    result = solve(rule="lst - w * duration", w=np.int64(2))
    assert result.params["w"] == 2
    assert result.starts.tolist() == solve(rule="lst - 2 * duration").starts.tolist()
    assert result.starts.tolist() == solve(**result.params).starts.tolist()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"bais": 1}, "'bais' is no parameter, and not in the rule 'lft'; did you mean 'bias'"),
        ({"rule": "w * lst"}, "'w' is no rule, attribute or constant"),
        ({"rule": "w * lst", "w": "two"}, "'w' must be a number, not 'two'"),
        ({"rule": "w * lst", "w": float("nan")}, "'w' must be a number"),
        ({"rule": "makespan * lst", "makespan": 1}, "cannot be called 'makespan'"),
        ({"rule": "nowhere:rule"}, "cannot read nowhere.py"),
        ({"mode_rule": "quick"}, "'shortest', 'least_work' or 'priced'"),
    ],
)
def test_a_bad_parameter_is_named(parameters, message):
    with pytest.raises(rd.InputError, match=message):
        solve(**parameters)


def test_each_mode_rule_has_its_choice_and_keeps_to_the_stocks():
    def project(stock):
        modes = {"consumptions": [[[3], [0]], [[2], [0]]], "stocks": [stock]}
        return rd.MultiModeInstance([[2, 3], [2, 7]], [[[4], [1]]] * 2, [8], [[], []], **modes)

    assert solve(project(5), mode_rule="shortest").modes.tolist() == [0, 0]
    assert solve(project(5), mode_rule="least_work").modes.tolist() == [1, 1]
    assert solve(project(3), mode_rule="shortest").modes.tolist() == [1, 0]
    assert solve(project(3), mode_rule="priced").modes.tolist() == [1, 0]


@pytest.mark.parametrize("mode_rule", ["shortest", "least_work", "priced"])
@settings(max_examples=30)
@given(instance=multi_mode_instances(max_jobs=5))
@pytest.mark.slow
def test_the_rule_schedules_the_chosen_modes_if_any_are_feasible(mode_rule, instance):
    result = solve(instance, rule="wcs", mode_rule=mode_rule)
    assert (result.makespan is not None) == bool(feasible_modes(instance))
    if result.makespan is not None:
        fixed = solve(instance.fixed(result.modes), rule="wcs")
        assert result.starts.tolist() == fixed.starts.tolist()
        assert solve(instance, mode_rule=mode_rule, seed=9).modes.tolist() == result.modes.tolist()


def config(**entry):
    return {"instances": [HARD], "algorithms": [{"name": "priority_rule", **entry}]}


def test_a_grid_of_rules_and_schemes_runs_and_resumes(tmp_path):
    rules = ["lft", "wcs", "latest_start - 2 * duration * demand_mean"]
    grid = config(rule=rules, scheme=["serial", "parallel"])
    assert [rd.run(grid, tmp_path, in_process=True).done for _ in range(2)] == [6, 6]
    runs = rd.load(tmp_path)
    assert runs.launch_id.nunique() == 1
    for run in runs.itertuples():
        assert run.makespan == rd.rule_makespans(HARD, run.rule, run.scheme)[0, 0]


def test_a_rule_in_a_file_travels_and_runs_again_after_an_edit(tmp_path):
    file, grid = tmp_path / "mine.py", config(rule=["mine:rule", "lft"])
    with contextlib.chdir(tmp_path):
        for values in ("-instance.tails", "instance.durations"):
            file.write_text(f"def rule(instance):\n    return {values}\n")
            rd.run(grid, "out", in_process=True)
        sent = pickle.dumps(read_experiment(grid).settings)
    file.unlink()
    assert pickle.loads(sent)[0].algorithm.name == "mine:rule"
    runs = rd.load(tmp_path / "out").sort_values("finished_at")
    lft, spt = rd.rule_makespans(HARD, ["lft", "spt"])[:, 0]
    assert runs.groupby("rule").makespan.agg(list).to_dict() == {
        "lft": [lft],
        "mine:rule": [lft, spt],
    }


def test_a_dict_config_may_hold_a_function(tmp_path):
    def shortest(instance):
        return instance.durations

    rd.run(config(rule=[shortest, "spt"]), tmp_path, in_process=True)
    runs = rd.load(tmp_path)
    assert (len(runs), runs.makespan.nunique()) == (2, 1)


@pytest.mark.slow
def test_tune_fits_a_constant(tmp_path):
    entry = {"rule": "duration + w * lft", "w": {"min": -5.0, "max": 5.0}}
    instances = {"generate": {"jobs": 30, "count": 12, "resource_strength": 0.2}}
    tuning = config(**entry) | {"instances": instances, "tune": {"runs": 200}}
    assert rd.tune(tuning, tmp_path, in_process=True).parameters["w"] > 0.5
