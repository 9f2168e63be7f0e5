"""Run ids. A change here would make every user's launches repeat all that they have stored."""

import hashlib
import json

from rcpsp_dist.experiment.model import Case, Experiment, RunnableSetting

ID_LENGTH = 32  # 128 bits: among 100 million runs, two share an id with a chance of 1 in 10**22


class Identities:
    """Names the runs of one setting."""

    def __init__(self, setting: RunnableSetting) -> None:
        self._setting = setting
        self._texts: dict[str, str] = {}  # by the kind of problem, since each has its own revision

    def stem(self, case: Case) -> bytes:
        """All that identifies a run on this case, but for the seed."""
        setting, instance = self._setting, case.instance
        if (text := self._texts.get(instance.kind)) is None:
            algorithm = setting.algorithm.for_problem(instance)
            limits = setting.stop.model_dump(exclude={"target"}, exclude_none=True)
            text = self._texts[instance.kind] = _canonical(
                [algorithm.name, algorithm.revision, setting.parameters.changed(), limits]
            )
        target = case.best_known_target if setting.targets_best_known else setting.stop.target
        name = json.dumps(instance.name)
        return f"{name}\n{instance.content_hash}\n{text}\n{target}\n".encode()


def run_id(stem: bytes, seed: int) -> str:
    """The id of the run with this seed."""
    return hashlib.sha256(b"%b%d" % (stem, seed)).hexdigest()[:ID_LENGTH]


def locate(experiment: Experiment, run: int) -> tuple[int, int, int]:
    """Within a launch a run is a number. These are the indices of its case, setting and seed."""
    cell, seed = divmod(run, len(experiment.seeds))
    return *divmod(cell, len(experiment.settings)), seed


def _canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), default=str)
