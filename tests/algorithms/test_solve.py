import hashlib
import subprocess
import sys

import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.registry import BUILT_IN, find_algorithm

HARD = rd.generate(jobs=60, resource_factor=1.0, resource_strength=0.2, seed=3)

# If a result here changes, raise that algorithm's revision, and then record the new result.
RECORDED = {
    "ga": (1, "0c78a6aa1fac"),
    "bidirectional_ga": (3, "61deb64a719c"),
    "annealing": (1, "9f5b045b66f3"),
    "tabu": (1, "4b65f0380869"),
    "scatter": (1, "75792684f1a4"),
    "vns": (1, "34f57ef558ce"),
    "sampling": (1, "44f1f9aa732d"),
    "priority_rule": (1, "d544744fcd59"),
}


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name != "cpsat"])
@pytest.mark.slow
def test_results_change_only_with_the_revision(name):
    extra = {"bias": 1} if name == "priority_rule" else {}
    starts = [rd.solve(HARD, name, schedules=n, **extra).starts.tolist() for n in (2000, 20_000)]
    digest = hashlib.sha256(str(starts).encode()).hexdigest()[:12]
    assert (find_algorithm(name).revision, digest) == RECORDED.get(name)


def test_the_default_is_the_strongest_search_with_5000_schedules():
    result = rd.solve(HARD)
    assert result.schedules == 5000
    assert result.starts.tolist() == rd.solve(HARD, "bidirectional_ga").starts.tolist()
    assert result.makespan < rd.solve(HARD, "sampling").makespan < rd.solve(HARD, "ga").makespan


@pytest.mark.parametrize("limits", [{"schedules": 3000}, {"iterations": 30}])
def test_the_parameters_of_a_result_repeat_it(limits):
    result = rd.solve(HARD, seed=np.int64(4), **limits)
    assert result.params["population"] > 2
    again = rd.solve(HARD, seed=4, **limits, **result.params)
    assert again.starts.tolist() == result.starts.tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithm": "tabo"}, "unknown algorithm 'tabo'; did you mean 'tabu'"),
        ({"algorithm": "ga", "populaton": 20}, "did you mean 'population'"),
        ({"algorithm": "ga", "population": 21}, "'population' must be a multiple of 2, not 21"),
        ({"algorithm": "ga", "M": 20, "population": 20}, "are the same parameter"),
        ({"algorithm": "ga", "P_mut": 1.5}, "'P_mut' must be less than or equal to 1, not 1.5"),
        ({"algorithm": "ga", "p_mut": True}, "'p_mut' must be a number, not True"),
        ({"algorithm": "cpsat"}, "needs a `seconds` limit"),
        ({"schedules": 0}, "'schedules' must be greater than or equal to 1"),
        ({"seconds": float("nan")}, "'seconds' must be a finite number"),
        ({"target": 100}, "needs a limit beside it"),
        ({"seed": -1}, "'seed' must be a whole number"),
        ({"seed": 1.5}, "'seed' must be a whole number"),
        ({"cpus": 0}, "'cpus' must be a whole number from 1 to 1024, not 0"),
        ({"algorithm": lambda instance, evaluator, rng: None, "cpus": 2}, "runs on one core"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(rd.InputError, match=message):
        rd.solve(HARD, **arguments)


def test_one_cpu_is_the_default_and_a_users_parameter_of_that_name_stays_theirs():
    def search(instance, evaluator, rng, cpus=1):
        evaluator.makespans(evaluator.random_orders(cpus))

    assert rd.solve(HARD, search, cpus=7).schedules == 7
    assert rd.solve(HARD, cpus=1).starts.tolist() == rd.solve(HARD).starts.tolist()


@pytest.mark.slow
def test_without_its_extra_cpsat_gives_the_install_command():
    code = (
        "import sys, rcpsp_dist as rd; sys.modules['ortools'] = None;"
        "rd.solve(rd.generate(), 'cpsat', seconds=1)"
    )
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert "InputError: cpsat needs OR-Tools" in error
    assert "pip install '.[cpsat]'" in error


@pytest.mark.slow
def test_cpsat_proves_the_optima_of_a_sample_of_j30(shared):
    rows = [line.split() for line in (shared / "data" / "j30opt.sm").read_text().splitlines()]
    optima = {f"j30{row[0]}_{row[1]}": row[2] for row in rows if len(row) == 4}
    sample = rd.read_instances(shared / "data" / "j30.sm.zip")[::30]
    for instance in [instance for instance in sample if not instance.name.startswith("j3013")]:
        result = rd.solve(instance, "cpsat", seconds=100)
        assert result.stop_reason == "optimal"
        assert result.makespan == result.proved_bound == int(optima[instance.name])


@pytest.mark.slow
def test_small_classics_are_solved_or_nearly(shared):
    rows = [
        line.split(",") for line in (shared / "inputs" / "expected.csv").read_text().splitlines()
    ]
    optima = {row[0]: int(row[5]) for row in rows[1:] if row[5]}
    assert len(optima) > 5
    for file, best in optima.items():
        makespan = rd.solve(rd.read_instance(shared / "inputs" / file)).makespan
        assert best <= makespan <= max(best + 1, best * 1.02)
