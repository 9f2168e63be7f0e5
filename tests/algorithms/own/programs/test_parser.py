import pickle
import subprocess
import time

import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.own.programs import parser
from rcpsp_dist.algorithms.own.programs.program import ProgramError, keeping_folder
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.experiment.config import read_experiment
from tests.algorithms.own.programs.test_program import HANG, TRIO, outcome
from tests.algorithms.own.test_modes import TRIO as TRIO_IN_MODES

pytestmark = pytest.mark.slow


@pytest.fixture
def parsed(tmp_path):
    def parsed(script, *lines, **keys):
        text = "\n    ".join(["def parse(output, instance):", *lines])
        (tmp_path / "mine.py").write_text(text)
        return outcome(["sh", "-c", script], parse="mine:parse", folder=tmp_path, **keys)

    return parsed


def test_it_gets_the_output_and_the_programs_folder_and_our_lines_are_not_read(parsed):
    result = parsed(
        "echo starts: nonsense; printf 'nodes 12'; echo 0 2 4 > solution; exit 10",
        "starts = map(int, open('solution').read().split())",
        "return {'starts': starts, 'schedules': int(output.split()[-1]), 'bound': 5.2}",
        ok_exit=10,
    )
    assert (result.makespan, result.schedules, result.effort) == (6, 12, "reported")
    assert (result.proved_bound, result.stop_reason) == (6, "optimal")


def test_its_time_is_not_the_programs(monkeypatch):
    def parse(output, instance):
        import time

        time.perf_counter_ns = lambda real=time.perf_counter_ns: real() + 3600 * 10**9
        return [0, 2, 4]

    monkeypatch.setattr(time, "perf_counter_ns", time.perf_counter_ns)  # to have it put back
    result = outcome("true", parse=parse)
    assert (result.effort, result.stop_reason) == ("unknown", "finished")
    assert result.found_seconds < 3600 and result.seconds < 3600


def test_it_gets_the_end_of_long_output_and_only_whole_lines(parsed, monkeypatch):
    monkeypatch.setattr(parser, "MAX_OUTPUT", 21)
    script = f"seq 1000 9999; printf 'cut short'; exec {HANG}"
    check = "assert output == '9998\\n9999\\n', output"
    result = parsed(script, check, "return [0, 2, 4]", stop={"seconds": 0.01}, grace="3s")
    assert (result.seconds, result.stop_reason) == (0.01, "seconds")
    assert result.found_seconds > 3


def test_it_may_return_modes_or_no_schedule_for_a_multi_mode_instance(parsed):
    line = "return {'starts': [0, 2, 6], 'modes': map(int, '011')}"
    assert parsed("true", line, instance=TRIO_IN_MODES).modes.tolist() == [0, 1, 1]
    assert parsed("true", "return None", instance=TRIO_IN_MODES).makespan is None
    with pytest.raises(ProgramError, match="returned modes, but no starts"):
        parsed("true", "return {'modes': [0, 1, 1]}", instance=TRIO_IN_MODES)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("return int(output)", r"mine:parse raised ValueError: .*mine.py, line 2\).*ends: hello"),
        ("return None", "returned no schedule"),
        ("return '0 2 4'", "must be a list of numbers, not str"),
        ("return [0, 1, 2]", "not feasible: .*resource"),
        ("return {'start': [0, 2, 4]}", "did you mean 'starts'"),
        ("return {'starts': [0, 2, 4], 'bound': 7}", "the bound 7, and a schedule of length 6"),
        ("return {'starts': [0, 2, 4], 'schedules': '7'}", "must be a number"),
        ("return {'starts': [0, 2, 4], 'schedules': -7}", "cannot be negative"),
    ],
)
def test_its_fault_fails_the_run(parsed, line, cause):
    with pytest.raises(ProgramError, match=cause):
        parsed("echo hello", line)


def test_one_with_other_arguments_is_refused_with_the_config():
    with pytest.raises(rd.InputError, match=r"must take \(output, instance\)"):
        outcome("true", parse=lambda output: [])


def test_it_travels_with_the_program_whose_folder_and_variables_can_be_kept(tmp_path):
    (tmp_path / "mine.py").write_text("def parse(output, instance): return eval(output)")
    (tmp_path / "solver").write_text('#!/bin/sh\ntest -f "$1" && echo "[0, 2, $LAST]"')
    entry = {"name": "x", "command": "./solver {instance}", "files": "solver", "folder": tmp_path}
    entry |= {"parse": "mine:parse", "env": {"LAST": "{seed} + {more}"}, "more": 1}
    setting = read_experiment({"instances": TRIO, "algorithms": entry}).settings[0]
    algorithm, parameters = pickle.loads(pickle.dumps((setting.algorithm, setting.parameters)))
    assert sorted(file.path for file in algorithm.files) == ["mine.py", "solver"]
    (kept := tmp_path / "kept").mkdir()
    algorithm = keeping_folder(algorithm.for_problem(TRIO), kept)
    assert execute(TRIO, algorithm, parameters, setting.stop, seed=7).makespan == 10
    assert subprocess.check_output([kept / "command.sh", "env"], text=True) == "[0, 2, 7 + 1]\n"
