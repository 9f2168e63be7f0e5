import json

import pandas as pd

from rcpsp_dist.analysis.selection.settings import with_defaults


def named(*rows):
    cells = [(label, json.dumps(params)) for label, params in rows]
    frame = pd.DataFrame(cells, columns=["setting", "params"], dtype="category")
    return [with_defaults(frame)[label].label for label, _ in rows]


def test_a_default_is_named_where_a_rival_of_the_same_algorithm_differs():
    assert named(
        ("tabu schedules=9", {"justify": True, "shifts": 4, "tenure": 3}),
        ("tabu tenure=5 seconds=1", {"justify": True, "shifts": 4, "tenure": 5}),
        ("tabu justify=false tenure=5 schedules=9", {"justify": False, "shifts": 4, "tenure": 5}),
        ("vns schedules=9", {"justify": True}),
    ) == [
        "tabu justify=true tenure=3 schedules=9",
        "tabu justify=true tenure=5 seconds=1",
        "tabu justify=false tenure=5 schedules=9",
        "vns schedules=9",
    ]


def test_a_default_that_changes_with_the_instance_has_no_one_value():
    rows = [
        ("a schedules=9", {"size": 4}),
        ("a schedules=9", {"size": 6}),
        ("a size=5 schedules=9", {"size": 5}),
    ]
    assert named(*rows) == [label for label, _ in rows]


def test_settings_stay_distinct_when_a_scaled_default_equals_a_chosen_value():
    rows = [("a schedules=9", {"size": 5}), ("a size=5 schedules=9", {"size": 5})]
    assert named(*rows) == [label for label, _ in rows]


def test_a_users_text_is_kept():
    assert named(
        ('my:f note="a b=c" schedules=9', {"note": "a b=c"}), ("my:f schedules=9", {"note": "x"})
    ) == ['my:f note="a b=c" schedules=9', "my:f note=x schedules=9"]


def test_a_whole_float_is_spelled_as_in_the_labels_beside_it():
    rows = [
        ("a x=2", {"x": 2.0}),
        ("a", {"x": 1.0}),
        ("m:f x=2.0", {"x": 2.0}),
        ("m:f", {"x": 1.0}),
    ]
    assert named(*rows) == ["a x=2", "a x=1", "m:f x=2.0", "m:f x=1.0"]
