"""One run on several cores: a thread on each, with its own random numbers and share of the budget.

The threads' schedules are numbered as if they took turns. That order, and never the clock, says
which of them found a schedule first, so a result does not depend on which core was faster.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from typing import Any

import numpy as np

from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.kernels.search import LOWER_BOUND, RUNNING, TARGET

_POLL_SECONDS = 0.05  # Windows delivers Ctrl-C only between waits
_MAKESPAN, _ITERATION, _SCHEDULES, _ELAPSED = range(4)  # the trace's columns


def search_apart(
    search: Callable[[Run, Any], None], run: Run, parameters: Parameters, cpus: int
) -> None:
    """Each core searches by itself, and the best schedule wins."""
    in_threads(run, shares_of(run, parameters, cpus), lambda share: search(share, parameters))


def shares_of(run: Run, parameters: Parameters, cpus: int) -> list[Run]:
    """A run for each core that the budget has a schedule for."""
    total = run.stop.schedules
    count = min(cpus, total or cpus)
    states = np.random.SeedSequence(int(run.search.rng[0])).generate_state(count, np.uint64)
    shares = []
    for index, state in enumerate(states):
        schedules = total and len(range(index, total, count))
        stop = run.stop.model_copy(update={"schedules": schedules})
        shares.append(share := Run(run.instance, parameters, stop, run.seed))
        share.search.rng[0], share.budget["began"] = state, run.budget["began"]
    return shares


def in_threads(run: Run, shares: list[Run], search: Callable[[Run], None]) -> None:
    """Searches on each share at once, and leaves what they found in `run`, even after Ctrl-C."""
    returned: set[Run] = set()

    def search_share(share: Run) -> None:
        search(share)
        returned.add(share)

    try:
        with ThreadPoolExecutor(len(shares)) as threads:
            try:
                searching = {threads.submit(search_share, share) for share in shares}
                while searching and not _settled(shares):
                    ended, searching = wait(searching, _patience(shares), FIRST_COMPLETED)
                    for thread in ended:
                        thread.result()
            finally:
                for share in set(shares) - returned:
                    share.end("seconds")
    finally:
        _gather(run, shares)


def _solved(shares: list[Run]) -> list[Run]:
    enough = max(shares[0].budget["target"], shares[0].budget["lower_bound"])
    return [share for share in shares if share.budget["best_makespan"] <= enough]


def _patience(shares: list[Run]) -> float:
    return _POLL_SECONDS / 100 if _solved(shares) else _POLL_SECONDS


def _settled(shares: list[Run]) -> bool:
    """Whether one has reached the target, and no other can still have reached it first."""
    counts = [share.budget["schedules"] for share in _solved(shares)]
    return bool(counts) and all(
        share.budget["stop_reason"] != RUNNING or share.budget["schedules"] > min(counts)
        for share in shares
    )


def _gather(run: Run, shares: list[Run]) -> None:
    budget, traces = run.budget, dict(_numbered_traces(shares))
    budget["iterations"] = max(share.budget["iterations"] for share in shares)
    budget["schedules"] = sum(share.budget["schedules"] for share in shares)
    budget["stop_reason"] = max(share.budget["stop_reason"] for share in shares)
    if not traces:
        return
    if solved := _solved(shares):
        # How far the others had come by then depends on the clock, so their later work is dropped.
        winner = min(solved, key=lambda share: traces[share][-1, _SCHEDULES])
        makespan, budget["iterations"], budget["schedules"], _ = traces[winner][-1]
        budget["stop_reason"] = TARGET if makespan <= budget["target"] else LOWER_BOUND
    else:
        winner = min(traces, key=lambda share: tuple(traces[share][-1, [_MAKESPAN, _SCHEDULES]]))
    trace = _improvements(np.vstack(list(traces.values())), traces[winner][-1])
    trace = trace[-len(run.search.trace) :]
    # Under a limit on time, a slower core has not taken all of its turns.
    latest = budget["schedules"] - np.arange(len(trace))[::-1]
    trace[:, _SCHEDULES] = trace[:, _SCHEDULES].clip(max=latest)
    run.search.best[:], run.search.trace[: len(trace)] = winner.search.best, trace
    run.search.best_modes[:], budget["improvements"] = winner.search.best_modes, len(trace)
    for name in ("makespan", "best_makespan"):
        budget[name] = winner.budget[name]
    budget["iterations"] = max(budget["iterations"], trace[-1, _ITERATION])


def _numbered_traces(shares: list[Run]) -> Iterator[tuple[Run, np.ndarray]]:
    for index, share in enumerate(shares):
        trace = share.search.trace[: share.budget["improvements"]].copy()
        trace[:, _SCHEDULES] = (trace[:, _SCHEDULES] - 1) * len(shares) + index + 1
        if len(trace):
            yield share, trace


def _improvements(entries: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The entries that improve on all before them, up to the last one."""
    earlier = entries[:, _SCHEDULES] < last[_SCHEDULES]
    entries = entries[earlier & (entries[:, _MAKESPAN] > last[_MAKESPAN])]
    entries = np.vstack((entries[entries[:, _SCHEDULES].argsort()], last))
    best = np.minimum.accumulate(entries[:, _MAKESPAN])
    trace = entries[np.diff(best, prepend=best[0] + 1) < 0]
    trace[:, [_ITERATION, _ELAPSED]] = np.maximum.accumulate(trace[:, [_ITERATION, _ELAPSED]])
    return trace
