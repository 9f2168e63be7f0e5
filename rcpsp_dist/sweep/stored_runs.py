"""Makes a stored or failed run ready to run again, from nothing but its results folder."""

import pickle
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, Self

from rcpsp_dist.algorithms.algorithm import Algorithm
from rcpsp_dist.algorithms.guard import needing_room, scratch_folder
from rcpsp_dist.algorithms.own.base import OwnAlgorithm
from rcpsp_dist.algorithms.own.files import File, write_files
from rcpsp_dist.algorithms.parameters import Parameters
from rcpsp_dist.algorithms.registry import BUILT_IN, find_algorithm
from rcpsp_dist.algorithms.stop import Stop
from rcpsp_dist.experiment.config import read_experiment
from rcpsp_dist.experiment.config.algorithm_entry import read_algorithm
from rcpsp_dist.experiment.config.clashes import KEYS
from rcpsp_dist.experiment.config.node import from_python
from rcpsp_dist.experiment.model import Case, RunnableSetting
from rcpsp_dist.problem import DEFINITION_COLUMNS, InputError, Problem, from_definition
from rcpsp_dist.results.code import read_code
from rcpsp_dist.results.failures import SHORT_ID
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.launches import Launch, read_launches
from rcpsp_dist.results.setting import BEST_KNOWN, STOP_KEYS, Setting

_RULES = "priority_rule"

COLUMNS = (
    *("run_id", "launch_id", "instance", "instance_hash", "setting", "revision", "seed", "target"),
    *("makespan", "starts", "modes"),
)


class Found(NamedTuple):
    """What a run found, in little memory. `schedule` is a hash of its start times and modes."""

    makespan: int | None
    schedule: int

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> Self:
        """From a row's `makespan`, `starts` and `modes`."""
        lists = (row[key] for key in ("starts", "modes"))
        schedule = tuple(() if each is None else tuple(map(int, each)) for each in lists)
        return cls(row["makespan"], hash(schedule))

    def __str__(self) -> str:
        return "no schedule" if self.makespan is None else f"makespan {self.makespan}"

    def difference(self, stored: Self | None) -> str | None:
        """How it differs from what the stored run found, if there is one."""
        if stored is None or self == stored:
            return None
        if self.makespan == stored.makespan:
            return f"{self}, as stored, but with another schedule"
        return f"{self}, where the stored run has {stored}"


class StoredRun(NamedTuple):
    """A row with what it `found`, or a failure with its `error`. Format 1's may lack a revision."""

    run_id: str
    launch_id: str
    instance: str
    instance_hash: str
    setting: Setting
    revision: int | None
    seed: int
    target: int | None
    found: Found | None
    error: str | None

    @classmethod
    def of(cls, record: Mapping[str, Any], setting: Setting) -> Self:
        """From a row's `COLUMNS`, or the fields of a `Failure`."""
        error = record.get("error")
        known = {key: record[key] for key in cls._fields if key in COLUMNS}
        known["setting"] = setting
        return cls(**known, found=Found.of(record) if error is None else None, error=error)

    @property
    def has_time_limit(self) -> bool:
        return "seconds" in dict(self.setting.stop)

    def __str__(self) -> str:
        return f"run {self.run_id[:SHORT_ID]} ({self.setting} on {self.instance}, seed {self.seed})"


class _Copy(NamedTuple):
    """A temporary folder with an algorithm's files. A function from a notebook is `pickled`."""

    folder: Path
    paths: list[str]
    pickled: bytes | None


class Rebuilder:
    """Gives runs their instances and algorithms. That imports the folder's copy of a user's code.

    Its methods raise `InputError` if the folder lacks what a run needs.
    """

    def __init__(self, folder: ResultsFolder) -> None:
        self._folder = folder
        self._launches = read_launches(folder)[::-1]
        self._stored = folder.instances(["instance_hash", "best_known", *DEFINITION_COLUMNS])
        hashes = self._stored["instance_hash"].to_pylist()
        self._places = {content_hash: place for place, content_hash in enumerate(hashes)}
        self._copies: dict[str, _Copy] = {}
        self._from_configs: dict[str, Problem] | None = None

    def case(self, run: StoredRun) -> Case:
        """Its `best_known` is what the run's target was, if that was the best known makespan."""
        if (place := self._places.get(run.instance_hash)) is None:
            raise InputError(f"the instance {run.instance} is not in {self._folder}")
        (row,) = self._stored.slice(place, 1).to_pylist()
        if row["capacities"] is None:
            instance = self._left_out(run)
        else:
            instance = from_definition(run.instance, row)
        return Case(instance, "", row["best_known"] if run.target is None else run.target)

    def setting(self, run: StoredRun, instance: Problem) -> RunnableSetting:
        """A user's algorithm is the one that ran. A built-in is this release's, of any revision."""
        values = run.setting.values
        limits = {key: values.pop(key) for key in STOP_KEYS if key in values}
        if to_best_known := limits.get("target") == BEST_KNOWN:
            del limits["target"]
        fault = None
        for launch in self._launches_like(run, instance):
            try:
                for algorithm, parameters, is_sure in self._candidates(launch, run, values):
                    if is_sure or run.revision in (None, algorithm.for_problem(instance).revision):
                        stop = Stop.parse(limits)
                        return RunnableSetting(algorithm, parameters, stop, to_best_known)
            except InputError as error:
                fault = fault or error
        raise fault or InputError(
            f"there is no copy of the code of {run.setting.algorithm} that this run used. Older "
            "releases kept none: launch the config once more with that code, which stores it"
        )

    def _launches_like(self, run: StoredRun, instance: Problem) -> list[Launch]:
        """The run's own launch, then the others with the same revision of its algorithm."""

        def revision(launch: Launch) -> int | None:
            return launch.revisions_by_kind.get(instance.kind, {}).get(run.setting.algorithm)

        own = [launch for launch in self._launches if launch.launch_id == run.launch_id]
        wanted = run.revision or next(map(revision, own), None)
        return own + [
            each for each in self._launches if each not in own and revision(each) == wanted
        ]

    def _candidates(
        self, launch: Launch, run: StoredRun, values: dict[str, Any]
    ) -> Iterator[tuple[Algorithm, Parameters, bool]]:
        """What the launch's config gives under the algorithm's name, in a copy of its code.

        The flag is True where the revision cannot tell whether it is the right one: for a built-in,
        and for a function from a notebook, which gets another revision when it is unpickled.
        """
        name = run.setting.algorithm
        entries = [entry for entry in launch.config.get("algorithms", []) if entry["name"] == name]
        copy = self._copy(launch, name)
        is_pickled = copy.pickled is not None
        has_code = is_pickled or bool(copy.paths)
        # A function may have a parameter called `command`.
        is_program = ":" not in name and any("command" in entry for entry in entries)
        if not has_code and not is_program:
            if name in BUILT_IN:
                yield *find_algorithm(name).with_values(values), True
            return
        source = _unpickled(copy.pickled, name, launch) if copy.pickled else _in_copy(name, copy)
        if not entries:  # then it was the value of a priority rule
            rules = find_algorithm(_RULES)
            yield *rules.with_values(values | {"rule": source}, copy.folder), is_pickled
            return
        entry = min(entries, key=lambda entry: _mismatches(entry, run.setting))
        if has_code or not entry.get("files"):
            for algorithm in _read_entry(entry | {"name": source}, copy):
                # A program's `label` is in old settings, but was never passed to it.
                is_idle = "label" not in algorithm.parameters.model_fields
                given = {k: v for k, v in values.items() if not (k == "label" and is_idle)}
                yield *algorithm.with_values(given), is_pickled

    def _copy(self, launch: Launch, name: str) -> _Copy:
        """Settings and launches with the same files share one, which is imported once."""
        if (key := repr(launch.code.get(name))) not in self._copies:
            files = [File(f.path, f.path, *f[1:]) for f in read_code(self._folder, launch, name)]
            with needing_room():
                folder = Path(tempfile.mkdtemp(dir=scratch_folder()))
                write_files(files, folder)
            is_pickled = bool(files) and files[0].path.lstrip("_") == "function.pickle"
            pickled = files.pop(0).content if is_pickled else None
            self._copies[key] = _Copy(folder, [file.path for file in files], pickled)
        return self._copies[key]

    def _left_out(self, run: StoredRun) -> Problem:
        """A package may come without its instances. Then the configs say where to find them."""
        if self._from_configs is None:
            self._from_configs = dict(_instances_named_by(self._launches))
        if run.instance_hash not in self._from_configs:
            raise InputError(
                "the instances were left out, and this one is not where the config has it; "
                "download its set, or run this from the folder that the config's paths start from"
            )
        return self._from_configs[run.instance_hash]


def other_revision(run: StoredRun, algorithm: Algorithm) -> str | None:
    """Says so if a built-in algorithm, from `for_problem`, has changed since the run."""
    if isinstance(algorithm, OwnAlgorithm) or run.revision in (None, algorithm.revision):
        return None
    return (
        f"the run is of revision {run.revision} of {algorithm.name}, "
        f"and this rcpsp-dist has revision {algorithm.revision}"
    )


def _mismatches(entry: dict[str, Any], setting: Setting) -> int:
    """How badly an entry fits a setting. Entries of one name may differ in `ok_exit`."""
    offered, values = entry | entry.get("stop", {}), setting.values
    count = len(offered.keys() - values.keys() - KEYS.keys())
    for key, value in values.items():
        match offered.get(key):
            case {"min": least, "max": most}:  # a tuning's range
                count += not (isinstance(value, int | float) and least <= value <= most)
            case list(choices):
                count += value not in choices
            case only:
                count += value != only
    return count


def _unpickled(content: bytes, name: str, launch: Launch) -> object:
    try:
        return pickle.loads(content)
    except Exception as error:
        raise InputError(
            f"the function {name} was stored by Python {launch.versions.get('python')}, and "
            f"cannot be loaded here: {type(error).__name__}: {error}"
        ) from None


def _in_copy(name: str, copy: _Copy) -> str:
    """A module from outside the config's folder lies at the top of the copy."""
    module, _, function = name.rpartition(":")
    path = PurePosixPath(module.removesuffix(".py"))
    return f"{path.name}:{function}" if "/" in module and f"{path}.py" not in copy.paths else name


def _read_entry(entry: dict[str, Any], copy: _Copy) -> Iterator[Algorithm]:
    """The entry's algorithm, for each place where its `files` may lie in the copy."""

    def read(**changes: Any) -> Algorithm:
        fields = from_python(entry | changes, "the stored config").fields("an algorithm")
        return read_algorithm(fields, copy.folder).algorithm

    entry = {key: value for key, value in entry.items() if key not in ("folder", "stop")}
    if "command" in entry and isinstance(entry.get("parse"), str):
        entry["parse"] = _in_copy(entry["parse"], copy)
    if not isinstance(listed := entry.get("files"), list) or not listed:
        yield read()
        return
    # What lay outside the config's folder arrived under its last name.
    named, outside = [PurePosixPath(str(path)) for path in listed], ("/", "..", "~")
    with suppress(InputError):
        yield read(files=[p.name if str(p).startswith(outside) else str(p) for p in named])
    yield read(files=copy.paths)  # for a full path that led into the config's folder


def _instances_named_by(launches: list[Launch]) -> Iterator[tuple[str, Problem]]:
    entries = {
        repr(entry): entry
        for launch in launches
        for key in ("instances", "test")
        for entry in launch.config.get(key, [])
    }
    for entry in entries.values():
        try:
            cases = read_experiment({"instances": [entry], "algorithms": "sampling"}).cases
        except InputError:
            continue
        yield from ((case.instance.content_hash, case.instance) for case in cases)
