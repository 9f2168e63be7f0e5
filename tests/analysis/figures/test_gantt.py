import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.gantt import Gantt
from rcpsp_dist.analysis.figures.layout import Size
from rcpsp_dist.analysis.figures.plot import plot
from rcpsp_dist.analysis.report.gantt_file import check_chart_path, write_gantt
from rcpsp_dist.problem import MultiModeInstance
from tests.analysis.figures.experiments import overshooting
from tests.analysis.figures.reader import faults, legend, titles
from tests.analysis.sweeps import simulate, write_folder

INSTANCE = rd.Instance([3, 0, 4, 2], [[1], [9], [2], [2]], [3], [[], [], [3], []], "$a^$ <b>")
STARTS = [1, 0, 0, 4]


def gantt_figure(instance, starts, modes=None):
    return Gantt(instance, starts, modes).chart().figure(Size(9))


def test_it_shows_each_jobs_mode_and_the_use_of_the_stocks():
    instance = MultiModeInstance(
        durations=[[2, 4], [3], [1, 2, 5]],
        demands=[[[2], [1]], [[1]], [[1], [1], [1]]],
        capacities=[2],
        successors=[[2], [], []],
        consumptions=[[[5], [1]], [[2]], [[9], [4], [3]]],
        stocks=[7],
    )
    figure = gantt_figure(instance, [0, 1, 4], [1, 0, 2])
    jobs, _, stock = figure.axes
    bars = [tuple(bar.get_extents().intervalx) for bar in jobs.collections[0].get_paths()]
    numbers = [label.get_text() for label in jobs.get_yticklabels()]
    assert dict(zip(numbers, bars, strict=True)) == {
        "1 (2)": (0, 4),
        "2 (1)": (1, 4),
        "3 (3)": (4, 9),
    }
    assert (legend(figure), faults(figure)) == (["mode 1", "mode 2", "mode 3"], [])
    (profile,) = stock.collections[0].get_paths()
    use = [sum(profile.contains_point((t + 0.5, n + 0.5)) for n in range(9)) for t in range(6)]
    assert (use, stock.texts[0].get_text()) == ([1, 3, 3, 3, 6, 6], "6 of 7 used")


def test_bars_and_profile_follow_the_schedule():
    jobs, resource = gantt_figure(INSTANCE, STARTS).axes
    bars = [tuple(bar.get_extents().intervalx) for bar in jobs.collections[0].get_paths()]
    numbers = [label.get_text() for label in jobs.get_yticklabels()]
    assert dict(zip(numbers, bars, strict=True)) == {"3": (0, 4), "1": (1, 4), "4": (4, 6)}
    (profile,) = resource.collections[0].get_paths()
    use = [sum(profile.contains_point((t + 0.5, n + 0.5)) for n in range(9)) for t in range(7)]
    assert use == [2, 3, 3, 3, 2, 2, 0]


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.svg", b"<?xml"), ("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("new/a.html", b"<!doctype")],
)
@pytest.mark.slow
def test_the_suffix_chooses_the_format(tmp_path, name, start):
    write_gantt(INSTANCE, STARTS, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(("jobs", "resources", "panels"), [(1, 0, 1), (2000, 30, 9)])
def test_the_chart_keeps_to_a_page_at_any_size(jobs, resources, panels):
    instance = rd.Instance([1] * jobs, [[1] * resources] * jobs, [1] * resources, [[]] * jobs)
    figure = gantt_figure(instance, range(jobs))
    assert len(figure.axes) == panels
    assert figure.get_figheight() < 22


def test_a_path_that_will_not_do_is_refused(tmp_path):
    with pytest.raises(rd.InputError, match=r"must end in one of \.svg"):
        check_chart_path(tmp_path / "a.txt")
    (tmp_path / "file").touch()
    with pytest.raises(rd.InputError, match="cannot be written"):
        check_chart_path(tmp_path / "file" / "a.svg")


def test_it_draws_the_best_run_on_the_instance_asked_for(tmp_path, caplog):
    runs = simulate(worse=9)
    runs.loc[73, "makespan"] = 47
    figure = plot(write_folder(tmp_path, runs), "gantt", where="instance=j30_2")
    assert titles(figure)[0].startswith("j30_2: makespan")
    assert "population=40 iterations=1000 target=best_known with seed 3." in caplog.text


def test_a_schedule_found_after_the_limit_gives_way_or_is_named_so(tmp_path, caplog):
    runs = overshooting()
    runs["trace_makespan"] = [[41, 40], [41, 40], [50, 45], [50, 45]]
    folder = write_folder(tmp_path, runs)
    plot(folder, "gantt")
    assert "found by ga p_mut=0.3 population=20 seconds=1 with seed" in caplog.text
    plot(folder, "gantt", where="p_mut=0.1")
    assert ", after its time limit." in caplog.text
