"""How one run went."""

from typing import Any, NamedTuple


class Attempt(NamedTuple):
    """A run's `row`, or else the `error` that ended it. `seconds` is all that it cost."""

    run: int
    seconds: float
    row: dict[str, Any] | None = None
    error: str = ""
    traceback: str | None = None
