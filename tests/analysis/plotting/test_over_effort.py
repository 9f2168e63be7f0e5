import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.plotting.api import plot
from tests.analysis.figures.reader import curves, legend
from tests.analysis.plotting.experiments import overshooting, with_unknown_effort
from tests.analysis.sweeps import simulate, write_folder


@pytest.mark.parametrize(
    ("kind", "value", "column", "scale"),
    [
        ("convergence", None, "gap_best_known", 1),
        ("convergence", "gap_critical_path", "gap_critical_path", 1),
        ("time-to-target", None, "hit_rate", 100),
    ],
)
def test_a_curve_ends_at_the_summarys_figure(tmp_path, kind, value, column, scale):
    folder = write_folder(tmp_path, simulate(worse=[0, 1, 2, 3]).sample(frac=0.8, random_state=0))
    drawn = curves(plot(folder, kind, by="p_mut", value=value).axes[0])
    expected = scale * rd.summarize(folder, "p_mut")[column].to_numpy()
    assert list(drawn) == ["p_mut=0.1", "p_mut=0.3"]
    assert [points[-1, 1] for points in drawn.values()] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["convergence", "time-to-target"])
def test_nothing_is_drawn_against_unknown_effort(tmp_path, kind, caplog):
    folder = write_folder(tmp_path, with_unknown_effort())
    figure = plot(folder, kind)
    assert legend(figure) == list(curves(figure.axes[0]))
    assert [name.split()[0] for name in legend(figure)] == ["ga", "ga"]
    assert "Not drawn against schedules: solver" in caplog.text
    with pytest.raises(rd.InputError, match=r"schedules are unknown.*--measure seconds"):
        plot(folder, kind, where="algorithm=solver", measure="schedules")
    assert plot(folder, kind, where="algorithm=solver").axes[0].get_xlabel() == "seconds"


def test_only_what_a_run_had_at_its_limit_is_drawn(tmp_path):
    folder = write_folder(tmp_path, overshooting())
    gaps = curves(plot(folder, "convergence").axes[0])
    assert gaps["p_mut=0.1"][-1] == pytest.approx([1, 25])
    assert gaps["p_mut=0.3"][-1] == pytest.approx([1, 12.5])
    assert not curves(plot(folder, "time-to-target").axes[0])["p_mut=0.1"][:, 1].any()


def test_a_line_that_lacks_instances_says_so(tmp_path):
    runs = simulate(4, 2, [0.1, 0.3], [20]).query("p_mut == 0.1 or instance == 'j30_1'")
    figure = plot(write_folder(tmp_path, runs), "convergence")
    assert legend(figure) == ["p_mut=0.1", "p_mut=0.3 (on 25 % of the instances)"]
