"""Times `rule_makespans` beside the textbook decoder, in one run, and on more cores.

Usage: scripts/benchmark rules [SET]    (default: j120)
"""

import sys

import numpy as np
from speed import cpu, random_orders, sample, timed
from textbook import textbook_decoder

import rcpsp_dist as rd
from rcpsp_dist.sweep.options import granted_cores

RULES, ROUNDS = 300, 3
SHAPE = "latest_start - {:.2f} * duration * demand_mean - max({:.2f} * all_successors, {:.2f} * {})"
# The last attribute of the shape's 15 nodes, the scheme, and the most that it may cost.
CASES = [
    ("slack", "parallel", 3),
    ("slack", "serial", 3),
    ("worst_start", "parallel", 15),
    ("worst_start", "serial", None),
]


def rules_with(attribute: str, seed: int) -> list[str]:
    """New ones for every round, so that reading them is part of the time."""
    weights = np.random.default_rng(seed).uniform(0, [4, 1, 1], (RULES, 3))
    return [SHAPE.format(*row, attribute) for row in weights]


def microseconds(instances: list[rd.Instance], attribute: str, scheme: str, cpus: int) -> float:
    rounds = [rules_with(attribute, seed) for seed in range(ROUNDS)]
    best = min(timed(rd.rule_makespans, instances, rules, scheme, cpus)[0] for rules in rounds)
    return best / RULES / len(instances)


def textbook_microseconds(instance: rd.Instance) -> float:
    decode, rounds = textbook_decoder(instance), random_orders(instance)
    return min(timed(decode, orders)[0] / len(orders) for orders in rounds)


def main(name: str = "j120") -> None:
    label, instances = sample(name)
    textbook, cores = np.mean(list(map(textbook_microseconds, instances))), granted_cores()
    print(f"CPU: {cpu()}. {label}: the textbook decoder takes {textbook:.1f} µs a schedule")
    print(f"{'rule with':12} {'scheme':9} {'µs':>6} {'ratio':>6} {'limit':>6}  on {cores} cores")
    missed = False
    for attribute, scheme, limit in CASES:
        one, many = (microseconds(instances, attribute, scheme, cpus) for cpus in (1, cores))
        figures = f"{one:6.1f} {one / textbook:6.1f} {limit or '':>6}  {one / many:.2f} x as fast"
        print(f"{attribute:12} {scheme:9} {figures}", flush=True)
        missed |= bool(limit and one / textbook > limit)
    sys.exit(missed)


if __name__ == "__main__":
    main(*sys.argv[1:])
