import math

import pytest
from hypothesis import given

import rcpsp_dist as rd
from rcpsp_dist.problem.classes import InstanceClass, designed_class, measured_class
from tests.strategies import instances


def design_of(instance):
    return designed_class(instance.name, instance.jobs, instance.resources, instance.arcs.shape[1])


@pytest.mark.parametrize(
    ("name", "jobs", "arcs", "levels"),
    [
        ("j3013_1", 32, 48, (1.5, 1, 0.2)),
        ("J30_13_1", 32, 48, (1.5, 1, 0.2)),
        ("j6048_10", 62, 131, (2.1, 1, 1)),
        ("j9018_2", 92, 166, (1.8, 0.25, 0.5)),
        ("j1207_3", 122, 183, (1.5, 0.5, 0.2)),
        ("X60_1", 122, 257, (2.1, 1, 0.5)),
        ("j3013_1", 12, 18, None),
        ("j3013_1", 32, 90, None),
        ("j3049_1", 32, 68, None),
        ("j300_1", 32, 68, None),
        ("mine", 32, 48, None),
    ],
)
def test_psplibs_names_give_the_levels_but_not_to_a_namesake(name, jobs, arcs, levels):
    assert designed_class(name, jobs, 4, arcs) == (levels and InstanceClass(*levels))


def test_a_generated_instance_has_its_levels_and_measures_near_them():
    instance = rd.generate(60, 3, 1.8, 0.75, 0.3)
    assert design_of(instance) == InstanceClass(1.8, 0.75, 0.3)
    assert measured_class(instance)[:3] == pytest.approx((1.8, 0.75, 0.3), abs=0.03)
    instance = rd.generate(60, 3, 1.8, 0.75, 0.3, modes=3, stocks=2, stock_strength=0.7)
    assert design_of(instance) == (1.8, 0.75, 0.3, 0.7)
    assert measured_class(instance) == pytest.approx(design_of(instance), abs=0.03)


def test_a_multi_mode_namesake_has_the_levels_of_its_own_set():
    assert designed_class("j3013_1", 32, 2, 58) == (1.8, 1, 0.25, 0.5)


def test_a_small_project_by_hand():
    # 0 -> 1 -> 2 makes 0 -> 2 needless. With a source and a sink there are 6 arcs and 6 jobs.
    instance = rd.Instance(
        [2, 1, 1, 2], [[3, 1], [1, 0], [0, 0], [2, 1]], [4, 9], [[1, 2], [2], [], []]
    )
    assert measured_class(instance)[:3] == (1, 5 / 8, (0.5 + 1) / 2)


def test_without_resources_the_other_figures_do_not_exist():
    figures = measured_class(rd.Instance([1, 1], [], [], [[1], []]))
    assert figures[0] == 3 / 4
    assert all(map(math.isnan, figures[1:]))


@given(instances())
def test_dummies_change_no_figure(instance):
    durations, nothing = [d or 1 for d in instance.durations], [0] * instance.resources
    demands = instance.demands.clip(max=instance.capacities).tolist()
    bare = rd.Instance(durations, demands, instance.capacities, instance.successors)
    sink = instance.jobs + 1
    successors = [range(1, sink), *([j + 1 for j in s] or [sink] for s in bare.successors), []]
    framed = rd.Instance(
        [0, *durations, 0], [nothing, *demands, nothing], bare.capacities, successors
    )
    assert measured_class(framed) == pytest.approx(measured_class(bare), nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["j30.sm", "j120.sm", "multi-mode/j10.mm", "multi-mode/j30.mm", "multi-mode/MMLIB50"]
)
def test_the_benchmark_files_measure_near_their_levels(shared, name):
    for instance in rd.read_instances(shared / "data" / f"{name}.zip" / "*_1.*"):
        designed = pytest.approx(design_of(instance), abs=0.17, nan_ok=True)
        assert measured_class(instance) == designed
