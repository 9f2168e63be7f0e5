import ast
import contextlib
import doctest
import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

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


@pytest.mark.parametrize(
    "name", [name for name in rd.__all__ if name not in ("__version__", "InputError")]
)
def test_help_has_an_example_of_each_public_name(name):
    assert "\nExample:\n" in inspect.getdoc(getattr(rd, name))


def loaded_by(code, *arguments):
    """The modules of a process that has run this code, and ended well."""
    report = "import atexit, sys; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    command = [sys.executable, "-c", f"{report}\n{code}", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.splitlines()[-1].split())


COMMAND = "from rcpsp_dist.cli import main; main()"


@pytest.mark.slow
@pytest.mark.parametrize("arguments", [["import rcpsp_dist"], [COMMAND, "--help"]])
def test_starting_up_loads_nothing_heavy(arguments):
    loaded = loaded_by(*arguments)
    assert "rcpsp_dist" in loaded
    assert not loaded & {"ray", "numba", "optuna", "pandas", "scipy", "matplotlib"}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["status", "summary"])
def test_reading_a_folder_loads_nothing_that_runs_one(command, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "results" / "format_1", tmp_path / "old")
    loaded = loaded_by(COMMAND, command, folder)
    assert "pyarrow.parquet" in loaded
    assert not loaded & {"ray", "numba", "optuna"}


@pytest.mark.slow
def test_numbas_undocumented_modules_are_imported_in_one_file():
    documented = r"numba(\.extending|\.core\.(cgutils|errors|event)|\.types)?(\.\w+)?"
    users = set()
    for file in Path(rd.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("numba"):
                names = [f"{node.module}.{alias.name}" for alias in node.names]
                users |= {file.name for name in names if not re.fullmatch(documented, name)}
    assert users == {"numba_internals.py"}


@pytest.mark.slow
def test_the_examples_in_help_run(tmp_path):
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for name in set(rd.__all__) - {"__version__"}:
        (tmp_path / name).mkdir()
        with contextlib.chdir(tmp_path / name):
            for example in doctest.DocTestFinder().find(getattr(rd, name), name):
                example.globs["rd"] = rd
                runner.run(example)
    assert runner.failures == 0 < runner.tries


def test_the_citation_and_the_changelog_are_of_this_version():
    root = Path(__file__).parents[1]
    assert yaml.safe_load((root / "CITATION.cff").read_text())["version"] == rd.__version__
    assert f"\n## {rd.__version__}\n" in (root / "CHANGELOG.md").read_text()
