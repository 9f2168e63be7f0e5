import json
import shutil
from dataclasses import replace

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.code import CodeFile, read_code, store_code
from rcpsp_dist.results.failures import read_failures
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.instances import stored_instances
from rcpsp_dist.results.launches import Launch, read_launches
from rcpsp_dist.results.verification import verify_folder
from tests.results.test_upgrade import FORMAT_2, WITH_EFFORT

LAUNCH = Launch("id", "name", {}, 1, "2026-01-01")


def test_files_come_back_as_they_were_and_each_content_is_stored_once(place):
    folder, data = ResultsFolder(place), CodeFile("données/_a b.bin", bytes(1000), False)
    edits = [[data, CodeFile("run", text, True)] for text in (b"one", b"two", b"one")]
    launches = [replace(LAUNCH, code={"mine": store_code(folder, files)}) for files in edits]

    assert [read_code(folder, launch, "mine") for launch in launches] == edits
    assert len(folder.files("code")) == 3
    assert read_code(folder, launches[0], "ga") == []


@pytest.mark.parametrize("path", ["../a", "/a", "C:/a", "b\\..\\..\\a"])
def test_a_path_that_leaves_the_folder_is_refused(tmp_path, path):
    folder = ResultsFolder(tmp_path)
    launch = replace(LAUNCH, code={"mine": store_code(folder, [CodeFile(path, b"", False)])})
    with pytest.raises(rd.InputError, match="outside"):
        read_code(folder, launch, "mine")


def test_verify_finds_a_copy_that_was_changed_or_lost(tmp_path):
    folder = open_folder(shutil.copytree(FORMAT_2 / "results", tmp_path / "results"))
    (name,) = folder.files("code")
    folder.write(name, b"edited")
    assert verify_folder(folder).faults == [
        f"{folder.locate(name)}, the copy of mine.py, was changed"
    ]
    folder.remove(name)
    assert "is missing" in verify_folder(folder).faults[0]


def repeat(folder, run, scratch):
    """One stored or failed run again, from nothing but its results folder."""
    (launch,) = (each for each in read_launches(folder) if each.launch_id == run["launch_id"])
    for file in read_code(folder, launch, run["algorithm"]):
        ResultsFolder(scratch).write(file.path, file.content)
    (entry,) = (each for each in launch.config["algorithms"] if each["name"] == run["algorithm"])
    stop = {key: run[f"max_{key}"] for key in ("iterations", "schedules", "seconds")}
    instance = stored_instances(folder)[run["instance_hash"]]
    rd.write_instance(instance, scratch / f"{run['instance']}.rcp")
    entry = entry | json.loads(run["params"]) | {"stop": {k: v for k, v in stop.items() if v}}
    entry |= {"files": [file.path for file in read_code(folder, launch, run["algorithm"])]}
    config = {"instances": f"{run['instance']}.rcp", "algorithms": entry, "seeds": [run["seed"]]}
    (scratch / "again.yaml").write_text(json.dumps(config))
    return open_folder(rd.run(scratch / "again.yaml", scratch / "out", in_process=True).folder)


@pytest.mark.slow
def test_the_folder_alone_is_enough_to_repeat_a_program_s_run(tmp_path):
    home = shutil.copytree(WITH_EFFORT, tmp_path / "home", ignore=lambda *_: ["results"])
    folder = open_folder(rd.run(home / "sweep.yaml", tmp_path / "out", in_process=True).folder)
    shutil.rmtree(home)

    run = next(row for row in folder.runs().to_pylist() if row["algorithm"] == "solver")
    (again,) = repeat(folder, run, tmp_path / "scratch").runs().to_pylist()
    assert (again["run_id"], again["starts"]) == (run["run_id"], run["starts"])


@pytest.mark.slow
def test_the_folder_alone_is_enough_to_repeat_a_failure(tmp_path):
    folder = open_folder(FORMAT_2 / "results")
    failure = next(each for each in read_failures(folder) if each.instance == "chain")
    (again,) = read_failures(repeat(folder, failure._asdict(), tmp_path))
    assert (again.run_id, again.error) == (failure.run_id, "ValueError: too wide")
