import contextlib
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.rules.expressions import NAMED_RULES

INSTANCES = [rd.generate(30, resource_strength=0.2, seed=seed) for seed in range(3)]
RULES = [*NAMED_RULES, "random", "latest_start - 3 * fit", lambda instance: -instance.tails]


@pytest.mark.parametrize("scheme", ["serial", "parallel"])
def test_each_cell_is_what_solve_gives_on_any_number_of_cores(scheme):
    expected = [
        [rd.solve(i, "priority_rule", rule=rule, scheme=scheme).makespan for i in INSTANCES]
        for rule in RULES
    ]
    for cpus in (1, 2, 7):
        table = rd.rule_makespans(iter(INSTANCES), iter(RULES), scheme, cpus)
        assert (table.dtype.kind, table.tolist()) == ("i", expected)


def test_one_or_none_of_either_keeps_both_axes():
    assert rd.rule_makespans(INSTANCES[0], "lft").shape == (1, 1)
    assert rd.rule_makespans([], ["lft"]).shape == (1, 0)
    assert rd.rule_makespans(INSTANCES, []).shape == (0, 3)


def test_a_function_is_found_in_its_file(tmp_path):
    (tmp_path / "mine.py").write_text("def late(instance):\n    return -instance.tails\n")
    with contextlib.chdir(tmp_path):
        mine, lft = rd.rule_makespans(INSTANCES, ["mine:late", "lft"])
    assert mine.tolist() == lft.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"rules": ["lft", "lfx"]}, "rule 'lfx'"),
        ({"rules": [lambda instance: [1, 2]]}, "a number for each of the 32 jobs, not int64 of"),
        ({"rules": [lambda instance: None], "cpus": 2}, "32 jobs, not None"),
        ({"rules": "lft", "scheme": "paralel"}, "did you mean 'parallel'"),
        ({"rules": "lft", "cpus": 0}, "'cpus' must be"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(rd.InputError, match=message):
        rd.rule_makespans(INSTANCES, **arguments)


# Mean % over the critical path, and for j30 over the optimum: j30, j60 and j120.
PUBLISHED = {
    "lft_serial": (5.58, 18.13, 48.11),
    "lft_parallel": (4.39, 17.46, 43.86),
    "lst_serial": (4.92, 17.45, 46.74),
    "lst_parallel": (4.53, 17.12, 44.04),
    "mts_serial": (6.56, 18.99, 50.32),
    "mts_parallel": (5.00, 17.98, 46.03),
    "grpw_serial": (10.31, 26.02, 65.28),
    "grpw_parallel": (7.85, 22.32, 57.87),
    "spt_serial": (17.10, 33.99, 77.94),
    "spt_parallel": (9.82, 23.77, 60.33),
    "wcs_parallel": (3.88, 16.87, 43.57),
}


@pytest.mark.slow
@pytest.mark.parametrize(("place", "name"), list(enumerate(["j30", "j60", "j120"])))
def test_the_classic_rules_match_an_independent_implementation(place, name, shared):
    instances = rd.read_instances(shared / "data" / f"{name}.sm.zip")
    names = [instance.name for instance in instances]
    known = pd.read_csv(shared / "data" / "best_known.csv", index_col="instance").loc[names]
    reference = known.best_known if name == "j30" else known.critical_path
    theirs = pd.read_csv(shared / "inputs" / "rule_makespans.csv", index_col="instance")
    theirs = theirs[theirs.index.isin(names)]
    assert len(theirs) == len(instances) // 10
    for column, gaps in PUBLISHED.items():
        ours = pd.Series(rd.rule_makespans(instances, *column.split("_"))[0], names)
        assert ours[theirs.index].tolist() == theirs[column].tolist(), column
        assert np.round(100 * (ours / reference - 1).mean(), 2) == gaps[place], column


@pytest.mark.slow
def test_the_example_evolves_a_rule_that_beats_lft_where_it_trained(tmp_path, request):
    pytest.importorskip("deap")
    instances = [rd.generate(30, resource_strength=0.2, seed=seed) for seed in range(12)]
    for instance in instances:
        rd.write_instance(instance, tmp_path / f"{instance.name}.sm")
    script = request.config.rootpath / "configs" / "evolve_rule.py"
    options = ["--train=*.sm", "--test=*.sm", "--population=60", "--generations=5", "--out=out"]
    printed = subprocess.check_output([sys.executable, script, *options], cwd=tmp_path, text=True)
    runs = rd.load(tmp_path / "out").groupby("rule").makespan.sum()
    (evolved,) = (rule for rule in runs.index if rule.startswith("latest_finish +"))
    assert evolved in printed and "evolved 0" in printed
    assert runs[evolved] < runs["lft"]


@pytest.mark.slow
def test_the_evolved_rule_has_the_figure_that_the_manual_gives(shared):
    instances = rd.read_instances(shared / "data" / "j120.sm.zip")
    gaps = rd.rule_makespans(instances, "evolved") / [i.critical_path for i in instances] - 1
    assert round(100 * gaps.mean(), 2) == 41.31
