import csv
import pickle
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcpsp_dist import read_instances
from rcpsp_dist.problem import InputError, Instance, MultiModeInstance, from_definition
from tests.strategies import (
    feasible_modes,
    instances,
    multi_mode_instances,
    optimum,
    permissible_orders,
)

GOOD = {
    "durations": [[2, 4, 1], [3]],
    "demands": [[[2], [1], [3]], [[1]]],
    "capacities": [2],
    "consumptions": [[[5], [1], [0]], [[2]]],
    "stocks": [4],
    "successors": [[], []],
}
INSTANCE = MultiModeInstance(**GOOD)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"durations": [2, 3]}, "durations must hold a list for each job"),
        ({"durations": []}, "at least one job"),
        ({"durations": [[2, 4, 1], []]}, "job 1 has no mode"),
        ({"durations": [[2, 4], [3]]}, "job 0 has 2 modes, but demands for 3"),
        ({"durations": [[2, 4, 1], [-3]]}, "job 1 has a negative duration, -3"),
        ({"durations": [[2, 4.5, 1], [3]]}, "durations must be whole numbers .* not 4.5"),
        ({"durations": [[2, 10**9, 1], [3]]}, "use a coarser unit of time"),
        ({"demands": [[2, 1, 3], [1]]}, "as many numbers as there are capacities, 1, for each"),
        ({"demands": [[[2], [1], [3]]]}, "demands has 1 entries for 2 jobs"),
        ({"consumptions": [[[5], [-1], [0]], [[2]]]}, "job 0 has a negative consumption, -1"),
        ({"consumptions": []}, "as many numbers as there are stocks, 1,"),
        ({"stocks": []}, "as many numbers as there are stocks, 0,"),
        ({"stocks": [-4]}, "resource N1 has a negative stock, -4"),
        ({"successors": [[1], [0]]}, "cycle: 0 -> 1 -> 0"),
    ],
)
def test_a_fault_is_named(change, message):
    with pytest.raises(InputError, match=message):
        MultiModeInstance(**GOOD | change)


def test_the_arrays_repeat_a_last_mode_and_cannot_be_changed():
    assert INSTANCE.durations.tolist() == [[2, 4, 1], [3, 3, 3]]
    assert INSTANCE.mode_counts.tolist() == [3, 1]
    for name in ("durations", "demands", "consumptions", "stocks", "mode_counts", "usable_modes"):
        assert not getattr(INSTANCE, name).flags.writeable
    assert pickle.loads(pickle.dumps(INSTANCE)) == INSTANCE


def test_resources_of_either_kind_may_be_left_out():
    instance = MultiModeInstance([[1, 2]], [], [], [[]])
    assert instance.demands.shape == instance.consumptions.shape == (1, 2, 0)


def test_the_hash_never_changes_and_follows_every_number():
    assert INSTANCE.content_hash == "cde8cc8853b3898a"
    changes = [{"stocks": [5]}, {"capacities": [3]}, {"successors": [[1], []]}]
    changes += [{"consumptions": [[[5], [1], [0]], [[1]]]}, {"demands": [[[2], [1], [3]], [[2]]]}]
    hashes = {MultiModeInstance(**GOOD | change).content_hash for change in [{}, *changes]}
    assert len(hashes) == 6


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        (None, "one whole mode number for each of the 2 jobs"),
        ([1.0, 0.0], "one whole mode number"),
        ([1, 1], "job 1 is in mode 1, but has only mode 0"),
        ([-1, 0], "job 0 is in mode -1, but has modes 0 to 2"),
        ([2, 0], "job 0 is in a mode that demands 3 of resource 0, above its capacity of 2"),
        ([0, 0], "resource 0 is overdrawn by 3: the modes consume 7 of a stock of 4"),
    ],
)
def test_wrong_modes_are_named(modes, message):
    assert INSTANCE.violation([0, 0], 4, [1, 0]) is None
    assert message in INSTANCE.violation([0, 0], 4, modes)


def test_fixed_modes_may_overdraw_a_stock_but_must_fit_the_capacities():
    assert INSTANCE.fixed([0, 0]) == Instance([2, 3], [[2], [1]], [2], [[], []])
    with pytest.raises(InputError, match="above its capacity"):
        INSTANCE.fixed([2, 0])
    with pytest.raises(InputError, match="has only mode 0"):
        INSTANCE.fixed([0, 0]).fixed([1, 0])


@given(instances() | multi_mode_instances())
def test_a_definition_gives_the_instance_back(instance):
    assert from_definition(instance.name, instance.definition()) == instance


@given(instances(max_jobs=10) | multi_mode_instances(max_jobs=6), st.integers(0, 99))
def test_the_check_of_many_schedules_agrees_with_the_check_of_one(instance, seed):
    rng, rows = np.random.default_rng(seed), []
    has_modes = isinstance(instance, MultiModeInstance)
    for order in permissible_orders(instance, 10, seed):
        modes = rng.integers(0, instance.mode_counts) if has_modes else np.zeros_like(order)
        durations = instance.durations.reshape(instance.jobs, -1)[range(instance.jobs), modes]
        starts = np.empty(instance.jobs, int)  # one job after another
        starts[order] = durations[order].cumsum() - durations[order]
        starts[rng.integers(instance.jobs)] -= rng.choice([0, 1, 5])
        modes[0] += rng.choice([0, -1, 4], p=[0.9, 0.05, 0.05])
        rows.append((starts, (starts + durations).max() + (rng.random() < 0.1), modes))
    passed = instance.are_feasible(*map(np.array, zip(*rows, strict=True)))
    assert passed.tolist() == [instance.violation(*row) is None for row in rows]


@pytest.mark.slow
@given(multi_mode_instances(max_jobs=4, max_modes=3, max_durations=(3, 10)))
def test_the_reductions_keep_an_optimum_and_the_bound_is_not_above_it(instance):
    optima = {modes: optimum(instance.fixed(modes)) for modes in feasible_modes(instance)}
    if optima:
        usable = set(product(*map(np.flatnonzero, instance.usable_modes)))
        best = min(optima.values())
        assert min(optima[modes] for modes in usable & set(optima)) == best
        assert instance.critical_path <= instance.lower_bound <= best
        most = (instance.consumptions * instance.usable_modes[:, :, None]).max(axis=1).sum(axis=0)
        assert (instance.binding_stocks == (most > instance.stocks)).all()


def test_each_reduction_drops_its_mode():
    # Mode 0 overdraws the stock, and mode 2 exceeds the capacity. Then the stock cannot run out.
    assert INSTANCE.usable_modes.tolist() == [[False, True, False], [True, False, False]]
    assert INSTANCE.binding_stocks.tolist() == [False]
    beaten = MultiModeInstance([[3, 2, 2]], [[[1], [1], [1]]], [1], [[]])
    assert beaten.usable_modes.tolist() == [[False, True, False]]


def test_a_job_left_with_no_mode_proves_the_instance_infeasible():
    assert not INSTANCE.may_be_infeasible
    assert MultiModeInstance(**GOOD | {"stocks": [2]}).is_infeasible
    assert MultiModeInstance(**GOOD | {"capacities": [0]}).is_infeasible


def either_stock(stocks):
    """Three jobs, each of which takes one unit of either stock."""
    return MultiModeInstance(
        [[1, 1]] * 3, [], [], [[]] * 3, consumptions=[[[1, 0], [0, 1]]] * 3, stocks=stocks
    )


def test_stocks_that_are_too_small_only_together_prove_it_too():
    assert either_stock([1, 1]).is_infeasible
    assert not either_stock([1, 2]).is_infeasible


def test_the_bound_knows_that_the_stock_allows_only_one_fast_mode():
    stock = {"consumptions": [[[1], [0]]] * 2, "stocks": [1]}
    side_by_side = MultiModeInstance([[2, 9]] * 2, [], [], [[], []], **stock)
    assert (side_by_side.critical_path, side_by_side.lower_bound) == (2, 9)
    one_at_a_time = MultiModeInstance([[2, 9]] * 2, [[[1], [1]]] * 2, [1], [[], []], **stock)
    assert one_at_a_time.lower_bound == 11


@pytest.mark.slow
@pytest.mark.parametrize("name", ["j10.mm", "j30.mm", "MMLIB50"])
def test_no_bound_or_reduction_contradicts_a_best_known_makespan(shared, name):
    folder = shared / "data/multi-mode"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    best = {row["instance"]: row["best_known"] for row in rows}
    for instance in read_instances(folder / f"{name}.zip" / "*_[12].*"):
        if best[instance.name]:
            assert not instance.is_infeasible
            assert instance.lower_bound <= int(best[instance.name])
