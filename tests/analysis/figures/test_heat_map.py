import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.plot import plot
from tests.analysis.figures.experiments import crashing, sets_and_budgets, with_unknown_effort
from tests.analysis.figures.reader import curves, legend, titles
from tests.analysis.sweeps import simulate, write_folder


def cells(ax):
    return [label.get_text() for label in ax.texts]


def test_a_heat_map_has_each_instances_ert_or_else_the_hit_rate(tmp_path, caplog):
    runs = simulate(3, 20, noise=0.4)
    unsolved = (runs["p_mut"] == 0.3) & (runs["population"] == 40) & (runs["instance"] == "j30_1")
    runs.loc[unsolved, "makespan"] += 1
    runs["hit"] = runs["makespan"] == runs["target"]
    sums = runs.groupby(["p_mut", "population", "instance"])[["schedules", "hit"]].sum()
    erts = (sums["schedules"] / sums["hit"]).to_numpy().reshape(4, 3).mean(axis=1)
    figure = plot(write_folder(tmp_path, runs), "heat-map", measure="schedules")
    rate = 100 * runs["hit"][-60:].mean()
    assert cells(figure.axes[0]) == [*(f"{ert:,.0f}" for ert in erts[:3]), f"{rate:.0f} % hit"]
    assert "a hit on every instance; a cell without one shows its hit rate" in caplog.text


@pytest.mark.parametrize(
    ("worse", "column", "title"), [(3, "hit_rate", "% of runs"), (30, "gap_best_known", "mean %")]
)
def test_without_erts_a_heat_map_shows_what_exists(tmp_path, caplog, worse, column, title):
    folder = write_folder(tmp_path, simulate(worse=worse))
    figure = plot(folder, "heat-map", value="ert_seconds")
    expected = rd.summarize(folder)[column].to_numpy() * (100 if column == "hit_rate" else 1)
    assert list(map(float, cells(figure.axes[0]))) == pytest.approx(expected, abs=0.051)
    assert title in titles(figure)[0]
    assert (
        f"The map shows the {'hit rate' if column == 'hit_rate' else 'gap'} instead." in caplog.text
    )


@pytest.mark.slow
def test_settings_by_budgets_fill_their_map(tmp_path):
    folder = write_folder(tmp_path, sets_and_budgets())
    (ax,) = plot(folder, "heat-map", by="schedules", where="instance_set=j30").axes
    summary = rd.summarize(folder, "instance_set,p_mut,schedules").query("instance_set == 'j30'")
    assert cells(ax) == [f"{gap:.2f}" for gap in summary["gap_best_known"]]
    assert ax.get_xlabel() == "schedules"
    assert ax.collections[0].get_array().reshape(3, 2).max(axis=0).tolist() == [1, 1]


def test_classes_show_the_summarys_means(tmp_path):
    runs = rd.load(write_folder(tmp_path, simulate(9, 2, [0.1, 0.3], [20], [0, 2])))
    runs["resource_strength"] = np.array([0.2, 0.5, 1])[runs["instance"].str[-1].astype(int) % 3]
    (ax,) = plot(runs, "classes").axes
    assert cells(ax) == ["resource strength"]  # the other two have one level
    drawn = curves(ax)
    expected = rd.summarize(runs, "p_mut,resource_strength")["gap_best_known"].to_numpy()
    assert np.concatenate([points[:, 1] for points in drawn.values()]) == pytest.approx(expected)


def test_unknown_effort_takes_no_part_at_equal_schedules(tmp_path, caplog):
    folder = write_folder(tmp_path, with_unknown_effort())
    assert [name.split()[0] for name in legend(plot(folder, "classes"))] == ["ga", "ga"]
    assert len(cells(plot(folder, "heat-map", by="instance_set").axes[0])) == 2
    assert (
        caplog.text.count("A limit on seconds alone makes a fair contest. They are not drawn") == 2
    )


def test_a_mean_over_fewer_runs_has_no_shade(tmp_path, caplog):
    (ax,) = plot(crashing(tmp_path), "heat-map", by="instance_set").axes
    assert cells(ax)[0] == "(0.00)"
    assert ax.collections[0].get_array().mask.ravel().tolist() == [True, False]
    assert "leaves out runs with no schedule" in caplog.text
