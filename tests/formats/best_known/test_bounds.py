import csv

import pytest

from rcpsp_dist import InputError
from rcpsp_dist.formats.best_known.bounds import known_bounds
from rcpsp_dist.formats.best_known.table import BestKnownTable
from rcpsp_dist.formats.collections.gather import collect
from rcpsp_dist.formats.collections.sets import find_set
from tests.formats.samples import MM, SM, edited


@pytest.fixture
def bounds(tmp_path):
    """The best known makespan and lower bound of `p`, from its own table and its set's."""

    def bounds(own, *of_set, text=SM):
        (tmp_path / "p").write_text(text)
        tables = []
        for number, rows in enumerate([own, *of_set]):
            (tmp_path / f"{number}.csv").write_text(f"name,lb,ub\nother,,1\n{rows}\n")
            tables.append(BestKnownTable(tmp_path / f"{number}.csv"))
        return known_bounds([(collect(tmp_path / "p"), tables[:1], tables[1:])], [])[0][1:]

    return bounds


def test_each_bound_comes_from_the_nearest_tables_that_give_it(bounds):
    assert bounds("p,,12", "p,8,11", "p,9,") == (12, 9)
    assert bounds("p,7,", "p,8,11", "p,9,10") == (10, 7)


def test_a_lower_bound_above_a_known_makespan_is_dropped_with_a_warning(bounds, caplog):
    assert bounds("p,,9", "p,10,11", "p,8,11") == (9, 8)
    assert "1.csv, line 3: the lower bound of 'p', 10, is above its best known" in caplog.text


def test_a_makespan_for_an_infeasible_instance_is_refused(bounds):
    infeasible = edited(MM, " 4 8 7", " 4 0 7")
    assert bounds("p,,16384", text=infeasible) == (None, None)
    with pytest.raises(InputError, match=r"line 3: .* cannot be right, since .* has no schedule"):
        bounds("p,,20", text=infeasible)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["j10mm", "j30mm", "MMLIB50"])
def test_the_multi_mode_sets_get_the_values_of_their_tables(shared, monkeypatch, name):
    monkeypatch.setenv("RCPSP_DIST_DATA", str(shared / "data/multi-mode"))
    named = find_set(name)
    merged = next(path for path in named.tables if path.name == "best_known.csv")
    best = {row["instance"]: row for row in csv.DictReader(merged.read_text().splitlines())}
    (published,) = (BestKnownTable(path) for path in named.tables if path != merged)
    instances = collect(named.path, only=["*_1"])
    for found, makespan, bound in known_bounds([(instances, [], [published])], []):
        row = best[found.instance.name]
        assert (makespan is None) == (not row["best_known"])
        if makespan:
            assert (bound or 0) <= int(row["best_known"]) <= makespan < 1.1 * int(row["best_known"])
