import numpy as np
import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.selection.runs import group, select
from rcpsp_dist.analysis.selection.stored_rows import StoredRows
from rcpsp_dist.analysis.statistics import curves
from rcpsp_dist.analysis.statistics.by_instance import by_hardness
from tests.analysis.sweeps import NIGHT, simulate, write_folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Seeds are uneven, and superseded rows lie among those that count."""
    runs = simulate(instances=12, worse=[1, 0.5, 0.2, 0]).sample(frac=0.9, random_state=0)
    old = runs.assign(revision=0, makespan=500, finished_at=NIGHT - pd.Timedelta(days=1))
    mixed = pd.concat([runs, old]).sample(frac=1, random_state=0)
    return write_folder(tmp_path_factory.mktemp("results"), mixed, part_rows=300)


@pytest.fixture(scope="module")
def frame(folder):
    frame = select(folder).frame
    return curves.with_chart_columns(frame, group(frame, ["setting"])[0])


def by_setting(runs, values):
    return values.groupby([runs["setting"], runs["instance"]]).mean().groupby("setting").mean()


def test_convergence_is_the_mean_of_the_best_so_far(folder, frame):
    runs = rd.load(folder).query("revision == 1")
    (lines,) = curves.convergence([frame], ["schedules"], StoredRows())
    for schedules, found in lines["schedules"].iloc[::-9].iterrows():
        best = runs["makespan"] + 5 * (runs["schedules"] > schedules)
        expected = by_setting(runs, 100 * (best / runs["best_known"] - 1))
        assert found.tolist() == pytest.approx(expected.tolist())


def test_time_to_target_keeps_misses_in_the_count(folder, frame):
    runs = rd.load(folder).query("revision == 1")
    for seconds, found in curves.time_to_target(frame, "seconds").iloc[::-9].iterrows():
        there = (runs["makespan"] <= runs["target"]) & (runs["seconds"] <= seconds)
        assert found.tolist() == pytest.approx((100 * by_setting(runs, there)).tolist())


def test_bands_of_hardness_divide_the_instances(folder, frame):
    bands = by_hardness(frame, "gap")
    sizes = bands.index.get_level_values("size")
    assert (len(bands), sum(sizes)) == (5, 12)
    expected = rd.summarize(folder)["gap_best_known"]
    assert np.average(bands, axis=0, weights=sizes) == pytest.approx(expected.to_numpy())
