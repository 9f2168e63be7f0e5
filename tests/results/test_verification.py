import shutil

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.schema import RUNS
from rcpsp_dist.results.verification import feasible_rows, verify_folder
from rcpsp_dist.results.writer import PartWriter
from tests.results.test_upgrade import FORMAT_2
from tests.strategies import instances, permissible_orders

NO_SCHEDULE = {"makespan": None, "starts": None, "modes": None}


@given(instance=instances(max_jobs=10), seed=st.integers(0, 99))
def test_it_suspects_exactly_the_schedules_that_the_feasibility_check_refuses(instance, seed):
    rng, rows = np.random.default_rng(seed), []
    for order in permissible_orders(instance, 10, seed):
        starts = np.empty(instance.jobs, int)  # one job after another, which is feasible
        starts[order] = instance.durations[order].cumsum() - instance.durations[order]
        starts[rng.integers(instance.jobs)] -= rng.choice([0, 1, 5])
        makespan = (starts + instance.durations).max() + (rng.random() < 0.1)
        rows.append({"instance_hash": "hash", "starts": starts.tolist(), "makespan": makespan})

    passed = feasible_rows(pa.Table.from_pylist(rows, RUNS), {"hash": instance})

    wrong = [bool(instance.violation(row["starts"], row["makespan"])) for row in rows]
    assert (~passed).tolist() == wrong


@pytest.mark.parametrize(
    ("instance", "change", "fault"),
    [
        ("ample", {"modes": [0, 0, 0, 0], "starts": [0, 0, 2, 5], "makespan": 5}, "stock"),
        ("ample", {"modes": [0, 7, 0, 0]}, "mode"),
        ("ample", {"modes": [0, 1]}, "mode"),
        ("ample", {"modes": None}, "mode"),
        ("ample", {"makespan": None}, "only part of a schedule"),
        ("ample", NO_SCHEDULE | {"stop_reason": "infeasible"}, "another run has a feasible"),
        ("ample", NO_SCHEDULE | {"stop_reason": "schedules"}, None),
        ("chain", NO_SCHEDULE, "always has one"),
        ("chain", {"modes": [1] * 6}, "mode"),
        ("scarce", {"modes": [0, 1, 0, 0], "starts": [0, 0, 0, 4], "makespan": 4}, "stock"),
    ],
)
def test_modes_and_runs_with_no_schedule_are_checked(tmp_path, instance, change, fault):
    folder = open_folder(shutil.copytree(FORMAT_2 / "results", tmp_path / "results"))
    row = next(row for row in folder.runs().to_pylist() if row["instance"] == instance)
    PartWriter(folder, "odd").write([row | change | {"run_id": "odd"}])

    faults = verify_folder(folder).faults
    assert len(faults) == bool(fault)
    assert all(f"run odd on '{instance}'" in line and fault in line for line in faults)
