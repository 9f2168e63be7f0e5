import json
import re

import pandas as pd
import pytest
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app
from tests.analysis.sweeps import AWKWARD, MARKUP, simulate, write_folder

GRID = {"population": [20]}


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    first = simulate(**GRID)
    runs = {
        "01": first,
        "02": first.assign(seconds=5 * first["seconds"], best_known=first["best_known"] - 1),
        "03": simulate(**GRID, worse=[2, 0], seed=2).assign(seconds=first["seconds"]),
        "04": first[:0],
        "05": simulate(**GRID, p_mut=[0.5]),
        "06 #?": first[:90],
    }
    root = tmp_path_factory.mktemp("nights")
    return [write_folder(root / name, rows) for name, rows in runs.items()]


def verdicts(table):
    return table.groupby("night", sort=False)["verdict"].agg(" ".join).tolist()


def trend(*arguments):
    return CliRunner().invoke(app, ["trend", *map(str, arguments)], catch_exceptions=False)


def test_each_night_gets_a_verdict_even_if_it_shares_nothing(nights):
    table = rd.trend(nights)
    assert verdicts(table) == [
        *("same same", "same same", "worse unclear"),
        *("missing missing", "missing missing added", "same same"),
    ]
    assert table["folder"].unique().tolist() == list(map(str, nights))
    assert table.loc[table["baseline"], "night"].tolist() == ["01", "01"]
    assert table.loc[table["slower"], "night"].tolist() == ["02", "02"]
    assert table["runs_missing"].tolist()[-2:] == [0, 30]


def test_its_rows_are_those_of_compare(nights):
    table = rd.trend([nights[0], nights[2]])[2:].reset_index(drop=True)
    expected = rd.compare(nights[0], nights[2]).table
    pd.testing.assert_frame_equal(table[expected.columns], expected, check_dtype=False)
    assert table["gap"].tolist() == pytest.approx(
        rd.summarize(nights[2])["gap_best_known"].tolist()
    )


def test_a_new_best_known_value_makes_no_jump(nights):
    gaps = rd.trend(nights[:2])["gap"].tolist()
    assert gaps[:2] == gaps[2:]


@pytest.mark.slow
def test_the_baseline_may_be_any_folder(nights):
    assert verdicts(rd.trend(nights[:3], nights[2])) == ["better unclear"] * 2 + ["same same"]
    assert verdicts(rd.trend(nights[2], baseline=nights[0])) == ["worse unclear"]
    with pytest.raises(rd.InputError, match="04, has no runs"):
        rd.trend(nights, nights[3])


def test_a_dataframe_is_split_by_folder(nights):
    table = rd.trend(rd.load(nights[:3]), where="p_mut=0.1")
    assert verdicts(table) == ["same", "same", "worse"]
    with pytest.raises(rd.InputError, match="the column 'folder'"):
        rd.trend(simulate())


def test_folders_of_one_name_are_told_apart(tmp_path):
    folders = [write_folder(tmp_path / name / "out", simulate(2, 2)) for name in "ab"]
    assert rd.trend(folders)["night"].unique().tolist() == ["a/out", "b/out"]


@pytest.mark.slow
def test_the_command_prints_a_line_a_night(nights):
    lines = [" ".join(line.split()) for line in trend(*nights).stdout.splitlines()]
    assert "02 same, slower same, slower" in " ".join(lines)
    assert any(re.match(r"03 \+\d\.\d\d worse [+-]0\.\d\d", line) for line in lines)
    assert "06 #? against 01: Missing: 30 runs" in " ".join(lines)
    assert len(json.loads(trend(*nights, "--format", "json").stdout)) == 13


@pytest.mark.slow
def test_the_page_links_to_each_night(nights):
    (nights[-1] / "report.html").write_text("")
    page = nights[0].parent / "index.html"
    trend(*nights, "--page", page)
    links = re.findall(r'<a href="([^"]*)"', page.read_text())
    assert links == ["./06%20%23%3F/report.html", "./05", "./04", "./03", "./02", "./01"]
    assert "<svg" in page.read_text()
    assert "Regression: makespans are worse for p_mut=0.1 on j30" in page.read_text()


@pytest.mark.parametrize("kind", [kind for kind in AWKWARD if kind != "no runs"])
@pytest.mark.slow
def test_awkward_runs_get_a_trend(tmp_path, kind):
    folders = [write_folder(tmp_path / name, AWKWARD[kind]()) for name in "ab"]
    page = ["--page", tmp_path / "page.html"] if kind == "markup in names" else []
    assert "b against a: No regression." in trend(*folders, *page).stdout
    assert not page or MARKUP[:8] not in page[1].read_text()
