"""`rcpsp-dist solve`"""

from __future__ import annotations

import json
import logging
import math
import textwrap
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rcpsp_dist.problem.text import printable

if TYPE_CHECKING:
    from rcpsp_dist import Result
    from rcpsp_dist.algorithms.algorithm import Algorithm
    from rcpsp_dist.problem import Problem

logger = logging.getLogger(__name__)

_NO_SCHEDULE, _INTERRUPTED = 1, 130


class SolveFormat(StrEnum):
    """The values of `--format`."""

    table = "table"
    csv = "csv"
    json = "json"


def _limit(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def solve(
    file: Annotated[Path, typer.Argument(help="An instance: PSPLIB, Patterson or MiniZinc.")],
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="ga, bidirectional_ga, annealing, tabu, scatter, vns, sampling, priority_rule, "
            "cpsat, or module:function for your own.",
        ),
    ] = "bidirectional_ga",
    command: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT",
            help="Run your program instead, as in './solver {instance} {seed}'. --param also "
            "sets the other keys of its entry, such as input=rcp.",
        ),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        typer.Option("--param", metavar="KEY=VALUE", help="Set a parameter of the algorithm."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random numbers.")] = 0,
    schedules: Annotated[str | None, _limit("N", "Stop after N schedules.")] = None,
    iterations: Annotated[str | None, _limit("N", "Stop after N iterations.")] = None,
    seconds: Annotated[str | None, _limit("S", "Stop after S seconds.")] = None,
    target: Annotated[str | None, _limit("N", "Stop at a makespan of N or less.")] = None,
    cpus: Annotated[
        int | None,
        typer.Option(metavar="N", help="Search on N cores, which share the limit on schedules."),
    ] = None,
    gantt: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the schedule: .svg, .png, .pdf or .html."),
    ] = None,
    format: Annotated[
        SolveFormat, typer.Option(help="How to print the result.")
    ] = SolveFormat.table,
) -> None:
    """Solve one instance, and print the best schedule found.

    With no limit, the search gets 5,000 schedules. Ctrl-C ends it, and prints the best so far.
    The exit status is 1 if a program fails, or no schedule of a multi-mode instance was found.
    """
    from rcpsp_dist.algorithms.own.programs.program import ProgramError
    from rcpsp_dist.algorithms.registry import DEFAULT_ALGORITHM, find_algorithm
    from rcpsp_dist.algorithms.solve import solve as search
    from rcpsp_dist.experiment.config import read_limits, read_parameters, read_program
    from rcpsp_dist.formats.instance_files.read_write import read_instance
    from rcpsp_dist.problem import InputError

    instance = read_instance(file)
    if command is None:
        chosen: str | Algorithm = algorithm
        values = read_parameters(find_algorithm(algorithm), parameters or ())
    elif algorithm != DEFAULT_ALGORITHM:
        raise InputError("give either --algorithm or --command, not both")
    else:
        program, values = read_program(command, parameters or ())
        chosen, algorithm = program, program.name
    if gantt:
        from rcpsp_dist.analysis.report.gantt_file import check_chart_path, write_gantt

        check_chart_path(gantt)
    limits = read_limits(schedules=schedules, iterations=iterations, seconds=seconds, target=target)
    try:
        result = search(instance, chosen, seed=seed, **limits, **{"cpus": cpus, **values})
    except ProgramError as error:
        logger.error("%s", printable(str(error)))
        raise typer.Exit(_NO_SCHEDULE) from None
    _print(instance, result, _facts(instance, algorithm, seed, result), format)
    if result.starts is None:
        proved = result.stop_reason == "infeasible"
        why = (
            "it is proved that none exists" if proved else "none was found that keeps to the stocks"
        )
        logger.error("no schedule for %s: %s", printable(instance.name), why)
        raise typer.Exit(_NO_SCHEDULE)
    if gantt:
        write_gantt(instance, result.starts, gantt, result.modes)
    if result.stop_reason == "interrupted":
        raise typer.Exit(_INTERRUPTED)


def _facts(instance: Problem, algorithm: str, seed: int, result: Result) -> dict[str, Any]:
    return {
        "instance": instance.name,
        "jobs": instance.jobs,
        "resources": instance.resources,
        "critical_path": instance.critical_path,
        "lower_bound": instance.lower_bound,
        "algorithm": algorithm,
        "params": result.params,
        "seed": seed,
        "makespan": result.makespan,
        "proved_bound": result.proved_bound,
        "iterations": result.iterations,
        "schedules": result.schedules,
        "seconds": round(result.seconds, 6),
        "stop_reason": result.stop_reason,
        **({"metrics": _finite(result.metrics)} if result.metrics else {}),
    }


def _finite(metrics: dict[str, float]) -> dict[str, float | None]:
    """JSON has no NaN and no infinity."""
    return {name: value if math.isfinite(value) else None for name, value in metrics.items()}


def _print(instance: Problem, result: Result, facts: dict[str, Any], format: SolveFormat) -> None:
    starts, modes = (None if v is None else v.tolist() for v in (result.starts, result.modes))
    if format == SolveFormat.json:
        print(json.dumps({**facts, "starts": starts, "modes": modes}))
    elif format == SolveFormat.csv:
        print("job,start,finish" + ",mode" * bool(modes))
        if starts:
            columns = [range(len(starts)), starts, starts + instance.fixed(modes).durations]
            for row in zip(*columns, *[modes] * bool(modes), strict=True):
                print(*row, sep=",")
    else:
        lists = {"starts": starts, "modes (from 0)": modes}
        _print_for_people(facts | {k: " ".join(map(str, v or ())) for k, v in lists.items()})


def _print_for_people(facts: dict[str, Any]) -> None:
    for name in facts.keys() & {"params", "metrics"}:
        facts[name] = " ".join(f"{key}={value}" for key, value in facts[name].items())
    for key, value in facts.items():
        if value not in (None, ""):
            label = f"{key.replace('_', ' '):15}"
            text = printable(str(value))
            print(textwrap.fill(text, 80, initial_indent=label, subsequent_indent=" " * len(label)))
