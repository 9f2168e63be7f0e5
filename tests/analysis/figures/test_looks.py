import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.analysis.figures.looks import COLOURS, legend_of, looks_of, styles
from tests.analysis.figures.experiments import with_budget
from tests.analysis.sweeps import simulate, write_folder

NAMES = [f"setting {number}" for number in range(300)]


def test_any_two_named_lines_differ_without_their_colours():
    looks = looks_of(NAMES, styles(["ga"] * 300), range(24)).values()
    assert len({(look.marker, look.hollow, look.dashes) for look in looks}) == 24
    assert len({(look.marker, look.hollow) for look in list(looks)[:20]}) == 20


def test_of_more_only_the_best_are_named():
    looks = looks_of(NAMES, styles(["ga"] * 300), range(299, -1, -1))
    labels = [look.label for look in legend_of(looks)]
    assert labels == [*NAMES[-8:], "232 of 292 others"]
    assert len(looks) == 240


def test_the_settings_of_one_algorithm_are_shades_of_its_colour():
    looks = looks_of(NAMES, styles(["ga", "ga", "tabu"]), [2, 1, 0])
    assert [looks[line].colour for line in range(3)] == [COLOURS[0], "#66aad1", COLOURS[1]]


@pytest.mark.slow
def test_a_setting_looks_the_same_in_every_figure_of_a_folder(tmp_path):
    runs = simulate(3, 2, [0.1, 0.2, 0.3], [20])
    other = runs["p_mut"] == 0.1
    runs["algorithm"] = runs["algorithm"].mask(other, "annealing")
    runs["setting"] = runs["setting"].mask(other, "annealing iterations=1000")
    folder = write_folder(tmp_path, pd.concat([with_budget(runs, 100), with_budget(runs, 500)]))

    def last_look(kind, *where):
        lines = rd.plot(folder, kind, where=where).axes[-1].lines
        last = [line for line in lines if "ga" in line.get_label()][-1]
        return last.get_color(), last.get_marker()

    whole = last_look("convergence")
    assert whole != last_look("convergence", "p_mut=0.2")
    for kind in ("time-to-target", "classes", "box", "profile", "trend"):
        assert last_look(kind, "p_mut=0.3", "schedules=500") == whole
