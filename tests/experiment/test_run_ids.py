import hashlib
from dataclasses import replace

import pytest

from rcpsp_dist.algorithms.algorithm import MULTI_MODE, built_in
from rcpsp_dist.algorithms.registry import find_algorithm
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.model import Case, RunnableSetting
from rcpsp_dist.experiment.run_ids import Identities, run_id
from rcpsp_dist.problem import Instance, MultiModeInstance


def id_of(
    name="three",
    durations=(2, 3, 1),
    instance_set="set",
    best_known=6,
    algorithm="ga",
    revision=1,
    parameters=(("p_mut", 0.1),),
    stop=(("iterations", 10),),
    targets_best_known=False,
    seed=7,
):
    instance = Instance(durations, [[1], [2], [1]], [2], [[2], [], []], name)
    found = replace(find_algorithm("ga"), name=algorithm, revision=revision)
    values = found.parameters.parse(dict(parameters))
    setting = RunnableSetting(found, values, Stop.parse(dict(stop)), targets_best_known)
    return run_id(Identities(setting).stem(Case(instance, instance_set, best_known)), seed)


def test_a_run_id_never_changes():
    """If this fails, every results folder would be filled a second time."""
    text = '"three"\nf23a2c26b382f104\n["ga",1,{"p_mut":0.1},{"iterations":10}]\nNone\n7'
    assert (
        id_of()
        == hashlib.sha256(text.encode()).hexdigest()[:32]
        == "ca32fef8d0e07037312154812d2f845a"
    )


@pytest.mark.parametrize(
    "change",
    [
        {"name": "other"},
        {"durations": (2, 3, 2)},
        {"algorithm": "other"},
        {"revision": 2},
        {"parameters": {"p_mut": 0.2}},
        {"stop": {"schedules": 10}},
        {"stop": {"iterations": 10, "target": 6}},
        {"targets_best_known": True},
        {"seed": 8},
    ],
)
def test_what_can_change_a_row_changes_the_id(change):
    assert id_of(**change) != id_of()


@pytest.mark.parametrize(
    "change",
    [
        {"instance_set": "moved"},
        {"best_known": 5},
        {"parameters": {"P_mut": 0.1, "population": 40}},
    ],
)
def test_spelling_and_defaults_do_not_change_the_id(change):
    assert id_of(**change) == id_of()


def test_a_target_counts_by_its_value():
    assert id_of(targets_best_known=True) == id_of(stop={"iterations": 10, "target": 6})
    assert id_of(targets_best_known=True) != id_of(targets_best_known=True, best_known=5)


def test_each_kind_of_problem_has_its_own_revision_in_the_id():
    single = Instance([2], [[1]], [1], [[]], "p")
    multi = MultiModeInstance([[2, 3]], [[[1], [0]]], [1], [[]], "p")
    found = replace(find_algorithm("ga"), revision=77)
    ids = Identities(RunnableSetting(found, found.parameters(), Stop(iterations=1), False))
    stems = [ids.stem(Case(instance, "set", None)).decode() for instance in (single, multi, single)]
    revisions = [77, built_in("ga", MULTI_MODE).revision, 77]
    assert [int(stem.split(",")[1]) for stem in stems] == revisions
