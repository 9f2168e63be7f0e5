"""The disk cache, with real processes on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rcpsp_dist

CALLEE = """
from rcpsp_dist.kernels.compiler import inline

@inline
def answer():
    return {}
"""
CALLER = """
from rcpsp_dist.kernels.callee import answer
from rcpsp_dist.kernels.compiler import entry_point

@entry_point
def ask():
    return answer()
"""


@pytest.fixture
def kernels(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(rcpsp_dist.__file__).parent, tmp_path / "rcpsp_dist", ignore=ignored)
    folder = tmp_path / "rcpsp_dist" / "kernels"
    (folder / "callee.py").write_text(CALLEE.format(41))
    (folder / "caller.py").write_text(CALLER)
    return folder


def start(kernels, **variables):
    root = kernels.parents[1]
    settings = {"NUMBA_CACHE_DIR": str(root / "cache é"), "NUMBA_DEBUG_CACHE": "1", **variables}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", "from rcpsp_dist.kernels.caller import ask; print(ask())"],
        cwd=root,
        env=os.environ | settings,
        stdout=subprocess.PIPE,
        text=True,
    )


def outcome(process):
    """What was computed, and whether the code came from the cache."""
    output = process.communicate(timeout=200)[0]
    assert process.returncode == 0
    return int(output.split()[-1]), "data loaded" in output


def test_of_processes_on_a_cold_cache_one_compiles_and_an_edit_is_noticed(kernels, tmp_path):
    processes = [start(kernels) for _ in range(3)]
    assert sorted(map(outcome, processes)) == [(41, False), (41, True), (41, True)]
    assert not list(kernels.rglob("*.nb?")), "the install folder may be read-only"
    moved = shutil.copytree(kernels.parent, tmp_path / "moved" / "rcpsp_dist") / "kernels"
    assert outcome(start(moved, NUMBA_CACHE_DIR=str(tmp_path / "cache é"))) == (41, True)
    (kernels / "callee.py").write_text(CALLEE.format(42))
    assert outcome(start(kernels)) == (42, False)


def test_a_damaged_cache_is_replaced(kernels, tmp_path):
    outcome(start(kernels))
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert [outcome(start(kernels)) for _ in range(3)] == [(41, False), (41, False), (41, True)]


def test_with_no_writable_home_the_cache_is_a_private_temporary_folder(kernels, tmp_path):
    blocked = str(kernels / "callee.py" / "below a file")
    variables = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    variables["TMPDIR"] = str(tmp_path)
    assert [outcome(start(kernels, **variables)) for _ in range(2)] == [(41, False), (41, True)]
    (private,) = tmp_path.glob("rcpsp-dist-cache-*")
    private.chmod(0o777)
    assert outcome(start(kernels, **variables)) == (41, False)
