"""Runs the real script and commands, in a copy of the checkout's scripts."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

import rcpsp_dist as rd

ROOT = Path(__file__).resolve().parents[2]
CONFIG = """
name: nightly
instances: {generate: {jobs: 8}}
algorithms: sampling
stop: {schedules: 1}
seeds: %d
"""


class Checkout:
    def __init__(self, root):
        self.root, self.nights = root, root / "outputs/nightly"
        for folder in ("scripts", "configs", ".venv/bin"):
            (root / folder).mkdir(parents=True)
        shutil.copy(ROOT / "scripts/nightly", root / "scripts")
        # The real scripts/run would install a .venv. Pages take long, so most are left out.
        command = f'exec "{sys.executable}" -m rcpsp_dist'
        self.script("scripts/run", f'{command} run --in-process "$@"')
        skip = "case $1 in report) exit ;; trend) [ -e draw ] || exit 0 ;; esac"
        self.script(".venv/bin/rcpsp-dist", f'{skip}\n{command} "$@"')

    def script(self, name, text):
        (self.root / name).write_text(f"#!/bin/sh\n{text}\n")
        (self.root / name).chmod(0o755)

    def nightly(self, *arguments, night=""):
        (self.root / "configs/nightly.yaml").write_text(CONFIG % 3)
        return subprocess.run(
            [self.root / "scripts/nightly", *arguments],
            env=os.environ | {"NIGHT": night},
            capture_output=True,
            text=True,
            check=False,
        )

    def states(self):
        return [path.read_text().strip() for path in sorted(self.nights.glob("*/state"))]


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path / "my checkout")


@pytest.mark.slow
def test_a_fault_is_reported_each_night_until_it_is_accepted(checkout):
    first = checkout.nightly(night="2026-01-01")
    assert (first.returncode, first.stdout, first.stderr) == (0, "", "")
    shutil.copytree(checkout.nights / "2026-01-01", checkout.nights / "2025-12-31")
    # A night with no state, as from before there were states. Later nights are copies of it.
    rd.run(yaml.safe_load(CONFIG % 2), checkout.nights / "2026-01-02", in_process=True)
    checkout.script(
        "scripts/run", 'cd outputs/nightly/2026-01-02; cp -R runs launches inst* "../../../$3"'
    )

    again = checkout.nightly(night="2026-01-03")
    assert again.returncode == 1
    assert "Missing: 1 run" in again.stdout.partition("The end of ")[0]
    assert "compared with 2026-01-01, the last good one" in again.stdout
    assert "scripts/nightly --accept 2026-01-03" in again.stdout

    assert checkout.nightly("--accept").returncode == 0
    (checkout.root / "draw").touch()
    assert checkout.nightly(night="2026-01-04").returncode == 0
    assert checkout.states() == ["good", "good", "bad", "accepted", "good"]
    page = (checkout.nights / "index.html").read_text()
    assert "Each night against 2026-01-03" in page
    assert all(f'href="./2026-01-0{day}' in page for day in range(1, 5))


def test_a_night_that_was_cut_off_keeps_its_folder_for_a_while(checkout):
    checkout.script("scripts/run", 'echo "$3" >>folders; exit 143')
    assert checkout.nightly(night="2001-01-01").returncode == 143
    checkout.nightly()
    os.utime(checkout.nights / "2001-01-01/state", (0, 0))
    checkout.nightly()
    first, retry, later = (checkout.root / "folders").read_text().split()
    assert first == retry == "outputs/nightly/2001-01-01" != later


@pytest.mark.parametrize(
    ("arguments", "night", "message"),
    [(["--accept"], "", "no night with runs to accept"), ([], "../x", "NIGHT must be a date")],
)
def test_a_bad_request_changes_nothing(checkout, arguments, night, message):
    refused = checkout.nightly(*arguments, night=night)
    assert refused.returncode == 2
    assert message in refused.stderr
    assert not checkout.nights.exists()
