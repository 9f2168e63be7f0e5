"""Times a user's algorithm beside `ga`: in Python, compiled, and as a program.

Usage: scripts/benchmark own

The figures are microseconds a schedule over whole runs on j120, or on generated instances of that
size, and on generated multi-mode instances. The contestants take turns, and each gets its best
round.
"""

import functools
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path

import numba
from llvmlite.binding import get_host_cpu_name
from speed import sample

import rcpsp_dist as rd
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.experiment.config import read_experiment

CONFIGS = Path(__file__).resolve().parents[2] / "configs"
ROUNDS, SCHEDULES, LINES = 3, 5000, 100_000
FIRST_RESULT = """
import time
import rcpsp_dist as rd
instance, solve = rd.generate(30), rd.solve
start = time.process_time()
solve(instance, "edited:evolve", schedules=1)
print(time.process_time() - start)
"""


def batches(instance, evaluator, rng, *, width=32):
    orders = evaluator.random_orders(width)
    makespans = evaluator.makespans(orders)
    while not evaluator.done:
        neighbours = evaluator.shifted(orders, 2)
        lengths = evaluator.makespans(neighbours)
        for row in range(width):
            if lengths[row] <= makespans[row]:
                orders[row], makespans[row] = neighbours[row], lengths[row]


def random_batches(instance, evaluator, rng):
    while not evaluator.done:
        evaluator.makespans(evaluator.random_orders(32))


def one_by_one(instance, evaluator, rng):
    order = evaluator.random_orders(1)[0]
    makespan = evaluator.decode(order).makespan
    while not evaluator.done:
        neighbour = evaluator.shifted(order, 2)
        length = evaluator.decode(neighbour).makespan
        if length <= makespan:
            order, makespan = neighbour, length


def batches_in_modes(instance, evaluator, rng, *, width=32):
    orders, modes = evaluator.random_orders(width), evaluator.random_modes(width)
    while not evaluator.done:
        for row in range(width):
            job = int(rng.random() * instance.jobs)
            modes[row, job] = int(rng.random() * instance.mode_counts[job])
        modes = evaluator.repaired(modes)
        evaluator.makespans(evaluator.shifted(orders, 2), modes=modes)


def runner(algorithm, schedules=SCHEDULES):
    """A function that executes one run on an instance, as a sweep does."""
    config = {"instances": [rd.generate()], "algorithms": algorithm}
    setting = read_experiment(config | {"stop": {"schedules": schedules}}).settings[0]
    return lambda instance: execute(
        instance, setting.algorithm.for_problem(instance), setting.parameters, setting.stop, seed=0
    )


def microseconds(run, instances):
    start = time.perf_counter()
    schedules = sum(run(instance).schedules for instance in instances)
    return 1e6 * (time.perf_counter() - start) / schedules


def cost_of_a_schedule(label, instances):
    example = {
        "name": "example",
        "command": [sys.executable, "my_program.py", "{instance}", "{seed}"],
        "folder": str(CONFIGS),
        "files": "my_program.py",
        "input": "rcp",
    }
    contestants = {
        "ga": runner("ga"),
        "compiled, batches": runner(numba.njit(batches)),
        "compiled, random lists": runner(numba.njit(random_batches)),
        "compiled, one by one": runner(numba.njit(one_by_one)),
        "Python, batches": runner(batches),
        "Python, one by one": runner(one_by_one, SCHEDULES // 10),
        "the example program": runner(example, 10),
    }
    compare(label, contestants, instances)
    print("The target for compiled batches is at most 1.5 x ga.", flush=True)


def cost_of_a_schedule_in_modes():
    instances = [rd.generate(100, modes=3, stocks=2, seed=seed) for seed in range(8)]
    contestants = {
        "ga": runner("ga"),
        "compiled, batches": runner(numba.njit(batches_in_modes)),
        "Python, batches": runner(batches_in_modes),
    }
    compare("100 jobs, 3 modes", contestants, instances)


def compare(label, contestants, instances):
    for run in contestants.values():
        run(instances[0])
    rounds = [[microseconds(run, instances) for run in contestants.values()] for _ in range(ROUNDS)]
    costs = list(map(min, zip(*rounds, strict=True)))
    print(f"{f'{len(instances)} of {label}':24}{'us':>10}{'x ga':>10}")
    for name, cost in zip(contestants, costs, strict=True):
        print(f"{name:24}{cost:10.2f}{cost / costs[0]:10.2f}")


def cost_of_a_program(instance):
    """Ours alone, with a program that does no search."""
    starts = " ".join(map(str, rd.decode(instance, instance.topological_order).starts))

    def seconds(lines):
        script = f"echo starts: {starts}; seq -f 'schedules: %.0f' {lines}"
        run = runner({"name": "idle", "command": ["sh", "-c", script]}, lines)
        return min(microseconds(run, [instance]) for _ in range(ROUNDS)) * lines / 1e6

    bare = seconds(1)
    line = 1e6 * (seconds(LINES) - bare) / LINES
    print(f"A program costs {1e3 * bare:.0f} ms a run, and {line:.1f} us a `schedules:` line.")


def cost_of_a_metric(instance):
    def recording(instance, evaluator, rng, *, calls=0):
        evaluator.decode(evaluator.random_orders(1)[0])
        for call in range(calls):
            evaluator.record("call", call)

    def peak_bytes(search, calls):
        tracemalloc.start()
        rd.solve(instance, search, calls=calls)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    compiled = numba.njit(recording)
    for way, search, calls in ("Compiled", compiled, 10**6), ("In Python", recording, 10**4):
        solve = functools.partial(rd.solve, instance, search, calls=calls)
        seconds = min(timeit.repeat(solve, timer=time.process_time, repeat=1 + ROUNDS, number=1))
        print(f"{way}, `record` costs {1e9 * seconds / calls:.0f} ns.")
    few, many = (peak_bytes(compiled, calls) // 1000 for calls in (200, 10**6))
    print(f"A run with 200 calls takes {few} kB, and with a million {many} kB.")
    print("The targets are under 50 ns when compiled, and no more memory.")


def cost_of_an_edit():
    """Each edit gets a new process. The first fills the cache of our own kernels."""
    text, costs = (CONFIGS / "my_compiled.py").read_text(), []
    with tempfile.TemporaryDirectory() as folder:
        for edit in range(1 + ROUNDS):
            Path(folder, "edited.py").write_text(text.replace("size=32", f"size={33 + edit}"))
            command = [sys.executable, "-c", FIRST_RESULT]
            costs.append(float(subprocess.check_output(command, cwd=folder)))
    print(f"An edit of my_compiled.py costs {min(costs[1:]):.1f} CPU s. The target is under 5.")


if __name__ == "__main__":
    print("CPU:", get_host_cpu_name())
    label, instances = sample("j120")
    cost_of_a_schedule(label, instances[::3])
    cost_of_a_schedule_in_modes()
    cost_of_a_program(instances[0])
    cost_of_a_metric(instances[0])
    cost_of_an_edit()
