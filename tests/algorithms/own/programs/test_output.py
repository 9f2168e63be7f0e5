"""What a program prints, read with no process."""

import random

import numpy as np
import pytest

import rcpsp_dist as rd
from rcpsp_dist.algorithms.own.programs.lines import OutputError
from rcpsp_dist.algorithms.own.programs.output import Output
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.run import Run
from rcpsp_dist.algorithms.stop import Stop


def trio(duration):
    """Any two jobs exclude each other, so the optimum is 3 durations. The lower bound is 2."""
    return rd.Instance([duration] * 3, [[1, 1, 0], [0, 1, 1], [1, 0, 1]], [1] * 3, [[]] * 3)


TRIO = trio(20)
LONG, BEST = "starts: 0 20 90\n", "starts: 0 20 40\n"
# Only one of its jobs can have the quick mode.
PAIR = rd.MultiModeInstance(
    [[2, 4]] * 2, [[[1], [1]]] * 2, [1], [[], []], consumptions=[[[5], [1]]] * 2, stocks=[7]
)


def read(text, instance=TRIO, cuts=(), **stop):
    run = Run(instance, Parameters(), Stop.parse(stop or {"seconds": 600}), seed=0)
    output, printed = Output(run), text if isinstance(text, bytes) else text.encode()
    for start, end in zip([0, *cuts], [*cuts, None], strict=True):
        output.take(printed[start:end], 0)
    output.take_last(0)
    output.check_result(by_itself=True)
    return run.result()


@pytest.mark.parametrize(
    "line",
    [
        "...starts: 0 20 40",
        "Searching... starts: 0 20 40",
        "generation 12starts: 0 20 40",
        "step 1\rstep 2\r\x1b[Kstarts: 0 20 40",
        "[12:00:01] starts: 0 20 40",
        "|\b/\b-\bstarts:\t0\t20\t40",
        "\x1b[1;32mstarts:\x1b(B\x1b[m 0 20 40\r",
        "\ufeffstarts: [0, 20, 40]",
        "starts: (0.0, 2.0e+01, 39.99999)",
        "starts: {0; 20; 40}",
        "starts: [np.int64(0), np.int64(20), np.int64(40)]",
        "starts: array([ 0, 20,\r\n       40], dtype=int32)",
        "starts: [ 0\n 20\n 40]",
        "starts: [\n  0,\n  20,\n  40\n]",
        "schedules: 1,200..starts: 0 20 40",
        "schedules: 7 starts: 0 20 40 bound: 41",
        "." * 20_000 + "starts: 0 20 40",
    ],
    ids=lambda line: line[-30:],
)
def test_a_schedule_is_read_however_it_is_printed(line):
    text = f"{LONG}{line}\nand so on"
    assert read(text, cuts=range(1, len(text), 7)).starts.tolist() == [0, 20, 40]


@pytest.mark.parametrize(
    "line",
    [
        "restarts: 3",
        "Upper bound: 45",
        "upper_bound: 45",
        "restarts: 3, bound: 45",
        "верхняя bound: 45",
        "best: 45, bound: 45",
        "Total schedules: 12",
        "# starts: 20",
        "earliest starts: 0 0 0",
        "initial starts: 0 50 100",
        "final starts: 0 20 90",
        "modes: 3",
        "schedules: 0",
        "bound: -inf",
        "bound: None",
    ],
)
def test_a_programs_own_line_is_passed_over(line):
    result = read(f"{LONG}{line}\n")
    assert (result.makespan, result.schedules, result.proved_bound) == (110, None, None)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("starts: 0 20\n40", "'starts: 0 20', which has 2 start times for 3 jobs"),
        ("starts: [0 20\ndone", "which has 2 start times"),
        ("starts: [0 20 40\n 60]", "which has 4 start times"),
        ("...starts: 0 20", "which has 2 start times"),
        ("starts: 0,0 20,0 40,0", "which has 6 start times"),
        ("starts: [0 ... 40]", "which leaves numbers out"),
        ("starts: [I@1b6d3586", "in which 'I@1b6d3586' is not a number"),
        ("starts: 0 20 40 (makespan 60)", "in which 'makespan' is not a number"),
        ("Starts: 0 20 40", "'Starts: 0 20 40', its best schedule, but not on a line that begins"),
        ("[INFO] starts: 0 20 40", "its best schedule, but"),
        ("starts = [0, 20,\n 40]", "its best schedule, but"),
        ("schedules: 1.000", "'schedules: 1.000', which could mean 1 or 1000"),
        ("schedules: 12 345", "which could mean 12 or 12345"),
        ("schedules: 5k", "must be followed by a number"),
        ("schedules: 1.2 M", "must be followed by a number"),
        ("schedules: 1,00,0", "must be followed by a number"),
        ("schedules: many", "must be followed by a number"),
        ("schedules: -2147483648", "cannot be negative"),
        ("bound: <= 41", "must be followed by a number"),
        ("starts: " + "0 " * 10_000, "a line of over 4,192 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_a_line_for_us_that_cannot_be_read_fails_the_run(line, cause):
    with pytest.raises(OutputError) as error:
        read(LONG + line)
    assert cause in str(error.value)


@pytest.mark.parametrize(
    "text",
    [
        *(f"1{mark}200{mark}000" for mark in ",. '_?\u2019\xa0\u202f"),
        *["12,00,000", "1,200,000.0", "1.200.000,00", "1.2e+06", "1.2E6", "1200000.000"],
        *["1200000 (60%)", "1200000, best 45", "1200000/2000000", "1200000 45", "+1200000."],
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_count_is_read_whole(text, encoding):
    assert read(f"{LONG}schedules: {text}".encode(encoding, "replace")).schedules == 1_200_000


@pytest.mark.parametrize("mark", ["", ",", ".", " "])
def test_grouped_digits_do_not_let_a_program_escape_its_limit(mark):
    counts = [f"schedules: {count:,}\n".replace(",", mark) for count in range(100, 9000, 100)]
    result = read("".join([LONG, *counts, BEST]), schedules=5000)
    assert (result.makespan, result.schedules, result.stop_reason) == (110, 5000, "schedules")


@pytest.mark.parametrize("text", ["41", "41.000", "41,000", "40,2", "40.2 (LP)", "41.0000001"])
def test_a_bound_may_have_decimals(text):
    assert read(f"{LONG}bound: {text}").proved_bound == 41


def test_a_bound_may_have_grouped_digits_where_the_project_is_that_long():
    assert read("starts: 0 500 1000\nbound: 1,200", trio(500)).proved_bound == 1200
    with pytest.raises(OutputError, match=r"could mean 1\.2 or 1200"):
        read("starts: 0 500 1000\nbound: 1.200", trio(500))


def test_modes_count_from_one_and_come_before_their_starts():
    result = read("modes: 2 2\nstarts: 0 4\nmodes: [2, 1]\nstarts: 0 4\n", PAIR)
    assert (result.modes.tolist(), result.trace.makespan.tolist()) == ([1, 0], [8, 6])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("starts: 0 4\nmodes: 2 2", "with no line like `modes: 1 3 2` before it"),
        ("modes: 2 2\nstarts: 0 5\nstarts: 0 4", "with no line like `modes"),
        ("modes: 1 0\nstarts: 0 4", "job 2 of its file has no mode 0; .* numbered from 1 to 2"),
        ("modes: 2 1\nstart times: 0 4", "with no line like `starts: 0 0 2 5` after it"),
        ("modes: 3 1\nstarts: 0 4", "job 1 of its file has no mode 3"),
        ("modes: 2\nstarts: 0 4", "which has 1 modes for 2 jobs"),
        ("modes: 1 1\nstarts: 0 2", r"not feasible: .*(10.*resource 0|resource 0.*10).*7"),
        ("INFO modes: 2 1\nINFO starts: 0 4", "its best schedule, but"),
    ],
)
def test_false_modes_fail_the_run(text, cause):
    with pytest.raises(OutputError, match=cause):
        read(text, PAIR)


def test_no_schedule_is_a_result_only_where_there_may_be_none():
    assert read("no luck\nschedules: 9\n", PAIR).makespan is None
    with pytest.raises(OutputError, match="printed no schedule"):
        read("no luck\nschedules: 9\n")


def test_a_first_schedule_counts_only_up_to_the_count_that_ends_the_run():
    found = "modes: 2 2\nstarts: 0 4\n"
    assert read(f"schedules: 103\n{found}", PAIR, schedules=100).makespan == 8
    late = read(f"schedules: 100\nschedules: 101\n{found}", PAIR, schedules=100)
    assert (late.makespan, late.schedules, late.stop_reason) == (None, 100, "schedules")


@pytest.mark.parametrize("seed", range(100))
def test_any_output_gives_what_the_program_meant_or_fails_with_a_line(seed):
    """Only the first count over 999 may be ambiguous, if a point or a space groups its digits."""
    rng, jobs = random.Random(seed), 12
    instance = rd.Instance([1] * jobs, [[1]] * jobs, [1], [[]] * jobs)
    mark, end = rng.choice(["", ",", ".", " ", "\u202f", "'"]), rng.choice(["\n", "\r\n"])
    lists = [
        lambda starts: " ".join(map(str, starts)),
        lambda starts: str(list(starts)),
        lambda starts: str(tuple(starts.tolist())),
        lambda starts: np.array2string(starts * 1.0, max_line_width=rng.randint(10, 80)),
        lambda starts: np.array_repr(starts.astype(np.int32), max_line_width=rng.randint(20, 80)),
    ]
    marks = ["", "", "  ", "....", "12%\r", "wait... ", "\x1b[32m", "### "]
    noise = ["restarts: 3", "Upper bound: 45", "[[[", "1 2 3", "é" * rng.randint(1, 6000)]
    lines, meant, count = [], [], rng.choice([0, 0, 1500])
    for delay in sorted(rng.sample(range(1, 3000), 8), reverse=True):
        count += rng.randint(1, 999)
        meant.append((jobs + delay, count))
        lines.append(f"{rng.choice(marks)}starts: {rng.choice(lists)(np.arange(jobs) + delay)}")
        lines += rng.sample(noise, rng.randint(0, 2))
        lines.append(rng.choice(marks) + f"schedules: {count:,}".replace(",", mark))
    printed = "\n".join(lines).replace("\n", end).encode()
    cuts = sorted(rng.sample(range(len(printed)), 200))
    try:
        trace = read(printed, instance, cuts).trace
    except OutputError as error:
        trace, message = None, str(error)
    if trace is None:
        assert mark in (".", " ")
        assert f"schedules: {next(c for _, c in meant if c > 999):,}".replace(",", mark) in message
    else:
        assert list(zip(trace.makespan, trace.schedules, strict=True)) == meant
