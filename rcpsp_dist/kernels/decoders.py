"""The decoders by name, behind one call."""

import numpy as np

from rcpsp_dist.kernels.compiler import inline
from rcpsp_dist.kernels.parallel import decode_parallel
from rcpsp_dist.kernels.project import Project
from rcpsp_dist.kernels.serial import decode_serial
from rcpsp_dist.kernels.workspace import Workspace
from rcpsp_dist.problem import InputError, suggestion

SERIAL, ORDERED, PARALLEL, PACKED = range(4)  # the last needs worths, so only searches use it
_DECODERS = {"serial": SERIAL, "ordered": ORDERED, "parallel": PARALLEL}


def decoder_named(name: str) -> int:
    """The number that jitted code knows a decoder by."""
    if name not in _DECODERS:
        raise InputError(f"unknown decoder '{name}'; {suggestion(str(name), _DECODERS)}")
    return _DECODERS[name]


@inline
def decode_lists(
    project: Project, work: Workspace, direction: int, decoder: int, orders: np.ndarray
) -> None:
    """Decodes up to `LOCKSTEP` lists. Raises `NotPermissibleError` on one that is not."""
    if decoder >= PARALLEL:
        decode_parallel(project, work, direction, orders, decoder == PACKED)
    else:
        decode_serial(project, work, direction, orders, decoder == ORDERED)
