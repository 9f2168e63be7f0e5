"""Requests in threads of their own. Arrow cannot cancel one, but its caller can stop waiting."""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from typing import TypeVar

T = TypeVar("T")

_THREAD_NAME = "rcpsp-dist request"


def start(request: Callable[[], T]) -> Future[T]:
    """Starts a request. Signals go to the main thread, so none leaves half an upload."""
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(request())
        except BaseException as error:
            answer.set_exception(error)

    # No daemon, since Python may crash if it ends while such a thread is inside Arrow.
    threading.Thread(target=run, name=_THREAD_NAME, daemon=False).start()
    return answer


@contextmanager
def prompt_exit() -> Iterator[None]:
    """Makes `sys.exit` in this block end the process even if a request hangs.

    Python and Arrow would both wait for the request to time out.
    """
    try:
        yield
    except SystemExit as exit_:
        requests = [thread for thread in threading.enumerate() if thread.name == _THREAD_NAME]
        for thread in requests[:1]:
            thread.join(0.1)
        if any(thread.is_alive() for thread in requests):
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError, ValueError, AttributeError):
                    stream.flush()
            os._exit(exit_.code if isinstance(exit_.code, int) else int(exit_.code is not None))
        raise
