import json
from pathlib import Path

import pytest

from tests.cli.test_run import command  # noqa: F401
from tests.sweep.study import study  # noqa: F401
from tests.tuning.study import configure

# ruff: noqa: F811

pytestmark = pytest.mark.slow

SHIPPED = Path(__file__).parents[2] / "configs" / "tune.yaml"


def test_json_is_one_object_and_the_log_tells_of_each_round(study, command):
    configure(study, runs=40)
    flags = ["--out", study.out, "--in-process", "--format", "json", "--set", "tune.seed=3"]
    launch = command("tune", study.config, *flags)
    printed = json.loads(launch.stdout)

    assert printed["algorithm"] == "mine:search"
    assert set(printed["parameters"]) == {"signs", "tries", "idle", "most"}
    assert printed["runs"] == len(study.rows()) - 48 <= 40
    assert Path(printed["best_config"]) == study.out / "best.yaml"
    assert "round 2: " in launch.stderr


def test_with_no_winner_it_says_why_and_exits_1(study, command):
    configure(study, runs=10)
    study.sign("broken")
    launch = command("tune", study.config, "--out", study.out, "--in-process", status=1)

    assert "error: every setting failed" in launch.stderr
    assert launch.stdout == ""


def test_a_dry_run_shows_the_ranges_and_writes_nothing(study, command):
    flags = ["--out", study.out, "--dry-run"]
    shown = command("tune", SHIPPED, *flags).stdout

    assert "multiples of 2 from 4 to 500" in shown
    assert not study.out.exists()
