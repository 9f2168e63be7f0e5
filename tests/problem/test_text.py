from rcpsp_dist.problem.text import printable


def test_control_characters_are_spelled_out():
    assert printable("a\x1b[2J\n\u202e\udce9") == r"a\x1b[2J\n\u202e\udce9"


def test_ordinary_text_is_left_alone():
    assert printable("Brücke\xa0桥 👩\u200d🔧") == "Brücke\xa0桥 👩\u200d🔧"
