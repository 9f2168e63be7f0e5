import re

import pandas as pd

import rcpsp_dist as rd
from rcpsp_dist.analysis.text.names import Renaming, names_of
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import Launch, write_launch
from tests.analysis.sweeps import contest, write_folder
from tests.cli.test_summary import summary


def named(*labels, **options):
    return names_of(pd.DataFrame({"setting": labels}), **options)


def test_values_with_spaces_stay_whole():
    names = named(
        'mine:search rule="most work" seconds=1', 'mine:search rule="least work" seconds=1'
    )
    assert (names.shared, names.headers) == ("mine:search seconds=1", ["rule"])
    assert names.cells == [['"most work"'], ['"least work"']]


def test_the_algorithm_stays_where_nothing_else_would_name_a_setting():
    assert named("ga seconds=1", "ga elite=2 seconds=1").each == ["ga", "ga elite=2"]


def test_columns_that_a_table_has_elsewhere_are_left_out():
    names = named("ga a=1 schedules=5", "ga a=2 schedules=9", without=["max_schedules"])
    assert (names.shared, names.each) == ("ga", ["a=1", "a=2"])


def test_a_quoted_value_is_renamed_whole_or_not_at_all():
    assert Renaming(["most work=MW"])('rule="most work" a=1') == "rule=MW a=1"
    assert Renaming(["work=W"])('rule="the work of all"') == 'rule="the work of all"'


def test_renaming_keeps_a_parameter_whose_value_is_default(tmp_path):
    runs = contest({"a mode=default size=1": [101], "a mode=fast size=2": [102]})
    text = summary(write_folder(tmp_path, runs), "--rename", "size=2=large").stdout
    assert re.search(r"^mode=default size=1 +101.*\nmode=fast large +102", text, re.MULTILINE)


def test_long_names_give_way_to_a_column_for_each_parameter():
    labels = [f"a crossover={x}000000000 mutation=b{x} elite={x} size={x}" for x in (1, 2)]
    assert named(*labels).headers == ["crossover", "mutation", "elite", "size"]


def test_a_label_names_a_setting_in_tables_and_sentences_and_only_its_latex_goes_unescaped(
    tmp_path,
):
    runs = contest({"a x=1 y=5": [101] * 9, "a x=2 y=5": [102] * 9, "b z=1": [103] * 9})
    folder, stored = write_folder(tmp_path, runs), runs["setting"].unique()
    shown = [{"text": "A_1", "latex": "$A_1$"}] * 2 + [{"text": "$B$", "latex": None}]
    labels = dict(zip(stored, shown, strict=True))
    write_launch(open_folder(folder), Launch("a", "test", {}, 27, "2026-01-01", labels=labels))
    assert rd.rank(folder).conclusion.startswith("A_1 x=1 gives the shortest makespans.")
    text = summary(folder, "--format", "latex").stdout
    assert re.findall(r"^(.+?) & 10\d", text, re.MULTILINE)[:3] == [
        "$A_1$ x=1",
        "$A_1$ x=2",
        r"\$B\$",
    ]
    assert re.search(
        r"^A_1 +18 +101\.50", summary(folder, "--by", "algorithm").stdout, re.MULTILINE
    )
    assert rd.summarize(folder)["setting"].tolist() == list(stored)
