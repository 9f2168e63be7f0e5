"""Faults in a file: found by a parser that knows the line, worded by whoever knows the file."""

from collections.abc import Iterator
from contextlib import contextmanager

from rcpsp_dist.problem import InputError
from rcpsp_dist.problem.text import printable


class FormatError(InputError):
    """A fault in a file's content."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


def other_problem(feature: str, line: int | None = None) -> FormatError:
    """The refusal of a file that may be sound, but describes a problem that is not ours."""
    return FormatError(
        f"the file has {feature}, so it describes another problem; only the single-mode and the "
        "multi-mode RCPSP, with finish-to-start precedences, are supported",
        line,
    )


@contextmanager
def naming(file: object) -> Iterator[None]:
    """Turns a `FormatError` or an `OSError` into an `InputError` that names the file."""
    try:
        yield
    except FormatError as error:
        raise InputError(f"{place(file, error.line)}: {error}") from None
    except FileExistsError as error:  # from mkdir, whose own wording hides the cause
        raise InputError(f"{place(error.filename)}: this is a file, not a folder") from None
    except OSError as error:
        cause = error.strerror or str(error)
        raise InputError(f"{place(file)}: {cause[:1].lower()}{cause[1:]}") from None


def place(file: object, line: int | None = None) -> str:
    return printable(str(file)) + (f", line {line}" if line else "")


def quoted(text: str) -> str:
    """A piece of a file, fit for a message."""
    return f"'{printable(text[:60])}{'...' if len(text) > 60 else ''}'"
