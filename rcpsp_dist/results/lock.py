"""Former home of the folder's lock."""

from contextlib import AbstractContextManager
from pathlib import Path

from rcpsp_dist.results.errors import FolderBusyError
from rcpsp_dist.results.folder import ResultsFolder

__all__ = ["FolderBusyError", "hold"]


def hold(folder: Path) -> AbstractContextManager[object]:
    return ResultsFolder(folder).held()
