"""How large an input may be. Each limit is far above real use, and keeps a refusal cheap."""

from rcpsp_dist.formats.errors import FormatError

MAX_FILE_BYTES = 16 * 2**20
MAX_LINES = 500_000
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ARCHIVE_FILES = 100_000
MAX_JOBS = 50_000
MAX_MODES = 100  # of one job
MAX_RESOURCES = 1_000
MAX_DEMANDS = 1_000_000  # jobs times resources, times the most modes that a job has
MAX_ARCS = 2_000_000


def mebibytes(size: int) -> str:
    return f"{size // 2**20} MiB"


def check_size(
    jobs: int = 0, resources: int = 0, arcs: int = 0, line: int | None = None, modes: int = 1
) -> None:
    """Raises `FormatError` past a limit."""
    for count, limit, what in (
        (jobs, MAX_JOBS, "jobs"),
        (resources, MAX_RESOURCES, "resources"),
        (modes, MAX_MODES, "modes of one job"),
        (jobs * modes * max(resources, 1), MAX_DEMANDS, "demands"),
        (arcs, MAX_ARCS, "precedences"),
    ):
        if count > limit:
            raise FormatError(f"{count:,} {what} are over the limit of {limit:,}", line)
