import numpy as np
import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.convergence import mean_gaps
from rcpsp_dist.analysis.figures.hardness import by_hardness
from rcpsp_dist.analysis.figures.plot import plot
from rcpsp_dist.analysis.figures.request import GAP, Lines
from rcpsp_dist.analysis.figures.time_to_target import TimeToTarget
from rcpsp_dist.analysis.selection.runs import select
from tests.analysis.figures.experiments import (
    crashing,
    overshooting,
    sets_and_budgets,
    with_unknown_effort,
)
from tests.analysis.figures.reader import curves, legend
from tests.analysis.sweeps import NIGHT, simulate, write_folder


@pytest.mark.parametrize(
    ("kind", "value", "column", "scale"),
    [
        ("convergence", None, "gap_best_known", 1),
        ("convergence", "gap_critical_path", "gap_critical_path", 1),
        ("time-to-target", None, "hit_rate", 100),
    ],
)
@pytest.mark.slow
def test_a_curve_ends_at_the_summarys_figure(tmp_path, kind, value, column, scale):
    folder = write_folder(tmp_path, simulate(worse=[0, 1, 2, 3]).sample(frac=0.8, random_state=0))
    drawn = curves(plot(folder, kind, by="p_mut", value=value).axes[0])
    expected = scale * rd.summarize(folder, "p_mut")[column].to_numpy()
    assert list(drawn) == ["p_mut=0.1", "p_mut=0.3"]
    assert [points[-1, 1] for points in drawn.values()] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["convergence", "time-to-target"])
@pytest.mark.slow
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


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Seeds are uneven, and superseded rows lie among those that count."""
    runs = simulate(instances=12, worse=[1, 0.5, 0.2, 0]).sample(frac=0.9, random_state=0)
    old = runs.assign(revision=0, makespan=500, finished_at=NIGHT - pd.Timedelta(days=1))
    mixed = pd.concat([runs, old]).sample(frac=1, random_state=0)
    return write_folder(tmp_path_factory.mktemp("results"), mixed, part_rows=300)


@pytest.fixture(scope="module")
def part(folder):
    return Lines(select(folder), ["setting"]).parts[0]


def by_setting(runs, values):
    return values.groupby([runs["setting"], runs["instance"]]).mean().groupby("setting").mean()


def test_convergence_is_the_mean_of_the_best_so_far(folder, part):
    runs = rd.load(folder).query("revision == 1")
    (lines,) = mean_gaps(select(folder), [part], ["schedules"])
    for schedules, found in lines["schedules"].iloc[::-9].iterrows():
        best = runs["makespan"] + 5 * (runs["schedules"] > schedules)
        expected = by_setting(runs, 100 * (best / runs["best_known"] - 1))
        assert found.tolist() == pytest.approx(expected.tolist())


def test_time_to_target_keeps_misses_in_the_count(folder, part):
    runs = rd.load(folder).query("revision == 1")
    for seconds, found in TimeToTarget(part, {}, "seconds").curves.iloc[::-9].iterrows():
        there = (runs["makespan"] <= runs["target"]) & (runs["seconds"] <= seconds)
        assert found.tolist() == pytest.approx((100 * by_setting(runs, there)).tolist())


def test_bands_of_hardness_divide_the_instances(folder, part):
    bands = by_hardness(part, GAP)
    sizes = bands.index.get_level_values("size")
    assert (len(bands), sum(sizes)) == (5, 12)
    expected = rd.summarize(folder)["gap_best_known"]
    assert np.average(bands, axis=0, weights=sizes) == pytest.approx(expected.to_numpy())


def test_a_failed_run_is_a_miss_and_the_legend_warns_of_the_mean(tmp_path):
    folder = crashing(tmp_path)
    assert legend(plot(folder, "convergence")) == [
        "p_mut=0.1 (no schedule in 50 % of runs)",
        "p_mut=0.3",
    ]
    hits = curves(plot(folder, "time-to-target").axes[0])
    assert [points[-1, 1] for points in hits.values()] == pytest.approx([50, 50])


def test_by_default_the_gap_is_the_summarys(tmp_path):
    folder = write_folder(tmp_path, simulate().assign(best_known=None, target=None))
    assert plot(folder, "convergence").axes[0].get_ylabel() == "mean % over critical path"
    asked = plot(folder, "convergence", value="gap_best_known")
    assert asked.axes[0].get_ylabel() == "mean % over best found"


def test_published_results_are_marked_on_their_set_within_its_budget(tmp_path, caplog):
    folder = write_folder(tmp_path / "results", sets_and_budgets().query("max_schedules == 200"))
    (file := tmp_path / "published.csv").write_text(
        "method,instance_set,schedules,gap_critical_path\nA,J30,100,30\nA,J30,200,25\nA,J30,900,9\n"
    )
    figure = plot(folder, "convergence", value="gap_critical_path", published=file)
    assert curves(figure.axes[0])["A (published)"].tolist() == [[100, 30], [200, 25]]
    assert "A (published)" in set(legend(figure)) - set(curves(figure.axes[1]))
    assert "of the 480 instances of j30, so they cannot be compared" in caplog.text
    (marks,) = [line for line in figure.axes[0].lines if line.get_label() == "A (published)"]
    assert marks.get_markerfacecolor() == "none"
    plot(folder, "convergence", published=file)
    assert "no row gives gap_best_known" in caplog.text
