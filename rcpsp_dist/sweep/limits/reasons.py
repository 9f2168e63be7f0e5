"""What a failure says of a run that passed a limit, or whose process died."""

MAX_CRASHES = 3  # one death is as likely to be a preemption


def out_of_time(timeout: float) -> str:
    """The same for every run, so that `status` counts them together."""
    return f"timeout: it ran for more than {timeout:g} s"


def out_of_memory(memory: int) -> str:
    """Likewise."""
    return f"memory: it held more than {memory / 1e6:,.6g} MB"


def no_room(memory: int) -> str:
    """The limit is below what Python and the libraries take."""
    return f"{out_of_memory(memory)} before it began, in Python and its libraries; raise `memory`"


def kept_dying(how: str) -> str:
    """`how` the last worker died."""
    return f"its worker died {MAX_CRASHES} times ({how})"
