"""Runs fewer batches at once on each node, while Ray kills workers for lack of memory."""

import logging
import time

logger = logging.getLogger(__name__)

CALM_SECONDS = 60.0

_LONGEST_CALM_SECONDS = 960.0


class MemoryPressure:
    """`width` is how many CPUs a batch reserves. Unlike a cap on the total, it spares every node.

    It narrows again after a calm spell, so that a few greedy runs do not slow a whole night. The
    spell doubles whenever that was too early.
    """

    def __init__(self) -> None:
        self.width = 1
        self._calm = CALM_SECONDS
        self._changed = 0.0
        self._has_narrowed = False
        self._has_warned = False

    def killed(self, width: int, widest: int) -> bool:
        """Ray killed a batch of this width. Returns whether it had its node to itself."""
        alone = width >= widest
        self._changed = time.monotonic()
        # The batches of one shortage are killed one by one, and count once.
        if width >= self.width and not alone:
            self.width = min(2 * width, widest)
            if self._has_narrowed:
                self._calm = min(2 * self._calm, _LONGEST_CALM_SECONDS)
            self._has_narrowed = False
            self._warn(f"going on with fewer runs at once, one for every {self.width} CPUs")
        elif alone and not self._has_warned:
            self._warn("it had the node to itself, so its runs may need more than the node has")
        return alone

    def finished(self, width: int) -> None:
        """A batch of this width came through."""
        if width == self.width > 1 and time.monotonic() - self._changed >= self._calm:
            self.width //= 2
            self._changed, self._has_narrowed = time.monotonic(), True
            logger.info("memory has been enough for a while; trying more runs at once")

    def _warn(self, consequence: str) -> None:
        self._has_warned = True
        logger.warning("a node ran out of memory, and Ray killed a worker; %s", consequence)
