import pytest

import rcpsp_dist as rd
from tests.analysis.figures.experiments import with_budget
from tests.analysis.figures.reader import curves, legend
from tests.analysis.sweeps import simulate, write_folder


def series(name, values):
    efforts = {"iteration": [0, 1], "schedules": [10, 100], "seconds": [1e-5, 2e-5]}
    return {"name": name, "value": values, **efforts}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Only p_mut=0.1 records, and not with its last seed."""
    runs = with_budget(simulate(3, 3, [0.1, 0.3], [20]), 1000)
    runs["series"] = [
        [series("accepted", [seed + 4, seed]), series("heat", [1, float("nan")])]
        if p_mut == 0.1 and seed < 2
        else None
        for p_mut, seed in zip(runs["p_mut"], runs["seed"], strict=True)
    ]
    runs["metrics"] = [
        own and [{"name": each["name"], "value": each["value"][-1]} for each in own]
        for own in runs["series"]
    ]
    return write_folder(tmp_path_factory.mktemp("metrics"), runs, part_rows=4)


@pytest.mark.parametrize(("read", "value"), [(str, "accepted"), (rd.load, "metric_accepted")])
def test_a_curve_is_the_mean_of_the_latest_values(folder, read, value):
    figure = rd.plot(read(folder), "convergence", value=value)
    assert (legend(figure), figure.axes[0].get_ylabel()) == (["p_mut=0.1"], "mean accepted")
    schedules, means = curves(figure.axes[0])["p_mut=0.1"].T
    assert 10 <= schedules[0] < 12
    assert means == pytest.approx(0.5 + 4 * (schedules < 100))


def test_an_unknown_name_gets_those_that_there_are(folder):
    with pytest.raises(rd.InputError, match="no value 'acepted'; did you mean 'accepted'"):
        rd.plot(folder, "convergence", value="acepted")


@pytest.mark.slow
def test_the_report_draws_each(folder, tmp_path):
    page = rd.write_report(folder, tmp_path).read_text()
    assert ">mean accepted<" in page
    assert ">mean heat<" in page
