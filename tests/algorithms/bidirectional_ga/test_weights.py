import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.bidirectional_ga.constants import BidirectionalParameters, constants_for
from rcpsp_dist.algorithms.bidirectional_ga.weights import (
    apply_weights,
    learn,
    new_weights,
    observe,
)
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.kernels.compiler import entry_point


@entry_point
def study(search, constants, weights, finishes):
    for _ in range(50):
        apply_weights(search, constants, weights)
        observe(search, constants, weights, finishes)
        learn(constants, weights)


def guessed_and_learnt(instance):
    parameters = BidirectionalParameters()
    run = Run(instance, parameters, Stop(), seed=0)
    constants, weights = constants_for(run, parameters)._replace(guess_share=0.0), new_weights(run)
    finishes = rd.decode(instance, range(instance.jobs)).starts + instance.durations
    study(run.search, constants, weights, (finishes // instance.time_unit).astype(np.int32))
    return weights.guesses, weights.values


@pytest.mark.parametrize("durations", [[3, 2, 2], [30_001, 20_000, 20_000]])
def test_a_job_that_runs_alone_comes_to_weigh_as_much_as_two_that_share(durations):
    guessed, learnt = guessed_and_learnt(rd.Instance(durations, [[6], [5], [5]], [10], [[]] * 3))
    assert guessed[0] < 1.3 * guessed[1]
    assert learnt == pytest.approx([1.5, 0.75, 0.75], abs=0.001)


def test_periods_that_are_equally_full_teach_nothing():
    guessed, learnt = guessed_and_learnt(rd.Instance([2] * 4, [[7], [3]] * 2, [10], [[]] * 4))
    assert learnt == pytest.approx(guessed)
