import csv

import pytest

import rcpsp_dist as rd


@pytest.mark.slow
def test_it_proves_the_optima_of_a_sample_of_j10mm(shared):
    folder = shared / "data" / "multi-mode"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    optima = {row["instance"]: row["best_known"] for row in rows if row["set"] == "j10mm"}
    for instance in rd.read_instances(folder / "j10.mm.zip")[::25]:
        result = rd.solve(instance, "cpsat", seconds=100)
        assert result.stop_reason == "optimal"
        assert result.makespan == result.proved_bound == int(optima[instance.name])
