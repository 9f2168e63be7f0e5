"""Standard output and standard error that cannot fail a command halfway.

A launch must outlive its log: a closed pipe or a full disk there costs no run.
"""

import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

OUTPUT_LOST = 1
_STDOUT, _STDERR = 1, 2
# Windows reports a closed pipe as an invalid argument.
_READER_GONE = {errno.EPIPE, errno.ECONNRESET, *([errno.EINVAL] if os.name == "nt" else [])}


class _Guarded:
    """Stands in for a stream. It notes the first error, and drops all that is written after it."""

    def __init__(self, stream: IO[Any], errors: list[OSError]) -> None:
        self._stream = stream
        self._errors = errors

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return _Guarded(found, self._errors) if name == "buffer" else found

    def write(self, data: Any) -> int:
        self._attempt(self._stream.write, data)
        return len(data)

    def writelines(self, lines: Iterable[Any]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: Any) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self._errors.append(error)
            # What is still buffered, and what native code writes, must have somewhere to go.
            with suppress(OSError):
                _discard(self._stream.fileno())


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Lets the command finish, whatever becomes of its output.

    A closed pipe changes nothing, since its reader has had enough. Any other loss of standard
    output gets one line, and turns an exit status of 0 into `OUTPUT_LOST`.
    """
    stdout, stderr = sys.stdout or _reopened(_STDOUT), sys.stderr or _reopened(_STDERR)
    errors: list[OSError] = []
    sys.stdout, sys.stderr = _Guarded(stdout, errors), _Guarded(stderr, [])
    status: str | int | None = None
    try:
        yield
    except SystemExit as ending:
        status = ending.code
    # The guards stay in place, since handlers at exit may write too.
    sys.stdout.flush()
    if errors and errors[0].errno not in _READER_GONE:
        cause = (errors[0].strerror or str(errors[0])).lower()
        print(f"error: cannot write to standard output: {cause}", file=sys.stderr)
        status = status or OUTPUT_LOST
    sys.exit(status)


def _reopened(descriptor: int) -> IO[str]:
    """For one that was closed at the start, whose number a file of results could else take."""
    with suppress(OSError):
        os.fstat(descriptor)
        return open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123
    _discard(descriptor)
    return open(descriptor, "w", encoding="utf-8", closefd=False)


def _discard(descriptor: int) -> None:
    null = os.open(os.devnull, os.O_WRONLY)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)
