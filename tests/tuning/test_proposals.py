from types import SimpleNamespace

from rcpsp_dist.experiment.tuning_model import Choices, Range
from rcpsp_dist.tuning.proposals import draw, propose


def test_proposals_are_the_same_on_every_version_of_optuna_that_we_allow():
    """If this fails, a config and seed no longer give the winner that they gave."""
    domains = {"a": Range(0.0, 1.0), "b": Range(1, 200, True, 1), "c": Choices([True, False])}
    entry = SimpleNamespace(domains=domains)
    scored = [(v, (v["a"] - 0.3) ** 2 + v["b"] / 200 + v["c"]) for v in draw(entry, 30, seed=1)]
    proposed = [tuple(values.values()) for values in propose(entry, scored, 3, seed=2)]
    assert proposed == [(0.13, 1, False), (0.05, 2, False), (0.34, 5, False)]
