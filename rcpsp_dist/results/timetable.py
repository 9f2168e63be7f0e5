"""When a launch stores its rows, and when it closes a part. Both grow rarer as it ages."""

import time

from rcpsp_dist.results.folder import ResultsFolder

WRITE_SECONDS = 2.0

_SHARE_AT_STAKE = 0.05
_YOUTH_SECONDS = 30.0
_LONGEST_OPEN_SECONDS = 600.0


class Timetable:
    """All times are of `time.monotonic`."""

    def __init__(self, folder: ResultsFolder) -> None:
        self._longest_pause = folder.store.pace.longest_pause
        self._started = folder.held_since or time.monotonic()

    def next_write(self, now: float) -> float:
        """Where writes cost money, a kill may cost a small share of the work so far."""
        at_stake = _SHARE_AT_STAKE * (now - self._started)
        return now + min(max(at_stake, WRITE_SECONDS), self._longest_pause)

    def next_closing(self, now: float) -> float:
        """A young launch shows each write in `runs/`, and a night still leaves few files."""
        return now + min((now - self._started - _YOUTH_SECONDS) / 2, _LONGEST_OPEN_SECONDS)
