"""Variable neighbourhood search on priority lists.

Neighbourhood k holds the lists that are k rounds of shifts away. An iteration shakes the
incumbent into neighbourhood k, and descends from there until `patience` neighbours in a row bring
no gain. A better result takes k back to 1, and any other widens it. One that is no worse becomes
the incumbent, so the search drifts along plateaus.
"""

from pydantic import Field

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import JustifyingParameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.compiler import entry_point, inline
from rcpsp_dist.kernels.decoders import SERIAL
from rcpsp_dist.kernels.moves import begin_walk, shift_at_random
from rcpsp_dist.kernels.population import Population, copy_member, new_population, score
from rcpsp_dist.kernels.rng import below
from rcpsp_dist.kernels.search import Search, done, next_iteration


class VnsParameters(JustifyingParameters):
    """k runs from 1 to `neighbourhoods`. A round is `shifts` shifts, and a descent step at most."""

    neighbourhoods: int = Field(5, ge=1, le=1000)
    shifts: int = Field(4, ge=1, le=1000)
    patience: int = Field(10, ge=0, le=10**9)


def run_vns(run: Run, parameters: VnsParameters) -> None:
    """Runs the search until its stop rule ends it."""
    _vary(
        run.search,
        parameters.neighbourhoods,
        parameters.shifts,
        parameters.patience,
        parameters.justify,
        *(new_population(1, run.instance.jobs) for _ in range(3)),
    )


@entry_point
def _vary(
    search: Search,
    neighbourhoods: int,
    shifts: int,
    patience: int,
    justified: bool,
    incumbent: Population,
    current: Population,
    neighbour: Population,
) -> None:
    begin_walk(search, justified, incumbent, neighbour)
    rounds = 1
    while next_iteration(search):
        copy_member(current, 0, incumbent, 0)
        shift_at_random(search, current.orders[0], rounds * shifts)
        score(search, SERIAL, current, justified)
        _descend(search, shifts, patience, justified, current, neighbour)
        gain = incumbent.makespans[0] - current.makespans[0]
        rounds = 1 if gain > 0 else rounds % neighbourhoods + 1
        if gain >= 0:
            copy_member(incumbent, 0, current, 0)


@inline
def _descend(
    search: Search,
    shifts: int,
    patience: int,
    justified: bool,
    current: Population,
    neighbour: Population,
) -> None:
    failures = 0
    while failures < patience and not done(search):
        copy_member(neighbour, 0, current, 0)
        shift_at_random(search, neighbour.orders[0], 1 + below(search.rng, shifts))
        score(search, SERIAL, neighbour, justified)
        failures = (failures + 1) * (neighbour.makespans[0] >= current.makespans[0])
        if neighbour.makespans[0] <= current.makespans[0]:
            copy_member(current, 0, neighbour, 0)


ALGORITHM = Algorithm("vns", 1, VnsParameters, run_vns)
