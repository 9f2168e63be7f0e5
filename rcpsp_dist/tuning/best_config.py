"""`best.yaml`: the winner of a tuning, as a config for `run`."""

import logging
import re
from collections.abc import Iterator
from typing import Any

import yaml

from rcpsp_dist.experiment.config.reader import name_fault
from rcpsp_dist.experiment.tuning_model import TuningTask
from rcpsp_dist.formats.instance_files.read_write import render, suffixes_for
from rcpsp_dist.results.folder import ResultsFolder
from rcpsp_dist.results.tuning import Candidate

logger = logging.getLogger(__name__)

FILE = "best.yaml"

_INSTANCES_FOLDER = "best-instances"
_PLAIN_WORD = re.compile(r"[A-Za-z_][\w./:-]*", re.ASCII)


def write(task: TuningTask, winner: Candidate, folder: ResultsFolder) -> None:
    """It has the test instances, or with no test the training ones. Users' paths are absolute."""
    config, entry = task.experiment.config, task.entries[winner.entry]
    name = f"{task.experiment.name}-best"
    best: dict[str, Any] = {
        "name": "best" if name_fault(name) else name,
        "instances": list(_sources(task, folder)),
        "algorithms": [entry.resolved | (entry.portable or {}) | winner.values],
        **{
            key: config[key]
            for key in ("best_known", "seeds", "timeout", "memory")
            if key in config
        },
    }
    text = yaml.dump(best, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    place = folder.write(FILE, f"# The winner of a tuning.\n{text}".encode())
    if entry.portable is None:
        logger.warning(
            "%s cannot name the file of %s; save the function in one, and write its name there as "
            "FILE:FUNCTION",
            *(place, entry.name),
        )


def _sources(task: TuningTask, folder: ResultsFolder) -> Iterator[Any]:
    """An instance that was passed as an object has no file, so it gets one beside the config."""
    instances = {case.instance.content_hash: case.instance for case in task.experiment.cases}
    for source in task.experiment.config["test" if task.test else "instances"]:
        if content := source.get("instance_hash"):
            stem = re.sub(r"[^\w-]", "_", source["instance"], flags=re.ASCII)[:100]
            suffixes = suffixes_for(instance := instances[content])
            suffix = ".rcp" if ".rcp" in suffixes else suffixes[0]
            source = f"{_INSTANCES_FOLDER}/{content[:8]}/{stem}{suffix}"
            folder.write(source, render(suffix, instance).encode())
        yield source


class _Dumper(yaml.SafeDumper):
    """Quotes any text that a config could take for a number, such as `1e3` or `0,5`."""

    def represent_text(self, text: str) -> yaml.ScalarNode:
        style = None if _PLAIN_WORD.fullmatch(text) else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)
