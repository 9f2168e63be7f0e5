import json
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app
from rcpsp_dist.experiment.config import read_experiment
from tests.analysis.sweeps import simulate, write_folder

pytestmark = pytest.mark.slow

FILES = ["A/p1", "A/=p2", "A/a, 3", "B/p1"]
PROJECTS = {file: rd.generate(20, resource_strength=0.2, seed=n) for n, file in enumerate(FILES)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """A/p1 has a best known value that is easy to beat, and A/=p2 one that cannot be reached."""
    root = tmp_path_factory.mktemp("study")
    for file, instance in PROJECTS.items():
        (root / file).parent.mkdir(exist_ok=True)
        rd.write_instance(instance, root / f"{file}.rcp")
    bound = PROJECTS["A/=p2"].lower_bound
    (root / "known.csv").write_text(f"set,instance,best_known\nA,p1,999\nA,=p2,{bound}\nB,p1,\n")
    config = {
        "instances": [root / "A", root / "B"],
        "best_known": root / "known.csv",
        "algorithms": "sampling",
        "stop": {"schedules": [1, 5]},
        "seeds": 4,
    }
    rd.run(config, out=root / "out", in_process=True)
    return root / "out", config


def best(*arguments):
    return CliRunner().invoke(app, ["best", *map(str, arguments)], catch_exceptions=False)


def test_each_instance_gets_its_best_schedule(study):
    runs, table = rd.load(study[0]), rd.best(study[0])
    assert len(table) == len(FILES)
    for row in table.itertuples():
        own = runs[runs["instance_hash"] == row.instance_hash]
        assert row.makespan == own["makespan"].min()
        assert (
            own.set_index(["setting", "seed"]).loc[(row.setting, row.seed), "makespan"]
            == row.makespan
        )
        project = PROJECTS[f"{row.instance_set}/{row.instance}"]
        assert project.violation(row.starts, row.makespan) is None
        assert row.best_known == own[["makespan", "best_known"]].min().min()
    assert rd.best(runs).equals(table)


def test_improved_keeps_the_records(study):
    (record,) = json.loads(best(study[0], "--improved", "--format", "json").stdout)
    assert (record["instance"], record["previous_best_known"]) == ("p1", 999)
    assert record["best_known"] == record["makespan"] < 999
    assert rd.best(study[0], improved=True)["starts"].tolist() == [record["starts"]]
    text = " ".join(best(study[0]).stdout.split())
    assert "New records: against the best known makespan, the best run beats it on 1 inst" in text
    assert "No best known makespan was given for 2 instances." in text


@pytest.mark.parametrize("flags", [[], ["--improved"]])
def test_its_csv_is_a_table_of_best_known_makespans(study, tmp_path, flags):
    folder, config = study
    (tmp_path / "best.csv").write_text(best(folder, "--format", "csv", *flags).stdout)
    cases = read_experiment(config | {"best_known": tmp_path / "best.csv"}).cases
    table = rd.best(folder, improved=bool(flags))
    assert {
        case.instance.content_hash: case.best_known for case in cases if case.best_known
    } == dict(zip(table["instance_hash"], table["best_known"], strict=True))


def test_a_false_record_gives_way_to_the_best_true_one(study, tmp_path):
    folder = shutil.copytree(study[0], tmp_path / "out")
    runs = pq.read_table(next((folder / "runs").glob("*.parquet")))
    rows = [row | {"makespan": 1, "run_id": str(n)} for n, row in enumerate(runs.to_pylist()[:2])]
    pq.write_table(pa.Table.from_pylist(rows, runs.schema), folder / "runs" / "part-0.parquet")
    table = rd.best([folder, study[0]])
    assert table.equals(rd.best(study[0]))
    assert "2 stored schedules that failed the check" in table.attrs["notes"][0]


def test_a_folder_with_no_runs_has_no_best(tmp_path):
    folder = write_folder(tmp_path / "out", simulate()[:0])
    assert rd.best(folder, improved=True).empty
    assert "no runs yet" in best(folder).stdout
