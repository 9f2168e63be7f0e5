"""Numba compiles a user's function at its first call, which may be in the middle of a run."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from rcpsp_dist.algorithms.run import Run


class _Outermost(event.Listener):  # type: ignore[misc]
    def __init__(self, on_start: Callable[[], object], on_end: Callable[[], object]) -> None:
        self._on_start, self._on_end, self._depth = on_start, on_end, 0

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._on_start()

    def on_end(self, _: Any) -> None:
        if self._depth == 1:
            self._on_end()
        self._depth = max(self._depth - 1, 0)  # another thread may have begun before we listened


@contextmanager
def watching_compiler(
    on_start: Callable[[], object], on_end: Callable[[], object]
) -> Iterator[None]:
    """Calls these before and after each time that Numba compiles, or loads from its cache."""
    with event.install_listener("numba:compiler_lock", _Outermost(on_start, on_end)):
        yield


@contextmanager
def compiling_untimed(run: Run) -> Iterator[None]:
    """The run's clock stands still while Numba compiles."""
    since: list[int] = []

    def resume() -> None:
        run.budget["began"] += time.perf_counter_ns() - since.pop()

    with watching_compiler(lambda: since.append(time.perf_counter_ns()), resume):
        yield
