import json
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

from rcpsp_dist.cli import app
from tests.results.test_upgrade import FORMAT_2
from tests.sweep.study import command, study  # noqa: F401


def test_it_names_what_fails_and_the_command_that_repeats_it():
    folder = str(FORMAT_2 / "results")
    shown = CliRunner().invoke(app, ["status", folder]).stdout
    assert (
        "4 runs failed: ValueError: too wide.\nSetting: mine:search width=9 schedules=100.\n"
        "Instances: chain and ample.\nTo run one alone: rcpsp-dist rerun "
    ) in shown
    assert shown.count(" f6c88df53cec\n") == 1


def test_watching_a_launch_that_has_ended_prints_its_status_once(monkeypatch):
    monkeypatch.setattr("rcpsp_dist.cli.status._PATIENCE_SECONDS", 0)
    flags = ["status", str(FORMAT_2 / "results"), "--format", "json"]
    watched = CliRunner().invoke(app, [*flags, "--watch"])
    assert json.loads(watched.stdout) == json.loads(CliRunner().invoke(app, flags).stdout)


@pytest.mark.slow
def test_watching_shows_news_in_a_log_and_on_a_terminal_until_the_launch_ends(study):  # noqa: F811
    study.configure(algorithms=study.mine(fault=[None, "raise"], pause=0.2), seeds=300)
    launch = study.launch("--in-process")
    launch.wait_until(lambda: len(study.rows()), "a row is stored")
    log = study.command("status", study.out, "--watch")
    screen, terminal = os.openpty()
    words = [sys.executable, "-m", "rcpsp_dist", "status", study.out, "--watch"]
    with subprocess.Popen(words, stdout=terminal, env=os.environ | {"TERM": "xterm"}) as view:
        os.close(terminal)
        drawn = b""
        while b"a launch is live" not in drawn:
            drawn += os.read(screen, 4096)
        log.wait_until(lambda: "Provisional" in log.stdout and "rerun" in log.stdout, "news")
        launch.process.terminate()
        while b"SIGTERM" not in drawn:
            drawn += os.read(screen, 4096)
    os.close(screen)

    assert view.returncode == 0
    assert b"\x1b[" in drawn
    lines = log.exits(0).stdout
    assert " of 1,200 runs done" in lines and " left." in lines and "SIGTERM" in lines
    assert "\x1b" not in lines


@pytest.mark.parametrize("has_earlier_launch", [False, True])
def test_watching_waits_for_a_launch(study, command, monkeypatch, has_earlier_launch):  # noqa: F811
    algorithms = {"name": "ga", "population": [4, 6]}
    if has_earlier_launch:
        study.configure(algorithms=algorithms, seeds=1)
        study.run()
    study.configure(algorithms=algorithms, seeds=2)
    launched = []
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: launched.append(study.run()))
    monkeypatch.setattr("rcpsp_dist.cli.status.time", clock)

    shown = command("status", study.out, "--watch")
    assert "Waiting up to 10 s for a launch in " in shown.stderr
    assert [str(launched[0].planned)] * 2 + ["0", "0"] in map(str.split, shown.stdout.splitlines())
    assert "Leaders on " in shown.stdout and "Provisional" not in shown.stdout


def test_watching_gives_up_on_a_folder_that_never_comes(study, command, monkeypatch):  # noqa: F811
    monkeypatch.setattr("rcpsp_dist.cli.status._PATIENCE_SECONDS", 0)
    assert "does not exist" in command("status", study.out, "--watch", status=2).stderr
