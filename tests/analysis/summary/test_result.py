import re
import shutil
import subprocess

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.text.markup import Table, to_latex
from tests.analysis.sweeps import AWKWARD, MARKUP, at_budgets, contest, simulate, write_folder
from tests.cli.test_summary import summary

_TABLE = r"\\begin(?:group|\{tabular\}).*?\\end\{tabular\}(?:\n\\endgroup)?"
RUNS = at_budgets({1000: [0, 5, 0], 5000: [4, 0, 4]})
NAMES = [
    *("a_b & c% #1 $x^2$ {y} ~z \\input{nowhere}", "[8pt]", "*star", '^^M \\\\ `?` "q" <|>'),
    *(
        "Šiaulių Łódź ß ü \u03b1=\u03bb \u03c2 \u0394 µ ≤ 日本 🙂 e\u0301\u0301",
        "a\tb\rc\x00\u2028d",
        MARKUP,
    ),
]


def bold_cells(text, marker):
    rows = [line for line in text.splitlines() if re.match(r"(\| )?\d", line)]
    return [[marker in cell for cell in re.split("[&|]", row.strip("|"))[1:]] for row in rows]


def test_each_budget_is_a_column_and_each_setting_one_row():
    table = rd.summarize(RUNS, across="schedules", value="gap_critical_path")
    assert list(table.columns) == ["instance_set", "setting", 1000, 5000]
    gaps = 100 * (RUNS["makespan"] / RUNS["critical_path"] - 1)
    expected = gaps.groupby([RUNS["p_mut"], RUNS["max_schedules"]]).mean().unstack()
    assert table[[1000, 5000]].to_numpy() == pytest.approx(expected.to_numpy())


@pytest.mark.parametrize("value", ["gap_critical_path", "hit_rate"])
@pytest.mark.parametrize(("format", "marker"), [("latex", r"\textbf"), ("markdown", "**")])
@pytest.mark.slow
def test_bold_marks_the_best_and_those_that_cannot_be_told_from_it(tmp_path, value, format, marker):
    options = ["--across", "schedules", "--value", value, "--format", format]
    text = summary(write_folder(tmp_path, RUNS), *options).stdout
    assert bold_cells(text, marker) == [[True, False], [False, True], [True, False]]


def test_a_mean_over_one_easy_instance_does_not_take_the_bold_from_the_best(tmp_path):
    runs = at_budgets({1000: [1, 6, 0]}).query("p_mut < 2 or instance == 'j30_1'")
    text = summary(
        write_folder(tmp_path, runs), "--across", "schedules", "--format", "latex"
    ).stdout
    assert bold_cells(text, r"\textbf") == [[True], [False], [False]]


@pytest.mark.slow
def test_unknown_effort_is_never_bold_at_equal_schedules(tmp_path):
    runs = at_budgets({1000: [0, 4, 9]})
    runs["schedules"] = runs["schedules"].where(runs["p_mut"] > 0)
    runs = runs.assign(trace_schedules=[[1, 2]] * len(runs))
    text = summary(
        write_folder(tmp_path, runs), "--across", "schedules", "--format", "latex"
    ).stdout
    assert bold_cells(text, r"\textbf") == [[False], [True], [False]]


def test_a_cell_that_was_not_run_is_missing():
    table = rd.summarize(RUNS.query("p_mut > 0 or max_schedules == 1000"), across="schedules")
    assert table[5000].isna().tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value": "gap_critical"}, "did you mean 'gap_critical_path'"),
        ({"across": "schedules,seed"}, "one column goes across"),
        ({"across": "resource_strenght"}, "did you mean 'resource_strength'"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(rd.InputError, match=message):
        rd.summarize(RUNS, **options)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_whatever_the_names_hold(tmp_path):
    runs = simulate(12, 1, range(len(NAMES)), [40], worse=range(len(NAMES)))
    names = runs["p_mut"].map(dict(enumerate(NAMES)))
    runs = runs.assign(setting=names, host=names, instance=MARKUP + runs["instance"])
    sets = [runs.assign(instance_set=name, seed=seed) for seed, name in enumerate(NAMES[::3])]
    folder = write_folder(tmp_path / "names", pd.concat(sets))
    shown = [[], ["--show", "pairs"], ["--across", "instance_set"], ["--across", "setting"]]
    body = [summary(folder, *options, "--format", "latex").stdout for options in shown]
    for case in ("no runs", "one run", "target never reached"):
        awkward = write_folder(tmp_path / case, AWKWARD[case]())
        body.append(summary(awkward, "--across", "p_mut", "--format", "latex").stdout)
    letters = [
        [chr(code)] * 2 for code in [*range(0x250), *range(0x370, 0x400), *range(0x2070, 0x2090)]
    ]
    body.append(
        to_latex(Table(["a", "b"], letters, bold={(row, 1) for row in range(len(letters))}))
    )
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([start, *body, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Missing character" not in (tmp_path / "paper.log").read_text("latin-1")


def test_latex_sets_an_ogonek_and_a_superscript_and_notes_what_it_cannot(tmp_path):
    runs = contest({"Węglarz": [101], "GA²": [102], "日本": [103]})
    text = summary(write_folder(tmp_path, runs), "--format", "latex").stdout
    assert set(re.findall(r"U\+\w+", text)) == {"U+65E5", "U+672C"}
    assert r"GA\textsuperscript{2}" in text
    assert "% Note: pdfLaTeX's fonts lack 日 and 本" in text


def test_four_algorithms_at_two_budgets_on_two_sets_take_few_lines_and_say_the_verdict_once(
    tmp_path,
):
    runs = at_budgets({1000: [0, 3, 4, 5], 5000: [0, 2, 3, 4]}).assign(target=None)
    other = runs.assign(instance_set="j60", instance_hash=runs["instance_hash"] + "x")
    text = summary(write_folder(tmp_path, pd.concat([runs, other]))).stdout
    assert text.startswith("j30 and j60, every budget: p_mut=0 gives the shortest makespans.")
    assert text.count("shortest") == 1
    assert len(re.findall(r"^p_mut +1000 +5000$", text, re.MULTILINE)) == 2
    assert len(text.splitlines()) < 30


def test_a_grid_on_one_set_fits_a_screen_and_shows_its_effort_on_request(tmp_path):
    folder = write_folder(tmp_path, simulate(worse=[3, 2, 2, 0]).assign(target=None))
    assert len((text := summary(folder).stdout).splitlines()) <= 24
    assert "to hit" not in text
    assert "to hit" in summary(folder, "--show", "effort").stdout


def test_a_long_table_has_its_best_rows_first(tmp_path):
    runs = contest({f"a x={x}": [120 - x] for x in range(15)})
    rows = re.findall(r"^(\d+) +1\d\d ", summary(write_folder(tmp_path, runs)).stdout, re.M)
    assert rows == [str(x) for x in reversed(range(15))]


def test_metrics_reach_the_data_and_the_tables(tmp_path):
    runs = contest({"a": [101, 102], "b": [103, 104]})
    rates = [[{"name": "accepted", "value": value}] for value in (0.25, 0.75)]
    folder = write_folder(tmp_path, runs.assign(metrics=[*rates, None, None]))
    for source in (folder, rd.load(folder)):
        assert rd.summarize(source)["metric_accepted"].fillna(-1).tolist() == [0.5, -1]
    for options in ([], ["--value", "accepted"]):
        assert re.search(r"accepted\n[- ]+\na +0\.5\n", summary(folder, *options).stdout)
    with pytest.raises(rd.InputError, match="did you mean 'accepted'"):
        rd.summarize(folder, value="acepted")


def test_an_appendix_has_a_row_an_instance_in_natural_order_with_its_bounds(tmp_path):
    runs = contest({"a": [101] * 11, "b": [102] * 11}, best_lower_bound=90)
    text = summary(write_folder(tmp_path, runs), "--format", "longtable").stdout
    rows = re.findall(r"^j30\\_(\d+) & 100 & 90 & \\textbf\{101\} & 102 \\\\$", text, re.MULTILINE)
    assert rows == [str(number) for number in range(1, 12)]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_a_papers_tables_fit_an_article_with_two_columns(tmp_path):
    runs = at_budgets({1000: [0, 5, 1], 5000: [4, 0, 4], 50000: [1, 2, 3]})
    names = runs["p_mut"].map({0: "bidirectional_ga", 1: "ga population=40", 2: "annealing"})
    runs["setting"] = names + " schedules=" + runs["max_schedules"].astype(str)
    folder = write_folder(tmp_path / "runs", runs)
    (file := tmp_path / "published.csv").write_text(
        "method,instance_set,schedules,gap_critical_path,cite\nSelf-adapting GA,j30,1000,9.5,key\n"
    )
    tables = [
        ["--published", file],
        ["--baseline", "annealing"],
        ["--value", "gap_best_known_best"],
    ]
    body = [summary(folder, *options, "--format", "latex").stdout for options in tables]
    body = [r"\noindent" + table for text in body for table in re.findall(_TABLE, text, re.DOTALL)]
    body += [r"\onecolumn", summary(folder, "--format", "longtable").stdout]
    start = r"\documentclass[twocolumn]{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n\n".join([start, *body, r"\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert (done.returncode, len(body)) == (0, 7), done.stdout[-2000:]
    assert r"Overfull \hbox" not in done.stdout
