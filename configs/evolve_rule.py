"""Evolves a priority rule with DEAP on j30 and j60, and ranks it beside the classic ones on j120.

Usage: python configs/evolve_rule.py [--seed N]    (after `rcpsp-dist download j30 j60 j120`)
"""

import argparse
import os
import random

import numpy as np
from deap import base, creator, gp, tools

import rcpsp_dist as rd

# What evolves is a correction to the latest finish, from terms that do not grow with the project.
# It counts for more while much work remains. Free rules carry over to larger projects far worse.
RULE = "latest_finish + remaining_work * {}"
TERMS = [
    *("duration / mean_duration", "(worst_start - start) / mean_duration"),
    *("all_successor_work / remaining_work", "scaled_all_successors"),
    *("demand_bottleneck", "demand_max", "free_mean", "fit", "blocked"),
]
FUNCTIONS = ["add", "sub", "mul", "div", "min", "max"]
CLASSIC = ["lft", "lst", "mts", "grpw", "wcs", "acs"]
MOST_NODES = 60

creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Rule", gp.PrimitiveTree, fitness=creator.Fitness)


def constant():
    return round(10 ** random.uniform(-1.5, 0.2), 2)


def gaps(trees, instances, cpus):
    """Each rule's mean % over the critical path."""
    rules = [RULE.format(tree) for tree in trees]
    paths = np.array([instance.critical_path for instance in instances])
    return 100 * (rd.rule_makespans(instances, rules, cpus=cpus) / paths - 1).mean(axis=1)


def evolve(instances, size, generations, cpus):
    """The rule with the least gap on the instances."""
    # DEAP only builds the trees, and never calls them. Their text is an expression as it stands.
    grammar = gp.PrimitiveSet("rule", 0)
    for name in FUNCTIONS:
        grammar.addPrimitive(None, 2, name=name)
    for name in TERMS:
        grammar.addTerminal(name, name=name)
    for name in ("first", "second", "third"):
        grammar.addEphemeralConstant(name, constant)
    short = gp.staticLimit(len, MOST_NODES)
    cross = short(gp.cxOnePoint)

    @short
    def mutate(rule):
        """Replaces a subtree or a constant, or adds or subtracts a multiple of a term."""
        if random.random() < 0.3:
            return gp.mutUniform(rule, lambda **_: gp.genGrow(grammar, 0, 2), grammar)
        if random.random() < 0.4:
            return gp.mutEphemeral(rule, "one")
        sign, term = random.choice(["add", "sub"]), random.choice(TERMS)
        node = grammar.mapping
        return (creator.Rule([node[sign], *rule, node["mul"], node["first"](), node[term]]),)

    rules = [creator.Rule(gp.genHalfAndHalf(grammar, 1, 2)) for _ in range(size)]
    finalists = set()
    for generation in range(generations):
        # A new sample in each generation is cheap, and no rule can learn it by heart.
        sample = random.sample(instances, min(len(instances), 120))
        for rule, gap in zip(rules, gaps(rules, sample, cpus), strict=True):
            rule.fitness.values = (gap,)
        elite = tools.selBest(rules, 5)
        finalists.update(map(str, elite))
        if generation % 10 == 0:
            print(f"generation {generation}: {gaps(elite[:1], instances, 1)[0]:.2f} %", flush=True)
        parents = [creator.Rule(rule) for rule in tools.selTournament(rules, size, tournsize=7)]
        rules = [creator.Rule(rule) for rule in elite]
        for one, other in zip(parents[::2], parents[1::2], strict=False):
            children = cross(one, other) if random.random() < 0.25 else mutate(one) + mutate(other)
            rules += children
        rules = rules[:size]
    finalists = sorted(finalists)
    gap, tree = min(zip(gaps(finalists, instances, cpus), finalists, strict=True))
    return gap, RULE.format(tree)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--train", nargs="+", default=["j30", "j60"])
    parser.add_argument("--test", default="j120")
    parser.add_argument("--population", type=int, default=500)
    parser.add_argument("--generations", type=int, default=80)
    parser.add_argument("--cpus", type=int, default=os.cpu_count())
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", default="outputs/evolved-rule")
    options = parser.parse_args()

    random.seed(options.seed)
    instances = [instance for path in options.train for instance in rd.read_instances(path)]
    # Where resources are ample, every sensible rule does as well.
    tight = [instance for instance in instances if gaps([0], [instance], 1)[0] > 10]
    gap, rule = evolve(tight, options.population, options.generations, options.cpus)
    print(f"{gap:.2f} % over the critical path on {len(tight)} training instances:\n{rule}\n")

    entries = [
        {"rule": rule, "label": f"evolved {options.seed}"},
        {"rule": CLASSIC, "label": "{rule}"},
    ]
    algorithms = [{"name": "priority_rule", **entry} for entry in entries]
    test = options.test if "." in options.test else {"set": options.test}
    rd.run({"instances": test, "algorithms": algorithms}, options.out, in_process=True)
    print(rd.rank(options.out).conclusion)
    print(f"For the table: rcpsp-dist summary {options.out} --value gap_critical_path")


if __name__ == "__main__":
    main()
