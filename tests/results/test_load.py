import json
import shutil

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.problem import DEFINITION_COLUMNS
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.instances import instance_row, store_instances
from rcpsp_dist.results.load import CLASS_COLUMNS, instance_classes
from rcpsp_dist.results.schema import RUNS
from rcpsp_dist.results.verification import verify_folder
from rcpsp_dist.results.writer import PartWriter
from tests.analysis.sweeps import NIGHT, simulate, write_folder, write_instances
from tests.results.test_folder import FORMAT_1, in_format_1
from tests.results.test_upgrade import FORMAT_2


def test_it_gives_what_pandas_reads_with_the_folder_and_the_parameters(tmp_path):
    runs = rd.load(write_folder(tmp_path, simulate(), part_rows=100))
    pd.testing.assert_frame_equal(runs[RUNS.names], pd.read_parquet(tmp_path / "runs"))
    assert list(runs) == [*RUNS.names, "folder", *CLASS_COLUMNS, "best_lower_bound", "elite"]
    assert set(runs["folder"]) == {str(tmp_path)}
    assert (runs["elite"] == runs["population"] // 10).all()


def test_parameters_of_any_kind_become_columns_that_can_be_grouped(tmp_path):
    params = [{"moves": ["swap"], "rule": "lft"}, {"rule": 3}, {}]
    folder = write_folder(tmp_path, simulate()[:3].assign(params=[json.dumps(p) for p in params]))
    runs = rd.load(folder)
    assert runs["rule"].fillna("none").tolist() == ["lft", 3, "none"]
    assert runs.groupby("moves").size().to_dict() == {'["swap"]': 1}
    assert rd.summarize(folder, by="rule")["rule"].fillna("none").tolist() == [3, "lft", "none"]


def test_best_known_values_are_the_folders_latest(tmp_path):
    runs = simulate(instances=2).assign(instance="same name")
    write_folder(tmp_path, runs)
    write_instances(tmp_path, runs.assign(best_known=runs["best_known"] - 1))
    assert rd.load(tmp_path, ["best_known"])["best_known"].tolist() == list(runs["best_known"] - 1)


def test_a_glob_or_a_list_gives_one_frame_with_each_folder_once(tmp_path):
    first, second = (write_folder(tmp_path / night, simulate()) for night in ("01", "02"))
    (tmp_path / "cron.log").touch()
    for folders in (str(tmp_path / "*"), [first, second, first / "runs"]):
        runs = rd.load(folders)
        assert runs["folder"].value_counts().to_dict() == {str(first): 240, str(second): 240}
        assert runs.index.is_unique


def test_a_folder_with_brackets_in_its_name_is_no_glob(tmp_path):
    assert len(rd.load(write_folder(tmp_path / "try [2]", simulate()))) == 240


@pytest.mark.parametrize("columns", [["elite", "makespan", "folder"], ["folder"]])
def test_it_gives_just_the_columns_asked_for(tmp_path, columns):
    runs = rd.load(write_folder(tmp_path, simulate()), columns)
    assert (list(runs), len(runs)) == (columns, 240)


def test_an_empty_folder_gives_a_frame_with_columns(tmp_path):
    runs = rd.load(write_folder(tmp_path, simulate()[:0]))
    assert runs.empty
    assert "makespan" in runs
    assert rd.summarize(runs).empty


def test_bad_input_is_named(tmp_path):
    folder = write_folder(tmp_path / "a", simulate())
    with pytest.raises(rd.InputError, match="did you mean 'makespan'"):
        rd.load(folder, ["makspan"])
    with pytest.raises(rd.InputError, match="matches no results folder"):
        rd.load(tmp_path / "b*")
    with pytest.raises(rd.InputError, match="does not exist"):
        rd.load(tmp_path / "b")


def test_the_schedules_that_an_earlier_release_gave_cpsat_are_unknown(tmp_path):
    folder = in_format_1(write_folder(tmp_path, simulate()[:2].assign(algorithm=["cpsat", "ga"])))
    runs = rd.load(folder)
    assert runs["effort"].tolist() == ["unknown", "counted"]
    assert runs[["schedules", "trace_schedules"]].isna().sum(axis=1).tolist() == [2, 0]
    assert rd.load(folder, ["schedules"])["schedules"].isna().tolist() == [True, False]


def test_an_old_folder_has_the_classes_of_its_instances():
    runs = rd.load(FORMAT_1, ["instance_hash", *CLASS_COLUMNS]).set_index("instance_hash")
    classes = instance_classes(open_folder(FORMAT_1)).set_index("instance_hash")
    assert runs[list(CLASS_COLUMNS[:3])].notna().all(axis=None)
    pd.testing.assert_frame_equal(runs, classes.loc[runs.index, list(CLASS_COLUMNS)])


@pytest.mark.parametrize("name", ["effort", "modes", "resource_factor"])
def test_a_parameter_named_like_a_derived_column_keeps_it(tmp_path, name):
    params = [json.dumps({name: value}) for value in (7, 8)]
    folder = write_folder(tmp_path, simulate()[:2].assign(params=params))
    assert rd.load(folder)[name].tolist() == rd.load(folder, [name])[name].tolist() == [7, 8]
    ours = rd.load(write_folder(tmp_path / "plain", simulate()[:2]))[name]
    for columns in (None, [f"{name}_"]):
        pd.testing.assert_series_equal(
            rd.load(folder, columns)[f"{name}_"], ours, check_names=False
        )


def test_a_parameter_named_like_a_column_of_format_1_gets_another(tmp_path):
    folder = write_folder(tmp_path, simulate()[:1].assign(params='{"host": "mine"}'))
    assert rd.load(folder, ["host", "host_"]).to_numpy().tolist() == [["laptop", "mine"]]


def test_of_a_run_that_a_folder_holds_twice_the_newer_row_counts(tmp_path, caplog):
    runs = simulate()
    later = runs[:3].assign(makespan=999, finished_at=NIGHT + pd.Timedelta("1h"))
    folder = write_folder(tmp_path, pd.concat([later, runs, later[:1]]), part_rows=100)
    makespans = rd.load(folder, ["makespan"])["makespan"]
    assert makespans.tolist() == [999] * 3 + list(runs["makespan"][3:])
    assert "left out 4 repeated rows" in caplog.text


def test_an_instance_has_its_design_levels_or_else_measured_figures(tmp_path):
    folder = ResultsFolder(tmp_path)
    assert instance_classes(folder).empty
    own = rd.Instance([2, 1, 2], [[3], [0], [2]], [4], [[1], [], []], "j301_1")
    made = [rd.generate(resource_strength=0.2, seed=seed) for seed in range(150)]
    store_instances(folder, [instance_row(each, "set", None) for each in [*made, own]])
    classes = instance_classes(folder)[list(CLASS_COLUMNS[:3])].to_numpy().tolist()
    assert classes == [[1.5, 0.5, 0.2]] * 150 + [[1, 0.667, 0.5]]


def test_each_recorded_number_gets_a_column_unless_a_parameter_has_its_name(tmp_path):
    both = [{"name": "rate", "value": 0.5}, {"name": "depth", "value": 3}]
    runs = simulate()[:4].assign(metrics=[None, both, [], both[1:]], params='{"metric_rate": 7}')
    folder = write_folder(tmp_path, runs, part_rows=3)
    columns = ["metric_depth", "metric_rate_", "metric_rate"]
    for loaded in (rd.load(folder), rd.load(folder, columns)):
        expected = [[-1, -1, 7], [3, 0.5, 7], [-1, -1, 7], [3, -1, 7]]
        assert loaded[columns].fillna(-1).to_numpy().tolist() == expected
    assert rd.load(folder, ["metrics"]).metrics[1].tolist() == both
    with pytest.raises(rd.InputError, match="did you mean 'metric_depth'"):
        rd.load(folder, ["metric_dept"])


def test_the_best_lower_bound_takes_only_the_proofs_of_our_own_solvers(tmp_path):
    folder, made = ResultsFolder(tmp_path), [rd.generate(seed=seed) for seed in range(3)]
    store_instances(folder, [instance_row(each, "set", None, 500) for each in made])
    proofs = [(0, "cpsat", 600), (0, "ga", None), (1, "cpsat", 400), (2, "mine", 700)]
    rows = [
        {"run_id": str(number), "instance_hash": made[index].content_hash, "params": "{}"}
        | {"algorithm": algorithm, "proved_bound": bound}
        for number, (index, algorithm, bound) in enumerate(proofs)
    ]
    PartWriter(folder, "launch").write(rows)
    assert rd.load(folder, ["best_lower_bound"]).best_lower_bound.tolist() == [600, 600, 500, 500]


def test_a_folder_whose_instances_were_left_out_loads_verifies_and_merges(tmp_path):
    folder = open_folder(shutil.copytree(FORMAT_2 / "results", tmp_path / "bare"))
    rows = [row | dict.fromkeys(DEFINITION_COLUMNS) for row in folder.instances().to_pylist()]
    store_instances(folder, rows)

    assert rd.load(folder)[list(CLASS_COLUMNS)].isna().all(axis=None)
    findings = verify_folder(folder)
    assert (findings.checked, findings.without_instance, findings.faults) == (0, 12, [])
    merged = rd.merge([folder, FORMAT_2 / "results"], tmp_path / "all").folder
    assert verify_folder(open_folder(merged)).checked == 6
