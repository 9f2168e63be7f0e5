"""Former home of two names."""

from rcpsp_dist.results.errors import WriteError, writing

__all__ = ["WriteError", "writing"]
