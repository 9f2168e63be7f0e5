"""The errors that bad input raises."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """A file, a config or an argument is wrong. The message names the file, place and cause.

    It is a `ValueError`. The command line prints the message, and exits with status 2.
    """


class InstanceError(InputError):
    """The numbers do not describe a project that can be scheduled.

    `template` has one `{}` for each of `jobs`, so that a reader can word it with the file's own
    job numbers. The first of `jobs` is the one at fault.
    """

    def __init__(self, template: str, jobs: Sequence[int] = ()) -> None:
        super().__init__(template, jobs)
        self.template = template
        self.jobs = tuple(jobs)

    def __str__(self) -> str:
        return self.template.format(*self.jobs)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all of them."""
    by_lowercase = {name.lower(): name for name in known}
    if nearest := get_close_matches(word.lower(), by_lowercase, n=1):
        return f"did you mean '{by_lowercase[nearest[0]]}'?"
    return f"known: {', '.join(by_lowercase.values()) or 'none'}"
