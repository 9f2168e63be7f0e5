import os
import pickle
import subprocess
import sys
import threading

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config import read_experiment

HARD = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)
# As in a notebook, but with no source text to be had.
CELL = """
import dataclasses, functools
import numba
import numpy as np

WIDTH, TABLE, NAMES = 1, np.array([10]), {"a", "b", "c"}

@functools.cache
def helper(depth):
    return helper(depth - 1) if depth else 100

@numba.njit
def jitted():
    return 200

@dataclasses.dataclass
class Size:
    base: int = 400

    def total(self):
        return self.base + WIDTH

def closing(amount):
    return lambda: amount

closure = closing(800)

def search(instance, evaluator, rng, *, extra=0):
    count = helper(2) + jitted.py_func() + Size().total() + closure() + sum(n for n in TABLE)
    evaluator.makespans(evaluator.random_orders(count + len(NAMES) + extra))
"""
TOTAL = 1514


def executed(text, names=None):
    names = names or {"__name__": "__main__"}
    exec(text, names)
    return names


def algorithm(function):
    return read_experiment({"instances": [HARD], "algorithms": function}).settings[0].algorithm


def schedules(found):
    return execute(HARD, found, found.parameters(), Stop(), seed=0).schedules


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("count + len", "1 + count + len"),
        ("extra=0", "extra=1"),
        ("else 100", "else 101"),
        ("return 200", "return 201"),
        ("= 400", "= 401"),
        ("+ WIDTH", "+ WIDTH + 1"),
        ("(800)", "(801)"),
        ("[10]", "[11]"),
        ('"c"', '"c", "d"'),
    ],
)
def test_an_edit_to_anything_that_it_uses_is_noticed_and_run(old, new):
    first = algorithm(executed(CELL)["search"])
    edited = algorithm(executed(CELL.replace(old, new))["search"])
    assert first.revision != edited.revision
    assert (schedules(first), schedules(edited)) == (TOTAL, TOTAL + 1)


def test_a_later_cell_changes_later_launches_only():
    names = executed(CELL)
    first = algorithm(names["search"])
    second = algorithm(executed("WIDTH = 2", names)["search"])
    assert first.revision != second.revision
    assert (schedules(first), schedules(second)) == (TOTAL, TOTAL + 1)


def test_another_process_runs_it_and_gives_it_the_same_revision():
    found = algorithm(executed(CELL)["search"])
    program = f"""# a comment, and lines that have moved
{CELL}
import pickle, sys
from pathlib import Path
from rcpsp_dist.algorithms.own.functions import from_object
from rcpsp_dist.algorithms.solve import execute
helper(1)
print(from_object(search, "search", Path()).revision)
del WIDTH, helper, Size, search
print(execute(*pickle.load(sys.stdin.buffer)).schedules)
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", program],
        input=pickle.dumps((HARD, found, found.parameters(), Stop(), 0)),
        env=os.environ | {"PYTHONHASHSEED": "1"},
    )
    assert list(map(int, printed.split())) == [found.revision, TOTAL]


def test_a_launch_repeats_only_what_an_edit_has_changed(tmp_path):
    def stored(text):
        entry = {"name": executed(text)["search"], "extra": [0, 5]}
        rd.run({"instances": [HARD], "algorithms": [entry]}, tmp_path, in_process=True)
        return sorted(pd.read_parquet(tmp_path / "runs").schedules - TOTAL)

    assert stored(CELL) == stored(f"unrelated = 1\n{CELL}") == [0, 5]
    assert stored(CELL.replace("(800)", "(801)")) == [0, 1, 5, 6]


def test_one_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(rd.InputError, match=r"cannot be sent to a worker: .*lock"):
        algorithm(lambda instance, evaluator, rng: lock)


def test_one_called_after_a_built_in_search_does_not_pass_for_it():
    def tabu(instance, evaluator, rng): ...

    assert algorithm(tabu).name == "own:tabu"
