"""The race alone, on made-up gaps whose best setting is known."""

import math

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from rcpsp_dist import generate
from rcpsp_dist.experiment.config.tuning import read_tuning
from rcpsp_dist.tuning.plan import record_for
from rcpsp_dist.tuning.race import HOPELESS_SETTINGS, GreedyPicker, Race

ANNEALING = {
    "name": "annealing",
    "temperature": {"min": 0.001, "max": 1000, "log": True},
    "cooling": {"min": 0.1, "max": 1},
}


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    """As in a launch. Idle threads would take most of the time."""
    with threadpool_limits(1, "blas"):
        yield


def raced(algorithms, gap, runs, noise=0.0, **options):
    """Blocks differ far more than settings do. A gap of NaN is a failure."""
    tune = {"runs": runs, **options}
    task = read_tuning({"instances": generate(jobs=5), "algorithms": algorithms, "tune": tune})
    record, rng = record_for(task, []), np.random.default_rng(0)
    race = Race(task, record)
    while round_ := race.next_round():
        field = [record.candidates[index] for index in round_.candidates]
        means = np.array([gap(candidate) for candidate in field])
        for candidate, mean in zip(field, means, strict=True):
            candidate.error = "it failed" if np.isnan(mean) else None
        luck = noise * rng.normal(size=(len(field), round_.blocks))
        race.enter(round_, means[:, None] + rng.uniform(0, 100, round_.blocks) + luck)
    return race, record


def bowl(candidate):
    """Least at a temperature of 10, and blind to the cooling."""
    return math.log10(candidate.values["temperature"] / 10) ** 2


@pytest.mark.slow
def test_it_finds_the_best_value_under_noise_and_the_parameter_that_matters():
    race, record = raced(ANNEALING, bowl, runs=600, noise=1.0)
    matters, idle = race.effects(record.leader)

    assert bowl(record.leader) < 0.1
    assert (matters.parameter, matters.clear, idle.clear) == ("temperature", True, False)
    assert 8 < matters.cost < 32  # truly 16
    assert idle.cost < 0.5
    assert min(round_.runs for round_ in record.rounds) > 50
    assert record.rounds[-1].blocks > 5 * record.rounds[0].blocks


@pytest.mark.parametrize("runs", [2, 3, 7, 23, 64, 131])
def test_the_budget_is_nearly_spent_and_never_exceeded(runs):
    _, record = raced(ANNEALING, bowl, runs, noise=1.0)
    assert 0.66 * runs <= record.spent <= runs


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_it_leaves_a_wide_plateau_for_a_narrow_valley(seed):
    """As in `scatter`, where a large population spends the budget before any shift is made."""
    space = {
        "name": "scatter",
        "population": {"min": 2, "max": 200, "log": True},
        "spacing": {"min": 0, "max": 5},
        "shifts": {"min": 0, "max": 100},
    }

    def gap(candidate):
        searching = max(1 - math.log(candidate.values["population"], 100), 0)
        return searching * (min(candidate.values["shifts"] / 5, 4) - 3)

    _, record = raced(space, gap, 600, noise=0.5, seed=seed, defaults=False)
    assert gap(record.leader) < -2  # the best is -2.5, and the plateau 0


def test_the_defaults_win_a_tie_and_enter_only_where_they_lie_in_the_ranges():
    def first(algorithm, **options):
        return raced(algorithm, lambda _: 0.0, 40, **options)[1].leader

    assert first(ANNEALING).values == {"temperature": 0.1, "cooling": 0.2}
    assert first(ANNEALING).is_default
    assert not first(ANNEALING, defaults=False).is_default
    partly = first(ANNEALING | {"cooling": {"min": 0.5, "max": 1}})
    assert (partly.is_default, partly.values["temperature"]) == (False, 0.1)
    assert partly.values["cooling"] >= 0.5


@pytest.mark.slow
def test_later_rounds_go_to_the_better_of_two_entries():
    def gap(candidate):
        return bowl(candidate) if candidate.entry else 5.0

    _, record = raced([{"name": "ga", "p_mut": {"min": 0, "max": 1}}, ANNEALING], gap, 300, 0.5)
    first, last = (
        [record.candidates[i].entry for i in record.rounds[n].candidates] for n in (0, -1)
    )

    assert abs(first.count(0) - first.count(1)) <= 1
    assert set(last) == {1}
    assert bowl(record.leader) < 0.3


def test_a_clear_winner_among_few_choices_ends_the_race_early_and_a_refused_one_never_runs():
    choices = {"name": "ga", "population": [4, 5, 6]}
    _, record = raced(choices, lambda candidate: -candidate.values["population"], 1000, 0.1)

    assert sorted(candidate.values["population"] for candidate in record.candidates) == [4, 6]
    assert (record.leader.values, record.spent) == ({"population": 6}, 100)


@pytest.mark.slow
def test_settings_that_fail_lose_and_their_neighbours_are_spared():
    def gap(candidate):
        return bowl(candidate) if candidate.values["temperature"] > 1 else math.nan

    _, record = raced(ANNEALING, gap, 400, noise=0.5)
    later = record.candidates[len(record.rounds[0].candidates) :]

    assert bowl(record.leader) < 0.2
    assert sum(bool(candidate.error) for candidate in later) < len(later) / 4


def test_the_race_is_given_up_when_every_setting_fails():
    _, record = raced(ANNEALING, lambda _: math.nan, 1000)

    assert record.leader is None
    assert HOPELESS_SETTINGS <= len(record.candidates) < 2 * HOPELESS_SETTINGS


def test_a_copy_of_a_pick_comes_after_a_weaker_setting_that_may_win_where_the_pick_loses():
    leader, strong, other = [0, 0, 0, 0], [-2, -2, 1, 1], [1, 1, -1, 1]
    picker = GreedyPicker(np.array([leader, other, strong, strong]), leader=0)

    assert list(picker.among([1, 2, 3])) == [2, 1, 3]
