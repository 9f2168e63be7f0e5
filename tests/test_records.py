"""Checks the schedules that docs/records.md publishes."""

import re
from pathlib import Path

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment

DOCS = Path(__file__).resolve().parents[1] / "docs"
RECORDS = pd.read_csv(DOCS / "records.csv")
RECORDS["schedules"] = RECORDS.setting.str.extract(r"schedules=(\d+)")[0].astype(int)


def starts_of(record):
    return [int(start) for start in re.findall(r"\d+", record.starts)]


@pytest.fixture(scope="module")
def instances(shared):
    entries = [
        {"set": name, "only": list(names)}
        for name, names in RECORDS.groupby("instance_set").instance
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RCPSP_DIST_DATA", str(shared / "data"))
        cases = read_experiment({"instances": entries, "algorithms": "ga"}).cases
    return {case.instance.name: case.instance for case in cases}


def test_the_page_lists_the_records_of_the_file():
    rows = re.findall(
        r"^\| (\w+) \| (\d+) \| (\d+) \| ([\d,]+) \|", (DOCS / "records.md").read_text(), re.M
    )
    assert rows == [
        (each.instance, str(each.previous_best_known), str(each.makespan), f"{each.schedules:,}")
        for each in RECORDS.itertuples()
    ]
    assert (RECORDS.makespan < RECORDS.previous_best_known).all()


def test_each_schedule_is_feasible_and_has_its_makespan(instances):
    for record in RECORDS.itertuples():
        instance = instances[record.instance]
        assert instance.content_hash == record.instance_hash
        assert instance.violation(starts_of(record), record.makespan) is None, record.instance


def test_the_cheapest_record_is_found_again(instances):
    record = RECORDS.loc[RECORDS.schedules.idxmin()]
    result = rd.solve(
        instances[record.instance], seed=int(record.seed), schedules=int(record.schedules)
    )
    assert result.starts.tolist() == starts_of(record)
