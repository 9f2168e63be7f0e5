"""The `timeout` and `memory` keys: what one run may take before it fails."""

import logging
from collections.abc import Iterable

from rcpsp_dist.experiment.config.node import Node
from rcpsp_dist.experiment.model import Setting
from rcpsp_dist.experiment.units import bytes_in, seconds_in

logger = logging.getLogger(__name__)


def read_timeout(node: Node | None, settings: Iterable[Setting]) -> float | None:
    if node is None:
        return None
    if not (seconds := isinstance(node.value, str) and seconds_in(node.value)):
        raise node.error(
            f"'timeout' must be a time above zero, such as 10m, 1h30m or 90s, not {node.shown()}"
        )
    if (longest := max((setting.stop.seconds or 0 for setting in settings), default=0)) >= seconds:
        logger.warning(
            "%s: the timeout of %g s comes before `seconds: %g` is over, and fails the runs that "
            "it ends",
            *(node.place, seconds, longest),
        )
    return seconds


def read_memory(node: Node | None) -> int | None:
    if node is None:
        return None
    if not (size := isinstance(node.value, str) and bytes_in(node.value)):
        raise node.error(
            f"'memory' must be a size with its unit, such as 2GB or 500MB, not {node.shown()}"
        )
    return size
