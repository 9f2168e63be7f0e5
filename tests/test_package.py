import inspect
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rcpsp_dist as rd


def test_every_public_name_can_be_imported():
    assert all(getattr(rd, name) for name in rd.__all__)
    with pytest.raises(AttributeError):
        _ = rd.no_such_name


@pytest.mark.parametrize("name", [name for name in rd.__all__ if name[0].islower()])
def test_help_explains_each_argument_of_a_public_function(name):
    function = getattr(rd, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    arguments = text.partition("\nArgs:\n")[2]
    assert [key for key in signature.parameters if f"{key}:" not in arguments] == []
    assert "\nReturns:\n" in text or signature.return_annotation in (None, "None")
    assert "\nRaises:\n" in text


def loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()}


@pytest.mark.parametrize("arguments", [["-c", "import rcpsp_dist"], ["-m", "rcpsp_dist", "--help"]])
def test_starting_up_loads_nothing_heavy(arguments):
    loaded = loaded_by(*arguments)
    assert "rcpsp_dist" in loaded
    assert not loaded & {"ray", "numba", "optuna", "pandas", "scipy", "matplotlib"}


@pytest.mark.parametrize(
    ("command", "last"), [("status", "results.status"), ("summary", "analysis.text.ranking")]
)
def test_reading_a_folder_loads_nothing_that_runs_one(command, last, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "results" / "format_1", tmp_path / "old")
    loaded = loaded_by("-m", "rcpsp_dist", command, folder)
    assert f"rcpsp_dist.{last}" in loaded
    assert not loaded & {"ray", "numba", "optuna"}
