"""The disk cache, with real processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from filelock import FileLock

import rcpsp_dist
from rcpsp_dist.kernels.compiler import entry_point, general_kernel, kernel
from rcpsp_dist.kernels.machine_code import link_general_kernels

pytestmark = pytest.mark.slow

SOURCES = {
    "kernels/callee.py": """
from rcpsp_dist.kernels.compiler import inline, kernel

@inline
def base():
    return 40

@kernel
def plus(number):
    return max(base(), 0) + number
""",
    "algorithms/constant.py": "EXTRA = 1",
    "algorithms/first.py": """
from rcpsp_dist.algorithms.constant import EXTRA
from rcpsp_dist.kernels.callee import plus
from rcpsp_dist.kernels.compiler import entry_point

@entry_point
def first():
    return plus(EXTRA)
""",
    "algorithms/second.py": """
from rcpsp_dist.kernels.callee import plus
from rcpsp_dist.kernels.compiler import entry_point

@entry_point
def second():
    return plus(number=2)
""",
}
PROGRAM = """
from numba.core.event import install_recorder
from rcpsp_dist.algorithms.first import first
from rcpsp_dist.algorithms.second import second

with install_recorder("numba:run_pass") as passes:
    print(first(), second())
print(*{event.data["qualname"] for _, event in passes.buffer} & {"first", "second", "plus"})
"""
ALL = {"first", "second", "plus"}


@pytest.fixture
def package(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(rcpsp_dist.__file__).parent, tmp_path / "rcpsp_dist", ignore=ignored)
    for name, source in SOURCES.items():
        (tmp_path / "rcpsp_dist" / name).write_text(source)
    return tmp_path / "rcpsp_dist"


def start(package, **variables):
    settings = {"NUMBA_CACHE_DIR": str(package.parent / "cache é"), **variables}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", PROGRAM],
        cwd=package.parent,
        env=os.environ | settings,
        stdout=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    """What was computed, and which functions were compiled for it."""
    first, second, *compiled = process.communicate(timeout=100)[0].split()
    assert process.returncode == 0
    return int(first), int(second), set(compiled)


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_processes_on_a_cold_cache_compile_each_function_once(package, tmp_path):
    results = list(map(outcome, [start(package) for _ in range(3)]))
    assert {result[:2] for result in results} == {(41, 42)}
    assert sorted(name for result in results for name in result[2]) == sorted(ALL)
    assert not list(package.rglob("*.code")), "the install folder may be read-only"
    moved = shutil.copytree(package, tmp_path / "moved" / "rcpsp_dist")
    locks = [FileLock(f"{file}.lock").acquire() for file in tmp_path.rglob("*.code")]
    assert len(locks) == len(ALL), "a warm cache is read without them"
    assert outcome(start(moved, NUMBA_CACHE_DIR=str(tmp_path / "cache é"))) == (41, 42, set())


def test_an_edit_compiles_again_what_depends_on_it_and_nothing_else(package):
    assert outcome(start(package, NUMBA_DISABLE_JIT="1")) == (41, 42, ALL)
    edit(package / "algorithms/constant.py", "1", "5")
    assert outcome(start(package)) == (45, 42, {"first"})
    edit(package / "kernels/callee.py", "40", "50")
    assert outcome(start(package)) == (55, 52, ALL)
    edit(package / "kernels/rng.py", "SplitMix64", "which they do not use")
    assert outcome(start(package)) == (55, 52, set())
    edit(package / "kernels/numba_internals.py", "too short", "much too short")
    assert outcome(start(package)) == (55, 52, ALL)


def test_a_damaged_cache_is_replaced(package, tmp_path):
    outcome(start(package))
    for file in [*tmp_path.rglob("plus-*.code"), *tmp_path.rglob("second-*.code")]:
        file.write_bytes(file.read_bytes()[:100])
    assert [outcome(start(package)) for _ in range(2)] == [
        (41, 42, {"plus", "second"}),
        (41, 42, set()),
    ]


def test_with_no_writable_home_the_cache_is_a_private_temporary_folder(package, tmp_path):
    blocked = str(package / "__init__.py" / "below a file")
    variables = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    variables["TMPDIR"] = str(tmp_path)
    assert [outcome(start(package, **variables))[2] for _ in range(2)] == [ALL, set()]
    (private,) = tmp_path.glob("rcpsp-dist-cache-*")
    private.chmod(0o777)
    assert outcome(start(package, **variables)) == (41, 42, ALL)


@kernel
def _first_of(values):
    if len(values) == 0:
        raise IndexError("no values")
    return values[0]


def test_a_function_under_numba_calls_a_kernel_and_sees_its_errors():
    call = numba.njit(lambda values: _first_of(values))
    assert call(np.arange(3, 5)) == 3
    with pytest.raises(IndexError, match="no values"):
        call(np.arange(0))


def test_a_general_kernel_is_compiled_only_when_it_is_asked_for(monkeypatch):
    monkeypatch.setattr("rcpsp_dist.kernels.machine_code._needs_general", False)

    @general_kernel
    def double(values: np.ndarray) -> None:
        values[0] *= 2

    @entry_point
    def add_and_perhaps_double(values, doubles):
        values[0] += 1
        if doubles:
            double(values)

    add_and_perhaps_double(values := np.zeros(1), False)
    with pytest.raises(RuntimeError, match="double was called before"):
        add_and_perhaps_double(values, True)
    link_general_kernels()
    add_and_perhaps_double(values, True)
    assert values[0] == 6
