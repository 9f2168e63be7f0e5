"""`pack`, and `reproduce` on what it makes."""

import re
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path
from unittest.mock import Mock

import pandas as pd
import pytest
import yaml

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.sweep.options import cpu_model
from tests.sweep.study import command, generated, study  # noqa: F401

# ruff: noqa: F811

RESULTS = Path(__file__).parents[1] / "results"
SAMPLER = """
import os
def search(instance, evaluator, rng):
    evaluator.makespans(evaluator.random_orders(int(os.environ.get("LISTS", 1))))
"""


@pytest.fixture
def package(study, command):
    """Twelve runs, half of them of the user's code. Only the package is left."""
    rd.write_instance(rd.generate(20, resource_strength=0.2, seed=5), study.folder / "own.sm")
    (study.folder / "mine.py").write_text(SAMPLER)
    instances, stop = ["own.sm", generated(1)], {"schedules": 100}
    study.configure(instances=instances, algorithms=["ga", "mine:search"], stop=stop)
    study.run()
    (study.out / "private notes.txt").touch()
    assert "It contains the instances" in command("pack", study.out, "--out", "p.zip").stdout
    command("pack", study.out, "--out", "bare.zip", "--without-instances")
    (study.folder / "own.sm").rename(study.folder / "own.away")
    (study.folder / "mine.py").unlink()
    shutil.rmtree(study.out)
    return study.folder / "p.zip"


def contents(package):
    with zipfile.ZipFile(package) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rezip(package, files):
    with zipfile.ZipFile(package, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)


def test_a_package_says_what_made_it_and_reproduces_with_nothing_else(package, command):
    files = contents(package)
    readme = files["README.md"].decode()
    assert "12 runs of 2 settings on 2 instances" in readme
    assert f"| {cpu_model()} |" in readme
    assert "rcpsp-dist==" not in files["requirements.txt"].decode()
    assert yaml.safe_load(files["config.yaml"])["seeds"] == 3
    assert not [name for name in files if "private" in name]

    before = set(package.parent.rglob("*"))
    shown = command("reproduce", package, "--in-process")
    assert shown.stdout == "Reproduced exactly: 12 runs with no time limit.\n"
    assert "runs the package's own code" in shown.stderr
    assert "mine:search: mine.py, in results/code/" in shown.stderr
    assert set(package.parent.rglob("*")) == before
    assert ": 5 runs" in command("reproduce", package, "--in-process", "--sample", 5).stdout


@pytest.mark.slow
def test_pip_installs_rcpsp_dist_from_the_package_alone(package):
    pytest.importorskip("pip")
    shutil.unpack_archive(package, "paper")
    wheel = Path("paper/requirements.txt").read_text().splitlines()[0]
    target = package.with_name("site")
    install = ["pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", target]
    subprocess.run([sys.executable, "-m", *install, wheel], cwd="paper", check=True)

    code = "import rcpsp_dist.cli; print(rcpsp_dist.__file__)"
    assert str(target) in subprocess.check_output(
        [sys.executable, "-c", code], cwd=target, text=True
    )
    (installed,) = metadata.distributions(path=[str(target)])
    assert installed.requires == metadata.requires("rcpsp-dist")
    assert (target / "bin/rcpsp-dist").exists()
    assert (target / "rcpsp_dist/analysis/report/templates/page.css").exists()
    assert not [file for file in installed.files if file.suffix in (".pyc", ".nbi")]


def test_runs_that_differ_or_fail_exit_1(package, command, monkeypatch):
    for lists, text in ("90", "where the stored run has makespan"), ("x", "it failed: ValueError"):
        monkeypatch.setenv("LISTS", lists)
        shown = command("reproduce", package, "--in-process", status=1).stdout
        assert shown.startswith("Not reproduced: ")
        assert text in shown
        assert "(ga " not in shown
        assert re.search(r"then: rcpsp-dist rerun results \w{12}\n$", shown)


@pytest.mark.slow
def test_each_run_is_repeated_with_the_options_of_its_own_launch(study, command):
    rd.write_instance(rd.Instance([2], [[1]], [1], [[]]), study.folder / "one.rcp")
    script = "echo starts: 1; exit $(({seed} % 2))"
    program = {"name": "it", "command": ["sh", "-c", script]}
    for options in ({}, {"ok_exit": [1]}):
        study.configure(instances="one.rcp", algorithms=program | options, stop={"seconds": 600})
        study.run()

    assert command("reproduce", study.out, "--in-process").stdout.startswith("Run with a time")


def test_a_killed_launch_is_packed_with_all_its_rows_and_its_processor(study, command, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("rcpsp_dist.sweep.launcher.Launcher.end", Mock(side_effect=KeyboardInterrupt))
        study.run()
    (study.out / "runs").rename(study.out / "open")

    assert "It lacks" not in command("pack", study.out, "--out", "p.zip").stdout
    shutil.unpack_archive("p.zip", "paper")
    assert len(pd.read_parquet("paper/results/runs")) == 12
    assert cpu_model() in Path("paper/README.md").read_text()


def test_it_may_be_unzipped_or_zipped_again_inside_a_folder(package, command):
    rezip(package, {f"paper/{name}": content for name, content in contents(package).items()})
    shutil.unpack_archive(package, package.parent)
    for place in (package, "paper"):
        assert ": 2 runs" in command("reproduce", place, "--in-process", "--sample", 2).stdout


@pytest.mark.slow
def test_instances_that_were_left_out_are_found_by_the_config_or_passed_over(package, command):
    shutil.unpack_archive(package.with_name("bare.zip"), package.with_name("bare"))
    assert open_folder("bare/results").instances()["demands"].null_count == 2
    assert "mine:search" in command("summary", "bare/results").stdout

    shown = command("reproduce", "bare.zip", "--in-process").stdout
    assert "exactly: 6 runs" in shown
    assert "Passed over 6 runs: the instances were left out" in shown
    package.with_name("own.away").rename(package.with_name("own.sm"))
    assert "exactly: 12 runs" in command("reproduce", "bare.zip", "--in-process").stdout


def test_a_package_that_is_unsafe_changed_or_broken_is_refused(package, command):
    files = contents(package)
    (code,) = [name for name in files if name.startswith("results/code/")]
    (launch,) = [name for name in files if name.startswith("results/launches/")]
    outside = package.with_name("outside")
    for change, cause in [
        ({"results/../../outside": b""}, "outside its folder"),
        ({str(outside): b""}, "outside its folder"),
        ({"results/D:outside": b""}, "outside its folder"),
        ({launch: files[launch].replace(b'"mine.py"', b'"../mine.py"')}, "a file outside"),
        ({code: b"print('other code')"}, "the copy of mine.py, was changed"),
    ]:
        rezip(package, files | change)
        assert cause in command("reproduce", package, "--in-process", status=2).stderr
    assert not outside.exists()

    package.write_bytes(package.read_bytes()[:300])
    assert "not a zip file" in command("reproduce", package, "--in-process", status=2).stderr


@pytest.mark.slow
def test_runs_with_a_time_limit_are_compared_and_change_no_exit_status(study, command, monkeypatch):
    (study.folder / "mine.py").write_text(SAMPLER)
    study.configure(instances=generated(10), algorithms="mine:search", stop={"seconds": 600})
    monkeypatch.setenv("LISTS", "500")
    study.run()
    command("pack", study.out, "--out", "p.zip")
    monkeypatch.setenv("LISTS", "1")

    shown = command("reproduce", "p.zip", "--in-process").stdout
    assert shown.startswith("Run with a time limit: 30 runs.")
    assert "worse" in shown


@pytest.mark.slow
def test_the_comparison_is_of_the_same_runs_on_both_sides(study, command):
    """Here the package also has failed runs, and an older and better revision of the code."""
    algorithms = [{"name": "mine:search", "label": "Mine"}, {"name": "it", "command": "false"}]
    study.configure(instances=generated(8), algorithms=algorithms, stop={"seconds": 600}, seeds=1)
    for lists in ("500", "1"):
        (study.folder / "mine.py").write_text(SAMPLER.replace(", 1)", f", {lists})"))
        study.run()

    for sample in (15, 16):
        shown = command("reproduce", study.out, "--in-process", "--sample", sample).stdout
        assert "The makespans are identical" in shown
        assert "Mine" in shown
        assert "missing" not in shown


def test_a_format_1_folder_packs_and_says_what_it_lacks(study, command):
    old = shutil.copytree(RESULTS / "format_1_effort" / "results", study.folder / "old")
    packed = command("pack", old, "--out", "p.zip").stdout
    readme = contents(study.folder / "p.zip")["README.md"].decode()
    for text in (packed, readme):
        assert "The code of solver" in text
        assert "The processor of some launches" in text
    # The release that made the runs has no `reproduce`, which the README says to run.
    required = contents(study.folder / "p.zip")["requirements.txt"].decode()
    assert required.startswith(f"./rcpsp_dist-{rd.__version__}-")
    assert f"another version, {rd.__version__}" in readme
    assert "numba==0.68.1\n" in required

    shown = command("reproduce", "p.zip", "--in-process").stdout
    assert "Reproduced exactly" in shown
    assert "no copy of the code of solver" in shown


def test_pack_refuses_another_suffix_and_a_live_folder(study, command):
    study.run()
    assert ".zip" in command("pack", study.out, "--out", "study.yaml", status=2).stderr
    with open_folder(study.out).held():
        command("pack", study.out, "--out", "p.zip", status=4)
    assert not list(study.folder.glob("*p.zip*"))
