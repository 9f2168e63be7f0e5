"""Estimates how good each setting is, from its own runs and from those of the settings near it.

One run varies far more than good settings differ, so their own means would mostly rank luck. This
is Gaussian process regression on each setting's mean in each round. A round's level is a free
term, which makes settings comparable that never ran on the same instances.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, cholesky
from scipy.optimize import minimize

from rcpsp_dist.experiment.tuning_model import Choices, Entry, Values

Point = tuple[int, Values]  # an entry's index, and values for it

_LEVEL_VARIANCE = 4.0  # of a round's level and of an entry's, in units of `scale`
_LEAST_NOISE = 1e-3
_INSTANCE_SHARE = 0.25  # the variance of one instance's own response, over that of the mean one
# The priors, as the mean and deviation of a logarithm: the variance of the smooth part, that of a
# setting's own part, and the inverse square of a parameter's length scale.
_SMOOTH, _OWN, _REACH = (-0.5, 1.5), (-6.0, 1.5), (1.2, 1.2)
_ALIGNMENTS = 8
_DIGITS = 7  # the last digits depend on the linear algebra library, and must decide nothing


class RoundGaps(NamedTuple):
    """The gaps of a round, in %: a row for each of `points`, and a column for each block."""

    points: Sequence[Point]
    gaps: np.ndarray


class Model:
    """Its estimates are on a scale that is linear among the good settings, and shrinks the rest.

    Or else a few very bad settings would use up all of the model's flexibility.
    """

    def __init__(self, entries: Sequence[Entry], results: Sequence[RoundGaps]) -> None:
        self._domains = [
            (number, key, domain)
            for number, entry in enumerate(entries)
            for key, domain in entry.domains.items()
        ]
        self._points = [point for result in results for point in result.points]
        means = [result.gaps.mean(axis=1) for result in results]
        behind = np.concatenate([mean - np.quantile(mean, 0.25) for mean in means])
        noise = _noise(results)
        self._scale = max(2 * noise, 0.25 * np.abs(behind).mean()) or 1.0

        rounds = np.repeat(np.arange(len(results)), [len(mean) for mean in means])
        blocks = np.array([result.gaps.shape[1] for result in results])[rounds]
        same_round = np.equal.outer(rounds, rounds)
        self._nuisance = _LEVEL_VARIANCE * same_round
        self._nuisance += np.diag((noise / self._scale) ** 2 / blocks + _LEAST_NOISE)
        # What holds on a round's few instances need not hold on others.
        self._local = _INSTANCE_SHARE * same_round / blocks
        distances = self._distances(self._points, self._points)
        self._logs = self._fit(np.arcsinh(behind / self._scale), *distances)
        kernel, smooth, *_ = _kernel(self._logs, *distances)
        self._factor = cho_factor(kernel + smooth * self._local + self._nuisance)

        # The scale must bend at the same place in each round, though the early ones lie further
        # behind. So each round is moved until its better settings lie where they are estimated to.
        better = same_round & (behind <= 0)
        for _ in range(_ALIGNMENTS):
            observed = np.arcsinh(behind / self._scale)
            self._weights = cho_solve(self._factor, observed)
            fitted = kernel @ self._weights
            halfway = self.in_points((observed + fitted - fitted.min()) / 2)  # or it overshoots
            behind += better @ (halfway - behind) / better.sum(axis=1)

    def estimates(self, points: Sequence[Point]) -> np.ndarray:
        """Less is better. Only their differences have a meaning."""
        return (self._covariance(points, self._points) @ self._weights).round(_DIGITS)

    def standard_errors(self, points: Sequence[Point], leader: Point) -> np.ndarray:
        """The standard error of each estimate's difference from the leader's."""
        apart = self._covariance(points, self._points) - self._covariance([leader], self._points)
        prior = 2 * (self._covariance([leader], [leader]) - self._covariance([leader], points))[0]
        explained = np.sum(apart * cho_solve(self._factor, apart.T).T, axis=1)
        return np.sqrt(np.maximum(prior - explained, 1e-12)).round(_DIGITS)

    def scenarios(self, points: Sequence[Point], count: int) -> np.ndarray:
        """`count` joint draws of the points' true values, one a column."""
        known = self._covariance(points, self._points)
        unknown = self._covariance(points, points) - known @ cho_solve(self._factor, known.T)
        root = cholesky(unknown + _LEAST_NOISE**2 * np.eye(len(points)), lower=True)
        draws = np.random.default_rng(len(self._points)).normal(size=(len(points), count // 2))
        return ((known @ self._weights)[:, None] + root @ np.hstack([draws, -draws])).round(4)

    def in_points(self, behind: np.ndarray) -> np.ndarray:
        """How far an estimate lies behind the best one, as points of gap."""
        return (self._scale * np.sinh(behind)).round(4)

    def nearest(self, points: Sequence[Point], others: Sequence[Point]) -> np.ndarray:
        """For each point, the index of the other one that is most like it."""
        return self._covariance(points, others).round(_DIGITS).argmax(axis=1)

    def _covariance(self, rows: Sequence[Point], columns: Sequence[Point]) -> np.ndarray:
        return _kernel(self._logs, *self._distances(rows, columns))[0]

    def _distances(
        self, rows: Sequence[Point], columns: Sequence[Point]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The squared distances in each parameter, and which pairs are of one entry."""
        squares = np.zeros((len(self._domains), len(rows), len(columns)))
        for square, (number, key, domain) in zip(squares, self._domains, strict=True):
            down, across = (
                [domain.position(values[key]) if entry == number else 0 for entry, values in side]
                for side in (rows, columns)
            )
            apart = np.subtract.outer(down, across)
            square[:] = apart != 0 if isinstance(domain, Choices) and not domain.ordered else apart
        return squares**2, np.equal.outer([row[0] for row in rows], [c[0] for c in columns])

    def _fit(self, observed: np.ndarray, squares: np.ndarray, same_entry: np.ndarray) -> np.ndarray:
        """The most probable logarithms of the kernel's constants."""
        centre, width = np.array([_SMOOTH, _OWN, *[_REACH] * len(squares)]).T

        def cost(logs: np.ndarray) -> tuple[float, np.ndarray]:
            kernel, smooth, own, slope = _kernel(logs, squares, same_entry)
            factor = cho_factor(kernel + smooth * self._local + self._nuisance)
            smooth, slope = smooth * (1 + self._local), slope * (1 + self._local)
            inverse = cho_solve(factor, np.eye(len(kernel)))
            weights = inverse @ observed
            pull = (inverse - np.outer(weights, weights)) / 2
            by_reach = np.exp(logs[2:]) * np.tensordot(squares, pull * slope)
            gradient = np.array([np.sum(pull * smooth), np.sum(pull * own), *by_reach])
            misfit = observed @ weights / 2 + np.log(np.diag(factor[0])).sum()
            strain = (logs - centre) / width
            return misfit + strain @ strain / 2, gradient + strain / width

        bounds = np.transpose([centre - 4 * width, centre + 4 * width])
        return minimize(cost, centre, jac=True, bounds=bounds, tol=1e-4).x.round(1)


def _kernel(
    logs: np.ndarray, squares: np.ndarray, same_entry: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Matérn's 5/2 kernel within each entry. With it come the parts that its gradient needs."""
    reach = np.sqrt(5 * np.tensordot(np.exp(logs[2:]), squares, 1))
    decay = np.exp(logs[0] - reach) * same_entry
    smooth, own = decay * (1 + reach + reach**2 / 3), np.exp(logs[1]) * (same_entry & (reach == 0))
    return smooth + own + _LEVEL_VARIANCE * same_entry, smooth, own, -5 / 6 * decay * (1 + reach)


def _noise(results: Sequence[RoundGaps]) -> float:
    """The deviation of one run, among the better half of each round: bad settings vary more.

    With a common seed, like settings often make the very same run, which says nothing of its luck.
    So runs that tie count for no more than those that do not.
    """
    squares, freedom, untied = 0.0, 0, 0.0
    for _, gaps in results:
        better = gaps[np.argsort(gaps.mean(axis=1), kind="stable")[: max(len(gaps) // 2, 2)]]
        settings, blocks = better.shape
        rest = better - better.mean(axis=0)
        squares += np.sum((rest - rest.mean(axis=1, keepdims=True)) ** 2)
        freedom += (settings - 1) * (blocks - 1)
        untied += sum(np.mean(better != row) for row in better) * (blocks - 1)
    return float(np.sqrt(squares / max(min(freedom, 2 * untied), 1)).round(_DIGITS))
