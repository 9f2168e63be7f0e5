import errno
import os

import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

from rcpsp_dist.cli import app
from rcpsp_dist.problem import InputError
from rcpsp_dist.results.errors import WriteError
from tests.analysis.sweeps import simulate, write_folder


def run(*arguments):
    return CliRunner().invoke(app, ["plot", *map(str, arguments)], catch_exceptions=False)


def test_it_writes_a_png_at_print_resolution_and_prints_its_path(tmp_path):
    folder, out = write_folder(tmp_path / "results", simulate()), tmp_path / "new" / "a.png"
    assert run("heat-map", folder, "--out", out, "--size", "2.5x2").stdout == f"{out}\n"
    assert imread(out).shape[:2] == (1200, 1500)


def test_its_options_reach_the_figure(tmp_path):
    folders = [write_folder(tmp_path / str(p), simulate(p_mut=[p])) for p in (0.1, 0.3)]
    run(
        *("convergence", *folders, "--out", tmp_path / "a.svg", "--no-title"),
        *("--by", "p_mut", "--where", "population=20", "--rename", "p_mut=0.3=Ours"),
        *("--measure", "seconds", "--value", "gap_critical_path"),
    )
    svg = (tmp_path / "a.svg").read_text()
    for label in ("p_mut=0.1", "Ours", "seconds", "mean % over critical path"):
        assert f">{label}</text>" in svg
    assert ">j30" not in svg


@pytest.mark.slow
@pytest.mark.parametrize("full", ["tempfile.TemporaryFile", "os.fsync"], ids=["at once", "later"])
@pytest.mark.parametrize(
    "command", ["report a", "plot heat-map a --out a.pdf", "trend a a --page a.html"]
)
def test_a_full_disk_is_no_bad_input(tmp_path, monkeypatch, command, full):
    def refuse(*arguments, **options):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_folder(tmp_path / "a", simulate(1, 1, [0.1], [20]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(full, refuse)
    with pytest.raises(WriteError, match=r"cannot write .*: No space left") as error:
        CliRunner().invoke(app, command.split(), catch_exceptions=False)
    assert isinstance(error.value, InputError), "as which Python callers catch it"
