import pytest

from tests.formats.samples import DZN, MULTI_MODE_DZN, MULTI_MODE_PROJECT, PROJECT, edited

ROWS = "[| 0, 2, 1, 3, 0\n      | 0, 1, 0, 2, 0 |]"
FLAT = "[0, 2, 1, 3, 0, 0, 1, 0, 2, 0]"

ORDINARY = {
    "comments": "% deadline = 3;\n/* d = [1];\n*/ " + edited(DZN, "{4},", "{4}, % {5},"),
    "other order": ";".join(reversed(DZN.split(";"))),
    "no spaces": "".join(DZN.split()),
    "no last semicolon": DZN.rstrip(";\n"),
    "no counts": edited(DZN, "n_res = 2;", "", "n_tasks = 5;", ""),
    "trailing commas": edited(DZN, "0]", "0,]", "3, 0\n", "3, 0,\n", "{}]", "{},]"),
    "array2d": edited(DZN, ROWS, f"array2d(1..2, 1..n_tasks, {FLAT})"),
    "named index sets": edited(DZN, ROWS, f"array2d(Res, Tasks, {FLAT})"),
    "array1d": edited(DZN, "[4, 2]", "array1d(1..2, [4, 2])"),
    "ranges": edited(DZN, "{2, 3}", "2..3", "{5}", "{5..5}", "{}", "1..0"),
    "union": edited(DZN, "{2, 3}", "2..2 union {3}"),
}


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_an_ordinary_file_gives_the_same_project(read, text):
    assert read(text) == PROJECT


def test_a_project_may_have_no_resources(read):
    instance = read("n_res=0; rc=[]; n_tasks=2; d=[3,4]; rr=[| |]; suc=[{2},{}];")
    assert (instance.resources, instance.critical_path) == (0, 7)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{5}", "{6}", ", line 10: job 4 has successor 6"),
        ("{5}", "{2}", ", line 8: the precedences form a cycle: 2 -> 4 -> 2"),
        ("{5}", "5", ", line 10: 'suc' must hold sets"),
        ("4, 0];", "4];", ", line 4: 'd' has 4 entries, not 5"),
        ("4, 0];", "4.5, 0];", ", line 4: expected a whole number, found '4.5'"),
        ("2, 0 |]", "2 |]", ", line 6: this row has 4 entries, the first has 5"),
        (ROWS, f"array2d(Tasks, Res, {FLAT})", ", line 5: 'rr' is indexed by 1..5 x 1..2"),
        (ROWS, FLAT, ", line 5: 'rr' needs rows"),
        ("[0, 3, 2, 4, 0]", "array1d(0..4, [0, 3, 2, 4, 0])", ", line 4: 'd' is indexed by 0..4"),
        ("n_tasks = 5;", "rc = [1, 1];", ", line 3: 'rc' is already given on line 2"),
        ("{}];", "{}];\ncost = [1];", ", line 12: 'cost' is no part of the RCPSP model"),
        ("{}];", "{}];\n7 7", ", line 12: expected a name, found '7'"),
        ("{}];", "{}", ", line 11: the file ends before"),
        ("rc = [4, 2];", "", ": 'rc', the capacities, is missing"),
        ("{}];", "{}]; dcons = [| 1, 0, 2 |];", ": the file has time lags"),
        ("{}];", "{}]; modes = [1..2];", ", line 11: 'modes' is no part of the RCPSP model"),
    ],
)
def test_a_fault_is_refused_with_its_place(refusal, old, new, message):
    assert refusal(edited(DZN, old, new)).startswith(f"project{message}")


@pytest.mark.parametrize(
    "changes",
    [
        ("dur", "mdur", "rreq", "mrreq"),
        ("{2, 3, 4}", "2..4", "{5, 6}", "{6, 5}"),
        ("n_res = 3;", "", "n_tasks = 4;", "", "n_opt = 7;", ""),
        ("dur = [0, 3, 5, 8, 2, 6, 0]", "dur = array1d(Opt, [0, 3, 5, 8, 2, 6, 0])"),
        ("{1}", "{7}", "6}, {7}", "6}, {1}"),
    ],
)
def test_an_ordinary_multi_mode_file_gives_the_same_project(read, changes):
    assert read(edited(MULTI_MODE_DZN, *changes)) == MULTI_MODE_PROJECT


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[1, 2, 2]", "[1, 2, 3]", ", line 3: 'rtype' must hold 1 for renewable or 2 for"),
        ("rtype = [1, 2, 2];", "", ": 'rtype', the kinds of the resources, is missing"),
        ("{5, 6}", "{4, 5, 6}", ", line 5: 'modes' must give each job a mode, and each of 1..7"),
        ("{5, 6}, {7}", "{5, 6, 7}, {}", ", line 5: 'modes' must give each job a mode"),
        ("8, 2, 6", "8, 2, -6", ", line 8: job 3 has a negative duration, -6"),
        ("n_opt = 7", "n_opt = 8", ", line 8: 'dur' has 7 entries, not 8"),
        ("n_opt = 7", "cost = 7", ", line 7: 'cost' is no part of the multi-mode RCPSP model"),
    ],
)
def test_a_fault_among_the_modes_is_refused_with_its_place(refusal, old, new, message):
    assert refusal(edited(MULTI_MODE_DZN, old, new)).startswith(f"project{message}")
