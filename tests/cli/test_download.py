import pytest
from typer.testing import CliRunner

from rcpsp_dist import InputError
from rcpsp_dist.cli import app
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.formats.collections.sets import PSPLIB_SETS
from tests.formats.server import serving

CONFIG = {"instances": {"set": "j30"}, "algorithms": "ga"}


@pytest.fixture
def server(tmp_path, monkeypatch):
    with serving(PSPLIB_SETS["j30"]) as server:
        monkeypatch.setenv("no_proxy", "*")
        monkeypatch.setenv("RCPSP_DIST_DATA", str(tmp_path / "data"))
        yield server


def download(name, url):
    return CliRunner().invoke(app, ["download", name, "--base-url", url], catch_exceptions=False)


@pytest.mark.slow
def test_the_command_that_a_missing_set_names_makes_it_usable(server):
    with pytest.raises(InputError, match="`rcpsp-dist download j30`"):
        read_experiment(CONFIG)
    assert download("J30", server.url).exit_code == 0
    assert [case.best_known for case in read_experiment(CONFIG).cases] == [12] * 480


def test_a_failure_names_the_address_and_exits_1(server):
    server.replies.append(404)
    result = download("j30", server.url)
    assert result.exit_code == 1
    assert server.url in result.output


def test_bad_arguments_are_refused_before_any_request(server):
    with pytest.raises(InputError, match="only j30, j60, j90, j120"):
        download("j31", server.url)
    with pytest.raises(InputError, match="the base URL must look like"):
        download("j30", server.url.removeprefix("http://"))
    assert not server.requests
