"""Until the analysis reads the `effort` column itself."""

from typing import Any

from rcpsp_dist.results.schema import REPORTED, UNKNOWN

__all__ = ["REPORTED", "UNKNOWN", "efforts"]


def efforts(_: object, runs: Any) -> Any:
    return runs["effort"]
