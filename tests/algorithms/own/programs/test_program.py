import json
import shutil
import subprocess
import tracemalloc

import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.guard import MARK
from rcpsp_dist.algorithms.own.programs import program
from rcpsp_dist.algorithms.own.programs.program import ProgramError
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.experiment.config import read_experiment
from tests.sweep.study import assert_all_end, study  # noqa: F401

pytestmark = pytest.mark.slow

# Any two jobs exclude each other, so the optimum is 6. The lower bound is 4.
TRIO = rd.Instance([2] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3, "trio")
NINE, SEVEN, SIX = (f"echo starts: 0 2 {makespan - 2}" for makespan in (9, 7, 6))
HANG = "sleep 1000"
UNFLUSHED = r"""
#include <stdio.h>
int main(int count, char **words) {
    int jobs;
    if (fscanf(fopen(words[1], "r"), "%d", &jobs) != 1) return 1;
    printf("starts:");
    for (int job = 0; job < jobs; job++) printf(" %d", 2 * job);
    printf("\nschedules: 12\n");
    for (;;) {}
}
"""


def outcome(command, stop=None, instance=TRIO, **entry):
    algorithm = {"name": "mine", "command": command, **entry}
    config = {"instances": instance, "algorithms": algorithm, "stop": stop or {"seconds": 600}}
    setting = read_experiment(config).settings[0]
    return execute(
        instance, setting.algorithm.for_problem(instance), setting.parameters, setting.stop, seed=7
    )


def script(*lines, **stop):
    return outcome(["sh", "-c", "\n".join(lines)], stop)


def test_its_best_schedule_is_the_result_and_other_lines_are_passed_over():
    lines = NINE, "echo schedules: 3", r"printf '\377 noise starts: 1\n'", SEVEN, NINE
    result = script(*lines, r"printf 'schedules: 2e1\r\nbound: 5'")
    assert (result.makespan, result.proved_bound, result.stop_reason) == (7, 5, "finished")
    assert (result.schedules, result.effort, result.iterations) == (20, "reported", None)
    assert (result.trace.makespan.tolist(), result.trace.schedules.tolist()) == ([9, 7], [3, 20])


def test_effort_that_it_does_not_report_is_unknown():
    result = script(SIX)
    assert (result.schedules, result.trace.schedules, result.effort) == (None, None, "unknown")


@pytest.mark.parametrize(
    ("lines", "stop", "makespan", "reason"),
    [
        ([NINE, SEVEN, SIX], {"target": 7, "seconds": 600}, 7, "target"),
        ([SIX, "echo bound: 6"], {}, 6, "optimal"),
        ([NINE, "echo schedules: 100", SIX], {"schedules": 100}, 9, "schedules"),
        (
            ["echo schedules: 1", NINE, "echo schedules: 101", SIX],
            {"schedules": 100},
            9,
            "schedules",
        ),
        (
            ["echo schedules: 1", NINE, r"printf 'schedules: 100\nstarts: 0 2 5\nstarts: 0 2 4\n'"],
            {"schedules": 100},
            7,
            "schedules",
        ),
    ],
)
def test_it_is_ended_by_its_stop_rule(lines, stop, makespan, reason):
    result = script(*lines, HANG, **stop)
    assert (result.makespan, result.stop_reason) == (makespan, reason)


def test_what_arrives_in_the_grace_counts_as_found_at_the_limit(monkeypatch):
    monkeypatch.setattr(program, "_LEAST_GRACE", 600)
    result = script("sleep 0.05", SEVEN, seconds=0.01)
    assert (result.seconds, result.stop_reason) == (0.01, "seconds")
    assert result.trace.seconds.tolist() == [0.01]


def test_its_time_ends_it_with_all_that_it_started_and_its_output_costs_no_memory(tmp_path):
    noted = f"echo $! >> {tmp_path}/ids"
    strays = f"{HANG} & {noted}", f"(setsid {HANG} & {noted})", "trap '' TERM"
    script(SIX)  # so that nothing is imported while memory is traced
    tracemalloc.start()
    try:
        result = script(NINE, *strays, "cat /dev/zero >&2 &", "cat /dev/zero", seconds=1.5)
        assert tracemalloc.get_traced_memory()[1] < 2_000_000
    finally:
        tracemalloc.stop()
    assert (result.makespan, result.seconds, result.stop_reason) == (9, 1.5, "seconds")
    assert_all_end(set(map(int, (tmp_path / "ids").read_text().split())))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["echo starts: 0 1 4", HANG], "printed a schedule that is not feasible: .*resource"),
        (["echo starts: 0 2"], "2 start times for 3 jobs"),
        (["echo starts: 0 two 4"], "'starts: 0 two 4', in which 'two' is not a number"),
        ([SIX, "exit 3"], "exited with status 3"),
        ([SIX, "kill -SEGV $$"], "was ended by signal 11"),
        ([], "printed no schedule"),
        ([SIX, "echo bound: 7"], "the bound 7, and a schedule of length 6"),
    ],
)
def test_a_fault_comes_with_the_end_of_standard_error(lines, cause):
    with pytest.raises(ProgramError, match=f"(?s)mine .*{cause}.*ends: .*2999 \\| 3000"):
        script("seq 3000 >&2", *lines)


def test_a_fault_shows_the_command_and_both_outputs_within_the_length_of_a_reason():
    text = "seq 3000; seq 4000 >&2; echo Starts: 0 2 4 #"
    with pytest.raises(ProgramError) as error:
        outcome(["sh", "-c", text, "{instance}", "{seed}", "x" * 900])
    assert f"its command was: sh -c '{text}' instance.sm 7 xxx" in str(error.value)
    assert "3000 | Starts: 0 2 4; its standard error ends: " in str(error.value)
    assert str(error.value).endswith("3999 | 4000")
    assert len(str(error.value)) < 1100


def test_ok_exit_names_the_statuses_that_are_no_failure():
    command = ["sh", "-c", f"{SIX}; exit 10"]
    with pytest.raises(ProgramError, match=r"makespan 6 was dropped; .*`ok_exit: \[0, 10\]`"):
        outcome(command)
    assert outcome(command, ok_exit=[0, 10]).makespan == 6


@pytest.mark.parametrize(
    ("handler", "makespan"),
    [
        (f"{SIX}; exit 3", 6),
        ('printf "starts: 0 2 4"; exit 0', 6),
        ('printf "starts: 0 2"; kill -KILL $$', 9),
    ],
)
def test_it_may_print_on_sigterm_but_a_line_that_is_cut_short_is_dropped(
    monkeypatch, handler, makespan
):
    monkeypatch.setattr(program, "_SECONDS_AFTER_SIGTERM", 600)
    monkeypatch.setattr(program, "_LEAST_GRACE", 1)
    result = script(f"trap '{handler}' TERM", NINE, f"{HANG} & wait", seconds=0.01)
    assert (result.makespan, result.seconds, result.stop_reason) == (makespan, 0.01, "seconds")
    assert makespan == 9 or result.found_seconds > 1


@pytest.mark.parametrize(("last", "reason"), [("true", "finished"), (HANG, "seconds")])
def test_on_a_multi_mode_instance_it_gets_an_mm_file_and_may_find_no_schedule(
    tmp_path, last, reason
):
    instance = rd.generate(jobs=3, modes=2, stocks=1)
    command = ["sh", "-c", f"cp {{instance}} {tmp_path}; {last}"]
    result = outcome(command, {"seconds": 1 if last == HANG else 600}, instance)
    assert (result.makespan, result.stop_reason) == (None, reason)
    assert rd.read_instance(tmp_path / "instance.mm").content_hash == instance.content_hash
    with pytest.raises(ProgramError, match="exited with status 1"):
        outcome("false", instance=instance)


def test_its_keeper_is_not_killed_with_a_local_ray(monkeypatch):
    monkeypatch.setenv(MARK, "folder")
    assert script(f'test -z "${MARK}" && {SIX}').makespan == 6


def test_a_missing_program_is_named():
    with pytest.raises(ProgramError, match="cannot start not-installed: No such file"):
        outcome("not-installed")


def test_each_placeholder_is_one_word_in_a_folder_that_holds_the_files(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "table").write_text("")
    (tmp_path / "tell").write_text(
        f'#!/bin/sh\nprintf "%s\\n" "$PWD" */* "$@" > {tmp_path}/told; cp "$1" {tmp_path}; {SIX}'
    )
    command = "./tell {instance} -s{seed} {seconds} {note} '{{seed}} {a b}' {flag}"
    given = {"note": "a b; $(c) {seed}", "flag": True, "folder": str(tmp_path)}
    outcome(command, files=["tell", "data"], input="dzn", **given)
    folder, table, instance, *words = (tmp_path / "told").read_text().splitlines()
    assert (table, instance) == ("data/table", f"{folder}/instance.dzn")
    assert words == ["-s7", "600", "a b; $(c) {seed}", "{seed} {a b}", "true"]
    assert rd.read_instance(tmp_path / "instance.dzn").content_hash == TRIO.content_hash
    assert not (tmp_path / folder).exists()


@pytest.mark.skipif(not shutil.which("cc"), reason="no C compiler")
def test_a_c_program_need_not_flush(tmp_path):
    subprocess.run(["cc", "-xc", "-o", tmp_path / "c", "-"], input=UNFLUSHED, text=True, check=True)
    stop = {"target": 6, "seconds": 60}
    result = outcome("./c {instance}", stop, files="c", input="rcp", folder=str(tmp_path))
    assert (result.makespan, result.stop_reason) == (6, "target")


def test_a_fault_fails_its_run_alone(tmp_path):
    entry = {"name": "mine", "command": ["sh", "-c", f"{SIX}; exit {{seed}}"]}
    status = rd.run(
        {"instances": [TRIO], "algorithms": entry, "seeds": 2}, tmp_path, in_process=True
    )
    assert (status.done, status.failed) == (1, 1)
    assert "exited with status 1" in json.loads((tmp_path / "errors.jsonl").read_text())["error"]


def test_no_process_outlives_a_launch_that_is_killed(study):  # noqa: F811
    ids = study.signs / "ids"
    text = f'setsid {HANG} & echo $$ $! $PPID > "$0~"; mv "$0~" "$0"; {HANG}'
    study.configure(algorithms={"name": "mine", "command": ["sh", "-c", text, str(ids)]})
    launch = study.launch("--in-process")
    launch.wait_until(ids.exists, "the program runs")
    launch.process.kill()
    assert_all_end(set(map(int, ids.read_text().split())))
