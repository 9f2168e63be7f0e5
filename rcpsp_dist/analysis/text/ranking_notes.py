"""How a contest was tested, and what a reader should know about its runs."""

from rcpsp_dist.analysis.selection.notes import algorithms_of
from rcpsp_dist.analysis.selection.values import plain
from rcpsp_dist.analysis.statistics import fairness
from rcpsp_dist.analysis.statistics.measures import has_common_goal
from rcpsp_dist.analysis.statistics.rank_tests import RankTests
from rcpsp_dist.analysis.statistics.ranking import Contest
from rcpsp_dist.analysis.text.ranking_conclusion import names_of, noun_of, subject
from rcpsp_dist.analysis.text.wording import compact, p_clause
from rcpsp_dist.problem.text import counted, listing


def method(tested: RankTests) -> str:
    """How the tests on one measure were made."""
    blocks = f"paired by instance ({tested.instances:,})"
    if tested.by_seed:
        blocks = (
            f"paired by seed within each instance ({counted(tested.blocks, 'block')} on "
            f"{counted(tested.instances, 'instance')}), so it speaks of no other instances"
        )
    steps = []
    if tested.tests_all_pairs:
        steps.append("Wilcoxon's test" + " with Holm's correction" * (len(tested.pairs) > 1))
    if tested.against_leader:
        steps.append("a step-down comparison of each one's ranks with the leader's")
    tests = " and ".join(steps)
    if tested.p_friedman is not None:
        tests = f"Friedman's test ({p_clause(tested.p_friedman)}), then {tests}"
    name = subject(tested.measure).capitalize()
    return f"{name}: {tests}, at the {100 * tested.level:.3g} % level, {blocks}."


def notes_on(contest: Contest) -> list[str]:
    """Who was left out, and what else may bear on the outcome."""
    notes = list(map(_barred, contest.barred))
    if contest.deciding is None:
        return notes
    frame, noun, ranked = contest.frame, noun_of(contest), listing(map(plain, contest.by))
    if contest.algorithms_left_out:
        notes.append(
            f"The ranking leaves out {listing(map(plain, contest.algorithms_left_out))}, "
            f"whose settings do not vary {ranked}."
        )
    if fairness.confounded(frame, contest.groups, contest.by):
        notes.append(
            f"The groups differ in more than {ranked}, so a difference may have another cause."
        )
    if contest.unpaired:
        notes.append(
            f"The ranking leaves out {contest.unpaired:,} of {counted(len(frame), 'run')}, "
            f"which no other {noun} has a run to pair with."
        )
    if (coverage := contest.deciding.coverage).min() < contest.deciding.instances:
        notes.append(
            f"Each pair of {noun}s is tested on the runs that it shares: "
            f"{names_of(contest)[coverage.argmin()]} has {coverage.min():,} of the "
            f"{contest.deciding.instances:,} instances."
        )
    if not has_common_goal(frame):
        notes.append(f"The {noun}s have different targets, so their efforts differ in aim.")
    if hosts := fairness.hosts_of(frame, contest.deciding.measure.name):
        notes.append(
            f"This ranking rests on time, and its runs come from {len(hosts)} hosts "
            f"({listing(map(plain, hosts))}). Unless they are equally fast, it measures the hosts "
            "too; select one host to rule that out."
        )
    return notes


def _barred(barred: fairness.Barred) -> str:
    runs = f"The ranking leaves out {counted(len(barred.settings), 'run')}"
    runs += f" of {algorithms_of(barred.settings)}"
    if barred.excess:
        return (
            f"{runs}, which reported up to {compact(barred.excess)} times the limit on schedules. "
            "That is no contest at equal schedules."
        )
    return (
        f"{runs}: their effort in {barred.unit} is unknown, so they cannot be compared at equal "
        f"{barred.unit}. A limit on seconds alone makes a fair contest."
    )
