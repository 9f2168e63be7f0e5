import json
import re

import pytest

import rcpsp_dist as rd
from tests.analysis.sweeps import at_budgets, contest, write_folder
from tests.cli.test_summary import summary

VARIANTS = {
    "a": [103] * 20,
    "a x=1": [101, 102] * 10,
    "a x=2": [104, 106] * 10,
    "b": [102, 104] * 10,
}


def rows(folder, baseline, *options):
    return json.loads(summary(folder, "--baseline", baseline, *options, "--format", "json").stdout)


def test_each_difference_is_that_of_the_rankings_pair(tmp_path):
    found = rows(folder := write_folder(tmp_path, contest(VARIANTS)), "a")
    assert [row["difference"] for row in found] == [0, -1.5, 2, 0]
    pair = rd.rank(folder).pairs.query("better == 'a x=1' and worse == 'a'").iloc[0]
    figures = [found[1][name] for name in ("difference_low", "difference_high", "p")]
    assert figures == pytest.approx([-pair.saving_high, -pair.saving_low, pair.p_adjusted])
    text = summary(folder, "--baseline", "x=2").stdout
    assert re.search(r"^a x=1 +1\.50 \* +-3\.50 +-3\.\d+ to -3\.\d+ +<0\.001$", text, re.MULTILINE)
    assert re.search(r"^a x=2 +5\.00 +baseline", text, re.MULTILINE)
    assert re.search(r"known +change.*\n[- ]+\na x=2 ", text)
    assert len(re.findall(r"\d \*", text)) == 1


def test_it_is_in_the_unit_of_the_value(tmp_path):
    found = rows(write_folder(tmp_path, contest(VARIANTS)), "a", "--value", "gap_critical_path")
    assert found[2]["difference"] == found[2]["gap_critical_path"] - found[0]["gap_critical_path"]


@pytest.mark.slow
def test_each_budget_has_its_own_baseline(tmp_path):
    folder = write_folder(tmp_path, at_budgets({1000: [0, 5], 5000: [4, 0]}))
    found = rows(folder, "ga p_mut=0 schedules=1000")
    assert [row["difference"] > 0 for row in found] == [False, False, True, False]
    assert summary(folder, "--baseline", "p_mut=0").stdout.count("  baseline") == 2
    latex = summary(folder, "--baseline", "p_mut=0", "--format", "latex").stdout
    printed = re.findall(
        r"^\\multicolumn.* (\S+) schedules: .*Bold marks the best", latex, re.MULTILINE
    )
    assert printed == ["1,000", "5,000"]


def test_among_many_settings_the_baseline_need_not_be_the_leader(tmp_path):
    folder = write_folder(tmp_path, contest({f"a x={x}": [100 + x] * 20 for x in range(14)}))
    found = rows(folder, "x=5")
    assert [row["difference"] for row in found] == list(range(-5, 9))
    assert found[6]["p"] == pytest.approx(91 * 2 / 2**20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["c"], "no setting is the baseline 'c'"),
        (["schedules=1000"], "fits a, a x=1"),
        (["a", "--value", "hit_rate"], "compares gaps"),
        (["a", "--by", "instance,setting"], "one row for each setting"),
    ],
)
@pytest.mark.slow
def test_a_baseline_that_cannot_be_is_refused(tmp_path, options, message):
    with pytest.raises(rd.InputError, match=message):
        summary(write_folder(tmp_path, contest(VARIANTS)), "--baseline", *options)
