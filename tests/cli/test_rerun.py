import io
import shutil
import subprocess
from pathlib import Path

import pytest

import rcpsp_dist as rd
from rcpsp_dist.sweep.work import Attempt, crash_error
from tests.sweep.study import command, generated, overdrawn, study  # noqa: F401

# ruff: noqa: F811

RESULTS = Path(__file__).parents[1] / "results"
TRIO = rd.Instance([2] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3, "trio")
SAMPLER = """
import helper
def search(instance, evaluator, rng, *, scale=1.0):
    evaluator.makespans(evaluator.random_orders(helper.count()))
"""


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def run_config(study, algorithms, instances=(TRIO,), **config):
    config = {"instances": list(instances), "algorithms": algorithms, **config}
    return rd.run({"stop": {"schedules": 20}} | config, study.out, in_process=True)


def test_a_stored_run_is_the_same_again_and_the_folder_is_untouched(study, command):
    study.run()
    row, before = study.rows().iloc[5], files_in(study.out)
    shown = command("rerun", study.out, row.run_id[:10].upper())

    assert shown.stdout == f"The same result as stored: makespan {row.makespan}.\n"
    assert f"{row.setting} on {row.instance}, seed {row.seed}" in shown.stderr
    assert files_in(study.out) == before


def test_an_id_must_name_one_run(study, command):
    study.run()
    assert "several runs' ids" in command("rerun", study.out, "", status=2).stderr
    assert "no run whose id begins with 'xy'" in command("rerun", study.out, "xy", status=2).stderr


def test_a_failed_run_shows_its_traceback_from_the_code_that_ran(study, command, monkeypatch):
    study.configure(algorithms=study.mine(fault="raise"), instances=generated(1), seeds=1)
    study.run()
    (study.folder / "mine.py").write_text("edited since")
    run_id = study.errors()[0]["run_id"]

    shown = command("rerun", study.out, run_id, status=1)
    assert 'raise ValueError("no luck' in shown.stderr
    assert shown.stderr.endswith(f"{run_id} --pdb\n")

    monkeypatch.setattr("sys.stdin", io.StringIO("p fault * 2\nquit\n"))
    assert "'raiseraise'" in command("rerun", study.out, run_id, "--pdb", status=1).stdout

    study.sign("mended")
    assert "did not fail this time" in command("rerun", study.out, run_id).stdout


@pytest.mark.slow
def test_another_result_exits_1(study, command):
    (study.signs / "last").write_text("4")
    script = f"echo starts: 0 2 $(cat '{study.signs}/last')"
    run_config(study, {"name": "it", "command": ["sh", "-c", script]})
    (study.signs / "last").write_text("5")

    shown = command("rerun", study.out, study.rows().run_id[0], status=1)
    assert shown.stdout == "Another result: makespan 7, where the stored run has makespan 6.\n"


@pytest.mark.slow
def test_entries_of_one_name_are_told_apart(study, command):
    program = {"name": "it", "command": ["sh", "-c", "echo starts: 0 2 4; exit {status}"]}
    others = [{"status": 0, "idle": 1}, {"status": 0}, {"status": [3, 4], "ok_exit": [3, 4]}]
    assert run_config(study, [program | keys for keys in others]).done == 4

    for run_id in study.rows().run_id:
        assert "The same result" in command("rerun", study.out, run_id).stdout


@pytest.mark.slow
def test_a_tuning_keeps_the_code_of_every_rule_that_it_tries(study, command):
    for name, sign in {"short": "+", "long": "-"}.items():
        (study.folder / f"{name}.py").write_text(f"def rule(it): return {sign}it.durations")
    rules = {"name": "priority_rule", "rule": ["lft", "short:rule", "long:rule"]}
    study.configure(instances=generated(4), algorithms=rules, seeds=None, tune={"runs": 60})
    rd.tune(study.config, study.out, in_process=True)

    ids = study.rows().groupby("algorithm").run_id.first()
    for name in ("short:rule", "long:rule"):
        assert "The same result" in command("rerun", study.out, ids[name]).stdout


@pytest.mark.slow
def test_every_way_of_bringing_an_algorithm_runs_without_the_users_files(study, command):
    lab = study.folder / "lab"
    for path, text in {
        "work/searches/inner.py": SAMPLER,
        "work/helper.py": "def count(): return int(open('data/count').read())",
        "work/data/count": "3",
        "far/outer.py": SAMPLER,
        "far/helper.py": "def count(): return 2",
        "far/solver.sh": "echo starts: 0 2 $(($1 + $(cat data/count)))",
        "work/reader.py": "def read(output, instance): return [0, 2, int(output)]",
        "work/first.py": "def rule(instance): return instance.durations",
        "work/second.py": "def rule(instance): return -instance.durations",
    }.items():
        (lab / path).parent.mkdir(parents=True, exist_ok=True)
        (lab / path).write_text(text)

    def from_a_notebook(instance, evaluator, rng, *, width=2):
        evaluator.makespans(evaluator.random_orders(width))

    def by_demand(instance):
        return instance.demands[:, 0]

    program = {"name": "it", "command": "sh solver.sh {n}", "n": [1, 2]}
    algorithms = [
        {"name": "searches.inner:search", "files": ["data"], "scale": 2.0},
        {"name": "../far/outer:search"},
        program | {"files": ["../far/solver.sh", str(lab / "work/data/count")]},
        {"name": "mute", "command": "echo 4", "parse": "reader:read", "env": {"A": "b"}},
        {"name": from_a_notebook, "width": 3},
        {"name": "priority_rule", "rule": ["lft", "first:rule", "second:rule", by_demand]},
    ]
    assert run_config(study, [a | {"folder": str(lab / "work")} for a in algorithms]).done == 10
    shutil.rmtree(lab)

    for run_id in study.rows().run_id:
        assert "The same result" in command("rerun", study.out, run_id).stdout


@pytest.mark.slow
def test_modes_no_schedule_and_a_best_known_target_are_repeated(study, command):
    instances = [rd.generate(10, modes=3, stocks=2), overdrawn(2)]
    (study.folder / "known.csv").write_text(f"instance,best_known\n{instances[0].name},900")
    stop = {"schedules": 500, "target": "best_known"}
    run_config(study, "ga", instances, stop=stop, best_known=str(study.folder / "known.csv"))

    rows = study.rows().sort_values("makespan")
    first, second = (command("rerun", study.out, run_id).stdout for run_id in rows.run_id)
    assert rows.stop_reason.iloc[0] == "target"
    assert first.startswith("The same result as stored: makespan")
    assert second == "The same result as stored: no schedule.\n"


@pytest.mark.slow
def test_a_program_that_crashes_is_kept_with_a_command_for_a_debugger(study, command):
    script = "echo note >log; test {seed} = 2 && kill -SEGV $$; echo starts: 0 2 4"
    run_config(study, {"name": "it", "command": ["sh", "-c", script, "{instance}"]}, seeds=4)
    (failure,) = study.errors()
    kept = study.folder / "kept here"

    short = failure["run_id"][:12]
    for name in ("status", "summary"):
        told = " ".join(command(name, study.out).stdout.split())
        assert f" {short} --keep run-{short}" in told

    shown = command("rerun", study.out, failure["run_id"], "--keep", kept, status=1)
    assert shown.stderr.count("was ended by signal 11") == 1
    assert "Traceback" not in shown.stderr
    assert shown.stderr.lower().count("its command") == 1
    assert shown.stderr.endswith(f"'{kept}/command.sh' gdb --args\n")
    assert (kept / "log").read_text() == "note\n"
    assert subprocess.run([kept / "command.sh", "env"]).returncode == -11
    again = command("rerun", study.out, failure["run_id"], "--keep", kept, status=2)
    assert "is not empty" in again.stderr


@pytest.mark.slow
def test_a_segmentation_fault_in_python_shows_its_line_and_the_way_to_gdb(study, monkeypatch):
    (study.folder / "mine.py").write_text(
        "import ctypes\ndef search(instance, evaluator, rng):\n    ctypes.string_at(0)\n"
    )
    study.configure(algorithms="mine:search", instances=generated(1), seeds=1)
    crashed = Attempt(0, 0.0, error=crash_error("WorkerCrashedError"))  # as Ray reports it
    monkeypatch.setattr("rcpsp_dist.sweep.runner.Runner.attempt", lambda *_: crashed)
    study.run()

    shown = study.command("rerun", study.out, study.errors()[0]["run_id"]).exits(-11).stderr
    assert "gdb --args " in shown
    assert 'mine.py", line 3 in search' in shown


@pytest.mark.slow
def test_in_format_1_a_built_in_runs_again_and_missing_code_is_explained(study, command):
    old = shutil.copytree(RESULTS / "format_1_effort", study.folder / "old")
    ids = rd.load(old / "results").groupby("algorithm").run_id.first()

    assert "The same result" in command("rerun", old / "results", ids["ga"]).stdout
    refused = command("rerun", old / "results", ids["solver"], status=2)
    assert "no copy of the code of solver" in refused.stderr
    rd.run(old / "sweep.yaml", old / "results", in_process=True)
    assert "The same result" in command("rerun", old / "results", ids["solver"]).stdout
