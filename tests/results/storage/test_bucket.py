import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import fs

import rcpsp_dist as rd
from rcpsp_dist.results.errors import DamagedFileError
from rcpsp_dist.results.failures import Failure, append_failures, read_failures
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.merge import merge
from rcpsp_dist.results.status import read_status
from rcpsp_dist.results.storage import bucket, lease, retrying
from rcpsp_dist.results.verification import verify_folder
from rcpsp_dist.sweep.recorder import Recorder
from tests.analysis.sweeps import simulate, write_folder
from tests.results.s3 import KEY, ONLY_IF_MISSING, SECRET, proxy_that_can_hang
from tests.results.test_folder import FORMAT_1
from tests.sweep.study import INCIDENTAL, generated, wait_for

pytestmark = pytest.mark.slow


def essentials(place):
    return open_folder(place).runs().drop_columns(INCIDENTAL).sort_by("run_id").to_pylist()


def test_a_launch_that_was_killed_resumes_to_the_rows_of_a_calm_one(study, url):
    study.configure(algorithms=study.mine(fault=[None, "raise", "hang"]))
    first = study.command("run", study.config, "--out", url, "--in-process")
    folder = ResultsFolder(url)
    first.wait_until(lambda: list(read_failures(folder)), "a row and a failure are stored")
    assert read_status(folder).live
    first.process.kill()
    first.process.wait()

    status = read_status(folder)
    assert (status.folder, status.outcome, status.done, status.failed) == (url, "killed", 1, 1)
    study.sign("mended")
    assert study.run(url).done == study.searched() == 18
    assert essentials(url) == study.undisturbed_rows()
    assert len(pd.read_parquet(folder.for_pandas("runs"))) == 18
    assert not (study.folder / "s3:").exists()


def test_two_launches_that_overlap_lose_no_row(study, place, monkeypatch):
    monkeypatch.setattr(lease, "hold", lambda _: nullcontext())
    together, enter = threading.Barrier(2), Recorder.__enter__
    monkeypatch.setattr(Recorder, "__enter__", lambda self: (together.wait(60), enter(self))[1])
    configs = [
        {"instances": generated(count), "algorithms": "ga", "stop": {"iterations": 2}, "seeds": 3}
        for count in (2, 3)
    ]
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda config: rd.run(config, place, in_process=True), configs))

    folder = open_folder(place)
    assert sorted(map(len, folder.tables())) == [6, 9]
    assert len(rd.load(place)) == rd.summarize(place).runs.sum() == 9
    verdict = verify_folder(folder)
    assert verdict.repeated == len(verdict.faults) == 6
    assert not verify_folder(open_folder(merge(place, study.folder / "all").folder)).faults


def test_a_store_that_fails_for_a_while_costs_no_row(study, s3, url, monkeypatch, caplog):
    monkeypatch.setattr(retrying, "BRIEF_SECONDS", 0.0)
    write = Recorder._write

    def write_into_an_outage(recorder, close=True):
        if not recorder.done or caplog.text.count("is tried again"):
            return write(recorder)
        with ThreadPoolExecutor(1) as thread, s3.failing():
            writing = thread.submit(write, recorder)
            wait_for(lambda: writing.done() or "is tried again" in caplog.text, "the warning")
        return writing.result()

    monkeypatch.setattr(Recorder, "_write", write_into_an_outage)
    assert study.run(url).outcome == "done"
    assert essentials(url) == study.undisturbed_rows()
    assert "is tried again" in caplog.text and "works again" in caplog.text
    assert KEY not in caplog.text and SECRET not in caplog.text


def test_rows_that_the_store_never_takes_are_kept_on_the_disk(study, s3, url, monkeypatch):
    monkeypatch.chdir(study.folder)
    monkeypatch.setattr(retrying, "PATIENT_SECONDS", 0.2)
    write = Recorder._write

    def write_into_an_outage(recorder, close=True):
        if recorder.done == 12:
            with s3.failing():
                write(recorder)

    monkeypatch.setattr(Recorder, "_write", write_into_an_outage)
    with pytest.raises(OSError, match=r"cannot write s3://.*rescued-.* has the 12 rows") as failure:
        study.run(url)
    monkeypatch.setattr(Recorder, "_write", write)

    message = read_status(open_folder(url)).message
    assert message == str(failure.value)
    assert KEY not in message and SECRET not in message
    merged = merge([url, "outputs/rescued-*"], "all")
    assert essentials(merged.folder) == study.undisturbed_rows()


def test_what_waiting_cannot_mend_is_said_at_once(study, s3, url):
    with pytest.raises(rd.InputError, match="no such bucket"):
        study.run("s3://nowhere/one")
    with pytest.raises(rd.InputError, match="does not exist"):
        rd.load(url)
    before = len(s3.requests())
    with s3.failing(403, "AccessDenied"), pytest.raises(rd.InputError, match="check the keys"):
        rd.load(url)
    assert len(s3.requests()) - before <= 2


def test_a_glob_and_a_wrong_level_work_as_on_a_disk(url):
    nights = [merge(FORMAT_1, f"{url}/nights/{day}").folder for day in ("01", "02")]
    for pattern in ("nights/*", "n*/0[12]", "**"):
        assert rd.load(f"{url}/{pattern}", ["folder"]).folder.unique().tolist() == nights
    assert open_folder(f"{nights[0]}/runs/").path == nights[0]
    with pytest.raises(rd.InputError, match=f"did you mean {nights[0]} or"):
        open_folder(f"{url}/nights")


def test_a_damaged_part_is_set_aside(url):
    folder = open_folder(merge(FORMAT_1, url).folder)
    (name,) = folder.files("runs")
    folder.write(name, b"PAR1 and no more")
    with pytest.raises(DamagedFileError, match=f"{url}/{name}"):
        rd.load(url)

    assert folder.set_aside(name) == f"{url}/{name}".replace("runs", "damaged")
    assert folder.read(name.replace("runs", "damaged")) == b"PAR1 and no more"
    assert rd.load(url).empty


def test_a_long_log_of_errors_is_not_uploaded_over_and_over(s3, url):
    folder, before = ResultsFolder(url), len(s3.requests())
    failures = [
        Failure(str(n), "id", "now", "a", "hash", "ga", n, "", "x" * 10**5) for n in range(20)
    ]
    for failure in failures:
        append_failures(folder, [failure])

    assert list(read_failures(folder)) == failures
    assert 10**5 < max(request["bytes"] for request in s3.requests()[before:]) < 10**6


def test_each_part_is_downloaded_once_however_often_it_is_read(s3, url, tmp_path):
    folder = open_folder(merge(write_folder(tmp_path, simulate(), part_rows=20), url).folder)
    before = len(s3.requests())
    assert len(folder.runs(["seed"])) == len(folder.runs(["makespan"])) == 240

    downloads = [each["path"] for each in s3.requests()[before:] if each["method"] == "GET"]
    assert sum(".parquet" in path for path in downloads) == 12


# Arrow's own time-out is out of reach, so only our giving up can end it.
WITH_SHORT_WAITS = """
from rcpsp_dist.cli import main
from rcpsp_dist.results.storage import providers, retrying
retrying.SILENT_SECONDS = retrying.STOPPING_SECONDS = 1.0
providers._TIMEOUTS["request_timeout"] = 3600
main()
"""


def test_a_store_that_hangs_gets_a_warning_and_does_not_delay_a_stop(study, s3, url, monkeypatch):
    study.configure(algorithms=study.mine(pause=0.05), seeds=5000)
    with proxy_that_can_hang(s3) as (variables, hanging):
        flags = ("run", study.config, "--out", url, "--in-process")
        launch = study.spawn(sys.executable, "-c", WITH_SHORT_WAITS, *flags, env=variables)
        launch.wait_until(ResultsFolder(url).parts, "a row is stored")
        hanging.set()
        warnings = launch.stderr.count("has not answered")
        launch.wait_until(lambda: launch.stderr.count("has not answered") > warnings, "a warning")
        launch.process.terminate()
        launch.exits(1)

    monkeypatch.chdir(study.folder)
    assert 0 <= study.searched() - merge([url, "outputs/rescued-*"], "all").runs <= 1
    for folder in (url, "all"):
        status = read_status(open_folder(folder))
        assert (status.outcome, "does not answer" in status.message) == ("aborted", True)


def test_a_store_that_denies_missing_keys_works(study, s3, url):
    with s3.failing(403, ONLY_IF_MISSING):
        with pytest.raises(rd.InputError, match="does not exist"):
            rd.load(url)
        assert study.run(url).done == len(rd.load(url)) == read_status(open_folder(url)).done == 12
        ResultsFolder(url).remove("best.yaml")


def test_another_store_than_amazon_s_gets_no_checksums(s3, url):
    before = len(s3.requests())
    ResultsFolder(url).write("note", b"text")
    assert {tuple(request["checksums"]) for request in s3.requests()[before:]} == {()}
    assert "AWS_REQUEST_CHECKSUM_CALCULATION" not in os.environ


class LikeGoogle:
    """A disk that lists no implicit folders, and whose downloads first raise the `errors`."""

    def __init__(self, root):
        self.errors = []
        self._files = fs.SubTreeFileSystem(str(root), fs.LocalFileSystem())

    def get_file_info(self, wanted):
        found = self._files.get_file_info(wanted)
        return [info for info in found if info.is_file] if isinstance(found, list) else found

    def open_input_file(self, key):
        if self.errors:
            raise self.errors.pop()
        return self._files.open_input_file(key)


@pytest.fixture
def google(tmp_path, monkeypatch):
    files = LikeGoogle(tmp_path)
    monkeypatch.setattr(bucket, "file_system", lambda *_: files)
    return files


def test_a_glob_finds_folders_that_a_listing_does_not_show(google, tmp_path):
    for day in ("01", "02"):
        merge(FORMAT_1, tmp_path / "lab" / "nights" / day)
    for pattern in ("nights/*", "n*/0[12]", "**"):
        found = rd.load(f"gs://lab/{pattern}", ["folder"]).folder.unique().tolist()
        assert found == ["gs://lab/nights/01", "gs://lab/nights/02"]


@pytest.mark.parametrize("error", [ValueError, pa.ArrowException, FileNotFoundError])
def test_a_lease_whose_download_fails_is_not_taken_for_absent(google, tmp_path, error, monkeypatch):
    with ResultsFolder(tmp_path / "lab" / "one").held():
        google.errors = [error("no luck")] * 2
        assert ResultsFolder("gs://lab/one").is_held()

        monkeypatch.setattr(retrying, "BRIEF_SECONDS", 0.0)
        google.errors = [error("no luck")]
        with pytest.raises(rd.InputError, match="cannot read gs://lab/one: the store has failed"):
            ResultsFolder("gs://lab/one").is_held()
