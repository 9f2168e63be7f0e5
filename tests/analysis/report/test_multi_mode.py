"""Every output on a real folder that mixes both kinds of problem, and runs with no schedule."""

import json
import re
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app
from rcpsp_dist.problem import MultiModeInstance
from tests.analysis.figures.reader import drawn_labels, faults, legend

pytestmark = pytest.mark.slow

SOLVABLE = [rd.generate(12, modes=3, stocks=2, seed=seed) for seed in range(6)]
INFEASIBLE = MultiModeInstance(
    [[1, 2]] * 3,
    [[[1], [1]]] * 3,
    [2],
    [[]] * 3,
    "infeasible",
    consumptions=[[[2, 0], [0, 2]]] * 3,
    stocks=[3, 3],
)


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """On the second night, population=4 finds no multi-mode schedule with two seeds of three."""
    root = tmp_path_factory.mktemp("nights")
    config = {
        "instances": [*SOLVABLE, INFEASIBLE, {"generate": {"jobs": 12, "count": 3}}],
        "algorithms": {"name": "bidirectional_ga", "population": [4, 20]},
        "stop": {"schedules": 50},
        "seeds": 3,
    }
    rd.run(config, out=root / "old", in_process=True)
    nothing = dict.fromkeys(["makespan", "starts", "modes"])
    nothing |= {f"trace_{name}": [] for name in ("makespan", "iteration", "schedules", "seconds")}
    for part in (shutil.copytree(root / "old", root / "new") / "runs").glob("*.parquet"):
        table = pq.read_table(part)
        rows = [
            row | nothing if row["modes"] and row["population"] == 4 and row["seed"] else row
            for row in table.to_pylist()
        ]
        pq.write_table(pa.Table.from_pylist(rows, table.schema), part)
    return root / "old", root / "new"


def test_best_checks_and_gives_the_modes(nights):
    table = rd.best(nights[1])
    found = {row.instance_hash: row for row in table.itertuples()}
    for instance in SOLVABLE:
        row = found.pop(instance.content_hash)
        assert instance.violation(row.starts, row.makespan, row.modes) is None
    assert [row.modes for row in found.values()] == [None] * 3
    assert "no run has a feasible schedule (infeasible)" in table.attrs["notes"][0]
    assert rd.best(rd.load(nights[1])).equals(table)
    printed = CliRunner().invoke(app, ["best", str(nights[1]), "--format", "json"]).stdout
    assert [row["modes"] for row in json.loads(printed)] == table["modes"].tolist()


def test_lost_schedules_are_a_regression(nights):
    found = rd.compare(*nights)
    assert found.findings == ("worse",)
    assert "found no schedule in 12 of 21 runs, against none before" in found.conclusion
    assert rd.compare(nights[1], nights[1]).verdict == "same"
    assert rd.trend(nights)["verdict"].tolist().count("worse") == 1


@pytest.mark.parametrize(
    "kind",
    [
        "convergence",
        "time-to-target",
        "heat-map",
        "ranks",
        "scatter",
        "classes",
        "box",
        "profile",
        "trend",
    ],
)
def test_each_kind_is_drawn(nights, kind):
    figure = rd.plot(nights if kind == "trend" else nights[1], kind, size="page")
    assert faults(figure) == []
    words = " ".join(label.get_text() for label in drawn_labels(figure))
    assert not re.search(r"\b(nan|inf|None)\b", words)


@pytest.mark.parametrize("read", [str, rd.load])
def test_a_gantt_chart_has_the_stored_modes(nights, read):
    figure = rd.plot(read(nights[1]), "gantt", where=f"instance={SOLVABLE[0].name}")
    assert legend(figure)[0].startswith("mode ")
    assert [ax.get_ylabel() for ax in figure.axes[-2:]] == ["N1", "N2"]
    with pytest.raises(rd.InputError, match="no runs with a schedule"):
        rd.plot(read(nights[1]), "gantt", where="instance=infeasible")


def test_the_report_tells_of_the_runs_with_no_schedule(nights):
    page = rd.write_report(nights[1]).read_text()
    assert "population=4 (no schedule in 67 % of runs)" in page
    assert "job (mode)" in page
    assert "<svg" not in rd.write_report(nights[1], where="instance=infeasible").read_text()
