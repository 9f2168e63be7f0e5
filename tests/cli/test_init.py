import pytest
from typer.testing import CliRunner

from rcpsp_dist import InputError
from rcpsp_dist.cli import app
from rcpsp_dist.experiment.config import read_experiment


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def init(*arguments):
    return CliRunner().invoke(app, ["init", *arguments], catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "file", "name"),
    [
        ([], "experiment.yaml", "experiment"),
        (["null"], "null.yaml", "null"),
        (["étude #1: v1.2"], "étude #1: v1.2.yaml", "étude #1: v1.2"),
        (["configs/mine.yml"], "configs/mine.yml", "mine"),
    ],
)
def test_the_config_works_as_written(arguments, file, name):
    assert file in init(*arguments).output
    experiment = read_experiment(file)
    assert (experiment.name, experiment.size) == (name, 160)


def test_a_file_is_never_overwritten(tmp_path):
    (tmp_path / "mine.yaml").write_text("precious")
    with pytest.raises(InputError, match=r"mine\.yaml exists already"):
        init("mine")
    assert (tmp_path / "mine.yaml").read_text() == "precious"


def test_a_name_that_run_would_refuse_is_refused(tmp_path):
    with pytest.raises(InputError, match="plain folder name"):
        init("..")
    assert not list(tmp_path.iterdir())
