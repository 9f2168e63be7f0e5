"""From a config, as people type it, to an `Experiment`."""

from rcpsp_dist.sweep.config.reader import read_experiment

__all__ = ["read_experiment"]
