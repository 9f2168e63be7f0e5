import hashlib

import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.algorithm import BUILT_IN_FOR, MULTI_MODE
from rcpsp_dist.algorithms.registry import find_algorithm

HARD = rd.generate(40, resources=2, resource_strength=0.25, modes=4, stocks=2, stock_strength=0.3)

# If a result here changes, raise that algorithm's revision, and then record the new result.
RECORDED = {
    "ga": (1, "3133bbe6467f"),
    "bidirectional_ga": (2, "9624b8848b3e"),
    "annealing": (1, "a31ca13fdd43"),
    "sampling": (1, "42ed380f58f6"),
    "priority_rule": (1, "7da4829cff44"),
}


@pytest.mark.parametrize("name", [name for name in BUILT_IN_FOR[MULTI_MODE] if name != "cpsat"])
def test_results_change_only_with_the_revision(name):
    extra = {"bias": 1} if name == "priority_rule" else {}
    result = rd.solve(HARD, name, schedules=3000, **extra)
    digest = hashlib.sha256(str([result.starts.tolist(), result.modes.tolist()]).encode())
    revision = find_algorithm(name).for_problem(HARD).revision
    assert (revision, digest.hexdigest()[:12]) == RECORDED.get(name)
