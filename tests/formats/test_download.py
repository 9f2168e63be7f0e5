import pytest

from rcpsp_dist import read_instances
from rcpsp_dist.formats.collections.sets import MmlibSet, PsplibSet
from rcpsp_dist.formats.download import Downloader, DownloadError
from tests.formats.server import archive, serving, table

SET = PsplibSet("j3", classes=2, table="hrs")


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with serving(SET) as server:
        yield server


def fetch(server, folder, force=False, **options):
    downloader = Downloader(folder, server.url, pause=0, **options)
    return [fetched for _, fetched in downloader.fetch(server.wanted, force)]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_set_and_its_table_are_fetched_with_progress(server, tmp_path):
    steps = []
    fetch(server, tmp_path / "new", progress=lambda *step: steps.append(step))
    assert contents(tmp_path / "new") == {"j3.sm.zip": archive(SET), "j3hrs.sm": table(SET)}
    assert server.requests == [
        "/psplib/download_dataset.php?set=j3&mode=sm&format=zip",
        "/psplib/download_solution.php?set=j3&mode=sm&type=hrs",
    ]
    assert ("j3.sm.zip", len(archive(SET)), len(archive(SET))) in steps


def test_only_what_is_missing_or_damaged_is_fetched_again(server, tmp_path):
    fetch(server, tmp_path)
    assert fetch(server, tmp_path) == [False, False]
    (tmp_path / "j3.sm.zip").write_bytes(archive(SET)[:-50])
    assert fetch(server, tmp_path) == [True, False]
    assert fetch(server, tmp_path, force=True) == [True, True]


def test_a_passing_failure_is_tried_again(server, tmp_path):
    server.replies += [503, "half"]
    fetch(server, tmp_path)
    assert (tmp_path / "j3.sm.zip").read_bytes() == archive(SET)


def test_a_silent_server_times_out(server, tmp_path):
    server.replies += ["silence"] * 2
    with pytest.raises(DownloadError, match="timed out"):
        fetch(server, tmp_path, timeout=0.1, attempts=2)
    assert contents(tmp_path) == {}


@pytest.mark.parametrize(
    ("replies", "cause"),
    [
        ([404], "HTTP Error 404"),
        ([500] * 3, "HTTP Error 500"),
        (["half"] * 3, "the transfer broke off"),
        ([b"\n<html>Sign in</html>"], "a web page"),
        ([b""], "the archive is damaged"),
        ([archive(SET)[:900]], "the archive is damaged"),
        ([archive(SET, leave_out=1)], "lacks 1 of 20 instances, such as j31_1"),
        ([archive(PsplibSet("j4", 2, "hrs"))], "lacks 20 of 20"),
        ([archive(PsplibSet("j3", 2, "hrs", "mm"))], "lacks 20 of 20"),
        ([archive(SET), table(PsplibSet("j3", 2, "hrs", "mm"))], "lacks 20 of 20"),
        ([archive(SET), table(SET, leave_out=5)], "lacks 5 of 20"),
        ([archive(SET), table(SET)[:-1] + b"."], "expected a class"),
    ],
    ids=range(12),
)
def test_a_bad_reply_is_refused_and_spoils_nothing(server, tmp_path, replies, cause):
    fetch(server, tmp_path)
    before = contents(tmp_path)
    server.replies += replies
    with pytest.raises(DownloadError, match=cause):
        fetch(server, tmp_path, force=True)
    assert contents(tmp_path) == before
    assert not server.replies


def test_a_multi_mode_set_may_lack_its_infeasible_instances(server, tmp_path):
    server.wanted = wanted = PsplibSet("c15", 2, "opt", "mm")
    server.replies += [archive(wanted, leave_out=3), table(wanted, leave_out=3)]
    assert fetch(server, tmp_path) == [True, True]
    assert set(contents(tmp_path)) == {"c15.mm.zip", "c15opt.mm"}
    assert server.requests[1] == "/psplib/download_solution.php?set=c15&mode=mm&type=opt"


def test_a_set_of_mmlib_is_taken_out_of_the_library(server, tmp_path):
    server.wanted = wanted = MmlibSet("MMLIB5", "J5", 2)
    server.replies += [archive(wanted, leave_out=1), archive(wanted)[:300]]
    for cause in ("lacks 1 of 10 instances, such as J51_1", "the archive is damaged"):
        with pytest.raises(DownloadError, match=cause):
            fetch(server, tmp_path)
    assert fetch(server, tmp_path) + fetch(server, tmp_path) == [True, False]
    assert set(server.requests) == {"/psplib/MMLIB_v2_1.zip"}
    assert list(contents(tmp_path)) == ["MMLIB5.zip"]
    assert [each.name for each in read_instances(tmp_path)] == wanted.instance_names
