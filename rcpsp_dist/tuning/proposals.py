"""New values for an entry's parameters, from Optuna. No other file imports it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution

from rcpsp_dist.experiment.tuning_model import Choices, Domain, Entry, Range, Values


def propose(
    entry: Entry, scored: Sequence[tuple[Values, float]], count: int, seed: int
) -> list[dict[str, Any]]:
    """TPE's values near those with a low score, or random ones while few are scored.

    They may repeat. Each call has a new study, because every round revises the earlier scores.
    """
    domains = entry.domains
    distributions = {key: _distribution(domain) for key, domain in domains.items()}
    with _quiet():
        study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
        for values, score in scored:
            params = {key: _encoded(domains[key], value) for key, value in values.items()}
            study.add_trial(
                optuna.create_trial(params=params, distributions=distributions, value=score)
            )
        asked = [study.ask(distributions).params for _ in range(count)]
    return [{key: _decoded(domains[key], params[key]) for key in domains} for params in asked]


def draw(entry: Entry, count: int, seed: int) -> list[dict[str, Any]]:
    """Random values, even on each range's own scale. They may repeat."""
    sampler = optuna.samplers.RandomSampler(seed)
    with _quiet():
        study = optuna.create_study(sampler=sampler)
    sample = partial(sampler.sample_independent, study, optuna.create_trial(value=0))
    domains = [(key, domain, _distribution(domain)) for key, domain in entry.domains.items()]
    return [
        {key: _decoded(domain, sample(key, shape)) for key, domain, shape in domains}
        for _ in range(count)
    ]


def _distribution(domain: Domain) -> BaseDistribution:
    if isinstance(domain, Choices):
        return CategoricalDistribution(range(len(domain.values)))
    # Optuna's whole numbers cannot have both a step and a logarithmic scale, so we round.
    margin = (domain.step or 0) / 2
    return FloatDistribution(domain.low - margin, domain.high + margin, log=domain.log)


def _encoded(domain: Domain, value: Any) -> Any:
    return value if isinstance(domain, Range) else domain.index(value)


def _decoded(domain: Domain, value: Any) -> Any:
    return domain.rounded(value) if isinstance(domain, Range) else domain.values[value]


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(verbosity)
