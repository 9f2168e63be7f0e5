"""The class of each instance in a results folder. It is derived, so every folder has it."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rcpsp_dist.problem import Instance
from rcpsp_dist.problem.classes import InstanceClass, designed_class, measured_class
from rcpsp_dist.results.folder import ResultsFolder

CLASS_COLUMNS = InstanceClass._fields
_DEFINITION = ["durations", "demands", "capacities", "successors"]
_DECIMALS = 3


def instance_classes(folder: ResultsFolder) -> pd.DataFrame:
    """A row for each `instance` and `instance_hash`, with `CLASS_COLUMNS`.

    They hold the design levels where those are known, and else what is measured.
    """
    stored = folder.instances(["instance", "instance_hash", "jobs", "resources", *_DEFINITION])
    sizes = (stored[column].to_pylist() for column in ("instance", "jobs", "resources"))
    classes = [
        designed_class(name, jobs, resources, arcs) or _measured(stored.slice(row, 1))
        for row, (name, jobs, resources, arcs) in enumerate(zip(*sizes, _arcs(stored), strict=True))
    ]
    names = stored.select(["instance", "instance_hash"]).to_pandas()
    return names.join(pd.DataFrame(classes, columns=CLASS_COLUMNS, dtype=float))


def _arcs(stored: pa.Table) -> np.ndarray:
    successors = stored["successors"].combine_chunks()
    of_job = pc.list_value_length(successors.flatten()).to_numpy()
    return np.bincount(pc.list_parent_indices(successors).to_numpy(), of_job, len(stored))


def _measured(row: pa.Table) -> InstanceClass:
    figures = measured_class(Instance(**row.select(_DEFINITION).to_pylist()[0]))
    return InstanceClass(*(round(figure, _DECIMALS) for figure in figures))
