import pytest

from rcpsp_dist import InputError
from rcpsp_dist.experiment.config import read_experiment
from tests.formats.samples import RCP

REQUIRED = {"instances": "project.rcp", "algorithms": "ga"}


@pytest.fixture
def read(tmp_path):
    """Reads the text as `c.yaml`, with any required key that it lacks added at its end."""
    (tmp_path / "project.rcp").write_text(RCP)

    def read(text="", *overrides, encoding="utf-8"):
        lacking = [f"\n{key}: {value}" for key, value in REQUIRED.items() if f"{key}:" not in text]
        (tmp_path / "c.yaml").write_bytes("".join([text, *lacking]).encode(encoding))
        return read_experiment(tmp_path / "c.yaml", overrides)

    return read


@pytest.fixture
def labels(read):
    return lambda *arguments: [setting.label for setting in read(*arguments).settings]


@pytest.fixture
def refusal(read, tmp_path):
    """The message that refuses the config, without the folder."""

    def refusal(*arguments):
        with pytest.raises(InputError) as error:
            read(*arguments)
        return str(error.value).replace(f"{tmp_path}/", "")

    return refusal
