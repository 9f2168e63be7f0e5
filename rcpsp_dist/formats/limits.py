"""How large an input may be. Each limit is far above real use, and keeps a refusal cheap."""

MAX_FILE_BYTES = 16 * 2**20
MAX_LINES = 500_000
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_ARCHIVE_FILES = 100_000
MAX_JOBS = 50_000
MAX_RESOURCES = 1_000
MAX_DEMANDS = 1_000_000  # jobs times resources
MAX_ARCS = 2_000_000


def mebibytes(size: int) -> str:
    return f"{size // 2**20} MiB"
