from rcpsp_dist.analysis.figures.looks import COLOURS, legend_of, looks_of

NAMES = [f"setting {number}" for number in range(300)]


def test_any_two_named_lines_differ_without_their_colours():
    looks = looks_of(NAMES, ["ga"] * 300, range(24)).values()
    assert len({(look.marker, look.hollow, look.dashes) for look in looks}) == 24
    assert len({(look.marker, look.hollow) for look in list(looks)[:20]}) == 20


def test_of_more_only_the_best_are_named():
    looks = looks_of(NAMES, ["ga"] * 300, range(299, -1, -1))
    labels = [look.label for look in legend_of(looks)]
    assert labels == [*NAMES[-8:], "232 of 292 ranked lower"]
    assert len(looks) == 240


def test_the_settings_of_one_algorithm_are_shades_of_its_colour():
    looks = looks_of(NAMES, ["ga", "ga", "tabu"], [2, 1, 0])
    assert [looks[line].colour for line in range(3)] == [COLOURS[0], "#66aad1", COLOURS[1]]
