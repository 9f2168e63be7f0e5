"""From a config, as people type it, to an `Experiment`."""

from rcpsp_dist.experiment.config.reader import read_experiment
from rcpsp_dist.experiment.config.settings import read_limits, read_parameters, read_program

__all__ = ["read_experiment", "read_limits", "read_parameters", "read_program"]
