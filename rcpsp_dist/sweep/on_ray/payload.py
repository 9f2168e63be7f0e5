"""What the driver sends to the workers. An instance or a large file travels once a connection.

A worker imports this before its libraries are checked, so it imports only the standard library.
"""

import functools
import io
import pickle
import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rcpsp_dist.experiment.model import Experiment

_PROTOCOL = 5  # keeps arrays read-only, as the compiled code expects them
_KEPT_UNPICKLED = 512
_LARGE_BYTES = 4096

# Contents that plans may share, by number.
Parcel = dict[int, bytes | str]


@dataclass(frozen=True)
class Payload:
    """An experiment, whose cases and large contents are numbers in the `parcels` that it names."""

    sender: str
    outline: bytes
    cases: list[int]
    settings: list[bytes]
    parcels: dict[int, Any]
    timeout: float | None
    memory: int | None


class Packer:
    """The driver's side. `put` stores a parcel for the workers, and returns a reference to it."""

    def __init__(self, put: Callable[[Parcel], Any]) -> None:
        self._put = put
        self._sender = uuid.uuid4().hex
        self._places: dict[bytes | str, tuple[int, int]] = {}  # its parcel, and its own number
        self._references: list[Any] = []

    def pack(self, experiment: "Experiment") -> Payload:
        """What no earlier experiment had goes into one new parcel."""
        new: Parcel = {}
        needed: set[int] = set()

        def number_of(content: bytes | str) -> int:
            if content not in self._places:
                new[len(self._places)] = content
                self._places[content] = (len(self._references), len(self._places))
            parcel, number = self._places[content]
            needed.add(parcel)
            return number

        cases = [number_of(pickle.dumps(case, _PROTOCOL)) for case in experiment.cases]
        settings = [_pickled_apart(setting, number_of) for setting in experiment.settings]
        if new:
            self._references.append(self._put(new))
        outline = pickle.dumps(replace(experiment, cases=(), settings=(), config={}))
        parcels = {parcel: self._references[parcel] for parcel in needed}
        limits = experiment.timeout, experiment.memory
        return Payload(self._sender, outline, cases, settings, parcels, *limits)


def unpack(payload: Payload, get: Callable[[Any], Parcel]) -> "Experiment":
    """`get` fetches a parcel. A case or setting is unpickled when asked for: a worker meets few."""
    return _received(payload.sender).unpack(payload, get)


@functools.lru_cache(maxsize=1)
def _received(sender: str) -> "_Received":
    return _Received()


class _Received:
    def __init__(self) -> None:
        self._fetched: set[int] = set()
        self._contents: dict[int, Any] = {}
        self._load = functools.lru_cache(maxsize=_KEPT_UNPICKLED)(self._unpickle)

    def unpack(self, payload: Payload, get: Callable[[Any], Parcel]) -> "Experiment":
        for parcel in payload.parcels.keys() - self._fetched:
            self._contents |= get(payload.parcels[parcel])
            self._fetched.add(parcel)
        cases = _Lazy([self._contents[number] for number in payload.cases], self._load)
        settings = _Lazy(payload.settings, self._load)
        return replace(pickle.loads(payload.outline), cases=cases, settings=settings)

    def _unpickle(self, pickled: bytes) -> Any:
        contents = self._contents

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, number: int) -> Any:
                return contents[number]

        return Unpickler(io.BytesIO(pickled)).load()


def _pickled_apart(item: object, number_of: Callable[[bytes | str], int]) -> bytes:
    """Every setting of an algorithm holds all of its files, so those are left out."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            large = type(part) in (bytes, str) and len(part) >= _LARGE_BYTES
            return number_of(part) if large else None

    stream = io.BytesIO()
    Pickler(stream, _PROTOCOL).dump(item)
    return stream.getvalue()


class _Lazy(Sequence[Any]):
    def __init__(self, pickles: list[bytes], load: Callable[[bytes], Any]) -> None:
        self._pickles = pickles
        self._load = load

    def __len__(self) -> int:
        return len(self._pickles)

    def __getitem__(self, index: Any) -> Any:
        return self._load(self._pickles[index])
