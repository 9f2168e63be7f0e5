import pyarrow as pa
import pytest

from rcpsp_dist.analysis.leaders import Tally
from rcpsp_dist.results.failures import Failure
from rcpsp_dist.results.launches import Launch
from rcpsp_dist.results.schema import RUNS

LAUNCH = Launch("id", "name", {}, 1, "", revisions_by_kind={"single-mode": {"a": 2, "b": 2}})


def leaders(*batches, failures=()):
    """A run is an algorithm, an instance and a makespan, over a critical path of 100."""
    tally, found = Tally(), []
    for runs in batches:
        rows = [
            {"algorithm": name, "setting": f"{name} schedules=10", "instance_hash": instance}
            | {"instance_set": "set", "revision": 2, "critical_path": 100, "makespan": makespan}
            | dict(*changes)
            for name, instance, makespan, *changes in runs
        ]
        tally.add(pa.Table.from_pylist(rows, RUNS))
        found = list(tally.leaders(LAUNCH, failures))
    return [{setting[0]: gap for setting, gap in each.gaps.items()} for each in found]


def test_instances_weigh_equally_and_only_shared_ones_count():
    first = [("a", "x", 110), ("a", "y", 130), ("b", "x", 100), ("b", "easy", 100)]
    (gaps,) = leaders(first, [("a", "x", 120), ("b", "y", 150)])
    assert list(gaps.items()) == [("a", 22.5), ("b", 25)]


def test_older_revisions_and_other_budgets_are_no_rivals():
    others = [("a", "x", 200, {"revision": 1}), ("a", "x", 100, {"setting": "a schedules=99"})]
    assert leaders([("a", "x", 110), ("b", "x", 120), *others]) == [{"a": 10, "b": 20}]


@pytest.mark.parametrize("has_failed", [False, True])
def test_losing_runs_wins_no_lead_and_an_unsolved_instance_stays_out(has_failed):
    runs = [("a", "x", 100), ("b", "x", 110), ("a", "none", None), ("b", "none", None)]
    failure = Failure("", "", "", "x", "x", "a schedules=10", 1, "why", None, "set", "a", 2)
    lost = [] if has_failed else [("a", "x", None)]
    assert leaders(runs + lost, failures=[failure] * has_failed) == [{"b": 10, "a": 50}]


def test_what_came_after_the_time_limit_does_not_count():
    def timed(trace):
        return {"max_seconds": 0.03, "trace_seconds": [*trace], "trace_makespan": [*trace.values()]}

    rival = ("b", "x", 110, timed({0.01: 110}))
    improved_late = ("a", "x", 100, timed({0.02: 120, 0.045: 100}))
    assert leaders([improved_late, rival]) == [{"b": 10, "a": 20}]
    assert leaders([("a", "x", 100, timed({0.045: 100})), rival]) == leaders(
        [("a", "x", None), rival]
    )
