import io
import re

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.summary.published import coverage, read_published
from rcpsp_dist.formats.collections.sets import KNOWN_SETS
from tests.analysis.sweeps import at_budgets, write_folder
from tests.cli.test_summary import summary

HEAD = "method,instance_set,schedules,gap_critical_path,cite\n"
PLAIN = HEAD + "Müller GA,j30,1000,9.5,mu02\nMüller GA,j30,5000,1.234,mu02\n"


def written(tmp_path, content):
    (path := tmp_path / "published.csv").write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return path


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.replace(",", ";").replace(".", ",").replace("000", ".000").encode("cp1252"),
        "Table 3\n\nMethod, Set, Schedules, Gap critical path (%), Cite, remark\n"
        'Müller GA , j30, "1,000", 9.5 %, \\cite{mu02}, x\n'
        ",,5E+03,1.234\n,,50000,n/a\nSource: a survey\n",
    ],
    ids=["windows", "unicode text", "german", "typed"],
)
def test_it_is_read_however_it_was_saved(tmp_path, content):
    expected = read_published(written(tmp_path, PLAIN))
    assert expected[["max_schedules", "gap_critical_path"]].to_numpy().tolist() == [
        [1000, 9.5],
        [5000, 1.234],
    ]
    pd.testing.assert_frame_equal(read_published(written(tmp_path, content)), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEAD + "A,j30,1000,9,5,x\n", "line 2: it has more cells"),
        (HEAD + "A,j30,1000,9,5\n", "line 2: '5' is no key"),
        (HEAD + "A,j30,many,9\n", "line 2: 'many' under schedules is not a number"),
        (HEAD + "A,j30,1000,9\nA,j30,1000,8\n", "line 3: A has another result"),
        (HEAD + "A,j30,1000,9,a}\\input{b\n", "is no key"),
        (HEAD.replace("gap_critical_path", "gap_critical"), "did you mean 'gap_critical_path'"),
        ("method;set;seconds;gap_best_known\nA;j30;1,000;9\n", "could mean two numbers"),
        ("method,set,seconds,hit_rate\nA,j30,1,93\n", "a share from 0 to 1"),
        ("A,j30,1000,9\n", "needs a first line"),
        (b"PK\x03\x04", "is a workbook"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused(tmp_path, content, message):
    with pytest.raises(rd.InputError, match=message):
        read_published(written(tmp_path, content))


def test_a_part_of_a_set_beside_published_rows_is_told_on_the_terminal_and_in_print(tmp_path):
    folder = write_folder(tmp_path / "runs", at_budgets({1000: [0, 5]}))
    shown = summary(folder, "--published", written(tmp_path, PLAIN), "--format", "latex")
    assert "only 20 of the 480 instances of j30" in shown.stderr
    assert re.search(r"^\\multicolumn.*dagger.*only 20 of the 480", shown.stdout, re.MULTILINE)


def test_coverage_warns_only_of_less_than_a_known_set():
    assert coverage("mine", [3, 5]) == "Our results cover 3 to 5 instances of mine."
    for name in ("j30", "j60", "j90", "j120", "MMLIB50", "MMLIB100", "MMLIB+"):
        whole = len(KNOWN_SETS[name.lower()].instance_names)
        assert f"all {whole:,} " in coverage(name, [whole])
        assert "cannot be compared" in coverage(name, [whole - 1, whole])


@pytest.mark.slow
def test_its_rows_are_marked_and_change_no_verdict(tmp_path):
    folder = write_folder(tmp_path / "runs", at_budgets({1000: [0, 5], 5000: [0, 4]}))
    file = written(tmp_path, PLAIN.replace("j30", "J30") + "Other,j60,1000,3\nOther,j30,50000,3\n")
    text = summary(folder, "--published", file, "--format", "latex").stdout
    alone = summary(
        folder, "--across", "schedules", "--value", "gap_critical_path", "--format", "latex"
    ).stdout
    assert "\\midrule\n" + r"M\"{u}ller GA$^\dagger$~\cite{mu02} & 9.50 & 1.23 \\" in text
    assert text.splitlines()[0] == alone.splitlines()[0]
    assert re.findall(r"textbf\S+", text) == re.findall(r"textbf\S+", alone)
    assert "Left out: 2 of 4 published results" in text
    for options, rows in {(): 2, ("--across", "schedules"): 1}.items():
        data = summary(folder, "--published", file, *options, "--format", "csv").stdout
        table = pd.read_csv(io.StringIO(data)).query("published")
        assert table["setting"].str.startswith("Müller GA").tolist() == [True] * rows
        assert table.iloc[-1, -2] == 1.234
