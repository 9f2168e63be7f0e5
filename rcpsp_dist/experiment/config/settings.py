"""The `algorithms` and `stop` keys: grids of values, and the settings that they span."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config import values
from rcpsp_dist.experiment.config.algorithm_entry import AlgorithmEntry, read_algorithm
from rcpsp_dist.experiment.config.axes import Axes, Choice, axis
from rcpsp_dist.experiment.config.node import Node, given
from rcpsp_dist.experiment.config.parameters import converter, parameter_axis, parse
from rcpsp_dist.experiment.model import Setting
from rcpsp_dist.results.labels import BEST_KNOWN, join_label, spelled

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Grid:
    """One entry of `algorithms`. Its size is known before any setting is built."""

    entry: AlgorithmEntry
    parameters: Axes
    stop: Axes

    @property
    def algorithm(self) -> Algorithm:
        return self.entry.algorithm

    @property
    def size(self) -> int:
        return self.parameters.size * self.stop.size

    def settings(self) -> Iterator[Setting]:
        stops = [self._stop(point) for point in self.stop.points()]
        for point in self.parameters.points():
            parameters = parse(self.algorithm.parameters, point, self.parameters.node)
            for stop, to_best_known in stops:
                text = label(self.algorithm, parameters, stop, to_best_known)
                yield Setting(text, self.algorithm, parameters, stop, to_best_known)

    def resolved(self) -> dict[str, Any]:
        stop = self.stop.resolved() or Stop.parse({}).changed()
        return {**self.entry.keys, **self.parameters.resolved(), "stop": stop}

    def portable(self) -> dict[str, Any] | None:
        """The keys by which a config in any folder finds the algorithm, unless it is a function."""
        return self.entry.portable

    def _stop(self, point: dict[str, Choice]) -> tuple[Stop, bool]:
        to_best_known = "target" in point and point["target"].value == BEST_KNOWN
        if to_best_known:  # any number stands in, so that a target with no limit is refused
            point = point | {"target": point["target"]._replace(value=0)}
        stop = parse(Stop, point, self.stop.node)
        with self.parameters.node.blamed():
            self.algorithm.check(stop)
        return (stop.model_copy(update={"target": None}) if to_best_known else stop), to_best_known


def label(algorithm: Algorithm, parameters: Parameters, stop: Stop, to_best_known: bool) -> str:
    """It names the headline parameters, those not at their default, and the stop rule."""
    fields = algorithm.parameters.model_fields
    shown = {key: fields[key].default for key in algorithm.headline} | parameters.changed()
    shown |= stop.changed() | ({"target": BEST_KNOWN} if to_best_known else {})
    untyped = {key for key, field in fields.items() if field.annotation is Any}
    return join_label(
        algorithm.name, {key: spelled(value, key not in untyped) for key, value in shown.items()}
    )


def read_grids(algorithms: Node, stop: Node | None, folder: Path) -> list[Grid]:
    shared = _stop_axes(stop or Node({}, algorithms.place))
    grids = [_grid(entry, shared, folder) for entry in algorithms.items("algorithms")]
    revisions: dict[str, int] = {}
    for grid in grids:
        name, revision = grid.algorithm.name, grid.algorithm.revision
        if revisions.setdefault(name, revision) != revision:
            raise grid.parameters.node.error(
                f"another algorithm above is called {name} too, with other code, files or command; "
                "their runs could not be told apart, so give each a name of its own"
            )
    if stop and all(grid.stop is not shared for grid in grids):
        logger.warning("%s: this stop has no effect, as each algorithm has its own", stop.place)
    return grids


def _grid(entry: Node, shared_stop: Axes, folder: Path) -> Grid:
    fields = {"name": entry} if isinstance(entry.value, str) else entry.fields("an algorithm")
    if "name" not in fields:
        raise entry.error("an algorithm needs a 'name', as in `- name: ga`")
    found = read_algorithm(fields, folder)
    choices, stop = {}, shared_stop
    for key, node in fields.items():
        if key in Stop.model_fields:
            raise node.error(f"'{key}' belongs under 'stop'")
        if key == "stop" and given({key: node}):
            stop = _stop_axes(node)
        elif key != "stop" and key not in found.keys:
            choices[key] = parameter_axis(found.algorithm, key, node)
    return Grid(found, Axes(choices, entry), stop)


def _stop_axes(stop: Node) -> Axes:
    choices = {}
    for key, node in given(stop.fields("'stop'", Stop.model_fields)).items():
        convert = _target if key == "target" else converter(Stop.model_fields[key])
        choices[key] = axis(node, key, convert)
    return Axes(choices, stop)


def _target(node: Node, key: str) -> int | str:
    text = node.value if isinstance(node.value, str) else ""
    if text.lower().replace("-", "_").replace(" ", "_") == BEST_KNOWN:
        return BEST_KNOWN
    if not text[:1].isdigit():
        raise node.error(f"'{key}' must be {BEST_KNOWN} or a makespan, not {node.shown()}")
    return values.whole(node, key)
