import numpy as np
import pyarrow as pa
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist.results.schema import RUNS
from rcpsp_dist.results.verification import feasible_rows
from tests.strategies import instances, permissible_orders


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
