import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.selection.conditions import conditions
from rcpsp_dist.analysis.selection.runs import select
from rcpsp_dist.cli.summary import print_summary
from rcpsp_dist.cli.tables import TableFormat

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Instances of strength 1 end at the lower bound, long before their limit."""
    config = {
        "instances": {"generate": {"jobs": 20, "resource_strength": [0.2, 1]}},
        "algorithms": [
            {"name": "ga", "p_mut": [0.1, 0.3], "population": [20, 40]},
            {"name": "tabu", "justify": [True, False]},
            "bidirectional_ga",
        ],
        "stop": {"schedules": [100, 200]},
        "seeds": 2,
    }
    return rd.run(config, tmp_path_factory.mktemp("mixed") / "out", in_process=True).folder


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("schedules=100", "max_schedules == 100"),
        (["schedules=2e2", "p_mut=.1"], "max_schedules == 200 and p_mut == 0.1"),
        (["algorithm=ga", "algorithm = tabu"], "algorithm != 'bidirectional_ga'"),
        ("justify=false", "justify == False"),
    ],
)
def test_the_runs_kept_are_those_of_a_query(mixed, where, query):
    kept, expected = select(mixed, where=conditions(where)).frame, rd.load(mixed).query(query)
    columns = ["instance", "setting", "seed"]
    assert 0 < len(kept) < len(rd.load(mixed))
    assert sorted(kept[columns].values.tolist()) == sorted(expected[columns].values.tolist())


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("schedules", "needs COLUMN=VALUE"),
        ("schedules=300", "no run has schedules=300; there are 100 and 200"),
        ("seconds=1", "no run has seconds=1; none is set"),
        ("algoritm=ga", "did you mean 'algorithm'"),
        ("starts=1", "holds a list"),
        (["algorithm=tabu", "p_mut=0.1"], "no run has algorithm=tabu and p_mut=0.1"),
    ],
)
def test_a_slip_is_named(mixed, where, message):
    with pytest.raises(rd.InputError, match=message):
        select(mixed, where=conditions(where))


def test_one_budget_is_ranked_alone_in_a_summary_and_a_report(mixed, tmp_path, capsys):
    print_summary(mixed, TableFormat.table, where=["schedules=100"])
    page = rd.write_report(mixed, tmp_path / "page.html", where="schedules=100").read_text()
    for text in (" ".join(capsys.readouterr().out.split()), page):
        assert "Only the runs with schedules=100 are shown" in text
        assert "schedules=200" not in text


@pytest.mark.parametrize(("by", "values"), [("p_mut", {0.1, 0.3}), ("population", {20, 40})])
def test_a_parameter_is_ranked_among_the_algorithms_that_vary_it(mixed, by, values):
    ranking = rd.rank(mixed, by=by)
    assert set(ranking.table[by]) == values
    assert ranking.notes == [
        f"The ranking leaves out bidirectional_ga and tabu, whose settings do not vary {by}."
    ]


def test_a_population_that_scales_with_the_budget_is_no_axis_of_a_heat_map(mixed, tmp_path):
    both = rd.write_report(mixed, tmp_path / "a.html", where="algorithm=ga").read_text()
    scaled = rd.write_report(mixed, tmp_path / "b.html", where="algorithm=bidirectional_ga")
    assert "Darker is better" in both
    assert "Darker is better" not in scaled.read_text()


def test_a_report_is_not_written_under_the_name_of_another_format(mixed, tmp_path):
    with pytest.raises(rd.InputError, match="html"):
        rd.write_report(mixed, tmp_path / "report.pdf")
    assert not (tmp_path / "report.pdf").exists()
