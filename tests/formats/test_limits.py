import pytest

from rcpsp_dist import InputError, read_instances
from rcpsp_dist.formats import limits
from rcpsp_dist.formats.collections import archives
from tests.formats.collections.test_gather import INSTANCES, pack
from tests.formats.samples import DZN, MM, RCP, SM, edited


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (RCP, "5 2\n", "999999999 2\n", "999,999,999 jobs are over the limit of 50,000"),
        (RCP, "5 2\n", "5 1001\n", "1,001 resources are over the limit of 1,000"),
        (SM, "):  5", "):  50001", "50,001 jobs are over the limit"),
        (DZN, "n_tasks = 5", "n_tasks = 50001", "50,001 jobs are over the limit"),
        (DZN, "{5}", "5..999999999999", "precedences are over the limit of 2,000,000"),
        (RCP, "3 2 1 1 4", "1000000000 2 1 1 4", "over the limit of 1,000,000,000"),
        (RCP, "5 2\n", "2000 600\n", "1,200,000 demands are over the limit"),
        (DZN, "d = [", "d = [" + "1," * 50_000, "over the limit of 50,000 entries"),
        (MM, "4 1 0\n", "4 101 0\n", "101 modes of one job are over the limit of 100"),
    ],
    ids=range(9),
)
def test_a_size_past_its_limit_is_refused(refusal, text, old, new, message):
    assert message in refusal(edited(text, old, new))


def test_an_overlong_file_is_refused(refusal):
    assert "limit of 16 MiB" in refusal(RCP + " " * limits.MAX_FILE_BYTES)
    assert "limit of 500,000 lines" in refusal("\n" * limits.MAX_LINES + RCP)


def test_an_overlong_file_in_an_archive_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"p\.rcp: the file is over the limit of 16 MiB"):
        read_instances(pack(tmp_path / "set.zip", {"p.rcp": RCP + " " * limits.MAX_FILE_BYTES}))


@pytest.mark.parametrize("container", ["set.zip", "set.tgz"])
@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_ARCHIVE_FILES"])
def test_an_archive_past_a_limit_is_refused(tmp_path, monkeypatch, container, limit):
    monkeypatch.setattr(archives, limit, 3)
    with pytest.raises(InputError, match="over the limit"):
        read_instances(pack(tmp_path / container, INSTANCES))
