import html
import re
import shutil

import pytest
from typer.testing import CliRunner

import rcpsp_dist as rd
from rcpsp_dist.cli import app
from tests.analysis.figures.experiments import (
    nothing_at_small_budget,
    sets_and_budgets,
    with_unknown_effort,
)
from tests.analysis.sweeps import AWKWARD, simulate, with_markup_in_names, write_folder

pytestmark = pytest.mark.slow

QUIET_BROWSER = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


def words_of(path):
    body = path.read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET_BROWSER)


def open_page(browser, path, width):
    """Also gives every error, and every request for anything but the page itself."""
    page, troubles = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    page.on("console", lambda message: troubles.append(message.text))
    page.on("request", lambda sent: sent.url == path.as_uri() or troubles.append(sent.url))
    page.goto(path.as_uri())
    return page, troubles


@pytest.mark.parametrize(
    "runs",
    [
        lambda: simulate(1, 20, p_mut=range(10), population=range(10, 60, 10), worse=range(50)),
        lambda: simulate(2000, 1, p_mut=[0.3], population=[40]),
        with_markup_in_names,
    ],
    ids=["50 settings on 1 instance", "1 setting on 2,000 instances", "markup in names"],
)
def test_in_a_browser_it_stands_alone_and_fits_a_phone(browser, tmp_path, runs):
    path = rd.write_report(write_folder(tmp_path, runs()))
    assert path.stat().st_size < 1e6
    for width in (360, 1280):
        page, troubles = open_page(browser, path, width)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("#conclusion").bounding_box()["y"] < 200
        said = page.locator("#conclusion p").all_text_contents()
        assert said == rd.rank(tmp_path).conclusion.split("\n")
        boxes = [chart.bounding_box() for chart in page.locator("svg").all()]
        assert len(boxes) >= 5
        assert min(box["width"] for box in boxes) > 300
        assert (page.locator("script").count(), page.title(), troubles) == (0, tmp_path.name, [])


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_results_give_a_page_with_no_nan(tmp_path, case):
    words = words_of(rd.write_report(write_folder(tmp_path, AWKWARD[case]())))
    assert " ".join(rd.rank(tmp_path).conclusion.split()) in words
    assert not re.search(r"\b(nan|inf|None)\b", words)


def test_a_real_sweep_gets_every_part_in_order(tmp_path):
    config = {
        "name": "small sweep",
        "instances": {"generate": {"jobs": 20, "count": 2, "resource_strength": [0.2, 0.5]}},
        "algorithms": {"name": "ga", "p_mut": [0.1, 0.3], "population": [10, 20]},
        "stop": {"schedules": 200},
        "seeds": 3,
    }
    rd.run(config, out=tmp_path, in_process=True)
    result = CliRunner().invoke(app, ["report", str(tmp_path)], catch_exceptions=False)
    assert result.stdout == f"{tmp_path / 'report.html'}\n"
    parts = [
        *("small sweep", "48 runs", "Conclusion", "Ranking", "mean rank by", "wins"),
        *("p_mut . population", "Convergence", "Time to target", "By instance class", "strength"),
        *("By hardness", "By instance", "A best schedule", "R4"),
        *("Provenance", "in_process", "resource_strength"),
    ]
    assert re.search(".*".join(parts), words_of(tmp_path / "report.html"))


def test_it_draws_the_axes_asked_for_and_a_schedule_that_beats_the_best_known(tmp_path):
    runs = simulate()
    runs.loc[73, "makespan"] = 45
    folder = write_folder(tmp_path / "results", runs)
    words = words_of(rd.write_report(folder, tmp_path / "a.html", axes="instance,elite"))
    assert re.search("instance . elite", words)
    assert re.search("makespan of 47: found by ga p_mut=0.1 population=40 .* with seed 3", words)


def test_a_large_summary_follows_the_ranking(tmp_path):
    runs = simulate(12, 1, [0.1, 0.2, 0.3], [10, 20, 30, 40, 50], worse=range(150, 0, -10))
    summary = words_of(rd.write_report(write_folder(tmp_path, runs))).partition("% over")[2]
    ranked = rd.rank(tmp_path).table.query("decides")["setting"]
    names = [" ".join(re.findall(r"=(\S+)", setting)[:2]) for setting in ranked]
    assert names != sorted(names)
    assert re.findall(r"\b0\.\d \d0\b", summary)[:15] == names


def test_budgets_are_ranked_and_charted_apart(tmp_path):
    runs = sets_and_budgets().query("instance_set == 'j30'")
    words = words_of(rd.write_report(write_folder(tmp_path, runs)))
    assert words.count("mean rank by makespan") == 2
    for start, end in [("Convergence", "Time to target"), ("By hardness", "By instance")]:
        part = words.partition(start)[2].partition(end)[0]
        assert set(re.findall(r"schedules=(\d+)", part)) == {"2000"}


def test_it_opens_with_a_sentence_a_table_and_a_figure(tmp_path):
    page = rd.write_report(write_folder(tmp_path, simulate(12, 2, worse=[0, 3, 3, 3]))).read_text()
    opening = page.partition('<section id="set-1">')[0]
    assert re.findall(r'id="conclusion"|<table|<svg', opening) == [
        'id="conclusion"',
        "<table",
        "<svg",
    ]


def test_unknown_effort_is_drawn_only_against_seconds(tmp_path):
    words = words_of(rd.write_report(write_folder(tmp_path, with_unknown_effort())))
    assert "Not drawn against schedules: solver" in words
    assert "They are not drawn" in words


@pytest.mark.parametrize(
    ("axes", "message"), [("p_mut", "two different axes"), ("p_mut,elit", "did you mean 'elite'")]
)
def test_bad_axes_are_named(tmp_path, axes, message):
    with pytest.raises(rd.InputError, match=message):
        rd.write_report(write_folder(tmp_path, simulate()), axes=axes)


@pytest.mark.parametrize("where", [[], ["p_mut=0.1"], ["schedules=100"]])
def test_settings_and_budgets_with_no_schedule_get_a_page(tmp_path, where):
    words = words_of(rd.write_report(nothing_at_small_budget(tmp_path), where=where))
    assert "no schedule" in words or "failed" in words
    assert not re.search(r"\b(nan|inf|None)\b", words)
