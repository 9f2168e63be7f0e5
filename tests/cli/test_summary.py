import io
import json
import re
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pytest
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app
from rcpsp_dist.cli.summary import print_summary
from rcpsp_dist.cli.tables import TableFormat
from tests.analysis.sweeps import AWKWARD, NIGHT, contest, simulate, write_folder


def summary(*arguments):
    command = ["summary", *map(str, arguments)]
    result = CliRunner().invoke(app, command, catch_exceptions=False, env={"COLUMNS": "80"})
    assert result.exit_code == 0
    return result


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("results"), simulate(worse=[3, 2, 2, 0]))


def test_the_table_names_what_all_settings_share_once_and_begins_with_the_conclusion(folder):
    text = summary(folder).stdout
    assert text.count("target=best_known") == 1
    assert re.search(r"^p_mut +population +makespan", text, re.MULTILINE)
    assert " ".join(text.split()).startswith(rd.rank(folder).conclusion)


def test_csv_and_json_hold_the_whole_summary(folder):
    expected = rd.summarize(folder)
    as_csv = pd.read_csv(io.StringIO(summary(folder, "--format", "csv").stdout))
    as_json = pd.DataFrame(json.loads(summary(folder, "--format", "json").stdout))
    for found in (as_csv, as_json):
        pd.testing.assert_frame_equal(found, expected)


def test_notes_stay_out_of_the_data(tmp_path):
    result = summary(write_folder(tmp_path, simulate()[10:]), "--format", "json")
    assert len(json.loads(result.stdout)) == 4
    assert "cover different instances" in result.stderr


def test_every_line_of_latex_is_a_table_or_a_comment(folder):
    lines = summary(folder, "--format", "latex").stdout.splitlines()
    assert all(line[0] in "%\\" or line.endswith(r"\\") for line in lines if line)
    assert any(r"\textbf" in line for line in lines)


@pytest.mark.slow
def test_it_shows_the_ranking_and_the_pairs_on_a_chosen_measure(folder):
    options = [folder, "--by", "p_mut", "--measure", "iterations", "--format", "json", "--show"]
    assert [row["p_mut"] for row in json.loads(summary(*options, "ranking").stdout)] == [0.3, 0.1]
    first = json.loads(summary(*options, "pairs").stdout)[0]
    assert (first["measure"], first["better"], first["clear"]) == ("iterations", "p_mut=0.3", True)


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.slow
def test_awkward_results_fit_80_columns_with_no_nan(tmp_path, case):
    write_folder(tmp_path, AWKWARD[case]())
    for options in ([], ["--show", "ranking"], ["--show", "pairs"], ["--format", "json"]):
        text = summary(tmp_path, *options).stdout
        assert text.strip()
        assert not re.search(r"\b(nan|inf|infinity)\b|\x1b", text, re.IGNORECASE)
        assert "json" in options or max(map(len, text.splitlines())) <= 80


def test_a_launch_can_ask_for_just_its_own_rows(tmp_path, capsys):
    old = simulate()
    new = old.assign(revision=2, makespan=99, finished_at=NIGHT + pd.Timedelta(days=1))
    runs = rd.load(write_folder(tmp_path, pd.concat([old, new])))
    print_summary(tmp_path, TableFormat.json, pa.array(runs["run_id"][:60], pa.string()))
    (row,) = json.loads(capsys.readouterr().out)
    assert (row["runs"], row["makespan"]) == (60, old["makespan"][:60].mean())


@pytest.mark.slow
def test_it_loads_nothing_heavy_that_it_does_not_need(folder):
    script = (
        "import sys; from rcpsp_dist.cli import app;"
        "app(['summary', sys.argv[1], '--format', 'table'], standalone_mode=False);"
        "sys.exit(' '.join({'ray', 'numba', 'matplotlib', 'scipy.stats'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_a_table_names_a_default_on_an_axis_and_data_keeps_the_stored_label(tmp_path):
    algorithm = {"name": "ga", "decoder": ["serial", "ordered"]}
    config = {"instances": {"generate": {"jobs": 10}}, "algorithms": algorithm}
    rd.run(config | {"stop": {"schedules": 50}}, tmp_path / "out", in_process=True)
    assert re.search(r"^serial ", summary(tmp_path / "out").stdout, re.MULTILINE)
    assert "decoder=serial" in rd.write_report(tmp_path / "out").read_text()
    assert "serial" not in summary(tmp_path / "out", "--format", "csv").stdout


@pytest.mark.parametrize("column", ["best_known", "critical_path", "lower_bound", "instance"])
@pytest.mark.slow
def test_a_property_of_instances_splits_the_table_but_is_no_rival(folder, column):
    text = " ".join(summary(folder, "--by", f"{column},p_mut").stdout.split())
    assert text.startswith(rd.rank(folder, by="p_mut").conclusion)


@pytest.mark.parametrize("table", [[], ["--across", "population"], ["--show", "ranking"]])
@pytest.mark.slow
def test_a_table_takes_the_papers_names_and_notes_one_that_it_lacks(folder, table):
    names = ["--rename", "p_mut=mutation", "--rename", "tabu=TS"]
    text = summary(folder, *table, *names, "--format", "latex").stdout
    tabular = "".join(line for line in text.splitlines() if not line.startswith("%"))
    assert "mutation" in tabular
    assert r"p\_mut" not in tabular
    assert "The table has no 'tabu' to rename" in text


@pytest.mark.parametrize("table", [[], ["--value", "gap_best_known"], ["--show", "ranking"]])
@pytest.mark.slow
def test_a_whole_setting_is_renamed_though_each_parameter_had_a_column(folder, table):
    text = summary(folder, *table, "--rename", "p_mut=0.3 population=40=Ours").stdout
    assert re.search(r"^Ours +\d", text, re.MULTILINE)
    assert re.search(r"^p_mut=0.1 population=20 +\d", text, re.MULTILINE)
    assert "to rename" not in text


def test_bold_stays_on_its_figure_when_a_setting_is_renamed(folder):
    table = [folder, "--value", "gap_best_known", "--format", "markdown"]
    before, after = (
        re.findall(r"\*\*.+?\*\*", summary(*table, *names).stdout)
        for names in ([], ["--rename", "p_mut=0.3=high"])
    )
    assert after == before != []


def test_a_parameters_best_and_worst_values_are_renamed(folder):
    text = summary(folder, "--show", "ranking", "--rename", "40=many", "--rename", "20=few").stdout
    assert re.search(r"^ga +population +many +few ", text, re.MULTILINE)


def test_data_keeps_the_stored_names(folder):
    with pytest.raises(rd.InputError, match="--rename does not go with csv"):
        print_summary(folder, TableFormat.csv, rename=["ga=GA"])


def test_a_parameters_column_has_its_value_for_a_setting_whose_name_leaves_it_out(tmp_path):
    long = "priority_rule rule=latest_finish scheme={} justify=true"
    runs = contest({long.format("serial"): [101] * 5, long.format("parallel"): [102] * 5})
    own = contest({"my:rule": [103] * 5}).assign(params='{"scheme": "parallel"}')
    text = summary(write_folder(tmp_path, pd.concat([runs, own])), "--format", "markdown").stdout
    assert "| my:rule | - | parallel | - |" in text
