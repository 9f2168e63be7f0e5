import json

import pandas as pd
import pytest

import rcpsp_dist as rd
from tests.analysis.sweeps import simulate, write_folder, write_instances


def test_it_gives_what_pandas_reads_with_the_folder_and_the_parameters(tmp_path):
    runs = rd.load(write_folder(tmp_path, simulate(), part_rows=100))
    pd.testing.assert_frame_equal(runs.iloc[:, :-2], pd.read_parquet(tmp_path / "runs"))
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
