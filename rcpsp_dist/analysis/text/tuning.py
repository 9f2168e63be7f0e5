"""A tuning in sentences and tables."""

from collections import Counter

from rcpsp_dist.analysis.selection.gaps import Reference
from rcpsp_dist.analysis.selection.values import ABSENT, plain
from rcpsp_dist.analysis.statistics.significance import LEVEL, fewest_pairs
from rcpsp_dist.analysis.text.markup import Table
from rcpsp_dist.analysis.text.wording import fixed, p_clause, p_value
from rcpsp_dist.problem.text import counted, listing
from rcpsp_dist.results.failures import read_failures, rerun_command
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.setting import spelled
from rcpsp_dist.results.tuning import Candidate, Score, TuningRecord

EFFECTS_KEY = (
    "The cost is the most that the gap over the critical path rises, in points, if this parameter "
    "alone moves within its range. It is a rough estimate, and tends to be low."
)


def conclusion(record: TuningRecord) -> str:
    """Who won, and what the test says of it."""
    winner = record.leader
    if not record.decided:
        so_far = f" So far {plain(winner.label)} leads." if winner else ""
        rounds = counted(len(record.ended_rounds), "round")
        return f"The tuning is unfinished, after {rounds}.{so_far}"
    if not winner:
        return f"There is no winner: {fault(record)}."
    field = f"{counted(len(record.candidates), 'setting')} in {counted(record.spent, 'run')}"
    own_defaults = ", which is the default setting" if winner.is_default else ""
    sentence = f"The winner of {field} is {plain(winner.label)}{own_defaults}."
    if advice := _fatal_instances(record):
        sentence += f" Better settings may have been lost: {advice}."
    return f"{sentence} {_test(record, winner)}"


def fault(record: TuningRecord) -> str | None:
    """Why a tuning that has ended is of no use."""
    if record.decided and not record.leader:
        reasons = _reasons(record) or "its algorithm refused each that was drawn"
        return "; ".join(
            filter(None, [f"every setting failed ({reasons})", _fatal_instances(record)])
        )
    if record.scores and record.scores[0].error:
        return f"the winner failed on a test instance ({plain(record.scores[0].error)})"
    return None


def notes(record: TuningRecord) -> list[str]:
    """What a reader should know beside the conclusion."""
    failed = sum(candidate.error is not None for candidate in record.candidates)
    if not (failed and record.leader):
        return []
    return [f"{counted(failed, 'setting')} lost by a failed run ({_reasons(record)})."]


def how_to_rerun(record: TuningRecord, folder: ResultsFolder) -> list[str]:
    """A sentence with the command for a run that failed, if any did. The test's come first."""
    results: list[Score | Candidate] = [*record.scores, *record.candidates]
    labels = [result.label for result in results if result.error]
    latest = {failure.setting: failure for failure in read_failures(folder)}
    if not (failure := next((latest[label] for label in labels if label in latest), None)):
        return []
    command = rerun_command(folder, failure.run_id, failure.error)
    return [f"To repeat a failed run alone: {plain(command)}"]


def round_line(record: TuningRecord, number: int) -> str:
    """For the log."""
    round_ = record.rounds[number]
    field = f"{counted(len(round_.candidates), 'setting')} x {counted(round_.blocks, 'run')}"
    if round_.leader is None:
        return f"round {number + 1}: {field}; all have failed"
    return f"round {number + 1}: {field}; {record.candidates[round_.leader].label} leads"


def rounds_table(record: TuningRecord) -> Table:
    """The course of the race."""
    rows: list[list[str]] = []
    seen: set[int] = set()
    for number, round_ in enumerate(record.ended_rounds, 1):
        leader = ABSENT if round_.leader is None else plain(record.candidates[round_.leader].label)
        counts = (len(round_.candidates), len(set(round_.candidates) - seen), round_.blocks)
        rows.append([str(number), leader, *(f"{count:,}" for count in counts)])
        seen.update(round_.candidates)
    return Table(["round", "leader after it", "settings", "new", "runs each"], rows, labels=2)


def effects_table(record: TuningRecord) -> Table:
    """The winner's values, and how much each matters."""
    values = record.leader.values if record.leader else {}
    rows = [
        [
            plain(effect.parameter),
            spelled_value(values[effect.parameter]),
            "clearly" if effect.clear else "not shown",
            fixed(effect.cost),
        ]
        for effect in record.effects
    ]
    return Table(
        ["parameter", "winner", "matters in\ntraining", "cost of a\nwrong value"], rows, labels=3
    )


def scores_table(record: TuningRecord) -> Table:
    """The test, once it has ended."""
    over = f"% over the\n{Reference[record.reference].words}"
    rows = [_score_row(score, is_winner=not i) for i, score in enumerate(record.scores)]
    return Table(
        ["on the test instances", over, "winner's wins,\nties, losses", "p"], rows, labels=1
    )


def result_blocks(record: TuningRecord) -> list[Table | str]:
    """What `tune` prints."""
    blocks: list[Table | str] = [effects_table(record), EFFECTS_KEY] if record.effects else []
    return [*blocks, *([scores_table(record)] if record.scores else []), conclusion(record)]


def spelled_value(value: object) -> str:
    """As in a label."""
    return plain(spelled(value, typed=True))


def _score_row(score: Score, is_winner: bool) -> list[str]:
    name = f"{'winner' if is_winner else 'defaults'}: {plain(score.label)}"
    gap = "failed" if score.gap is None else fixed(score.gap)
    if score.p is None:
        return [name, gap, ABSENT, ABSENT]
    return [name, gap, f"{score.wins}, {score.ties}, {score.losses}", p_value(score.p)]


def _test(record: TuningRecord, winner: Candidate) -> str:
    if not record.test:
        return "It has had no test, and its results on the instances that chose it flatter it."
    if not record.scores:
        return "Its test is unfinished."
    own, *rivals = record.scores
    if own.gap is None:
        return f"It failed on a test instance ({plain(own.error)})."
    sentences = [
        f"On {counted(own.instances or len(record.test), 'test instance')}, with "
        f"{counted(record.test_seeds, 'fresh seed')}, it lies {fixed(own.gap)} % over the "
        f"{Reference[record.reference].words}."
    ]
    if not rivals and not winner.is_default:
        sentences.append("There are no defaults to compare it with.")
    sentences += [_against(record, rival) for rival in rivals]
    if own.sets > 1 and any(rival.verdict for rival in rivals):
        sentences.append(
            f"This verdict on the makespans pools {own.sets} test sets, as `summary --by setting` "
            "does. Plain `summary` judges each set alone."
        )
    return " ".join(sentences)


def _against(record: TuningRecord, rival: Score) -> str:
    defaults = "the defaults"
    if len(record.algorithms) > 1:
        is_unique = record.algorithms.count(name := record.algorithms[rival.entry]) == 1
        defaults += f" of {plain(name)}" if is_unique else f" ({plain(rival.label)})"
    if rival.gap is None or rival.p is None:
        return f"It cannot be compared with {defaults}, which failed ({plain(rival.error)})."
    figures = f"{fixed(rival.gap)} %, {p_clause(rival.p)}"
    if rival.verdict != "unclear":
        scope = ", though they are too few to speak for other instances" if rival.by_seed else ""
        return f"There it is clearly {rival.verdict} than {defaults} ({figures}){scope}."
    if len(record.test) * record.test_seeds < fewest_pairs(len(record.scores) - 1, LEVEL):
        return f"So few runs cannot tell it from {defaults} ({fixed(rival.gap)} %)."
    return f"There is no clear difference from {defaults} ({figures})."


def _reasons(record: TuningRecord) -> str:
    errors = Counter(candidate.error for candidate in record.candidates if candidate.error)
    return listing((f"{n:,} with {plain(error)}" for error, n in errors.most_common()), 2)


def _fatal_instances(record: TuningRecord) -> str | None:
    names = sorted({name for round_ in record.rounds for name in round_.fatal_instances})
    if not names:
        return None
    return (
        f"all settings of a round failed on {listing(map(plain, names), 3)}, "
        "which `except` would leave out"
    )
