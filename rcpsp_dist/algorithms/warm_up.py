"""Has an algorithm's code ready before a run's clock starts, and makes the first wait short."""

import functools
import logging
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numba

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.own.base import OwnAlgorithm
from rcpsp_dist.kernels.cache import keep
from rcpsp_dist.kernels.machine_code import cache_file

logger = logging.getLogger(__name__)

_HELPER = """
import sys
from rcpsp_dist.algorithms.algorithm import built_in
for name, kind in zip(sys.argv[1::2], sys.argv[2::2]):
    built_in(name, kind).load()
"""


@functools.lru_cache(maxsize=256)
def warm_up(algorithm: Algorithm) -> None:
    """Compiles or loads an algorithm's code, once a process."""
    with compiling_ahead([algorithm]):
        algorithm.load()
    if (mark := _mark(algorithm)) and not mark.exists():
        keep(mark, b"")


def needs_compiling(algorithm: Algorithm) -> bool:
    """Whether it is a built-in algorithm whose code is not in the cache yet."""
    return bool((mark := _mark(algorithm)) and not mark.exists())


@contextmanager
def compiling_ahead(algorithms: Iterable[Algorithm]) -> Iterator[None]:
    """Says which of these are not in the cache yet, and has a second core work on them meanwhile.

    The helper shares the cache, so whoever needs the code divides the work with it.
    """
    cold = list(filter(needs_compiling, algorithms))
    with ExitStack() as stack:
        if cold:
            # With no handler, as in a plain script or a notebook, only a warning is shown.
            level = logging.INFO if logger.hasHandlers() else logging.WARNING
            names = ", ".join(dict.fromkeys(one.name for one in cold))
            logger.log(level, "compiling %s; this happens once, and can take half a minute", names)
            if numba.config.NUMBA_NUM_THREADS > 1:  # which it is not in a sweep's worker
                with suppress(OSError):
                    stack.callback(stack.enter_context(_helper(cold)).kill)
        yield


def _helper(algorithms: list[Algorithm]) -> "subprocess.Popen[bytes]":
    arguments = [word for one in algorithms for word in (one.name, one.kinds[0])]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _HELPER, *arguments],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _mark(algorithm: Algorithm) -> Path | None:
    """The file that shows that a built-in algorithm has been compiled."""
    if isinstance(algorithm, OwnAlgorithm):
        return None
    stem = cache_file(algorithm.search, algorithm.kinds)
    return stem and stem.with_suffix(".ready")
