import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.runs import select
from tests.analysis.sweeps import simulate


def with_strengths(values):
    runs = simulate(len(values), 1, population=[40])
    return runs.assign(resource_strength=np.tile(values, 2))


MEASURED = with_strengths(np.random.default_rng(0).random(40).round(3))


def test_design_levels_stay_as_they_are():
    summary = rd.summarize(with_strengths([0.2, 0.5, 0.7, 1] * 3), by="resource_strength")
    assert summary["resource_strength"].tolist() == [0.2, 0.5, 0.7, 1]


def test_measured_values_go_into_even_bins_that_where_can_select():
    summary = rd.summarize(MEASURED, by="resource_strength")
    assert len(summary) == 5
    assert summary["instances"].between(7, 9).all()
    assert summary.attrs["notes"] == []
    for label, runs in summary[["resource_strength", "runs"]].to_numpy():
        assert len(select(MEASURED, where=conditions(f"resource_strength={label}")).frame) == runs


def test_bins_go_across_in_ascending_order():
    titles = list(rd.summarize(MEASURED, across="resource_strength").columns[2:])
    ends = [float(end) for title in titles for end in title.split("-")]
    assert (len(ends), ends) == (10, sorted(ends))


def test_a_range_that_holds_no_instance_is_an_error():
    with pytest.raises(rd.InputError, match="no run has resource_strength=2-3"):
        select(MEASURED, where=conditions("resource_strength=2-3"))
