from concurrent.futures import ThreadPoolExecutor

import pytest

from rcpsp_dist.results import writer as timetable
from rcpsp_dist.results.folder import ResultsFolder
from tests.sweep.study import wait_for

NIGHT = 8 * 3600


def events_in_a_night(following):
    times = [1.0]
    while times[-1] < NIGHT:
        times.append(max(following(times[-1]), times[-1] + timetable.WRITE_SECONDS))
    return len(times)


@pytest.mark.parametrize(("place", "writes"), [("out", 14_400), ("s3://lab/one", 1_020)])
def test_a_night_takes_the_writes_and_files_that_the_docs_state(place, writes):
    folder = ResultsFolder(place)
    folder.held_since = 1.0
    night = timetable.Timetable(folder)
    assert events_in_a_night(night.next_write) == pytest.approx(writes, rel=0.01)
    assert events_in_a_night(night.next_closing) == pytest.approx(80, abs=2)


def test_an_old_launch_stores_rows_at_once_and_closes_their_part_when_it_ends(study, monkeypatch):
    monkeypatch.setattr(timetable, "_YOUTH_SECONDS", -NIGHT)
    monkeypatch.setattr(timetable, "WRITE_SECONDS", 0.0)
    folder = ResultsFolder(study.out)
    study.configure(algorithms=study.mine(pause=0.1), seeds=200)
    with ThreadPoolExecutor(1) as thread:
        launch = thread.submit(study.run)
        try:
            wait_for(lambda: len(folder.runs(["seed"])), "a row")
            assert not folder.files("runs")
        finally:
            study.sign("hurry")
    assert launch.result().done == len(study.rows()) == 400
    assert not folder.files("open")
