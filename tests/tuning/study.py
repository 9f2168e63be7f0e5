"""A small tuning of a user's algorithm, whose best setting is known."""

from tests.sweep.study import generated

# More tries are better, and `idle` does nothing. Files in `signs` steer it without changing an id.
ALGORITHM = """
import os, time
from pathlib import Path

def search(instance, evaluator, rng, *, signs, tries=1, idle=0.5, most=1000):
    signs = Path(signs)
    if tries > most or (signs / "broken").exists() or (signs / instance.name).exists():
        raise ValueError("no <luck>")
    with open(signs / "searched", "a") as log:
        log.write(".")
        count = log.tell()
    while (signs / f"hang-after-{count // 10 * 10}").exists():
        (signs / "hanging").touch()
        time.sleep(0.05)
    evaluator.makespans(evaluator.random_orders(tries))
"""


def configure(study, runs=90, test=True, **parameters):
    (study.folder / "mine.py").write_text(ALGORITHM)
    ranges = {"tries": {"min": 1, "max": 200, "log": True}, "idle": {"min": 0, "max": 1}}
    held_out = {"test": {"generate": generated(12)["generate"] | {"seed": 2}}} if test else {}
    study.configure(
        instances=generated(6),
        algorithms=study.mine(**ranges | parameters),
        stop={"schedules": 1000},
        seeds=2,
        tune={"runs": runs},
        **held_out,
    )
