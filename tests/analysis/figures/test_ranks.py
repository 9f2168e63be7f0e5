from itertools import combinations

import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.plot import plot
from rcpsp_dist.analysis.figures.ranks import tied_groups
from tests.analysis.figures.experiments import crashing, sets_and_budgets, with_unknown_effort
from tests.analysis.figures.reader import curves, faults
from tests.analysis.sweeps import simulate, write_folder


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def joined(ax):
    """The names on each bar."""
    names = dict(zip(ax.get_yticks(), rows(ax), strict=True))
    return [{names[y] for y in bar.get_ydata()} for bar in ax.lines[1:]]


def test_ranks_are_those_of_each_budgets_ranking(tmp_path):
    folder = write_folder(tmp_path, sets_and_budgets().query("instance_set == 'j30'"))
    small, large = plot(folder, "ranks").axes
    table = rd.rank(folder).table.query("decides")
    drawn = [curves(ax)["mean rank"][:, 0] for ax in (small, large)]
    assert np.concatenate(drawn) == pytest.approx(table["mean_rank"].to_numpy())
    assert (rows(small)[0], joined(small)) == ("p_mut=0.1", [{"p_mut=0.2", "p_mut=0.3"}])
    assert (rows(large)[0], joined(large)) == ("p_mut=0.3", [{"p_mut=0.1", "p_mut=0.2"}])


@pytest.mark.slow
def test_of_very_many_settings_the_middle_ones_share_a_row(tmp_path):
    runs = simulate(12, 1, range(9), range(10, 100, 10), worse=np.arange(81) / 4)
    figure = plot(write_folder(tmp_path, runs), "ranks")
    (ax,) = figure.axes
    assert (len(rows(ax)), rows(ax)[25], faults(figure)) == (30, "52 more", [])
    assert len(ax.lines[1].get_ydata()) == rd.rank(tmp_path).table.query("decides")["top"].sum()


def test_unknown_effort_gets_no_rank(tmp_path, caplog):
    (ax,) = plot(write_folder(tmp_path, with_unknown_effort()), "ranks").axes
    assert len(rows(ax)) == 2
    assert "solver" not in " ".join(rows(ax))
    assert "The effort of solver in schedules is unknown" in caplog.text


def test_a_scatter_has_the_best_two_on_each_instance(tmp_path):
    runs = simulate(12, 3, [0.1, 0.2, 0.3], [20], worse=[20, 5, 0])
    (ax,) = plot(write_folder(tmp_path, runs), "scatter").axes
    gaps = 100 * (runs["makespan"] / runs["best_known"] - 1)
    means = gaps.groupby([runs["instance"], runs["p_mut"]]).mean().unstack()[[0.3, 0.2]]
    expected = np.unique(means.to_numpy().round(9), axis=0)
    assert np.asarray(ax.collections[0].get_offsets()) == pytest.approx(expected)
    assert ax.get_xlabel() == "p_mut=0.3 (wins 12 of 12)\nmean % over best known"
    assert ax.get_ylabel().startswith("p_mut=0.2 (wins 0 of 12)")


def test_a_copy_that_crashes_in_its_bad_runs_comes_last(tmp_path):
    folder = crashing(tmp_path)
    assert rows(plot(folder, "ranks").axes[0]) == ["p_mut=0.3", "p_mut=0.1"]
    assert plot(folder, "scatter").axes[0].get_xlabel().startswith("p_mut=0.3 (wins 12 of 12)")


@pytest.mark.parametrize("seed", range(10))
def test_bars_join_just_the_pairs_that_cannot_be_told_apart(seed):
    rng = np.random.default_rng(seed)
    order = rng.permutation(7)
    unclear = {pair for pair in combinations(range(7), 2) if rng.random() < 0.5}
    bars = tied_groups(order, sorted(unclear))
    assert {pair for bar in bars for pair in combinations(sorted(order[bar]), 2)} == unclear
