"""One writer a folder, on any shared disk and in a bucket.

A launch writes a file of its own under `.leases/`, and then looks for others. Of two that come
together, at least one sees the other, so no exclusive create is needed. The holder keeps rewriting
its file. One that has stopped doing so, or whose process is gone from this machine, is dead.

A disk's own lock also keeps out a second launch while the first is suspended. It counts only on one
machine, because NFSv3 never releases the lock of a host that has died.
"""

import json
import logging
import os
import random
import secrets
import socket
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from rcpsp_dist.problem.text import printable
from rcpsp_dist.results.errors import FolderBusyError, writing
from rcpsp_dist.results.storage.store import Store

logger = logging.getLogger(__name__)

LEASES_FOLDER = ".leases"
LEASE_SECONDS = 30.0


class Holder(NamedTuple):
    """`machine` is equal wherever `pid` means the same process."""

    host: str
    machine: str
    pid: int


_UNKNOWN_HOLDER = Holder("an unknown host", "", 0)


class Claim(NamedTuple):
    """A file under `.leases/`. A dead one has no `seconds_left`."""

    name: str
    holder: Holder
    written_at: float
    seconds_left: float


@contextmanager
def hold(store: Store) -> Iterator[None]:
    """Raises `FolderBusyError` if another launch holds the folder, or `WriteError`."""
    name = f"{LEASES_FOLDER}/{secrets.token_hex(8)}.json"
    with ExitStack() as stack:
        with writing(store.locate()):
            if not stack.enter_context(store.locked()):
                if not _any_from_elsewhere(_claims(store, time.time())):
                    raise _busy(store)
                store.break_lock()
                stack.enter_context(store.locked())
            stack.callback(_remove, store.impatient(), name)
            _acquire(store, name)
        over = threading.Event()
        renewing = threading.Thread(target=_renew, args=(store, name, over), daemon=True)
        renewing.start()
        stack.callback(renewing.join)
        stack.callback(over.set)
        yield


def is_held(store: Store) -> bool:
    """Needs only the right to read."""
    with suppress(PermissionError):
        claims = list(_claims(store, time.time()))
        if any(claim.seconds_left for claim in claims):
            return True
        return store.is_locked() and not _any_from_elsewhere(claims)
    return False


def _any_from_elsewhere(claims: Iterable[Claim]) -> bool:
    return any(claim.holder.machine != _machine() for claim in claims)


def _acquire(store: Store, name: str) -> None:
    while rivals := _stake(store, name):
        store.remove(name)
        # Launches that came together all stand back, and the first to try again wins.
        time.sleep(random.uniform(0.3, 1.0))
        for rival in rivals:
            _wait_out(store, rival)


def _wait_out(store: Store, rival: Claim) -> None:
    """Returns once the claim is gone or has run out. Raises `FolderBusyError` on a sign of life."""
    with suppress(FileNotFoundError):
        if store.written_at(rival.name) != rival.written_at or rival.holder.machine == _machine():
            raise _busy(store, rival.holder)
        logger.info(
            "%s is held by a launch on %s; waiting up to %.0f s to see whether that one is alive",
            store.locate(),
            printable(rival.holder.host),
            rival.seconds_left,
        )
        deadline = time.monotonic() + rival.seconds_left
        while (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, 1.0))
            if store.written_at(rival.name) != rival.written_at:
                raise _busy(store, rival.holder)
        store.remove(rival.name)


def _stake(store: Store, name: str) -> list[Claim]:
    """Writes our claim, clears the dead ones away, and returns the rest."""
    store.write(name, _record())
    # Both times are by the store's clock, so it does not matter what the machines' clocks say.
    others = [claim for claim in _claims(store, store.written_at(name)) if claim.name != name]
    for claim in others:
        if not claim.seconds_left:
            _remove(store, claim.name)
    return [claim for claim in others if claim.seconds_left]


def _renew(store: Store, name: str, over: threading.Event) -> None:
    store, renewed = store.impatient(), time.time()
    pause, has_warned = store.pace.renewal, False
    while not over.wait(pause):
        try:
            store.write(name, _record())
            if time.time() - renewed > LEASE_SECONDS and _stake(store, name):
                logger.warning(
                    "another launch took %s while this one could not renew its lease. Both keep "
                    "their rows; a run that both make is stored twice, and read once",
                    store.locate(),
                )
            pause, renewed, has_warned = store.pace.renewal, time.time(), False
        except OSError as error:
            if time.time() - renewed > LEASE_SECONDS and not has_warned and not over.is_set():
                cause, has_warned = error.strerror or error, True
                logger.warning("cannot renew the lease on %s: %s", store.locate(), cause)
            pause = min(store.pace.renewal, 2.0)


def _claims(store: Store, now: float) -> Iterator[Claim]:
    for name in store.files(LEASES_FOLDER, ".json"):
        with suppress(FileNotFoundError):  # just given up
            holder, written_at = _holder(store.read(name)), store.written_at(name)
            left = max(LEASE_SECONDS - max(now - written_at, 0), 0)
            is_gone = holder.machine == _machine() and not _is_running(holder.pid)
            yield Claim(name, holder, written_at, 0 if is_gone else left)


def _holder(record: bytes) -> Holder:
    """A claim that makes no sense still holds the folder for as long as it is renewed."""
    try:
        fields = json.loads(record)
        return Holder(str(fields["host"]), str(fields["machine"]), int(fields["pid"]))
    except (ValueError, TypeError, KeyError):
        return _UNKNOWN_HOLDER


def _record() -> bytes:
    holder = Holder(socket.gethostname(), _machine(), os.getpid())
    return f"{json.dumps(holder._asdict(), indent=2)}\n".encode()


def _machine() -> str:
    """Containers and cloned machines may share a host name, but not their process ids."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text().strip())
        marks.append(str(Path("/proc/self/ns/pid").readlink()))
    return " ".join(marks)


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)


def _remove(store: Store, name: str) -> None:
    with suppress(OSError):  # it runs out by itself
        store.remove(name)


def _busy(store: Store, holder: Holder | None = None) -> FolderBusyError:
    who = f" (process {holder.pid} on {printable(holder.host)})" if holder and holder.pid else ""
    return FolderBusyError(
        f"another launch is writing to {store.locate()}{who}; `rcpsp-dist status` shows it"
    )
