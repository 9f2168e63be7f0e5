import numpy as np
import pytest
from hypothesis import assume, example, given, settings

import rcpsp_dist as rd
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.colony import DEBT, MAKESPAN
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.constants import Constants, constants_for
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.decoder import link_decoder
from rcpsp_dist.algorithms.multi_mode.bidirectional_ga.evolution import evolve, new_island
from rcpsp_dist.algorithms.multi_mode.prices import mode_prices
from rcpsp_dist.algorithms.multi_mode.repair import new_stocks
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.plain import serial_starts
from rcpsp_dist.kernels.workspace import LOCKSTEP
from tests.strategies import mirrored, multi_mode_instances, random_multi_mode_instance

HARD = rd.generate(40, resources=2, resource_strength=0.25, modes=3, stocks=2, stock_strength=0.3)
TIGHT = rd.generate(40, resources=2, modes=3, stocks=2, stock_strength=0.25, seed=1)
# Each job takes 2 of either stock. The reductions do not see that 3 and 3 are too few.
INFEASIBLE = rd.MultiModeInstance(
    [[1, 1]] * 3,
    [[[1], [1]]] * 3,
    [1],
    [[]] * 3,
    consumptions=[[[2, 0], [0, 2]]] * 3,
    stocks=[3, 3],
)


def after_iterations(instance, iterations, population=LOCKSTEP):
    parameters = find_algorithm("bidirectional_ga").parameters(population=population)
    run = Run(instance, parameters, Stop(iterations=iterations), seed=0)
    run.budget["lower_bound"] = -1
    link_decoder(run)
    prices = mode_prices(instance)
    island = new_island(run, constants_for(run, parameters, prices), new_stocks(instance), prices)
    evolve(run.search, island, iterations)
    return run, island


@settings(max_examples=60)
@given(multi_mode_instances(max_modes=10))
@example(random_multi_mode_instance(1, 70, modes=9, resources=4, max_duration=32, max_capacity=127))
@example(random_multi_mode_instance(2, 70, modes=9, resources=4, max_duration=32, max_capacity=609))
@example(random_multi_mode_instance(2, 30, modes=4, stocks=6))
@example(rd.generate(260, modes=2, stocks=1))
@pytest.mark.slow
def test_the_decoder_gives_the_plain_start_times_in_the_modes_that_it_ends_with(instance):
    assume(not instance.is_infeasible)
    for iterations in (1, 2):  # the last is backward, then forward
        run, island = after_iterations(instance, iterations)
        decoder = island.decoder
        if run.best is None or run.budget["iterations"] != iterations:
            continue
        for slot in range(2):
            order, modes = decoder.entries["job"][slot::LOCKSTEP], decoder.modes[slot]
            if not order.any() and instance.jobs > 1:
                continue
            left = instance.stocks - instance.consumptions[np.arange(instance.jobs), modes].sum(0)
            assert decoder.ledger.left[slot].tolist() == left[instance.binding_stocks].tolist()
            assert (decoder.ledger.debts[slot] > 0) == (left < 0).any()
            fixed = instance.fixed(modes)
            seen = mirrored(fixed) if iterations % 2 else fixed
            starts = decoder.entries["start"][slot::LOCKSTEP] * instance.time_unit
            assert starts.tolist() == np.array(serial_starts(seen, order))[order].tolist()


@pytest.mark.parametrize("schedules", [1, 2, 7, 100, 1003])
def test_a_second_mode_that_is_tried_counts_as_a_start_time(schedules):
    algorithm = find_algorithm("bidirectional_ga").for_problem(HARD)
    run = Run(HARD, algorithm.parameters(), Stop(schedules=schedules), seed=0)
    algorithm.search(run, algorithm.parameters())
    lists, tries = run.search.work.passes
    assert run.schedules == schedules == -(-(lists * 40 + tries) // 40)
    assert tries > 0 or schedules < 100


def test_members_may_overdraw_a_stock_but_are_never_the_result():
    run, island = after_iterations(TIGHT, 30, population=100)
    scores = np.vstack([colony.scores[: colony.size[0]] for colony in island.colonies])
    solvent = scores[:, DEBT] == 0
    assert 0.1 < solvent.mean() < 0.9
    assert run.best.makespan <= scores[solvent, MAKESPAN].min()
    assert TIGHT.violation(run.best.starts, run.best.makespan, run.best.modes) is None


@pytest.mark.parametrize("first_fine", [0.01, 1000.0])
def test_the_fine_finds_its_level_from_either_side(first_fine, monkeypatch):
    usual = after_iterations(TIGHT, 150, population=100)[1].decoder.ledger.fine[0]
    monkeypatch.setitem(Constants._field_defaults, "first_fine", first_fine)
    fine = after_iterations(TIGHT, 150, population=100)[1].decoder.ledger.fine[0]
    assert usual / 5 < fine < usual * 5


@pytest.mark.parametrize("schedules", [1, 2, 9])
def test_the_first_schedule_keeps_to_tight_stocks(schedules):
    for seed in range(20):
        assert rd.solve(TIGHT, schedules=schedules, seed=seed).trace.schedules[0] == 1


def test_consumptions_that_floats_cannot_tell_apart_waste_no_tries():
    def tries(added):
        plain = TIGHT.definition()
        oversized = [int(TIGHT.capacities[0]) + 1, 0]
        instance = rd.MultiModeInstance(
            [[*modes, 1] for modes in plain["mode_durations"]],
            [[*modes, oversized] for modes in plain["mode_demands"]],
            TIGHT.capacities,
            TIGHT.successors,
            consumptions=[[*np.add(modes, added), [0, 0]] for modes in plain["consumptions"]],
            stocks=TIGHT.stocks + added * TIGHT.jobs,
        )
        return after_iterations(instance, 40, population=40)[0].search.work.passes[1]

    assert tries(10**9) < 1.5 * tries(0)


def test_it_beats_the_baselines():
    others = (rd.solve(HARD, name).makespan for name in ("annealing", "ga", "sampling"))
    assert rd.solve(HARD, schedules=1000).makespan <= min(others)


@pytest.mark.parametrize("cpus", [1, 2])
@pytest.mark.parametrize("limit", ["schedules", "iterations"])
@pytest.mark.parametrize("name", ["bidirectional_ga", "annealing", "ga", "sampling"])
def test_a_run_with_no_schedule_still_ends_at_its_limit(name, limit, cpus):
    result = rd.solve(INFEASIBLE, name, cpus=cpus, **{limit: 30})
    assert (result.makespan, result.starts, result.modes) == (None, None, None)
    assert (result.stop_reason, getattr(result, limit), len(result.trace.makespan)) == (
        limit,
        30,
        0,
    )


def test_infeasibility_is_proved_by_the_reductions_or_by_cpsat():
    oversized = rd.MultiModeInstance([[1, 2]], [[[3], [2]]], [1], [[]])
    for result in (rd.solve(oversized), rd.solve(INFEASIBLE, "cpsat", seconds=100)):
        assert (result.makespan, result.stop_reason) == (None, "infeasible")
