import numpy as np
import pytest

from rcpsp_dist import generate
from rcpsp_dist.experiment.config.tuning import read_tuning
from rcpsp_dist.tuning.model import Model, RoundGaps


@pytest.fixture(scope="module")
def entries():
    algorithm = {"name": "ga", "p_mut": {"min": 0, "max": 1}}
    config = {"instances": generate(jobs=5), "algorithms": algorithm, "tune": {"runs": 10}}
    return read_tuning(config).entries


POINTS = [(0, {"p_mut": value}) for value in np.linspace(0, 1, 21).tolist()]


def test_scenarios_vary_about_the_estimates_by_their_standard_errors(entries):
    gaps = np.linspace(0, 3, 21)[:, None] + np.random.default_rng(0).normal(size=(21, 3))
    model = Model(entries, [RoundGaps(POINTS, gaps)])
    scenarios = model.scenarios(POINTS, 4000)

    assert scenarios.mean(axis=1) == pytest.approx(model.estimates(POINTS), abs=1e-3)
    apart = (scenarios - scenarios[0]).std(axis=1)
    assert apart[1:] == pytest.approx(model.standard_errors(POINTS, POINTS[0])[1:], rel=0.1)
