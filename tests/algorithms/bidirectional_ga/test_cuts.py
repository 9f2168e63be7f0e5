import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.bidirectional_ga.breeding import draw_noise, splice
from rcpsp_dist.algorithms.bidirectional_ga.constants import BidirectionalParameters, constants_for
from rcpsp_dist.algorithms.bidirectional_ga.cuts import remember
from rcpsp_dist.algorithms.bidirectional_ga.evolution import new_island, weigh
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.compiler import entry_point
from rcpsp_dist.kernels.decoders import PACKED, PARALLEL
from rcpsp_dist.kernels.project import BACKWARD, FORWARD
from tests.strategies import mirrored

# Two stages of three jobs, with job 3 between them. A stage takes 21 periods if its long job starts
# at once, and 31 if it waits for the two short ones.
STAGES = rd.Instance(
    durations=[10, 10, 21, 1, 10, 10, 21],
    demands=[[1]] * 7,
    capacities=[2],
    successors=[[3], [3], [3], [4, 5, 6], [], [], []],
)
GOOD_HEAD, GOOD_TAIL, BOTH_BAD = [2, 0, 1, 3, 4, 5, 6], [0, 1, 2, 3, 6, 4, 5], [0, 1, 2, 3, 4, 5, 6]


@entry_point
def spliced(search, island, seen, finishes, makespans, direction):
    draw_noise(search.rng, island.breeder)
    weigh(search, island, 1)
    for row in range(len(makespans)):
        remember(search, island.constants, island.memory, seen[row], finishes[row], makespans[row])
    return splice(search, island.constants, island.breeder, island.memory, direction, 4)


def children(orders, seen, direction):
    parameters = BidirectionalParameters()
    run = Run(STAGES, parameters, Stop(), seed=0)
    island = new_island(run, constants_for(run, parameters))
    schedules = [rd.decode(STAGES, order) for order in orders]
    finishes = [
        one.starts + STAGES.durations if way == FORWARD else one.makespan - one.starts
        for one, way in zip(schedules, seen, strict=True)
    ]
    makespans = np.array([one.makespan for one in schedules], np.int32)
    run.budget["makespan"] = makespans.min()
    count = spliced(
        run.search, island, np.array(seen), np.array(finishes, np.int32), makespans, direction
    )
    project = STAGES if direction == FORWARD else mirrored(STAGES)
    return rd.makespans(project, island.breeder.orders[:count]).tolist()


@pytest.mark.parametrize("seen", [(FORWARD, FORWARD), (FORWARD, BACKWARD), (BACKWARD, FORWARD)])
@pytest.mark.parametrize("direction", [FORWARD, BACKWARD])
def test_the_better_halves_of_two_schedules_make_a_child(seen, direction):
    assert rd.makespans(STAGES, [GOOD_HEAD, GOOD_TAIL]).tolist() == [53, 53]
    assert children([GOOD_HEAD, GOOD_TAIL], seen, direction) == [43]


@pytest.mark.parametrize("other", [GOOD_HEAD, BOTH_BAD])
def test_a_schedule_with_no_better_half_suggests_nothing(other):
    assert children([GOOD_HEAD, other], (FORWARD, FORWARD), FORWARD) == []


def test_a_short_search_spares_the_time_of_cuts_and_of_packing_unless_resources_rule():
    def choices(instance, schedules):
        parameters = BidirectionalParameters()
        run = Run(instance, parameters, Stop(schedules=schedules), seed=0)
        constants = constants_for(run, parameters)
        return constants.scheme, constants.remembered > 0

    crowded = rd.Instance([1] * 120, [[2]] * 120, [5], [[]] * 120)
    assert choices(rd.generate(120), 5000) == (PARALLEL, False)
    assert choices(crowded, 5000) == (PACKED, False)
    assert choices(rd.generate(120), 50_000) == (PACKED, True)
