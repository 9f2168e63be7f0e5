import errno
import os
import shutil

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import open_folder
from rcpsp_dist.results.launches import Launch, last_launched, write_launch
from rcpsp_dist.results.load import folder_labels
from rcpsp_dist.results.status import read_status
from rcpsp_dist.results.writer import PartWriter
from tests.results.test_upgrade import FORMAT_2, WITH_EFFORT


def fill_the_disk(monkeypatch):
    """From now on only empty files fit."""

    def fsync(descriptor):
        if os.fstat(descriptor).st_size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)


@pytest.mark.slow
def test_a_launch_that_stopped_itself_on_a_full_disk_does_not_pass_for_killed(study, monkeypatch):
    write = PartWriter.write
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space left"):
        patch.setattr(PartWriter, "write", lambda *given: (fill_the_disk(patch), write(*given)))
        study.run()

    for folder in (study.out, rd.merge(study.out, study.folder / "copy").folder):
        status = read_status(open_folder(folder))
        assert (status.outcome, status.live, status.left) == ("aborted", False, 12)
        assert status.message == "it could not write to the folder: No space left on device"
        assert status.ended_at[:19] >= status.started_at[:19]
    assert study.run().outcome == read_status(open_folder(study.out)).outcome == "done"


def test_a_revision_of_one_kind_of_problem_says_nothing_of_the_other(tmp_path):
    folder = open_folder(shutil.copytree(FORMAT_2 / "results", tmp_path / "results"))
    for day, by_kind in (("01", {"single-mode": {"vns": 1}}), ("02", {"multi-mode": {"vns": 1}})):
        launch = Launch(day, "name", {}, 1, f"2027-01-{day}", revisions_by_kind=by_kind)
        write_launch(folder, launch)
    hashes = folder.instances().to_pandas().set_index("instance").instance_hash

    when = last_launched(folder)
    assert when(hashes["chain"], "vns", 1) == "2027-01-01"
    assert when(hashes["ample"], "vns", 1) == "2027-01-02"
    assert when(hashes["ample"], "vns", 2) is None


def test_the_revisions_of_format_1_are_those_of_single_mode():
    folder = open_folder(WITH_EFFORT / "results")
    content_hash = folder.instances()["instance_hash"][0].as_py()
    assert last_launched(folder)(content_hash, "ga", 1).startswith("2026-12-24")


@pytest.mark.slow
def test_a_launch_with_nothing_to_run_changes_labels_and_a_merge_keeps_them(study):
    def texts(label, out, p_mut):
        study.configure(algorithms={"name": "ga", "p_mut": p_mut} | label)
        folder = open_folder(study.run(out).folder)
        return sorted(each.text for each in folder_labels([folder]).values())

    assert texts({"label": "GA {p_mut}"}, study.out, [0.1, 0.2]) == ["GA 0.1", "GA 0.2"]
    assert texts({"label": "Ours"}, study.out, 0.1) == ["GA 0.2", "Ours"]
    assert texts({}, study.out, 0.2) == ["Ours"]
    assert len(rd.load(study.out)) == 12
    assert texts({}, rd.merge(study.out, study.folder / "copy").folder, 0.2) == ["Ours"]
