"""`rcpsp-dist status`"""

from __future__ import annotations

import io
import logging
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import asdict
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from rcpsp_dist.cli.launching import INTERRUPTED
from rcpsp_dist.cli.tables import FormatOption, TableFormat, print_table
from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import counted, listing, printable

if TYPE_CHECKING:
    from rcpsp_dist.analysis.leaders import Tally
    from rcpsp_dist.results.failures import Failure
    from rcpsp_dist.results.folder import ResultsFolder
    from rcpsp_dist.results.status import Follower, Status

logger = logging.getLogger(__name__)

_REASONS_SHOWN = 5
_NAMES_SHOWN = 3
_LONGEST_SILENCE_SECONDS = 60.0
_PATIENCE_SECONDS = 10.0  # a launch reads its config and instances before it takes the folder

View = Callable[["Status", list[str]], None]


def status(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="A results folder.")],
    watch: Annotated[
        bool, typer.Option("--watch", help="Follow a launch and its leaders, until it ends.")
    ] = False,
    format: FormatOption = TableFormat.table,
) -> None:
    """Show the runs planned, done, failed and left, what fails, and whether a launch is live."""
    from rcpsp_dist.results.folder import open_folder
    from rcpsp_dist.results.status import Follower

    if not watch:
        follower = Follower(open_folder(folder))
        _print_status(follower, follower.update(), [], format)
        return
    try:
        _wait_for_launch(folder)
        _watch(open_folder(folder), format)
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None


def _wait_for_launch(place: str) -> None:
    """Returns when one is live, or has come and gone, or our patience is over."""
    from rcpsp_dist.results.folder import as_folder, open_folder
    from rcpsp_dist.results.schema import LAUNCHES_FOLDER

    def look() -> tuple[bool, set[str]]:
        try:
            folder = open_folder(place)
        except InputError:  # the launch may have yet to make it
            return False, set()
        return folder.is_held(), set(folder.files(LAUNCHES_FOLDER))

    is_live, earlier = look()
    if is_live:
        return
    logger.info("Waiting up to %g s for a launch in %s.", _PATIENCE_SECONDS, printable(place))
    deadline, pause = time.monotonic() + _PATIENCE_SECONDS, as_folder(place).store.pace.renewal / 4
    while time.monotonic() < deadline and look() == (False, earlier):
        time.sleep(pause)


def _watch(folder: ResultsFolder, format: TableFormat) -> None:
    from rcpsp_dist.analysis.leaders import COLUMNS, Tally
    from rcpsp_dist.results.schema import LAUNCHES_FOLDER
    from rcpsp_dist.results.status import Follower

    tally, pause = Tally(), folder.store.pace.renewal
    follower = Follower(folder, COLUMNS, tally.add)
    while not folder.files(LAUNCHES_FOLDER) and folder.is_held():
        time.sleep(pause)  # the first launch has yet to write its record
    on_terminal = format == TableFormat.table and sys.stdout.isatty()
    with (_redrawn if on_terminal else _in_lines)(follower, format) as show:
        while (found := follower.update()).live:
            show(found, _leader_lines(follower, found, tally))
            time.sleep(pause)
    _print_status(follower, found, _leader_lines(follower, found, tally), format)


@contextmanager
def _redrawn(follower: Follower, format: TableFormat) -> Iterator[View]:
    from rich.live import Live
    from rich.text import Text

    def show(found: Status, leaders: list[str]) -> None:
        with redirect_stdout(io.StringIO()) as text:
            _print_status(follower, found, leaders, format)
        live.update(Text(text.getvalue().rstrip()), refresh=True)

    with Live(auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield show


@contextmanager
def _in_lines(follower: Follower, format: TableFormat) -> Iterator[View]:
    """For a log: only news, and ever more rarely. CSV and JSON keep standard output to the end."""
    started = due = time.monotonic()
    said: set[str] = set()
    reasons: set[str] = set()

    def show(found: Status, leaders: list[str]) -> None:
        nonlocal due, said
        if (now := time.monotonic()) < due:
            return
        due = now + min((now - started) / 2, _LONGEST_SILENCE_SECONDS)
        counts = f"{found.done:,} of {found.planned:,} runs done, {found.failed:,} failed."
        current = [f"{counts}{_time_left(found)}", *leaders]
        news, said = [line for line in current if line not in said], set(current)
        for group in _by_reason(follower.failures)[:_REASONS_SHOWN]:
            if group[0].error not in reasons:
                reasons.add(group[0].error)
                news.append(f"{' '.join(_described(group))} {_rerun(follower, group)}")
        for line in news:
            stream = sys.stderr if format.is_data else sys.stdout
            print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {line}", file=stream, flush=True)

    yield show


def _print_status(
    follower: Follower, found: Status, leaders: list[str], format: TableFormat
) -> None:
    import pandas as pd

    from rcpsp_dist.analysis.text.markup import Table

    frame = pd.DataFrame([asdict(found) | {"folder": str(found.folder)}])
    columns = ["planned", "done", "failed", "left"]
    counts = Table(columns, [[f"{getattr(found, column):,}" for column in columns]], labels=0)
    blocks: list[Table | str] = [printable(_story(found)), counts, *leaders]
    if found.unplanned:
        blocks.append(f"Other rows kept, which this config does not ask for: {found.unplanned:,}.")
    groups = _by_reason(follower.failures)
    if rest := groups[_REASONS_SHOWN:]:
        others = counted(sum(map(len, rest)), "more run")
        blocks.append(f"The commonest failures follow. For those of {others}, see errors.jsonl.")
    failing = [
        ("\n".join(_described(group)), _rerun(follower, group)) for group in groups[:_REASONS_SHOWN]
    ]
    if format != TableFormat.table:
        print_table(frame, format, [*blocks, *(text for pair in failing for text in pair)])
        return
    print_table(frame, format, blocks)
    for description, command in failing:
        print()
        print_table(frame, format, [description])
        print(command)  # in one line however long, so that it can be copied


def _story(status: Status) -> str:
    start = f"started {_local_time(status.started_at)} on {status.host}"
    if status.ended_at is None:
        if status.live:
            return f"{status.name}: a launch is live. It {start}.{_time_left(status)}"
        ending = "left no record of its end: it was killed, or lost access to the folder"
        return f"{status.name}: the last launch {start}, and {ending}."
    ending = status.message or ("some runs failed" if status.failed else "all runs are done")
    story = f"the last launch {start}, and ended {_local_time(status.ended_at)}: {ending}."
    return f"{status.name}: {story}{' A launch is live.' if status.live else ''}"


def _time_left(status: Status) -> str:
    if not status.seconds_left:
        return ""
    return f" About {timedelta(seconds=round(status.seconds_left))} left."


def _local_time(timestamp: str) -> str:
    return f"{datetime.fromisoformat(timestamp).astimezone():%Y-%m-%d %H:%M:%S}"


def _by_reason(failures: Iterable[Failure]) -> list[list[Failure]]:
    """The commonest reason first."""
    groups = defaultdict(list)
    for failure in failures:
        groups[failure.error].append(failure)
    return sorted(groups.values(), key=len, reverse=True)


def _described(group: list[Failure]) -> list[str]:
    lines = [f"{counted(len(group), 'run')} failed: {group[0].error.rstrip('.')}."]
    for field in ("setting", "instance"):
        names = list(dict.fromkeys(getattr(failure, field) for failure in group))
        title = field.capitalize() + "s" * (len(names) > 1)
        lines.append(f"{title}: {listing(names, _NAMES_SHOWN)}.")
    return [printable(line) for line in lines]


def _rerun(follower: Follower, group: list[Failure]) -> str:
    from rcpsp_dist.results.failures import rerun_command

    command = rerun_command(follower.folder, group[0].run_id, group[0].error)
    return printable(f"To run one alone: {command}")


def _leader_lines(follower: Follower, found: Status, tally: Tally) -> list[str]:
    from rcpsp_dist.results.launches import labels_of
    from rcpsp_dist.results.tuning import tuning_records

    launch = follower.launches[-1]
    names = {setting: label.text for setting, label in labels_of(follower.launches).items()}
    if records := tuning_records([launch]):  # its settings ran on different instances
        leader = records[0].leader.label if records[0].leader else None
        return [printable(f"Leading the tuning: {names.get(leader, leader)}.")] if leader else []
    lines, title = [], "Provisional leaders" if found.left else "Leaders"
    for each in tally.leaders(launch, follower.failures):
        best = list(each.gaps.items())[:_NAMES_SHOWN]
        ranked = "; ".join(f"{names.get(setting, setting)}: {gap:.2f}" for setting, gap in best)
        rule = " A run with no schedule counts as far behind." * each.has_lost_runs
        lines.append(
            f"{title} on {counted(each.instances, 'instance')} of {each.instance_set}, "
            f"in % over the {each.reference}: {ranked}.{rule}"
        )
    return [printable(line) for line in lines]
