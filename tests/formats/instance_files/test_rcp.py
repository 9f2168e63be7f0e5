import logging
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist import read_instances
from rcpsp_dist.formats.instance_files import rcp
from tests.formats.samples import PROJECT, RCP, edited
from tests.strategies import instances

ORDINARY = {
    "one line": RCP.replace("\n", " "),
    "one number a line": RCP.replace(" ", "\n"),
    "wrapped successors": edited(RCP, "2 2 3", "2\n\t2\n\t3"),
    "capacities beside the counts": edited(RCP, "5 2\n", "5 2 "),
    "a bound": edited(RCP, "5 2\n", "5 2 7\n"),
    "a bound of zero": edited(RCP, "5 2\n", "5 2 0\n"),
    "as many bounds as resources": edited(RCP, "5 2\n", "5 2 7 9\n"),
    "a bound, and the rest on one line": "5 2 7\n" + RCP[4:].replace("\n", " "),
    "wrapped capacities": edited(RCP, "5 2\n4 2", "5 2 4\n2"),
    "three numbers a line": re.sub(r"(\d \d \d) ", r"\1\n", RCP.replace("\n", " ")),
    "a title": f"Project with durations\n{RCP}",
    "comments": edited(RCP, "5 2\n", "# 9 9\n5 2 // jobs\n% precedences and capacities\n"),
    "a long comment": "# note\n" * 500 + RCP,
    "numbered from zero": "5 2\n4 2\n0 0 0 2 1 2\n3 2 1 1 3\n2 1 0 1 3\n4 3 2 1 4\n0 0 0 0\n",
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_gives_the_same_project(read, text):
    assert read(text) == PROJECT


def test_a_project_needs_no_resources_dummies_or_topological_numbering(read):
    instance = read("3 0\n\n4 0\n2 1 3\n5 1 1\n")
    assert (instance.resources, instance.critical_path) == (0, 11)


def test_a_capacity_may_be_zero(read):
    assert read("1 2\n0 3\n4 0 3 0\n").capacities.tolist() == [0, 3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 2 3", "3 2 3", "line 3: job 1 lists 3 successors but names 2"),
        ("1 1 4", "1 1 4 5", "line 4: job 2 lists 1 successors but names 2"),
        ("2 1 5", "2 1 6", "line 6: job 4 has successor 6, but there is no such job"),
        ("2 1 5", "2 1 0", "line 6: job 4 has successor 0, but there is no such job"),
        ("2 1 5", "2 1 3", "line 5: the precedences form a cycle: 3 -> 4 -> 3"),
        ("2 2 3", "2 1 3", "line 3: the precedences form a cycle: 1 -> 1"),
        ("2 1 5", "2 -1 5", "line 6: job 4 lists -1 successors"),
        ("\n4 2\n", "\n4 2 7\n", "line 2: expected 2 capacities"),
        ("0 0 0 0\n", "", "line 6: the file ends before job 5 is complete"),
        ("0 0 0 0\n", "0 0 0 0\n\n17\n", "line 9: data is left over after the last job"),
        ("0 0 0 0\n", "0 0 0 0\n0.5 1.25\n", "line 8: data is left over after the last job, 5"),
        ("0 0 0 0\n", "0 0 0 0\n3\n1 0,5\n", "line 8: data is left over after the last job, 5"),
        ("0 0 0 0\n", "0 0 0 0\n\nCOSTS\n", "line 9: data is left over after the last job, 5"),
        ("3 2 1 1 4", "3 2 1 1 4 0.5", "line 4: data is left over after the successors of job 2"),
        ("0 0 0 0\n", "0 0 0 0 7 0.5\n", "line 7: job 5 lists 0 successors but names 1"),
        ("0 0 0 0\n", "0 0 0 0 1.500\n", "line 7: data is left over after the last job, 5"),
        ("0 0 0 0\n", "0 0 0.5 0\n", "line 7: expected a whole number, found '0.5'"),
        ("3 2 1 1 4", "3.5 2 1 1 4", "line 4: expected a whole number, found '3.5'"),
        ("5 2\n", "0 2\n", "line 1: a project cannot have 0 jobs"),
        ("5 2\n4 2\n", "5 2 1\n4 2 9\n", "line 1: the file has consumption and production"),
        ("5 2\n", "5 2 7 8 9\n", "line 1: 3 numbers follow the counts of jobs and resources"),
        ("5 2\n4 2\n0 0 0 2", "5 2 4 2\n0 0 0 1", "line 2: job 1 lists 1 successors but names 2"),
        ("2 2 3", "2 1:2 1:3", "line 3: the file has several projects"),
    ],
)
def test_a_fault_is_refused_with_its_line(refusal, old, new, message):
    assert refusal(edited(RCP, old, new)).startswith(f"project, {message}")


def test_time_lags_are_refused_by_name(refusal):
    text = "1 1 0 0\n0 1 1 1 [0]\n1 1 1 2 [-4]\n2 1 0\n0 1 0 0\n1 1 4 1\n2 1 0 0\n3\n"
    assert "time lags (RCPSP/max)" in refusal(text)


def test_a_long_cycle_is_shown_in_short(refusal):
    message = refusal("900 0\n" + "".join(f"1 1 {job % 900 + 1}\n" for job in range(1, 901)))
    assert "cycle: 1 -> 2 -> 3" in message
    assert message.endswith(" -> ... -> 1")


@given(instances(max_jobs=8), st.lists(st.integers(0, 40), min_size=1, max_size=2))
def test_bounds_after_the_counts_never_change_the_project(read, instance, bounds):
    counts, rest = rcp.render(instance).split("\n", 1)
    if instance.jobs > 1 and instance.resources:
        text = f"{counts} {' '.join(map(str, bounds))}\n{rest}"
        assert read(text).content_hash == instance.content_hash


def test_bounds_get_one_note_for_all_files(tmp_path, caplog):
    for name in "abc":
        (tmp_path / name).write_text("5 1 9\n5\n0 0 3 2 3 4\n5 1 1 5\n3 1 1 5\n4 4 1 5\n0 0 0\n")
    with caplog.at_level(logging.INFO):
        assert [each.capacities.tolist() for each in read_instances(tmp_path)] == [[5]] * 3
    (note,) = caplog.messages
    assert "/a: the counts of jobs and resources are followed by 9, taken for a bound" in note
    assert note.endswith("(likewise in 2 other files)")
