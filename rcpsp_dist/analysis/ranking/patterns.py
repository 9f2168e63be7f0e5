"""What a ranking alone would hide: winners that change with the class, and a grid's parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcpsp_dist.analysis.selection.settings import Settings
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics.ranks import Blocks, friedman
from rcpsp_dist.analysis.statistics.reversals import Crossing, crossing, cuts, interaction
from rcpsp_dist.analysis.statistics.significance import holm, wilcoxon
from rcpsp_dist.analysis.statistics.standings import MOST_GROUPS_FOR_ALL_PAIRS, Standings
from rcpsp_dist.results.setting import Setting

_UNKNOWN_DEFAULT = "default"


class Reversal(NamedTuple):
    """The leader's lead over `rival` changes its sign along a class column."""

    rival: int
    column: str
    crossing: Crossing


@dataclass(frozen=True)
class Effect:
    """A parameter's values, each averaged over the values of the other parameters.

    `is_default` says that the best is a value that the settings have without naming it.
    """

    parameter: str
    best: str
    worst: str
    saving: float
    p: float
    p_holm: float = np.nan
    clear: bool = False
    is_default: bool = False


@dataclass(frozen=True)
class Grid:
    """The parameters that an algorithm varies. Groups that are not settings have no `algorithm`.

    `effects` has the largest first. `interacting` names two parameters, if the better value of one
    depends on the other. `misleads` says that the values that are best on average make a setting
    that is clearly worse than `best`, the grid's best group.
    """

    algorithm: str | None
    effects: list[Effect]
    interacting: tuple[str, ...]
    misleads: bool
    best: int


def reversal(standings: Standings, classes: pd.DataFrame, level: float) -> Reversal | None:
    """The clearest one, if any is clear. `classes` has a row for each instance."""
    places = [(name, cut) for name in classes for cut in cuts(classes[name].to_numpy(float), level)]
    rivals = list(standings.with_leader)[:MOST_GROUPS_FOR_ALL_PAIRS] if places else []
    found = []
    for rival in rivals:
        leads = standings.leads(standings.leader, rival)
        for name, cut in places:
            values = classes[name].to_numpy(float)[leads.index]
            if crossed := crossing(leads.to_numpy(), values, cut):
                found.append(Reversal(rival, name, crossed))
    looks = len(rivals) * len(places)
    clear = (each for each in found if each.crossing.p * looks <= level)
    return min(clear, key=lambda each: each.crossing.p, default=None)


def grids(
    standings: Standings,
    keys: pd.DataFrame,
    settings: Settings,
    effects_level: float,
    interactions_level: float,
) -> list[Grid]:
    """With one parameter and a few groups the pairs say it all, so that is no grid."""
    varied = {
        algorithm: values
        for algorithm, values in _varied(keys, settings).items()
        if values.shape[1] > 1 or (values.shape[1] and not standings.tests_all_pairs)
    }
    effects = {name: list(_effects(standings, values)) for name, values in varied.items()}
    adjusted = iter(holm(np.array([each.p for own in effects.values() for each in own])).tolist())
    found = []
    for name, values in varied.items():
        own = [
            replace(
                effect,
                p_holm=p,
                clear=p <= effects_level,
                is_default=_is_default(effect, values, keys),
            )
            for effect, p in zip(effects[name], adjusted, strict=False)
        ]
        own.sort(key=lambda effect: -effect.saving)
        chosen = np.ones(len(values), bool)
        for effect in own:
            chosen &= (values[effect.parameter] == effect.best).to_numpy() | (not effect.clear)
        best = next(group for group in standings.order if group in values.index)
        is_beaten = bool(chosen.any()) and not standings.top[values.index[chosen]].any()
        interacting = _interacting(standings, values, interactions_level / len(varied))
        found.append(Grid(name, own, interacting, is_beaten and best == standings.leader, best))
    return found


def _is_default(effect: Effect, grid: pd.DataFrame, keys: pd.DataFrame) -> bool:
    if "setting" not in keys or effect.best == _UNKNOWN_DEFAULT:
        return False
    labels = keys["setting"].iloc[grid.index[grid[effect.parameter] == effect.best]]
    return all(effect.parameter not in Setting.from_stored(label).values for label in labels)


def _varied(keys: pd.DataFrame, settings: Settings) -> dict[str | None, pd.DataFrame]:
    """For each algorithm, the values of the parameters that it varies, by the groups' numbers."""
    if list(keys) != ["setting"]:
        is_grid = keys.columns.intersection(["setting", "algorithm"]).empty
        return {None: keys.astype(object).map(plain)} if is_grid else {}
    own = [settings[label] for label in keys["setting"]]
    values = pd.DataFrame([dict(setting.items) for setting in own]).fillna(_UNKNOWN_DEFAULT)
    by_algorithm = values.groupby(pd.Index([setting.algorithm for setting in own]))
    return {name: grid.loc[:, grid.nunique() > 1] for name, grid in by_algorithm}


def _effects(standings: Standings, grid: pd.DataFrame) -> Iterator[Effect]:
    for parameter in grid:
        if not (found := _cells(standings, grid, [parameter])):
            continue
        blocks, means, (values,) = found
        if len(values) == 2:
            p, effect = wilcoxon(blocks[:, 0] - blocks[:, 1])
            p = p if effect * (means[0] - means[1]) > 0 else 1.0
        else:
            p = friedman(Blocks.of_rows(blocks).ranks())
        yield Effect(parameter, values[means.argmin()], values[means.argmax()], np.ptp(means), p)


def _interacting(standings: Standings, grid: pd.DataFrame, level: float) -> tuple[str, ...]:
    tests = {
        two: interaction(found[0])
        for two in permutations(grid.columns, 2)
        if (found := _cells(standings, grid, two))
    }
    looks = sum(count for _, count in tests.values())
    clear = [two for two, (p, _) in tests.items() if p * looks <= level]
    return min(clear, key=tests.__getitem__, default=())


def _cells(
    standings: Standings, grid: pd.DataFrame, parameters: Sequence[str]
) -> tuple[np.ndarray, np.ndarray, list[list[str]]] | None:
    """The means for each combination of these parameters' values, averaged over the others'.

    Returns them by block and over all, with an axis for each parameter, and those axes' values.
    """
    codes, values = zip(*(pd.factorize(grid[name]) for name in parameters), strict=True)
    rests = pd.factorize(pd.Series(map(tuple, grid.drop(columns=list(parameters)).to_numpy())))[0]
    shape = tuple(map(len, values))
    groups = np.full((rests.max() + 1, *shape), -1)
    groups[(rests, *codes)] = grid.index
    groups = groups.reshape(len(groups), -1)
    # Only where every combination has a run do they meet on equal terms.
    runs = standings.table[:, groups[(groups >= 0).all(axis=1)]]
    whole = np.isfinite(runs).all(axis=2, keepdims=True)
    if min(shape) < 2 or not (used := whole.any(axis=(1, 2))).any():
        return None
    means = np.where(whole, runs, 0).sum(axis=1)[used] / whole.sum(axis=1)[used]
    of_instances = pd.DataFrame(means).groupby(standings.pairing.instance[used]).mean().to_numpy()
    by_seed = standings.by_seed and not standings.deterministic[grid.index].any()
    blocks = (means if by_seed else of_instances).round(9).reshape(-1, *shape)
    return blocks, of_instances.mean(axis=0).reshape(shape), list(map(list, values))
