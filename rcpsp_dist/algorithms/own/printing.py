"""Standard output is for a command's result, so what an algorithm prints goes to standard error."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

_C_LIBRARY = ctypes.CDLL(None) if os.name == "posix" else None

_lock = threading.Lock()
_redirection = ExitStack()
_users = 0


@contextmanager
def prints_to_standard_error() -> Iterator[None]:
    """Holds for C libraries and child processes too. Threads may enter and leave in any order."""
    global _users
    try:
        with _lock:
            _users += 1
            if _users == 1:
                _redirect()
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _redirection.close()


def _redirect() -> None:
    with suppress(OSError):  # a stream may be closed
        _flush()
        saved = os.dup(1)
        _redirection.callback(os.close, saved)
        _redirection.callback(os.dup2, saved, 1)
        _redirection.callback(_flush)
        os.dup2(2, 1)
    _redirection.enter_context(redirect_stdout(sys.stderr))


def _flush() -> None:
    if sys.stdout:
        sys.stdout.flush()
    if _C_LIBRARY:
        _C_LIBRARY.fflush(None)
