"""`rcpsp-dist init`."""

import json
import re
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from rcpsp_dist.problem import InputError


def init(
    name: Annotated[
        str, typer.Argument(help="The experiment's name, or a path such as configs/mine.yaml.")
    ] = "experiment",
) -> None:
    """Write NAME.yaml, a commented config to start from."""
    from rcpsp_dist.experiment.config.reader import name_fault
    from rcpsp_dist.formats.errors import naming, place

    stem = re.sub(r"\.ya?ml$", "", Path(name).name, flags=re.I)
    if fault := name_fault(stem):
        raise InputError(fault)
    path = Path(name) if stem != Path(name).name else Path(name).with_name(f"{stem}.yaml")
    is_plain = re.fullmatch(r"\w[\w-]*", stem) and stem.lower() != "null"
    template = files("rcpsp_dist.experiment.config").joinpath("template.yaml").read_text("utf-8")
    text = template.replace("NAME", stem if is_plain else json.dumps(stem, ensure_ascii=False))
    with naming(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
        except FileExistsError:
            raise InputError(f"{place(path)} exists already; choose another name") from None
    print(f"Wrote {path}. Run it with:\n  rcpsp-dist run {shlex.quote(str(path))}")
