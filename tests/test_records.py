"""Checks the schedules that docs/records.md publishes."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.experiment.config import read_experiment

DOCS = Path(__file__).resolve().parents[1] / "docs"
DATA_FOLDERS = {"records.csv": "data", "records-multi-mode.csv": "data/multi-mode"}


def read_records(file):
    records = pd.read_csv(DOCS / file)
    records["schedules"] = records.setting.str.extract(r"schedules=(\d+)")[0].astype(int)
    records["starts"] = records.starts.map(json.loads)
    records["modes"] = records.modes.map(json.loads) if "modes" in records else None
    return records


@pytest.fixture(scope="module", params=DATA_FOLDERS)
def published(request, shared):
    """A file's records, and their instances by name."""
    records = read_records(request.param)
    entries = [
        {"set": name, "only": list(names)}
        for name, names in records.groupby("instance_set").instance
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RCPSP_DIST_DATA", str(shared / DATA_FOLDERS[request.param]))
        cases = read_experiment({"instances": entries, "algorithms": "ga"}).cases
    return records, {case.instance.name: case.instance for case in cases}


@pytest.mark.parametrize("file", DATA_FOLDERS)
def test_the_page_counts_the_records_of_each_file(file):
    records, page = read_records(file), (DOCS / "records.md").read_text()
    rows = re.findall(rf"^\| (\w+) \| (\d+) \| \[{file}\]", page, re.M)
    assert {name: int(count) for name, count in rows} == dict(records.instance_set.value_counts())
    assert records.instance.is_unique
    assert (records.makespan < records.previous_best_known).all()


@pytest.mark.slow
def test_each_schedule_is_feasible_and_has_its_makespan(published):
    records, instances = published
    for record in records.itertuples():
        instance = instances[record.instance]
        assert instance.content_hash == record.instance_hash
        assert instance.violation(record.starts, record.makespan, record.modes) is None


def test_the_cheapest_record_is_found_again(published):
    records, instances = published
    record = records.loc[records.schedules.idxmin()]
    result = rd.solve(
        instances[record.instance], seed=int(record.seed), schedules=int(record.schedules)
    )
    assert result.starts.tolist() == record.starts
