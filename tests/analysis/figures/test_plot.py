import io
import re
import shutil
import subprocess

import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.plot import plot
from tests.analysis.figures.experiments import (
    nights,
    nothing_at_small_budget,
    sets_and_budgets,
    twenty_long_names,
)
from tests.analysis.figures.reader import curves, drawn_labels, faults, legend, titles
from tests.analysis.sweeps import AWKWARD, simulate, write_folder

KINDS = [
    "convergence",
    "time-to-target",
    "heat-map",
    "ranks",
    "scatter",
    "classes",
    "box",
    "profile",
    "gantt",
    "trend",
]


@pytest.fixture(scope="module")
def long_names(tmp_path_factory):
    return nights(tmp_path_factory.mktemp("long"), twenty_long_names())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("plain"), simulate(12, 2, worse=[0, 1, 2, 3]))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_twenty_long_names_fit_a_column_in_truetype(long_names, kind, tmp_path):
    figure = plot(long_names if kind == "trend" else long_names[0], kind, out=tmp_path / "a.pdf")
    assert (figure.get_figwidth(), faults(figure)) == (3.5, [])
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert not re.search(rb"/Type3|/Subtype /Image", pdf)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "size"), [("convergence", "page"), ("scatter", "column")])
def test_each_set_and_budget_has_a_panel(tmp_path, kind, size):
    figure = plot(write_folder(tmp_path, sets_and_budgets()), kind, size=size)
    parts = [re.match(r"(j\d+),.*schedules=(\d+)", title).groups() for title in titles(figure)]
    assert parts == [(name, limit) for name in ("j30", "j120") for limit in ("200", "2000")]
    assert faults(figure) == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize(
    ("case", "kind"),
    [
        *(("markup in names", kind) for kind in ("ranks", "heat-map")),
        *(("critical path of 0", kind) for kind in ("convergence", "scatter")),
        ("target never reached", "time-to-target"),
        ("no shared instance", "classes"),
        ("one run", "heat-map"),
    ],
)
def test_awkward_results_are_drawn_with_no_nan(tmp_path, case, kind):
    figure = plot(write_folder(tmp_path, AWKWARD[case]()), kind)
    assert faults(figure) == []
    words = " ".join(label.get_text() for label in drawn_labels(figure))
    assert not re.search(r"\b(nan|inf|None)\b", words)


@pytest.mark.slow
def test_poppler_finds_every_font_embedded(folder, tmp_path):
    if not shutil.which("pdffonts"):
        pytest.skip("no pdffonts on PATH")
    plot(folder, "convergence").savefig(tmp_path / "a.pdf")
    listed = subprocess.check_output(["pdffonts", tmp_path / "a.pdf"], text=True).splitlines()
    assert {bool(re.search(r"TrueType +\S+ +yes", line)) for line in listed[2:]} == {True}


def test_in_a_users_pdf_of_several_pages_the_fonts_agree(folder):
    content = io.BytesIO()
    with PdfPages(content) as pages:
        plot(folder, "heat-map").savefig(pages, format="pdf")
        assert pages.get_pagecount() == 1
    assert b"/FontFile2" not in content.getvalue()


@pytest.mark.slow
def test_an_svg_holds_its_font_and_is_the_same_each_time(folder, tmp_path):
    for name in ("a.svg", "b.svg"):
        plot(folder, "heat-map", out=tmp_path / name)
    svg = (tmp_path / "a.svg").read_text()
    assert "data:font/ttf" in svg
    assert ">population</text>" in svg
    assert svg == (tmp_path / "b.svg").read_text()


@pytest.mark.slow
def test_it_draws_a_data_frame_in_a_users_axes(folder, tmp_path):
    figure = Figure((9, 5))
    left, right = figure.subplots(1, 2)
    assert plot(rd.load(folder), "convergence", ax=left) is figure
    plot(rd.load(folder), "gantt", ax=right, out=tmp_path / "a.pdf")
    assert faults(figure) == []
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    expected = curves(plot(folder, "convergence").axes[0])
    assert len(expected) == 4
    for name, points in curves(left).items():
        assert points == pytest.approx(expected[name])


@pytest.mark.slow
def test_a_size_is_kept_unless_the_labels_need_more(folder, caplog):
    figure = plot(folder, "convergence", size="85x50mm")
    assert figure.get_size_inches() * 25.4 == pytest.approx([85, 50])
    assert (faults(figure), caplog.text) == ([], "")
    assert faults(plot(folder, "convergence", size=(2, 0.5))) == []
    assert "since its labels need that much" in caplog.text


def test_a_paper_gives_its_own_names_and_no_title(folder, caplog):
    names = {"p_mut=0.1 population=20": "Ours", "population": "M", "p_mut=0.": "x"}
    figure = plot(folder, "classes", rename=names, title=False)
    assert legend(figure) == ["Ours", "p_mut=0.1 M=40", "p_mut=0.3 M=20", "p_mut=0.3 M=40"]
    assert titles(figure) == []
    assert "The figure has no 'p_mut=0.' to rename." in caplog.text


@pytest.mark.slow
def test_a_trend_shows_the_changes_and_rings_the_clear_ones(tmp_path):
    series = nights(tmp_path, simulate(12, 3, [0.1], [20, 40]))
    drawn = curves(plot(series, "trend", baseline=series[1]).axes[0])
    table = rd.trend(series, series[1])
    for name, (_, rows) in zip(("20", "40"), table.groupby("setting"), strict=True):
        assert drawn[f"population={name}"][:, 1] == pytest.approx(rows["change"].to_numpy())
    assert drawn["clearly worse"][:, 0].tolist() == [2, 2]
    assert drawn["baseline"][0, 0] == 1


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("rank", {}, "did you mean 'ranks'"),
        ("gantt", {"measure": "seconds"}, "gantt has no measure"),
        ("classes", {"value": "gap"}, "classes has no value 'gap'"),
        ("ranks", {"baseline": "a"}, "only a trend"),
        ("ranks", {"out": "a.jpg"}, "must end in one of"),
        ("ranks", {"rename": ["ga"]}, "OLD=NEW"),
        ("ranks", {"where": ["p_mut=0.1", "population=20"]}, "needs two settings"),
        ("heat-map", {"by": "p_mut,seed,population"}, "two different axes"),
        ("convergence", {"by": "p_nut"}, "did you mean 'p_mut'"),
        ("trend", {"by": "p_mut"}, "a line for each setting"),
    ],
)
def test_a_request_that_will_not_do_is_explained(folder, kind, options, message):
    with pytest.raises(rd.InputError, match=message):
        plot(folder, kind, **options)


@pytest.mark.parametrize("kind", KINDS)
def test_an_empty_folder_is_explained(tmp_path, kind):
    with pytest.raises(rd.InputError, match="no runs"):
        plot(write_folder(tmp_path, AWKWARD["no runs"]()), kind)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_a_setting_or_a_budget_may_have_no_schedule_at_all(tmp_path, kind):
    folder = nothing_at_small_budget(tmp_path)
    figure = plot(folder, kind, size="page")
    assert faults(figure) == []
    if kind != "trend":
        with pytest.raises(rd.InputError, match="no runs with a schedule"):
            plot(folder, kind, where="schedules=100")
