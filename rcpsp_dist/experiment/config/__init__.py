"""From a config, as people type it, to an `Experiment`."""

from rcpsp_dist.experiment.config.parameters import read_limits, read_parameters
from rcpsp_dist.experiment.config.reader import read_experiment

__all__ = ["read_experiment", "read_limits", "read_parameters"]
