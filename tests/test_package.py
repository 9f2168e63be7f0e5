import subprocess
import sys

import pytest

import rcpsp_dist as rd


def test_every_public_name_can_be_imported():
    assert all(getattr(rd, name) for name in rd.__all__)
    with pytest.raises(AttributeError):
        _ = rd.no_such_name


@pytest.mark.parametrize("arguments", [["-c", "import rcpsp_dist"], ["-m", "rcpsp_dist", "--help"]])
def test_starting_up_loads_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "rcpsp_dist" in loaded
    assert not loaded & {"ray", "numba", "pandas", "scipy", "matplotlib"}
