import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.gantt import gantt_figure
from rcpsp_dist.analysis.report.gantt_file import check_chart_path, write_gantt

INSTANCE = rd.Instance([3, 0, 4, 2], [[1], [9], [2], [2]], [3], [[], [], [3], []], "$a^$ <b>")
STARTS = [1, 0, 0, 4]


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
