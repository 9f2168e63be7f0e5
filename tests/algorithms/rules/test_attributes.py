import numpy as np
import pytest
from hypothesis import given, settings

import rcpsp_dist as rd
from tests.strategies import instances


def test_each_attribute_of_a_small_project():
    demands = [[2, 0], [4, 5], [0, 10], [9, 9]]
    project = rd.Instance([2, 3, 1, 0], demands, [4, 10], [[1, 2], [3], [3], []])
    table = rd.attributes(project)
    expected = {
        "duration": [2, 3, 1, 0],
        "earliest_start": [0, 2, 2, 5],
        "earliest_finish": [2, 5, 3, 5],
        "latest_start": [0, 2, 4, 5],
        "latest_finish": [2, 5, 5, 5],
        "slack": [0, 0, 2, 0],
        "successors": [2, 1, 1, 0],
        "all_successors": [3, 1, 1, 0],
        "predecessors": [0, 1, 1, 2],
        "all_predecessors": [0, 1, 1, 3],
        "successor_duration": [4, 0, 0, 0],
        "all_successor_duration": [4, 0, 0, 0],
        "all_successor_work": [3, 0, 0, 0],
        "demand_mean": [0.25, 0.75, 0.5, 0],
        "demand_max": [0.5, 1, 1, 0],
        "demand_min": [0, 0.5, 0, 0],
        "demand_scarce": [2 / 6.5, 5.25 / 6.5, 2.5 / 6.5, 0],
        "demand_units": [2, 9, 10, 0],
        "resources_used": [0.5, 1, 0.5, 0],
        "job": [0, 1, 2, 3],
        "jobs": [4] * 4,
        "critical_path": [5] * 4,
        "mean_duration": [2] * 4,
        "project_work": [4] * 4,
    }
    assert [name for name in table if not name.startswith("scaled_")] == list(expected)
    for name, column in expected.items():
        assert table[name].tolist() == pytest.approx(column), name
    assert table.scaled_latest_start.tolist() == [0, 0.4, 0.8, 1]
    assert table.scaled_all_successors.tolist() == [0.75, 0.25, 0.25, 0]


@settings(max_examples=20)
@given(instance=instances(max_jobs=12))
def test_a_column_as_a_function_is_the_rule_of_its_name(instance):
    table = rd.attributes(instance)
    assert np.isfinite(table.to_numpy(float)).all()
    functions = [lambda _, name=name: table[name] for name in table]
    by_name = rd.rule_makespans(instance, table.columns)
    assert rd.rule_makespans(instance, functions).tolist() == by_name.tolist()


def test_changing_the_table_changes_no_later_one():
    instance = rd.generate()
    table = rd.attributes(instance)
    table.loc[:, "slack"] = -1
    assert rd.attributes(instance).slack.min() == 0


def test_a_multi_mode_instance_is_refused_with_advice():
    with pytest.raises(rd.InputError, match=r"instance.fixed\(modes\)"):
        rd.attributes(rd.MultiModeInstance([[1, 2]], [[[1], [0]]], [1], [[]]))
