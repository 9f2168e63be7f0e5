import logging

import pytest

from rcpsp_dist import InputError, read_instances
from tests.formats.collections.test_gather import names, pack
from tests.formats.samples import DZN, RCP, SM, edited

STARTS = "5\n0\t0\n1\t0\n2\t3\n3\t5\n4\t9\n"
SIDE_FILES = {
    "p1.rcp.sol": STARTS,
    "p1.rcp.heurW": "0.25 0.5\n0.1 0.15\n",
    "p1.rcp.txt": STARTS,
    "p1.SOL": "5 9\n0 0 3 5 9\n",
    "p1.sch": STARTS,
    "p1.xyz": "1 2\n3 4\n",
    "p1_starts.txt": STARTS,
    "p1.out": SM[:700],
    "p2.dot": "digraph {\n1 -> 2;\n1 -> 3;\n2 -> 4;\n}\n",
    "p2.result": "s = [0, 0, 3, 5, 9];\nobjective = 9;\n",
    "gone.rcp.prio": STARTS,
    "results.out": "1 5 inf. 0.01 1 10 9\n2 8 inf. 0.02 1 12 11\n",
    "optimum.txt": "1 43\n2 47\n",
    "seeds": "17\n4\n",
    "times.xy": "12:30 1\n12:31 2\n",
    "solutions/p1.txt": STARTS,
    "run.log.gz": "1 2\n",
    "p1.sol.dzn": "s = [0, 0, 3, 5, 9];\nobjective = 9;\n",
    "p2_sol.sm": STARTS,
    "p2.out": f"Solving\n{SM}",
    "p2.rcp.bak": RCP,
    "p2.rcp~": RCP,
}
NO_HEADER = RCP.partition("\n")[2]


@pytest.mark.parametrize("container", ["set", "set.zip"])
@pytest.mark.parametrize("suffix", [".rcp", ".data"])
def test_side_files_are_skipped_with_one_note(tmp_path, caplog, container, suffix):
    path = pack(tmp_path / container, {f"p1{suffix}": RCP, f"p2{suffix}": RCP} | SIDE_FILES)
    with caplog.at_level(logging.INFO):
        assert names(path) == ["p1", "p2"]
    (note,) = caplog.messages
    assert note.endswith(f"and {len(SIDE_FILES) - 8} more")


def test_the_side_file_of_an_instance_that_is_left_out_is_still_skipped(tmp_path):
    path = pack(tmp_path / "set", {"p1.rcp": RCP, "p2.rcp": RCP, "p2.rcp.heurW": f"{RCP}0.5\n"})
    assert names(path, excepted=["p2"]) == ["p1"]


def test_solutions_may_have_the_very_names_of_the_instances(tmp_path):
    files = {"p1.sm": SM, "solutions/p1.sm": STARTS, "logs.tgz": ""}
    assert names(pack(tmp_path / "set.zip", files)) == ["p1"]


def test_a_sound_instance_with_the_suffix_of_a_log_is_read_if_it_stands_alone(tmp_path):
    assert names(pack(tmp_path / "set", {"p1.rcp": RCP, "p2.out": RCP})) == ["p1", "p2"]


def test_a_log_over_the_limit_of_an_instance_is_skipped(tmp_path):
    assert names(pack(tmp_path / "set", {"p1.rcp": RCP, "big.out": "1 2 3\n" * 600_000})) == ["p1"]


@pytest.mark.parametrize(
    ("sound", "broken", "text"),
    [
        ("p1.rcp", "p1.sol.rcp", RCP[:-8]),
        ("p1.rcp", "p2.sol.rcp", STARTS),
        ("p1.rcp", "best/p1.rcp", ""),
        ("a/res1.rcp", "b/res1.rcp", STARTS),
        ("p1.rcp", "p2.rcp.txt", RCP[:-8]),
        ("p1.rcp", "p2.rcp.part", RCP[:-8]),
        ("p1.rcp", "p1.txt", SM[:700]),
        ("p1.rcp", "bridge.prj", RCP[:-8]),
        ("p1.rcp", "bridge.prj", edited(RCP, "5 2\n", "5 two\n")),
        ("p1.rcp", "bridge.out", DZN[:60]),
        ("p1.rcp", "p2.txt", "5 2\n"),
        ("p1.rcp", "lags.sch", "1 1 0 0\n0 1 1 1 [0]\n"),
        ("p1.txt", "p2.txt", ""),
        ("p1.pat", "bridge.pat", NO_HEADER[:9]),
        ("opt1.out", "opt2.out", STARTS),
        ("a/p1.txt", "b/p1.txt", "5 2\n"),
        ("notes.md", "bridge", "5 2\n"),
    ],
)
def test_a_broken_instance_is_never_taken_for_a_side_file(tmp_path, sound, broken, text):
    with pytest.raises(InputError, match=f"set/{broken}[:,]"):
        read_instances(pack(tmp_path / "set", {sound: RCP, broken: text}))


def test_a_side_file_that_is_named_on_its_own_is_refused(tmp_path):
    path = pack(tmp_path / "set", {"p1.rcp": RCP, "p1.rcp.sol": STARTS}) / "p1.rcp.sol"
    with pytest.raises(InputError, match=r"p1\.rcp\.sol, line"):
        read_instances(path)
