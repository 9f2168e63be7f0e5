import secrets

import pytest

from tests.results.s3 import BUCKET, s3_server
from tests.sweep.study import study  # noqa: F401


@pytest.fixture(scope="session")
def s3_for_all(tmp_path_factory):
    pytest.importorskip("moto")
    with s3_server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture
def s3(s3_for_all, monkeypatch):
    for name, value in s3_for_all.variables.items():
        monkeypatch.setenv(name, value)
    return s3_for_all


@pytest.fixture
def url(s3):
    """An empty place in the bucket."""
    return f"s3://{BUCKET}/{secrets.token_hex(4)}/une étude"


@pytest.fixture(params=["disk", pytest.param("bucket", marks=pytest.mark.slow)])
def place(request, tmp_path):
    """An empty place of either kind."""
    return request.getfixturevalue("url") if request.param == "bucket" else tmp_path / "results"
