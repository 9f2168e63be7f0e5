import json
import os
import pickle
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.own.base import files_of
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.algorithms.solve import execute
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config import read_experiment

HARD = rd.generate(jobs=30, resource_factor=1.0, resource_strength=0.2, seed=1)
HEAD = "def search(instance, evaluator, rng):\n"
DECODE = "    evaluator.makespans(evaluator.random_orders({}))\n".format
SEVERAL = {
    "mine.py": f"import helper\n{HEAD}    from loose.late import LATE\n"
    + DECODE("helper.WIDTH + LATE + int(open('data/n.txt').read())"),
    "helper.py": "from moves import WIDTH",
    "moves/__init__.py": "from .inner import WIDTH",
    "moves/inner.py": "WIDTH = 100",
    "loose/late.py": "LATE = 20",
    "data/n.txt": "3",
}


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def config(folder, name="mine:search", **keys):
    return {"instances": [HARD], "algorithms": {"name": name, "folder": str(folder), **keys}}


def algorithm(folder, **keys):
    return read_experiment(config(folder, **keys)).settings[0].algorithm


def schedules(found):
    return execute(HARD, found, found.parameters(), Stop(), seed=0).schedules


@pytest.mark.slow
def test_its_modules_packages_and_files_reach_a_process_that_cannot_see_them(tmp_path):
    write(tmp_path / "home", SEVERAL)
    found = algorithm(tmp_path / "home", files="data/*.txt")
    shutil.rmtree(tmp_path / "home")
    assert schedules(found) == 123
    worker = (
        "import pickle, sys; from rcpsp_dist.algorithms.solve import execute; "
        "print(execute(*pickle.load(sys.stdin.buffer)).schedules)"
    )
    sent = pickle.dumps((HARD, found, found.parameters(), Stop(), 0))
    assert subprocess.check_output([sys.executable, "-c", worker], input=sent) == b"123\n"


def test_the_revision_follows_each_of_its_files_and_nothing_else(tmp_path):
    def revision(folder, changes):
        write(tmp_path / folder, SEVERAL | changes)
        return algorithm(tmp_path / folder, files="data").revision

    first = revision("first", {})
    litter = ["unused.py", "moves/__pycache__/inner.pyc", "moves/inner.py~", "data/.DS_Store"]
    assert revision("moved", dict.fromkeys(litter, "")) == first
    edited = {revision("edited", {name: f"{text}\n"}) for name, text in SEVERAL.items()}
    assert len(edited - {first}) == len(SEVERAL)


def test_one_file_keeps_the_revision_that_it_was_released_with(request):
    assert (
        algorithm(request.config.rootpath / "configs", name="my_search:my_search").revision
        == 4462843786512668
    )


def test_what_it_imports_only_as_a_script_is_no_part_of_it(tmp_path):
    write(tmp_path, {"mine.py": f'{HEAD}{DECODE(1)}if __name__ == "__main__":\n    import plots'})
    alone = algorithm(tmp_path).revision
    write(tmp_path, {"plots.py": ""})
    assert algorithm(tmp_path).revision == alone


def test_two_algorithms_each_have_their_own_helper(tmp_path):
    found = []
    for width in (2, 3):
        text = f"{HEAD}    import helper\n{DECODE('helper.WIDTH')}"
        write(tmp_path / str(width), {"mine.py": text, "helper.py": f"WIDTH = {width}"})
        found.append(algorithm(tmp_path / str(width)))
    assert [schedules(one) for one in found * 2] == [2, 3, 2, 3]
    assert "helper" not in sys.modules


def test_a_module_of_a_package_imports_from_it(tmp_path):
    text = f"from . import WIDTH\n{HEAD}{DECODE('WIDTH')}"
    write(tmp_path, {"lab/__init__.py": "WIDTH = 4", "lab/mine.py": text})
    assert schedules(algorithm(tmp_path, name="lab.mine:search")) == 4


def test_a_fault_in_a_helper_names_the_users_file(tmp_path):
    write(tmp_path, {"mine.py": "import helper", "helper.py": "\nopen('table.csv')"})
    with pytest.raises(rd.InputError, match=f"{tmp_path}/helper.py, line 2: .*under 'files'"):
        algorithm(tmp_path)


def test_what_it_prints_stays_out_of_standard_output(tmp_path, capfd):
    text = f"import os\nprint('loading')\n{HEAD}    os.system('echo child')\n{DECODE(1)}"
    write(tmp_path, {"mine.py": text})
    schedules(algorithm(tmp_path))
    assert capfd.readouterr() == ("", "loading\nchild\n")


@pytest.mark.slow
def test_its_runs_are_stored_though_it_changes_the_working_folder(tmp_path, monkeypatch):
    write(
        tmp_path, {"mine.py": f"import os\n{HEAD}    os.chdir('away')\n{DECODE(1)}", "away/x": ""}
    )
    monkeypatch.chdir(tmp_path)
    rd.run(config(tmp_path) | {"seeds": 2}, "out", in_process=True)
    assert (Path.cwd(), len(rd.load(tmp_path / "out"))) == (tmp_path, 2)


@pytest.mark.slow
def test_a_pool_of_new_processes_can_import_it(tmp_path):
    text = (
        f"import multiprocessing\ndef square(x): return x * x\n{HEAD}"
        "    with multiprocessing.get_context('spawn').Pool(1) as pool:\n"
        f"    {DECODE('pool.apply_async(square, [3]).get(120)')}"
    )
    write(tmp_path, {"mine.py": text})
    assert schedules(algorithm(tmp_path)) == 9


@pytest.mark.slow
def test_numbas_cache_is_never_stale_and_never_beside_the_users_file(tmp_path):
    cached = "import numba, helper\n@numba.njit(cache=True)\ndef width(): return helper.WIDTH\n"
    for width in (2, 3):
        write(
            tmp_path,
            {"mine.py": cached + HEAD + DECODE("width()"), "helper.py": f"WIDTH = {width}"},
        )
        assert schedules(algorithm(tmp_path)) == width
    assert sorted(path.name for path in tmp_path.iterdir()) == ["helper.py", "mine.py"]


@pytest.mark.slow
def test_a_parameter_may_be_called_as_a_programs_keys_are(tmp_path):
    text = "def search(instance, evaluator, rng, *, command='a', files=1, input=0):\n" + DECODE(
        "files"
    )
    write(tmp_path, {"mine.py": text})
    keys = {"command": "go", "files": [2, 3], "input": "mine.py"}
    rd.run(config(tmp_path, **keys), tmp_path / "out", in_process=True)
    runs = rd.load(tmp_path / "out").sort_values("schedules")
    assert runs.schedules.tolist() == [2, 3]
    assert json.loads(runs.params.iloc[0]) == keys | {"files": 2}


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


def of_object(function):
    return read_experiment({"instances": [HARD], "algorithms": function}).settings[0].algorithm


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
    first = of_object(executed(CELL)["search"])
    edited = of_object(executed(CELL.replace(old, new))["search"])
    assert first.revision != edited.revision
    assert (schedules(first), schedules(edited)) == (TOTAL, TOTAL + 1)


def test_a_later_cell_changes_later_launches_only():
    names = executed(CELL)
    first = of_object(names["search"])
    second = of_object(executed("WIDTH = 2", names)["search"])
    assert first.revision != second.revision
    assert (schedules(first), schedules(second)) == (TOTAL, TOTAL + 1)


@pytest.mark.slow
def test_another_process_runs_it_and_gives_it_the_same_revision():
    found = of_object(executed(CELL)["search"])
    program = f"""# a comment, and lines that have moved
{CELL}
import pickle, sys
from pathlib import Path
from rcpsp_dist.algorithms.own.code import from_object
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


@pytest.mark.slow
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
        of_object(lambda instance, evaluator, rng: lock)


def test_one_called_after_a_built_in_search_does_not_pass_for_it():
    def tabu(instance, evaluator, rng): ...

    assert of_object(tabu).name == "own:tabu"


def test_its_files_are_those_that_its_revision_was_taken_from(tmp_path):
    write(tmp_path, SEVERAL | {"unused.py": ""})
    found = algorithm(tmp_path, files="data")
    write(tmp_path, {"mine.py": "edited"})
    assert {file.path: file.content.decode() for file in files_of(found)} == SEVERAL
    (pickled,) = files_of(of_object(executed(CELL)["search"]))
    assert (pickled.path, pickle.loads(pickled.content).__name__) == ("function.pickle", "search")
    assert files_of(find_algorithm("ga")) == ()


@pytest.mark.slow
def test_other_numba_code_is_cached_as_it_was_before_the_import(tmp_path):
    cached = "import numba\n@numba.njit(cache=True)\ndef width(): return 2\n"
    mine = f"import other\n{HEAD}{DECODE('other.width()')}"
    write(tmp_path, {"lab/mine.py": mine, "other.py": cached})
    program = """
from pathlib import Path
from numba.core import caching, config
def state(): return list(caching.CacheImpl._locator_classes), config.CACHE_DIR
before = state()
from rcpsp_dist.algorithms.registry import find_algorithm
assert state() == before
find_algorithm("mine:search", Path("lab"))
assert state() == before
import other
other.width()
"""
    variables = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=variables, check=True)
    assert list((tmp_path / "__pycache__").glob("other.width-*.nbi"))
