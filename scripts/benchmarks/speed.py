"""Times our decoder and searches beside the textbook decoder, in one run.

Usage: scripts/benchmark speed [SET...]    (default: j30 j60 j120 RG300)

A set that is not in the data folder is replaced by generated instances of its size. The digest
covers every makespan and schedule, so it must not change with the CPU: try NUMBA_CPU_NAME=generic.
"""

import hashlib
import itertools
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_features, get_host_cpu_name
from numba import config
from textbook import textbook_decoder

import rcpsp_dist as rd
from rcpsp_dist.formats.collections.sets import find_set

SETS = {"j30": 30, "j60": 60, "j90": 90, "j120": 120, "RG300": 300}
SEARCHES = ("ga", "bidirectional_ga")
ROUNDS, LISTS, SCHEDULES = 3, 1000, 5000


def sample(name: str) -> tuple[str, list[rd.Instance]]:
    """One instance in ten, which in PSPLIB is one of each class."""
    try:
        return name, rd.read_instances(find_set(name).path)[3::10]
    except rd.InputError:
        classes = itertools.product((0.25, 0.5, 0.75, 1.0), (0.1, 0.2, 0.3, 0.5))
        made = [rd.generate(SETS[name], resource_factor=f, resource_strength=s) for f, s in classes]
        return f"gen{SETS[name]}", made


def random_orders(instance: rd.Instance) -> np.ndarray:
    """Different lists for every round, so that the CPU cannot learn their branches."""
    drawn = []

    def draw(instance: rd.Instance, evaluator: rd.Evaluator, rng: np.random.Generator) -> None:
        drawn.append(evaluator.random_orders(ROUNDS * LISTS))
        evaluator.decode(drawn[0][0])

    rd.solve(instance, draw)
    return drawn[0].reshape(ROUNDS, LISTS, -1)


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return 1e6 * (time.perf_counter() - start), result


def measure(instance: rd.Instance, digest: Any) -> list[float]:
    """Microseconds a list for the textbook and for us, then each search's time and schedules.

    The contestants take turns, and each gets its best round.
    """
    textbook, rounds = textbook_decoder(instance), []
    for orders in random_orders(instance):
        theirs, expected = timed(textbook, orders)
        ours, makespans = timed(rd.makespans, instance, orders)
        if not np.array_equal(makespans, expected):
            sys.exit(f"{instance.name}: the decoders disagree")
        digest.update(makespans.tobytes())
        rounds.append([theirs / LISTS, ours / LISTS])
        for name in SEARCHES:
            spent, result = timed(rd.solve, instance, name, schedules=SCHEDULES)
            digest.update(result.starts.tobytes())
            rounds[-1] += [spent, result.schedules]
    return np.min(rounds, axis=0).tolist()


def cpu() -> str:
    """The CPU that the code is compiled for."""
    if config.CPU_NAME:
        return f"{get_host_cpu_name()}, compiling for {config.CPU_NAME}"
    features = get_host_cpu_features()
    widest = [name for name in ("avx512bw", "avx2", "neon") if features.get(name)]
    return ", ".join([get_host_cpu_name(), *widest[:1]])


def main(names: list[str]) -> None:
    if unknown := set(names) - set(SETS):
        sys.exit(f"error: unknown set {min(unknown)}; known: {', '.join(SETS)}")
    print("CPU:", cpu())
    print("Microseconds a schedule, and how many times as fast as the textbook decoder that is")
    print(f"{'set':8}{'textbook':>9}", *(f"{name:>18}" for name in ("makespans", *SEARCHES)))
    digest = hashlib.sha256()
    for name in names:
        label, instances = sample(name)
        textbook, ours, *searches = np.array([measure(one, digest) for one in instances]).T
        typical = np.exp(np.log([textbook, ours]).mean(axis=1))
        cells = [(typical[1], typical[0] / typical[1])]
        # Whole runs, set-up and check included, against the textbook on as many lists.
        for spent, schedules in zip(searches[::2], searches[1::2], strict=True):
            cells.append((spent.sum() / schedules.sum(), textbook @ schedules / spent.sum()))
        figures = (f"{spent:10.2f} {ratio:5.1f} x" for spent, ratio in cells)
        print(f"{label:8}{typical[0]:9.2f}", *figures, flush=True)
    print("digest of the results:", digest.hexdigest()[:16])


if __name__ == "__main__":
    main(sys.argv[1:] or ["j30", "j60", "j120", "RG300"])
