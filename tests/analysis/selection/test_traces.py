import re

import pytest

import rcpsp_dist as rd
from tests.analysis.sweeps import simulate, write_folder
from tests.cli.test_summary import summary


@pytest.fixture(params=["folder", "frame"])
def stored(request, tmp_path):
    def store(runs):
        folder = write_folder(tmp_path, runs)
        return folder if request.param == "folder" else rd.load(folder)

    return store


def overshooting(first_at):
    """`p_mut=0.1` is 9 over the best at `first_at`, and reaches it after its limit of 1 s."""
    runs = simulate(20, 1, population=[40], noise=0).assign(max_seconds=1.0, max_iterations=None)
    late = runs["p_mut"] == 0.1
    return runs.assign(
        makespan=runs["best_known"] + 2 * ~late,
        seconds=1.0 + 4 * late,
        trace_makespan=[
            [best + 9, best + 2 * (not own)]
            for best, own in zip(runs["best_known"], late, strict=True)
        ],
        trace_seconds=[[first_at, 5] if own else [0.1, 1.0] for own in late],
    )


def test_only_what_a_run_had_at_its_time_limit_counts(stored):
    source = stored(runs := overshooting(first_at=0.5))
    table = rd.summarize(source)
    assert (table["makespan"] - runs["best_known"].mean()).tolist() == pytest.approx([9, 2])
    assert table["hit_rate"].tolist() == [0, 0]
    assert "20 runs of ga improved after the time limit" in table.attrs["notes"][0]
    assert "p_mut=0.3 gives the shortest" in rd.rank(source).conclusion


def test_a_mean_without_the_late_runs_does_not_take_the_bold(tmp_path):
    runs = overshooting(first_at=2)
    runs.loc[0, "seconds"], runs.at[0, "trace_seconds"] = 0.2, [0.1, 0.2]
    text = summary(write_folder(tmp_path, runs), "--value", "gap_best_known").stdout
    assert re.search(r"^0\.1 +\(0\.00\)\n0\.3 +\S+ \*$", text, re.MULTILINE)


def test_a_run_with_no_schedule_at_its_limit_comes_last(stored):
    source = stored(overshooting(first_at=2))
    assert rd.summarize(source)["makespan"].isna().tolist() == [True, False]
    ranking = rd.rank(source)
    assert "p_mut=0.3 is the best, since it gives a schedule more often" in ranking.conclusion
    assert "20 runs of ga had no schedule at the time limit" in ranking.notes[0]
