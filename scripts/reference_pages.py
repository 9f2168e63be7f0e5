"""A MkDocs hook: adds the references that are made from the code, and files from outside docs."""

from pathlib import Path
from typing import Any

import typer
from mkdocs.structure.files import File, Files

import rcpsp_dist as rd
from rcpsp_dist.cli import app

ROOT = Path(__file__).resolve().parents[1]


def python_reference() -> str:
    objects = [getattr(rd, name) for name in rd.__all__ if name != "__version__"]
    entries = (f"::: {item.__module__}.{item.__name__}\n" for item in objects)
    return "\n".join(["# Python reference\n\nEach is a name in `rcpsp_dist`.\n", *entries])


def command_reference() -> str:
    group: Any = typer.main.get_command(app)
    parent = group.context_class(group, info_name="rcpsp-dist", terminal_width=78)
    sections = ["# Command reference\n"]
    for name, command in group.commands.items():
        text = command.get_help(command.context_class(command, parent, name))
        sections.append(f"## {name}\n\n```text\n{text}\n```\n")
    return "\n".join(sections)


def on_files(files: Files, config: Any) -> Files:
    pages = {
        "python.md": python_reference(),
        "commands.md": command_reference(),
        "changelog.md": (ROOT / "CHANGELOG.md").read_text().replace("](docs/", "]("),
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))
    for example in ROOT.glob("configs/*.*"):
        files.append(File.generated(config, f"configs/{example.name}", abs_src_path=str(example)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("](../configs/", "](configs/").replace(
        "../CHANGELOG.md", "changelog.md"
    )
