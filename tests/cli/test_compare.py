import json

from typer.testing import CliRunner

from rcpsp_dist.cli import app
from tests.analysis.sweeps import simulate, write_folder


def compare(tmp_path, old, new, *options):
    folders = [
        str(write_folder(tmp_path / name, runs)) for name, runs in (("old", old), ("new", new))
    ]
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
