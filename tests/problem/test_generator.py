import math
from fractions import Fraction

import numpy as np
import pytest

from rcpsp_dist.problem.generator import GeneratorError, generate, generator_for
from rcpsp_dist.problem.random_network import Draws, arc_range, random_network


def implied_arcs(successors):
    later = {}
    for job in reversed(range(len(successors))):
        later[job] = set(successors[job]).union(*(later[other] for other in successors[job]))
    return [(a, b) for after in successors for a in after for b in after if b in later[a]]


def test_a_seed_gives_the_same_instance_for_ever():
    assert generate(seed=1).content_hash == "f0ec89e61443c74c"
    assert (
        generator_for(120, 3, 2.1, 0.75, 0.2, seed=7).instance(4).content_hash == "8ea9a175bb016acf"
    )
    assert generate(modes=3, stocks=2).content_hash == "0cdd5645da6f0b74"


def test_each_parameter_changes_the_name_and_the_content():
    changes = {"jobs": 31, "resources": 3, "network_complexity": 1.5001, "seed": 1}
    changes |= {"resource_factor": 0.51, "resource_strength": 0.2}
    made = [
        generate(),
        generator_for().instance(2),
        *(generate(**{k: v}) for k, v in changes.items()),
    ]
    assert len({each.name for each in made}) == len({each.content_hash for each in made}) == 8


def test_a_default_spelled_out_changes_nothing():
    assert generate(30, 4, 1.5, 0.5, 1) == generate(resource_strength=1.0)


@pytest.mark.parametrize(("complexity", "arcs"), [(1.5, 48), (1.8, 58), (2.1, 68)])
@pytest.mark.parametrize("seed", range(5))
def test_a_network_is_like_those_of_j30(complexity, arcs, seed):
    instance = generate(network_complexity=complexity, seed=seed)
    assert (instance.jobs, instance.arcs.shape[1]) == (32, arcs)
    assert len(instance.successors[0]) == len(instance.predecessors[-1]) == 3
    assert set(map(len, instance.successors[:-1] + instance.predecessors[1:])) <= {1, 2, 3}
    assert not implied_arcs(instance.successors)


@pytest.mark.parametrize("jobs", range(1, 13))
def test_every_possible_count_of_arcs_is_reached(jobs):
    fewest, most = arc_range(jobs)
    for arcs in range(fewest, most + 1):
        successors = random_network(jobs, arcs, Draws("test"))
        assert sum(map(len, successors)) == arcs
        assert all(successors[:-1])
        assert set().union(*successors) == set(range(1, jobs + 2))
        assert not implied_arcs(successors)


@pytest.mark.parametrize("factor", [0.25, 0.5, 0.75, 1])
def test_the_resource_factor_is_the_share_of_demands_in_use(factor):
    instance = generate(jobs=120, resource_factor=factor)
    demands = instance.demands[1:-1]
    assert (demands > 0).mean() == factor
    assert demands.any(axis=1).all()
    assert set(demands[demands > 0]) == set(instance.durations[1:-1]) == set(range(1, 11))


@pytest.mark.parametrize("strength", ["0", "0.2", "0.5", "0.7", "1"])
def test_the_resource_strength_places_each_capacity(strength):
    instance = generate(resources=12, resource_strength=float(strength))
    times = np.arange(instance.critical_path)[:, None]
    running = (instance.heads <= times) & (times < instance.heads + instance.durations)
    peaks, largest = (running @ instance.demands).max(axis=0), instance.demands.max(axis=0)
    assert instance.capacities.tolist() == [
        math.floor(least + Fraction(strength) * (peak - least) + Fraction(1, 2))
        for least, peak in zip(largest.tolist(), peaks.tolist(), strict=True)
    ]


@pytest.mark.parametrize("jobs", [1, 2, 3, 4, 5, 6, 3000])
@pytest.mark.parametrize("resources", [0, 1, 4])
def test_the_defaults_suit_any_size(jobs, resources):
    assert generate(jobs, resources).demands.shape == (jobs + 2, resources)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("jobs", 0, "from 1 to 5,000"),
        ("resources", -1, "from 0 to 100"),
        ("network_complexity", 0.5, "from 0.94 to 5 for 30 jobs"),
        ("network_complexity", math.nan, "not nan"),
        ("resource_factor", 0.2, "each job uses at least one of the 4 resources"),
        ("resource_factor", 2, "from 0.25 to 1"),
        ("resource_strength", 1.1, "from 0 to 1"),
        ("modes", 11, "from 1 to 10"),
        ("stocks", -1, "from 0 to 100"),
        ("stock_strength", 2, "from 0 to 1"),
        ("seed", -1, "from 0"),
    ],
)
def test_impossible_parameters_are_refused(key, value, message):
    with pytest.raises(
        GeneratorError, match=f"'{key}' must be .*{message}|'{key}' must be {message}"
    ):
        generate(**{key: value})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"jobs": [30, 60]}, "'jobs' must be one number"),
        ({"resource_strength": "0.2"}, "'resource_strength' must be one number"),
        ({"jobs": 30.5}, "'jobs' must be a whole number"),
    ],
)
def test_a_value_of_the_wrong_kind_is_named(arguments, message):
    with pytest.raises(GeneratorError, match=message):
        generate(**arguments)


@pytest.mark.parametrize("strength", [0, 0.5, 1])
@pytest.mark.parametrize(("resources", "modes", "stocks"), [(2, 3, 2), (0, 2, 0), (1, 1, 1)])
def test_a_multi_mode_instance_trades_time_for_resources_and_is_feasible(
    resources, modes, stocks, strength
):
    instance = generate(9, resources, None, None, strength, 0, modes, stocks, strength)
    assert instance.mode_counts.tolist() == [1, *[modes] * 9, 1]
    assert (np.diff(instance.durations, axis=1) >= 0).all()
    assert (np.diff(np.dstack((instance.demands, instance.consumptions)), axis=1) <= 0).all()
    assert instance.modes_violation(instance.mode_counts - 1) is None
    most, least = instance.consumptions.sum(axis=0)[[0, -1]]
    assert instance.stocks.tolist() == np.floor(least + strength * (most - least) + 0.5).tolist()


def test_the_stock_strength_means_nothing_without_stocks():
    assert generate(stock_strength=0.1) == generate()
    assert generate(modes=2, stock_strength=0.1) == generate(modes=2)
