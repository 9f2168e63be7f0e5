import json

from typer.testing import CliRunner

from rcpsp_dist.cli import app
from rcpsp_dist.results.failures import Failure, append_failures
from rcpsp_dist.results.folder import ResultsFolder
from tests.analysis.sweeps import simulate, write_folder, write_instances


def compare(tmp_path, old, new, *options, crashed=None):
    folders = [
        str(write_folder(tmp_path / name, runs)) for name, runs in (("old", old), ("new", new))
    ]
    write_instances(tmp_path / "new", old)
    failures = [
        Failure(
            "",
            "",
            "2025-12-31T00:00:00Z",
            run.instance,
            run.instance_hash,
            run.setting,
            run.seed,
            "Boom",
            None,
        )
        for run in ([] if crashed is None else crashed.itertuples())
    ]
    append_failures(ResultsFolder(folders[1]), failures)
    command = ["compare", *folders, *options]
    return CliRunner().invoke(app, command, catch_exceptions=False, env={"COLUMNS": "80"})


def test_a_regression_exits_1_and_is_named(tmp_path):
    result = compare(tmp_path, simulate(), simulate(worse=[0, 0, 0, 2], seed=1))
    assert result.exit_code == 1
    assert "worse for p_mut=0.3 population=40 on j30" in " ".join(result.stdout.split())
    assert max(map(len, result.stdout.splitlines())) <= 80


def test_missing_runs_are_told_but_exit_0(tmp_path):
    result = compare(tmp_path, simulate(), simulate()[60:], "--format", "json")
    assert result.exit_code == 0
    assert [row["verdict"] for row in json.loads(result.stdout)] == ["missing", *["same"] * 3]
    assert "Missing: 60 runs" in result.stderr


def test_crashes_are_counted_once_and_not_if_they_were_made_up_for(tmp_path):
    runs = simulate(4, p_mut=[0.1], population=[20])
    crashed = runs.iloc[[*range(5, 40), 39]]
    result = compare(tmp_path, runs, runs[:10], "--fail-on", "worse,missing", crashed=crashed)
    assert result.exit_code == 1
    text = " ".join(result.stdout.split())
    assert "crashed in 30 of 40 runs, against none before" in text
    assert "Missing" not in text
    assert "No regression" not in text


def test_the_table_shows_the_value_of_a_default(tmp_path):
    runs = simulate(population=[20])
    runs["setting"] = runs["setting"].str.replace(" p_mut=0.3", "")
    table = compare(tmp_path, runs, runs).stdout
    assert sorted(line.split()[0] for line in table.splitlines() if line.endswith("same")) == [
        "0.1",
        "0.3",
    ]
    assert "default" not in table
