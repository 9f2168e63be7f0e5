"""A replication package: a zip file of a results folder, with what a stranger needs to check it."""

import re
import shlex
import shutil
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path, PureWindowsPath

import pyarrow as pa
import yaml

from rcpsp_dist.algorithms.registry import BUILT_IN
from rcpsp_dist.problem import DEFINITION_COLUMNS, InputError
from rcpsp_dist.problem.text import counted, printable
from rcpsp_dist.results import parquet, schema
from rcpsp_dist.results.code import read_code, stays_inside
from rcpsp_dist.results.errors import FolderBusyError, writing
from rcpsp_dist.results.folder import ResultsFolder, open_folder
from rcpsp_dist.results.launches import Launch, read_launches
from rcpsp_dist.results.parts import closed_name
from rcpsp_dist.sweep.wheel import WHEEL, own_wheel
from rcpsp_dist.version import __version__

RESULTS = "results"

# Nothing else of a folder is packed, since it may be private or hold instances.
_SUBFOLDERS = (schema.LAUNCHES_FOLDER, schema.CODE_FOLDER, schema.EFFORT_FOLDER)
_LOOSE_FILE = re.compile(r"errors(-\w+)?\.jsonl|merge\.json|best\.yaml")

_README = """\
# Replication package: {name}

The results of an experiment in resource-constrained project scheduling, made with rcpsp-dist
{version}: {runs} of {settings} on {instances}.

{about_instances}

## Check it

Use Python {python}, in the folder that holds this file. `requirements.txt` installs the copy of
rcpsp-dist that is here, and the libraries' versions that made the results.{about_release}

```sh
python -m venv .venv && . .venv/bin/activate
pip install -r requirements.txt
rcpsp-dist summary results
rcpsp-dist reproduce . --sample 20
```

`summary` prints the results, and runs no algorithm. `reproduce` runs 20 of the runs
again, or all of them without `--sample`. A run with no time limit must give the same schedule, or
the exit status is 1. Runs with a time limit depend on the machine, so they are compared
statistically.

{about_code}

## Contents

| Path | Holds |
| --- | --- |
| `results/runs/` | A row for each run, with its schedule: `pandas.read_parquet("results/runs")` |
| `results/launches/` | Each launch's config, machine and versions |
| `results/code/` | The files of the authors' own algorithms, if there are any |
| `config.yaml` | The config of the last launch |
| `{wheel}` | rcpsp-dist, as the authors had it installed when they made this package |
| `requirements.txt` | That file, and the versions of the main libraries that made the last runs |
| `installed.txt` | All Python packages on the machine that made this package, when it did |

## Launches

| Started | Runs stored | Processor | Cores | Versions |
| --- | --- | --- | --- | --- |
{launches}
{lacks}"""


def pack(folder: ResultsFolder, file: Path, with_instances: bool = True) -> list[str]:
    """Writes the package, whole or not at all. Returns sentences on what it lacks.

    Raises `InputError`, `WriteError`, or `FolderBusyError` during a launch.
    """
    if folder.is_held():
        raise FolderBusyError(f"a launch is writing to {folder}; pack it when that has ended")
    launches = read_launches(folder)
    runs = folder.runs(["launch_id", "setting", "instance_hash", "algorithm", "revision"])
    if not launches or not runs.num_rows:
        raise InputError(f"{folder} has no stored runs with a record of their launch")
    counts = Counter(runs["launch_id"].to_pylist())
    with_runs = [launch for launch in launches if counts[launch.launch_id]] or launches
    lacks = list(_lacks(runs, launches, with_runs))
    versions = with_runs[-1].versions
    libraries = {name: versions[name] for name in versions.keys() - {"python", "rcpsp-dist"}}
    about_release = ""
    if versions.get("rcpsp-dist") != __version__:
        about_release = f"\nThat copy is of another version, {__version__}, which made the package."
    texts = {
        "README.md": _README.format(
            name=printable(launches[-1].name),
            version=versions.get("rcpsp-dist", ""),
            python=versions.get("python", "3.11 or later"),
            runs=counted(runs.num_rows, "run"),
            settings=counted(len(runs["setting"].unique()), "setting"),
            instances=counted(len(runs["instance_hash"].unique()), "instance"),
            wheel=WHEEL,
            about_release=about_release,
            about_instances=_about_instances(with_instances),
            about_code=_about_code(code_of(folder)),
            launches="\n".join(_table_row(each, counts[each.launch_id]) for each in with_runs),
            lacks="".join(["\n## What it lacks\n\n" * bool(lacks), *(f"- {s}\n" for s in lacks)]),
        ),
        "config.yaml": yaml.safe_dump(launches[-1].config, sort_keys=False, allow_unicode=True),
        "requirements.txt": f"./{WHEEL}\n{_pinned(libraries)}",
        "installed.txt": _pinned({each.name: each.version for each in metadata.distributions()}),
    }
    unfinished = file.with_name(f".{file.name}.part")
    with writing(file):
        file.parent.mkdir(parents=True, exist_ok=True)
        try:
            with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED) as archive:
                for name, text in texts.items():
                    archive.writestr(name, text)
                archive.writestr(WHEEL, own_wheel())
                for name, content in _files(folder, with_instances):
                    archive.writestr(f"{RESULTS}/{name}", content)
            unfinished.replace(file)
        finally:
            unfinished.unlink(missing_ok=True)
    return lacks


def unpack(package: Path, into: Path) -> ResultsFolder:
    """The results of a package, which may be unzipped already. It writes only below `into`."""
    if package.is_dir():
        return open_folder(package / RESULTS if (package / RESULTS).is_dir() else package)
    try:
        with zipfile.ZipFile(package) as archive:
            _extract(archive, into / RESULTS)
    except InputError as error:
        raise InputError(f"{package}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"{package} is not a zip file that can be read: {error}") from None
    except OSError as error:
        raise InputError(f"cannot unpack {package}: {error.strerror}") from None
    return open_folder(into / RESULTS)


def code_of(folder: ResultsFolder) -> list[str]:
    """A line for each command and each file of users' code that the folder's runs execute."""
    lines = []
    for launch in read_launches(folder):
        for entry in launch.config.get("algorithms", []):
            if (command := entry.get("command")) and ":" not in entry["name"]:
                command = command if isinstance(command, list) else [command]
                variables = entry.get("env") if isinstance(entry.get("env"), dict) else {}
                words = [*(f"{key}={value}" for key, value in variables.items()), *command]
                lines.append(f"{entry['name']}: the command {shlex.join(map(str, words))}")
        for name, files in launch.code.items():
            read_code(folder, launch, name)  # refuses a file that is missing or was changed
            lines += [f"{name}: {file['path']}, in {RESULTS}/{file['stored_as']}" for file in files]
    return list(dict.fromkeys(map(printable, lines)))


def _files(folder: ResultsFolder, with_instances: bool) -> Iterator[tuple[str, bytes]]:
    names = folder.part_names() + [name for name in folder.files() if _LOOSE_FILE.fullmatch(name)]
    names += [name for subfolder in _SUBFOLDERS for name in folder.files(subfolder)]
    if with_instances:
        names.append(schema.INSTANCES_FILE)
    else:
        yield schema.INSTANCES_FILE, parquet.encode(_without_definitions(folder.instances()))
    for name in names:
        if (content := folder.read(name)) is None:
            raise InputError(f"{folder.locate(name)} has gone; is a launch writing there?")
        yield closed_name(name), content  # pandas would not find what a killed launch left open


def _without_definitions(instances: pa.Table) -> pa.Table:
    """Names, hashes and bounds stay, since the analysis needs them."""
    for name in DEFINITION_COLUMNS:
        field = instances.field(name)
        nulls = pa.nulls(instances.num_rows, field.type)
        instances = instances.set_column(instances.column_names.index(name), field, nulls)
    return instances


def _lacks(runs: pa.Table, launches: list[Launch], with_runs: list[Launch]) -> Iterator[str]:
    kept = {
        (name, revision)
        for launch in launches
        for revisions in launch.revisions_by_kind.values()
        for name, revision in revisions.items()
        if name in launch.code or _needs_no_files(name, launch)
    }
    used = runs.group_by(["algorithm", "revision"]).aggregate([]).to_pylist()
    missing = {row["algorithm"] for row in used if (row["algorithm"], row["revision"]) not in kept}
    for name in sorted(missing.difference(BUILT_IN)):
        yield (
            f"The code of {printable(name)}, so not all of its runs can be reproduced. An older "
            "release ran it; one more launch of that config, with that code, stores it."
        )
    if any("cpu_model" not in launch.cluster for launch in with_runs):
        yield "The processor of some launches, which an older release did not record."


def _needs_no_files(name: str, launch: Launch) -> bool:
    entries = [entry for entry in launch.config.get("algorithms", []) if entry["name"] == name]
    return any("command" in entry and not entry.get("files") for entry in entries)


def _about_instances(included: bool) -> str:
    if included:
        return "It contains the instances themselves, in `results/instances.parquet`."
    return (
        "The instances are left out. `reproduce` looks for them where `config.yaml` names them.\n"
        "It generates the generated ones, takes a named set from what `rcpsp-dist download`\n"
        "fetched, and reads paths from the working folder. Each must match its stored hash."
    )


def _about_code(lines: Sequence[str]) -> str:
    if not lines:
        return "The package holds no algorithm of the authors' own."
    warning = "`reproduce` runs this code with your rights, so read it first:\n"
    return "\n".join([warning, *(f"    {line}" for line in lines)])


def _table_row(launch: Launch, runs: int) -> str:
    processor = launch.cluster.get("cpu_model", "not recorded")
    if launch.cluster.get("kind") == "cluster" and "cpu_model" in launch.cluster:
        processor += " (the driver's, on a cluster)"
    versions = ", ".join(f"{name} {version}" for name, version in launch.versions.items())
    cells = launch.started_at[:19], f"{runs:,}", processor, launch.cluster.get("cpus", ""), versions
    return f"| {' | '.join(map(str, cells))} |"


def _pinned(versions: dict[str, str]) -> str:
    return "".join(f"{name}=={versions[name]}\n" for name in sorted(filter(None, versions)))


def _extract(archive: zipfile.ZipFile, target: Path) -> None:
    """Makes plain files only, so no link of the archive's can lead outside."""
    members = [member for member in archive.infolist() if not member.is_dir()]
    paths = [PureWindowsPath(member.filename) for member in members]  # it knows both slashes
    for member in members:
        if not stays_inside(member.filename):
            raise InputError(f"it names a file outside its folder: {printable(member.filename)}")
    # Whoever zips it again may put a folder around it.
    roots = [path.parent for path in paths if path.parts[-2:] == (RESULTS, schema.INSTANCES_FILE)]
    if not roots:
        raise InputError(f"it has no {RESULTS}/{schema.INSTANCES_FILE}, so `pack` did not make it")
    if sum(member.file_size for member in members) > shutil.disk_usage(target.parent).free:
        raise InputError(f"it does not fit into {target.parent}; set TMPDIR to a larger folder")
    for path, member in zip(paths, members, strict=True):
        if path.is_relative_to(roots[0]):
            file = target.joinpath(*path.relative_to(roots[0]).parts)
            file.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, file.open("wb") as copy:
                shutil.copyfileobj(source, copy)
