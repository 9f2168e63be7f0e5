import os
import subprocess
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).parents[2] / "scripts"


class Shell:
    """Runs a script in a scratch folder, with stand-ins for the commands that it calls."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "bin").mkdir()

    def stand_in(self, name, text):
        path = self.folder / "bin" / name
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)

    def run(self, script, *arguments, **variables):
        """`script` is a name in scripts/, or a full path."""
        path = f"{self.folder / 'bin'}{os.pathsep}{os.environ['PATH']}"
        shell = "bash" if str(script).endswith(".slurm") else "sh"
        return subprocess.run(
            [shell, SCRIPTS / script, *arguments],
            cwd=self.folder,
            env=os.environ | {"PATH": path} | variables,
            capture_output=True,
            text=True,
            timeout=120,
        )

    def lines(self, name):
        return (self.folder / name).read_text().splitlines()


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)
