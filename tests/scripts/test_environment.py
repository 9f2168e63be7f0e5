import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# A Python whose pip finds no Ray.
PYTHON = """
case "$*" in
-V) echo Python 3.99.0 ;;
"-m venv "*) mkdir -p "$3/bin" && cp "$0" "$3/bin/python" ;;
*" install "*) echo "ERROR: No matching distribution found for ray>=2.52" >&2; exit 1 ;;
esac
"""


@pytest.mark.parametrize("was_there", [False, True])
def test_without_a_wheel_of_ray_it_says_what_to_do_and_removes_only_its_own_venv(shell, was_there):
    shutil.copytree(ROOT / "scripts", shell.folder / "scripts")
    shutil.copy(ROOT / "pyproject.toml", shell.folder)
    shell.stand_in("python3", PYTHON)
    if was_there:
        (shell.folder / ".venv").mkdir()
    done = shell.run(shell.folder / "scripts" / "run", "a.yaml", PYTHON="", WITHOUT_RAY="")

    assert done.returncode == 1
    assert "error: Ray has no wheel for Python 3.99.0 on " in done.stderr
    assert "WITHOUT_RAY=1" in done.stderr
    assert (shell.folder / ".venv").exists() == was_there
