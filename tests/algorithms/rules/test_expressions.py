import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcpsp_dist as rd
from rcpsp_dist.algorithms.rules.code import Code, execute
from rcpsp_dist.algorithms.rules.expressions import MAX_DEPTH, NAMES, parse_rule
from rcpsp_dist.kernels.compiler import entry_point

PROJECT = rd.Instance([3, 0, 4], [[2], [0], [1]], [4], [[1], [], []])


@entry_point
def _execute(rules, jobs):
    execute(rules, 0, len(rules.instructions), jobs)


def values(text, **constants):
    rules = Code([parse_rule(text, constants)]).on(PROJECT)
    _execute(rules, np.arange(PROJECT.jobs, dtype=np.uint32))
    return rules.table[rules.rules[0]["result"]].tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * duration - 8 / 4 / 2", [6, 0, 8]),
        ("add(1, mul(duration, sub(3, 1)))", [7, 1, 9]),
        ("-duration - neg(+job)", [-3, 1, -2]),
        ("min(duration, 3.5, 9) + max(job, 1) + abs(job - 1)", [5, 1, 6.5]),
        ("12 / duration + div(0, 0)", [5, 2, 4]),
        ("\n  spt *\t1e1 ", [30, 0, 40]),
        ("scaled_duration + demand_max", [1.25, 0, 1.25]),
        ("grpw", [-3, 0, -4]),
        ("0x" + "f" * 4000, [math.inf] * 3),
        ("1" * 400, [math.inf] * 3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_expression_has_its_value(text, expected):
    assert values(text) == expected


@pytest.mark.parametrize("text", ["min(1, {})", "min({}, 1)", "max(1, {})", "max({}, 1)", "{} / 2"])
def test_nan_passes_through(text):
    assert np.isnan(values(text.format("(1e999 - 1e999)"))).all()


def test_a_constant_may_stand_in_braces_and_hides_an_attribute():
    assert values("a * duration + {slack}", a=2, slack=0.5) == [6.5, 0.5, 8.5]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 * latest_strat", "character 5: 'latest_strat' is no .* did you mean 'latest_start'"),
        ("LFT", "did you mean 'lft'"),
        ("mni(1, 2)", "character 1: unknown function 'mni'; did you mean 'min'"),
        ("1 + add(1, 2, 3)", "character 5: add takes 2 arguments, not 3"),
        ("max(duration)", "max takes 2 arguments or more, not 1"),
        ("duration ** 2", r"character 10: '\*\*' has no meaning"),
        ("slack \N{MINUS SIGN} 1", "character 7: '.' has no meaning"),
        ("min(duration", r"character 4: '\(' was never closed .* needs quotes"),
        ("duration +", "character 11: it ends too soon"),
        ("2 duration", "character 3: a number, a name or a sign is missing"),
        ("duration, 1", "expected a number"),
        ("my_rules.heavy", "module:function"),
        ("1 if True else 2", "expected a number"),
        ("min(*slack, 1)", "expected a number"),
        ("__import__('os')", "character 12"),
        (" ", "empty"),
        ("1+" * 20_000 + "1", "20,000 characters"),
        ("1+" * 9000 + "1", "100 deep"),
        ("-" * 9000 + "1", "100 deep"),
        ("(" * 300 + "1" + ")" * 300, "100 deep"),
        ("min(" + "1," * 3000 + "1)", "100 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_names_its_place_and_cause(text, message):
    with pytest.raises(rd.InputError, match=message) as error:
        parse_rule(text)
    assert len(str(error.value)) < 300


def test_the_deepest_rule_is_read():
    assert values("1+" * (MAX_DEPTH - 1) + "1") == [MAX_DEPTH] * 3


PIECES = ["min", "abs", "add", "(", ")", ",", "+", "-", "*", "/", "1", "0x1f", ".", "e", " ", "{a}"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*PIECES, *NAMES[:3], "not", "1j", "None", "..."]), max_size=9))
def test_any_text_is_a_rule_or_a_clear_error(pieces):
    try:
        assert len(values("".join(pieces), a=1)) == PROJECT.jobs
    except rd.InputError as error:
        assert "character" in str(error) or "empty" in str(error)
