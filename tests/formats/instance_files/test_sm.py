import re

import pytest

from tests.formats.samples import MM, MULTI_MODE_PROJECT, PROJECT, SM, edited

PRECEDENCES = "1 1 2 2 3\n2 1 1 4\n3 1 1 4\n4 1 1 5\n5 1 0\n"
REQUESTS = "1 1 0 0 0\n2 1 3 2 1\n3 1 2 1 0\n4 1 4 3 2\n5 1 0 0 0\n"


def without(pattern):
    return "".join(line for line in SM.splitlines(keepends=True) if not re.search(pattern, line))


def numbered(a, b, c, d, e):
    precedences = f"{a} 1 2 {b} {c}\n{b} 1 1 {d}\n{c} 1 1 {d}\n{d} 1 1 {e}\n{e} 1 0\n"
    requests = f"{a} 1 0 0 0\n{b} 1 3 2 1\n{c} 1 2 1 0\n{d} 1 4 3 2\n{e} 1 0 0 0\n"
    return edited(SM, PRECEDENCES, precedences, REQUESTS, requests)


ORDINARY = {
    "lower case": SM.lower(),
    "other titles": edited(
        SM,
        *("PRECEDENCE RELATIONS:", "Precedences"),
        *("REQUESTS/DURATIONS:", "** Resource requirements **"),
        *("RESOURCEAVAILABILITIES:", "Capacities:"),
    ),
    "titles in another language": edited(
        without("jobnr"),
        *("PRECEDENCE RELATIONS", "VORRANG"),
        *("REQUESTS/DURATIONS", "DAUER"),
        *("RESOURCEAVAILABILITIES", "VORRAT"),
    ),
    "no header": SM[SM.index("PRECEDENCE") :],
    "no rules": without(r"\*\*|--"),
    "no titles": without(r"^[A-Z/ ]+:"),
    "no column headings": without(r"nr\.|R 1"),
    "numbers alone": without(r"[a-zA-Z*-]"),
    "tables alone": f"{PRECEDENCES}{REQUESTS}4 2\n",
    "capacities first": f"CAPACITIES\n4 2\nDURATIONS\n{REQUESTS}PRECEDENCES\n{PRECEDENCES}",
    "no column of modes": re.sub(r"(?m)^(\d) 1 ", r"\1 ", re.sub("#?modes?", "", SM)),
    "comments": edited(SM, "2 1 1 4\n", "# durations follow\n2 1 1 4 % walls\n// 9 1 0\n"),
    "wrapped successors": edited(SM, "1 1 2 2 3", "1 1 2\n   2\n   3"),
    "no row for the last job": edited(SM, "4 1 1 5\n5 1 0\n", "4 1 1 5\n"),
    "zero for no successor": edited(SM, "4 1 1 5\n5 1 0\n", "4 1 1 5\n5 1 0 0\n"),
    "rows in another order": edited(SM, "2 1 1 4\n3 1 1 4\n", "3 1 1 4\n2 1 1 4\n"),
    "numbered from zero": numbered(0, 1, 2, 3, 4),
    "numbered with gaps": numbered(50, 7, 300, 2, 11),
    "wrong horizon and MPM time": edited(SM, ":  9", ":  1", "1        7", "1       99"),
    "jobs counted without dummies": edited(SM, "):  5", "):  3"),
    "whole decimals": edited(SM, "2 1 3 2 1", "2 1 3.0 2.00 1e0"),
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_gives_the_same_project(read, text):
    assert read(text) == PROJECT


@pytest.mark.parametrize(
    "text", [edited(SM, PRECEDENCES, ""), edited(without("PRECEDENCE|succ"), PRECEDENCES, "")]
)
def test_a_project_may_have_no_precedences(read, text):
    assert read(text).successors == ((),) * 5


def test_a_job_of_no_duration_may_demand_more_than_a_capacity(read):
    assert read(edited(SM, "5 1 0 0 0", "5 1 0 9 9")).demands[4].tolist() == [9, 9]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1 1 2 2 3", "1 1 3 2 3", "line 16: job 1 lists 3 successors but names 2"),
        ("2 1 1 4", "2 1 1 4 5", "line 17: job 2 lists 1 successors but names 2"),
        ("4 1 1 5", "4 1 1 6", "line 19: job 4 has successor 6, but there is no such job"),
        ("4 1 1 5", "4 1 1 2", "line 17: the precedences form a cycle: 2 -> 4 -> 2"),
        ("3 1 1 4\n", "", "line 26: job 3 has no row of precedences"),
        ("3 1 1 4", "2 1 1 4", "line 18: job 2 already has a row in this table, on line 17"),
        ("3 1 1 4", "3 and then four", "line 18: expected a whole number, found 'and'"),
        ("3 1 2 1 0\n", "", "line 18: job 3 has no duration"),
        ("3 1 2 1 0", "3 1 2 1", "line 27: the row of job 3 has 4 numbers, not 5"),
        ("3 1 2 1 0", "3 1 2.5 1 0", "line 27: expected a whole number, found '2.5'"),
        ("3 1 2 1 0", "3 1 2.000 1 0", "line 27: '2.000' has two readings"),
        ("3 1 2 1 0", "3 1 -2 1 0", "line 27: job 3 has a negative duration"),
        ("3 1 2 1 0", "3 1 2 5 0", "line 27: job 3 demands 5 of resource R1, above"),
        ("\n4 2\n", "\n4\n", "line 33: there are 1 capacities, but job 1 (line 25) has 2"),
        ("\n4 2\n", "\n4 -2\n", "line 33: a capacity is negative"),
        ("\n4 2\n", "\n4 2\nCOSTS\n1 1\n", "line 35: data is left over"),
        ("\n4 2\n", "\n4 2\n0.5 1.5\n", "line 34: data is left over"),
        ("\n4 2\n", "\n4 2\ndeadline: 8\n", "line 34: data is left over"),
        ("):  5", "):  6", "line 3: the header gives 6 jobs, but the tables hold 5"),
        (":  2   R", ":  3   R", "line 6: the header gives 3 renewable resources"),
        ("#successors   successors", "#pred predecessors", "line 15: the table lists predecessors"),
        ("2 1 1 4", "2 3 1 4", "line 17: job 2 has 3 modes here, but 1 in the table of durations"),
        ("3 1 2 1 0", "2 2 1 4 2\n3 1 2 1 0", "line 17: job 2 has 1 mode here, but 2 in"),
        ("0   N", "1   N", "line 7: the header gives 1 nonrenewable resources, but"),
        ("R 2", "N 1", "line 7: the header gives 0 nonrenewable resources, but"),
        ("0   D", "1   D", "line 8: the file has doubly constrained resources"),
        ("2 1 1 4", "2 1 1 4 [-3]", "line 17: the file has time lags"),
        (":  1\n", ":  2\n", "line 2: the file has several projects"),
        ("3      0", "3      6", "line 12: the file has a release date"),
    ],
)
def test_a_fault_is_refused_with_its_line(refusal, old, new, message):
    assert refusal(edited(SM, old, new)).startswith(f"project, {message}")


def test_messages_use_the_numbers_of_the_file(refusal):
    text = edited(numbered(50, 7, 300, 2, 11), "2 1 1 11", "2 1 1 300")
    assert refusal(text).endswith("cycle: 300 -> 2 -> 300")


def test_two_instances_in_one_file_are_refused(refusal):
    assert "left over" in refusal(SM + SM)


NO_HEADER = MM[MM.index("PRECEDENCE") :]
NO_HEADINGS = edited(MM, "jobnr. mode dur R1 N1 N2\n", "", " R 1 N 1 N 2\n", "")
ORDINARY_WITH_MODES = {
    "no header": NO_HEADER,
    "no column headings": NO_HEADINGS,
    "a job's number on each mode": edited(MM, "  2 5", "2 2 5", "  3 8", "2 3 8", "  2 6", "3 2 6"),
    "no indent": re.sub(r"(?m)^ +", "", MM),
    "modes from zero": edited(MM, "3 1 2 3 4 4\n  2", "3 0 2 3 4 4\n  1"),
    "other headings": edited(NO_HEADER, "R1 N1 N2", "RR1 NR1 NR2"),
    "stocks first": edited(
        re.sub(r"(?m)(\d \d) (\d) (\d \d)$", r"\1 \3 \2", MM[MM.index("REQUESTS") :]),
        *("R1 N1 N2", "N1 N2 R1", "R 1 N 1 N 2\n 4 8 7", "N 1 N 2 R 1\n 8 7 4"),
        *("REQUESTS", MM[: MM.index("/DURATIONS")]),
    ),
}


@pytest.mark.parametrize("text", ORDINARY_WITH_MODES.values(), ids=ORDINARY_WITH_MODES)
def test_an_ordinary_multi_mode_file_gives_the_same_project(read, text):
    assert read(text) == MULTI_MODE_PROJECT


def test_one_mode_a_job_with_a_stock_is_multi_mode(read):
    instance = read(edited(SM, "R 2", "N 1", "2   R", "1   R", "0   N", "1   N"))
    assert (instance.kind, instance.stocks.tolist()) == ("multi-mode", [2])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  3 8 1 0 2\n", "", "line 10: job 2 has 3 modes here, but 2 in the table of durations"),
        ("  2 5 2 6 0\n", "", "line 19: expected mode 2 of job 2, found mode 3"),
        ("2 3 1 4", "2 2 1 4", "line 10: job 2 has 2 modes here, but 3"),
        ("2 3 1 4", "2 0 1 4", "line 10: job 2 has 0 modes"),
        ("3 1 2 3 4 4", "3 2 2 3 4 4", "line 21: expected mode 1 of job 3, found mode 2"),
        ("  2 5 2 6 0", "  2 5 2 6", "line 19: this mode of job 2 has 4 numbers, not 5"),
        ("  2 5 2 6 0", "  2 5 2 6 0 0", "line 19: expected mode 2 of job 2, found mode 5"),
        ("  3 8 1 0 2", "  3 8 1 0 -2", "line 20: job 2 has a negative consumption, -2"),
        ("  2 6 1", "  2 -6 1", "line 22: job 3 has a negative duration, -6"),
        (" 4 8 7", " 4 8", "line 27: there are 2 capacities, but job 1 (line 17) has 3"),
        (" R 1 N 1 N 2", " R 1 R 2 N 1", "line 26: the resources are not those of the headings"),
        ("R1 N1 N2", "R1 N1", "line 15: the headings name 2 resources, but the tables hold 3"),
        ("R1 N1 N2", "R1 N1 D1", "line 15: the file has doubly constrained resources"),
        (": 2 N", ": 1 N", "line 4: the header gives 1 nonrenewable resources, but the tables"),
    ],
)
def test_a_fault_among_the_modes_is_refused_with_its_line(refusal, old, new, message):
    assert refusal(edited(MM, old, new)).startswith(f"project, {message}")


def test_the_kinds_of_the_resources_are_never_guessed(refusal):
    text = NO_HEADINGS[NO_HEADINGS.index("PRECEDENCE") :]
    assert "does not say which resources are nonrenewable" in refusal(text)
