import shlex
import shutil

from typer.testing import CliRunner

from rcpsp_dist.cli import app
from tests.results.test_folder import FORMAT_1


def command(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status
    return result.stdout


def test_the_remedy_that_verify_names_for_runs_stored_twice_works(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (part,) = shutil.copytree(FORMAT_1, tmp_path / "my runs").glob("runs/*")
    shutil.copy(part, part.with_stem("copy"))

    complaint = command("verify", "my runs", status=1)
    assert "Stored more than once: 12 runs" in complaint
    _, *remedy = shlex.split(complaint.split("`")[1])

    assert command(*remedy).startswith("NEW_DIR has 12 runs. Left out: 12 repeated rows")
    assert "checked: 12. All are feasible" in command("verify", "NEW_DIR")
