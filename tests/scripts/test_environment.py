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


# A Python that notes which installer gets the package, and with which index.
INSTALLING = """
case "$*" in
"-m venv "*) mkdir -p "$3/bin" && cp "$0" "$3/bin/python" ;;
"-m pip config list") printf '%s\\n' "$SETTINGS" ;;
*" -e "*) echo "$2 $UV_INDEX_URL" >>installers; [ "$2" != "$BROKEN" ] ;;
esac
"""
MIRRORS = """\
:env:.index-url='http://b.test/?a=1'
global.index-url='http://a.test'
global.timeout='9'
"""


@pytest.mark.parametrize(
    ("variables", "installers"),
    [
        ({}, ["uv "]),
        ({"SETTINGS": MIRRORS}, ["uv http://b.test/?a=1"]),
        ({"SETTINGS": "global.extra-index-url='http://a.test'"}, ["pip "]),
        ({"SETTINGS": "install.no-index='1'", "WITH_UV": "1"}, ["uv "]),
        ({"WITH_UV": "0"}, ["pip "]),
        ({"BROKEN": "uv"}, ["uv ", "pip "]),
    ],
)
def test_uv_installs_unless_it_would_ignore_pips_settings(shell, variables, installers):
    shutil.copytree(ROOT / "scripts", shell.folder / "scripts")
    shutil.copy(ROOT / "pyproject.toml", shell.folder)
    shell.stand_in("python3", INSTALLING)
    unset = dict.fromkeys(
        ["PYTHON", "WITHOUT_RAY", "WITH_UV", "UV_INDEX_URL", "UV_DEFAULT_INDEX"], ""
    )
    done = shell.run(shell.folder / "scripts" / "run", "a.yaml", **unset | variables)

    assert done.returncode == 0, done.stderr
    assert shell.lines("installers") == installers
