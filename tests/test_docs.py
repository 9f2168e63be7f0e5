"""Runs what the README and the docs show.

A block marked `sh` or `python` is run, and one marked `yaml` must be a valid config. Blocks that
need a network, a cluster or benchmark data are marked `console` or `text`.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

import rcpsp_dist as rd
from rcpsp_dist.algorithms.registry import BUILT_IN, find_algorithm
from rcpsp_dist.algorithms.rules.attributes import DYNAMIC, STATIC
from rcpsp_dist.algorithms.rules.expressions import NAMED_RULES
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.experiment.config.tuning import read_tuning

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [(language, code) for language, code in found if language in languages]


def call(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    variables = {"PATH": path, "MPLBACKEND": "Agg", "RCPSP_DIST_DATA": str(folder / "no data")}
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


@pytest.fixture(scope="module")
def quickstart(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quickstart")
    shutil.copytree(ROOT / "configs", folder / "configs")
    # Outside the .venv that the scripts made, `scripts/run` would begin by installing.
    scripted = Path(sys.prefix) == ROOT / ".venv" and (ROOT / ".venv" / "installed").exists()
    command = [ROOT / "scripts" / "run"] if scripted else ["rcpsp-dist", "run"]
    return folder, call([*command, "configs/quickstart.yaml"], folder)


@pytest.mark.slow
def test_the_quickstart_runs_the_papers_grid_and_says_where_the_rows_are(quickstart):
    folder, done = quickstart
    runs = pd.read_parquet(folder / "outputs" / "quickstart" / "runs")
    assert runs.groupby(["p_mut", "population"]).size().to_dict() == {
        (p_mut, size): 600 for p_mut in (0.1, 0.3) for size in (20, 40)
    }
    assert "p_mut=0.3" in done.stdout
    assert "pandas.read_parquet('outputs/quickstart/runs')" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name
)
def test_a_pages_commands_and_code_run(page, quickstart, tmp_path):
    folder = shutil.copytree(quickstart[0], tmp_path / "work")
    for _, commands in blocks(page, "sh"):
        call(["sh", "-ec", commands], folder)
    if program := "\n".join(code for _, code in blocks(page, "python")):
        call([sys.executable, "-c", program], folder)


@pytest.fixture(scope="module")
def users_folder(tmp_path_factory):
    """The example files, and stand-ins for the data and programs that the pages speak of."""
    folder = shutil.copytree(ROOT / "configs", tmp_path_factory.mktemp("user") / "configs")
    for name in ("j30", "j60", "j120", "j30mm", "MMLIB50", "my_projects"):
        modes = 3 if "mm" in name.lower() else 1
        place = folder / name if name == "my_projects" else folder / "data" / name
        place.mkdir(parents=True)
        for number in range(1, 6):
            suffix = ".mm" if modes > 1 else ".rcp"
            instance = rd.generate(10, modes=modes, seed=number)
            rd.write_instance(instance, place / f"{name}_{number}{suffix}")
    (folder / "tabu").touch(0o755)
    return folder


@pytest.mark.parametrize(
    "text",
    [
        pytest.param(text, id=f"{page.name}-{number}")
        for page in PAGES
        for number, (_, text) in enumerate(blocks(page, "yaml"), 1)
    ],
)
def test_each_config_that_a_page_shows_is_valid(text, users_folder, monkeypatch):
    monkeypatch.setenv("RCPSP_DIST_DATA", str(users_folder / "data"))
    monkeypatch.setenv("PATH", str(users_folder), prepend=os.pathsep)
    keys = yaml.safe_load(text)
    omitted = {"instances": {"generate": {}}, "algorithms": ["ga"]}
    file = users_folder / "shown.yaml"
    file.write_text("".join([text, *(f"{k}: {v}\n" for k, v in omitted.items() if k not in keys)]))
    assert read_tuning(file).budget if "tune" in keys else read_experiment(file).size


@each_page
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_docs_name_every_public_name_and_every_parameter():
    api, algorithms = ((ROOT / "docs" / name).read_text() for name in ("api.md", "algorithms.md"))
    assert [name for name in rd.__all__ if f"`{name}" not in api] == []
    rules = (ROOT / "docs" / "rules.md").read_text()
    parameters = find_algorithm("priority_rule").parameters.model_fields
    assert [name for name in (*parameters, *STATIC, *DYNAMIC) if f"`{name}`" not in rules] == []
    assert len(re.findall(r"\| `[a-z]+` \| [`T]", rules.split("\n## ")[1])) == len(NAMED_RULES)
    for name, rule in NAMED_RULES.items():
        assert f"| `{name}` | `{rule}` |" in rules or name == "evolved"
    for name in set(BUILT_IN) - {"priority_rule"}:
        section = algorithms.split(f"\n## `{name}`")[1].split("\n## ")[0]
        for key, field in find_algorithm(name).parameters.model_fields.items():
            default = "scaled" if field.default is None else field.default
            assert key == "justify" or f"| `{key}` | {default}" in section


def test_the_plugin_page_shows_the_example_as_it_is():
    shown = blocks(ROOT / "docs" / "plugins.md", "python")[0][1]
    assert shown in (ROOT / "configs" / "my_search.py").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("algorithms", 1080 * 7 * 3),
        ("equal-time", 60 * 4),
        ("paper-large", 24 * 8 * 10),
        ("paper-small", 68 * 8 * 100),
        ("psplib", 2040 * 3 * 3),
        ("records", 180),
    ],
)
def test_a_benchmark_config_asks_for_the_runs_that_the_docs_report(name, runs, shared, monkeypatch):
    monkeypatch.setenv("RCPSP_DIST_DATA", str(shared / "data"))
    assert read_experiment(ROOT / "configs" / f"{name}.yaml").size == runs
