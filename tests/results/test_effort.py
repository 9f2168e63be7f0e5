import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.results.effort import KINDS
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.writer import PartWriter


def row(number, setting, effort):
    schedules = None if effort == "unknown" else 5
    return {"run_id": str(number), "launch_id": "launch", "params": "{}"} | {
        "setting": setting,
        "schedules": schedules,
        "effort": effort,
    }


RUNS = st.lists(st.tuples(st.sampled_from("ab"), st.sampled_from(KINDS)), min_size=1, max_size=4)


@settings(max_examples=20)
@given(rounds=st.lists(RUNS, min_size=1, max_size=3))
def test_each_run_keeps_its_kind_of_effort(tmp_path_factory, rounds):
    folder, kinds = ResultsFolder(tmp_path_factory.mktemp("results")), []
    for runs in rounds:
        rows = [row(len(kinds) + place, *run) for place, run in enumerate(runs)]
        kinds += [kind for _, kind in runs]
        PartWriter(folder, "launch").write(rows)

    assert rd.load(folder, ["effort"])["effort"].tolist() == kinds


@pytest.mark.parametrize(("kind", "files"), [("counted", 0), ("unknown", 0), ("reported", 1)])
def test_only_reported_effort_needs_a_side_file(tmp_path, kind, files):
    PartWriter(ResultsFolder(tmp_path), "launch").write([row(0, "a", kind)])
    assert len(list(tmp_path.glob("effort/*"))) == files
