"""`rcpsp-dist generate`."""

import math
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

from rcpsp_dist.problem import InputError


def _axis(key: str, text: str) -> Any:
    spellings = dict.fromkeys([f"--{key.replace('_', '-')}", f"--{key}"])
    return typer.Option(*spellings, metavar="N", help=text, show_default=False)


def generate(
    jobs: Annotated[
        list[int] | None, _axis("jobs", "Real jobs; two dummies are added. [default: 30]")
    ] = None,
    resources: Annotated[
        list[int] | None, _axis("resources", "Renewable resources. [default: 4]")
    ] = None,
    network_complexity: Annotated[
        list[float] | None, _axis("network_complexity", "Precedences a job. [default: 1.5]")
    ] = None,
    resource_factor: Annotated[
        list[float] | None,
        _axis("resource_factor", "The share of resources that a job uses. [default: 0.5]"),
    ] = None,
    resource_strength: Annotated[
        list[float] | None,
        _axis("resource_strength", "From 0, the scarcest, to 1, never short. [default: 0.5]"),
    ] = None,
    modes: Annotated[list[int] | None, _axis("modes", "Modes a job. [default: 1]")] = None,
    stocks: Annotated[
        list[int] | None, _axis("stocks", "Nonrenewable resources. [default: 0]")
    ] = None,
    stock_strength: Annotated[
        list[float] | None,
        _axis("stock_strength", "From 0, the scarcest, to 1, never short. [default: 0.5]"),
    ] = None,
    count: Annotated[
        int, typer.Option(min=1, metavar="N", help="Instances for each combination.")
    ] = 1,
    seed: Annotated[list[int] | None, _axis("seed", "The random seed. [default: 0]")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")] = Path(
        "instances"
    ),
) -> None:
    """Write ProGen-style instances as .sm files, or multi-mode ones as .mm.

    Repeat a flag to get every combination of its values. Prints the files' paths.
    """
    from rcpsp_dist.formats.errors import naming, place
    from rcpsp_dist.formats.instance_files.read_write import render, suffixes_for
    from rcpsp_dist.problem.generator import MAX_INSTANCES, generator_for

    flags: dict[str, Any] = {
        "jobs": jobs,
        "resources": resources,
        "network_complexity": network_complexity,
        "resource_factor": resource_factor,
        "resource_strength": resource_strength,
        "modes": modes,
        "stocks": stocks,
        "stock_strength": stock_strength,
        "seed": seed,
    }
    axes = {key: dict.fromkeys(values) for key, values in flags.items() if values}
    if (size := count * math.prod(map(len, axes.values()))) > MAX_INSTANCES:
        raise InputError(f"{size:,} instances are over the limit of {MAX_INSTANCES:,}")
    points = (dict(zip(axes, point, strict=True)) for point in product(*axes.values()))
    generators = [generator_for(**point) for point in points]
    with naming(out):
        out.mkdir(parents=True, exist_ok=True)
    for generator, number in product(generators, range(1, count + 1)):
        instance = generator.instance(number)
        suffix = suffixes_for(instance)[0]
        path, content = out / f"{instance.name}{suffix}", render(suffix, instance).encode()
        with naming(path):
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{place(path)} exists with other content; move it away first")
            path.write_bytes(content)
        print(path)
