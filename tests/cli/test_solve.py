import csv
import json
import signal
import subprocess
import sys
import time

import pytest
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app

INSTANCE = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)
COMMAND = [sys.executable, "-m", "rcpsp_dist", "solve"]


@pytest.fixture(autouse=True)
def in_folder_with_instance(tmp_path, monkeypatch):
    rd.write_instance(INSTANCE, tmp_path / "my café.sm")
    monkeypatch.chdir(tmp_path)


def solve(*arguments, file="my café.sm"):
    return CliRunner().invoke(app, ["solve", file, *arguments], catch_exceptions=False)


def test_json_holds_what_the_python_api_returns():
    options = "--algorithm ga --param M=20 --param p_mut=1e-1 --seed 3 --iterations 9 --format json"
    printed = json.loads(solve(*options.split()).stdout)
    result = rd.solve(INSTANCE, "ga", population=20, p_mut=0.1, seed=3, iterations=9)
    expected = {
        "instance": "my café",
        "jobs": 32,
        "resources": 4,
        "critical_path": INSTANCE.critical_path,
        "lower_bound": INSTANCE.lower_bound,
        "makespan": result.makespan,
        "schedules": 200,
        "starts": result.starts.tolist(),
    }
    assert {key: printed[key] for key in expected} == expected


@pytest.mark.slow
def test_the_table_fits_a_terminal_and_the_chart_is_drawn(tmp_path):
    lines = solve("--gantt", "chart.svg").stdout.splitlines()
    assert f"makespan       {rd.solve(INSTANCE).makespan}" in lines
    assert max(map(len, lines)) <= 80
    assert "<svg" in (tmp_path / "chart.svg").read_text()


def test_csv_has_a_row_for_each_job():
    rows = list(csv.DictReader(solve("--format", "csv").stdout.splitlines()))
    assert [int(row["start"]) for row in rows] == rd.solve(INSTANCE).starts.tolist()


@pytest.mark.parametrize(
    ("file", "arguments", "message"),
    [
        ("missing.sm", [], "missing.sm"),
        ("my café.sm", ["--param", "populaton=8"], "did you mean 'population'"),
        pytest.param(
            "my café.sm", ["--seconds", "1000", "--gantt", "a.doc"], "a.doc", marks=pytest.mark.slow
        ),
    ],
)
def test_bad_input_is_refused_before_the_search(file, arguments, message):
    with pytest.raises(rd.InputError, match=message):
        solve(*arguments, file=file)


@pytest.mark.slow
def test_bad_input_gets_one_message_and_status_2():
    done = subprocess.run([*COMMAND, "missing.sm"], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "missing.sm" in done.stderr


@pytest.mark.slow
def test_ctrl_c_prints_the_best_schedule_so_far(tmp_path):
    (tmp_path / "endless.py").write_text(
        "def search(instance, evaluator, rng):\n"
        "    while True:\n"
        "        evaluator.makespans(evaluator.random_orders(100))\n"
        "        open('begun', 'w').close()\n"
    )
    options = ["--algorithm", "endless:search", "--seconds", "300", "--format", "json"]
    with subprocess.Popen(
        [*COMMAND, "my café.sm", *options],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (tmp_path / "begun").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        printed = json.load(process.stdout)
    assert (process.returncode, printed["stop_reason"]) == (130, "interrupted")
    assert len(printed["starts"]) == INSTANCE.jobs


def test_limits_are_read_as_in_a_config():
    printed = solve("--algorithm", "ga", "--schedules", "2e2", "--format", "json").stdout
    assert json.loads(printed)["schedules"] == 200
    with pytest.raises(rd.InputError, match="--target: 'target' must be a whole number, not 'best"):
        solve("--target", "best_known")


@pytest.mark.slow
def test_a_program_gets_its_files_and_the_keys_of_its_entry(tmp_path, caplog):
    starts = rd.decode(INSTANCE, INSTANCE.topological_order).starts.tolist()
    lines = f"echo metric: $1 $2; echo metric: odd nan; echo starts: {starts}; exit 10"
    (tmp_path / "solver").write_text(f"#!/bin/sh\n{lines}")
    command = "--command", "./solver heat {heat}", "--param", "heat=2.5", "--format", "json"
    assert solve(*command).exit_code == 1
    assert "exited with status 10" in caplog.text
    result = json.loads(solve(*command, "--param", "ok_exit=10").stdout)
    assert (result["starts"], result["params"]) == (starts, {"heat": 2.5})
    assert result["metrics"] == {"heat": 2.5, "odd": None}


def test_a_multi_mode_instance_gets_modes_or_status_1(caplog):
    tables = [[2, 4], [3]], [[[2], [1]], [[1]]], [2], [[], []]
    for stock in (4, 2):
        instance = rd.MultiModeInstance(*tables, consumptions=[[[5], [1]], [[2]]], stocks=[stock])
        rd.write_instance(instance, f"{stock}.mm")
    rows = solve("--format", "csv", file="4.mm").stdout.splitlines()
    assert rows == ["job,start,finish,mode", "0,0,4,1", "1,0,3,0"]
    none = solve("--format", "json", file="2.mm")
    assert (none.exit_code, json.loads(none.stdout)["modes"]) == (1, None)
    assert "it is proved that none exists" in caplog.text
