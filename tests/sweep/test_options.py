from datetime import date
from pathlib import Path

import pytest

from rcpsp_dist.problem import InputError
from rcpsp_dist.sweep.options import launch_options, output_folder, parse_duration


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("6h", 21600),
        ("1h30m", 5400),
        ("1H 30min", 5400),
        ("1.5d", 129600),
        ("90", 90),
        (0.5, 0.5),
        ("06:30:00", 23400),
    ],
)
def test_a_duration_is_read_as_people_write_it(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "0", "-1h", "6 hours", "1h30", "6:30", "5ms", "1,5h", "nan"])
def test_a_duration_that_is_unclear_is_refused(text):
    with pytest.raises(InputError, match="--max-time"):
        parse_duration(text)


def test_the_folder_is_named_after_the_experiment_or_the_day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    days = [date.today()]
    folder = output_folder("nights/{date}/{other}", "name")
    days.append(date.today())

    assert folder in [Path(f"nights/{day:%Y-%m-%d}/{{other}}") for day in days]
    assert output_folder(None, "name") == Path("outputs/name")


def test_a_file_is_no_folder_for_results(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is a file"):
        output_folder(tmp_path / "file" / "out", "name")


def test_a_name_that_the_locale_cannot_spell_is_refused():
    with pytest.raises(InputError, match="this locale cannot spell it"):
        output_folder(None, "\ud800")  # as "é" is to an ASCII locale


def test_a_flag_overrules_ray_address(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:1")
    assert launch_options(None, None, None, False).address == "127.0.0.1:1"
    assert launch_options("local", None, None, False).kind == "local"
    assert launch_options(None, None, None, True).kind == "in_process"
