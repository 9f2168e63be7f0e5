from pathlib import Path

import pytest

import rcpsp_dist as rd
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.storage.addresses import address


@pytest.mark.parametrize(
    ("given", "found"),
    [
        ("s3://lab/one/", "s3://lab/one"),
        ("S3://lab//one", "s3://lab/one"),
        (Path("s3://lab/one"), "s3://lab/one"),
        ("gs://lab", "gs://lab"),
        ("s3://lab/06:30/night-?", "s3://lab/06:30/night-?"),
        ("C:/results", Path("C:/results")),
        ("outputs/06:30/a", Path("outputs/06:30/a")),
        ("~/a", Path.home() / "a"),
    ],
)
def test_a_url_is_told_from_a_path(given, found):
    assert address(given) == found


@pytest.mark.parametrize(
    "url",
    [
        "az://lab/one",
        "https://me:hunter2@host/one",
        "s3://",
        "s3://lab/../one",
        "s3://key:hunter2@lab/one",
        "s3://key:hun/hunter2@lab/one",
        "s3://lab/one?secret_key=hunter2",
    ],
)
def test_any_other_url_is_refused_with_no_secret_repeated(study, monkeypatch, url):
    monkeypatch.chdir(study.signs)
    for use in (study.run, rd.load):
        with pytest.raises(rd.InputError, match="s3://BUCKET/PREFIX") as refusal:
            use(url)
        assert "hunter2" not in str(refusal.value)
    assert not list(study.signs.iterdir())


def test_a_folder_stays_where_it_is_when_the_working_directory_changes(tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path)
    folder = ResultsFolder("out")
    assert folder.path == Path("out")

    monkeypatch.chdir("elsewhere")
    assert folder.write("note", b"text") == tmp_path / "out" / "note"
    assert (tmp_path / "out" / "note").read_bytes() == b"text"
