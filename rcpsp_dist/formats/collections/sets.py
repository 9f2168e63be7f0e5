"""The data folder, and the named sets in it."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from rcpsp_dist.formats.collections import archives, names
from rcpsp_dist.formats.errors import naming, place, quoted
from rcpsp_dist.problem import InputError, suggestion

DATA_VARIABLE = "RCPSP_DIST_DATA"
PSPLIB_URL = "https://www.om-db.wi.tum.de/psplib"


@dataclass(frozen=True)
class PsplibSet:
    """Ten instances for each class of parameters, and the kind of table that PSPLIB keeps."""

    jobs: int
    classes: int
    table: str

    @property
    def name(self) -> str:
        return f"j{self.jobs}"

    @property
    def instance_names(self) -> list[str]:
        classes = range(1, self.classes + 1)
        return [f"{self.name}{group}_{number}" for group in classes for number in range(1, 11)]


PSPLIB_SETS = {
    "j30": PsplibSet(30, 48, "opt"),
    "j60": PsplibSet(60, 48, "hrs"),
    "j90": PsplibSet(90, 48, "hrs"),
    "j120": PsplibSet(120, 60, "hrs"),
}


@dataclass(frozen=True)
class NamedSet:
    """A set's archive or folder, and the best-known tables beside it."""

    name: str
    path: Path
    tables: list[Path]


def data_folder() -> Path:
    if chosen := os.environ.get(DATA_VARIABLE):
        return Path(os.path.expanduser(chosen))  # noqa: PTH111 (never raises)
    return platformdirs.user_cache_path("rcpsp-dist") / "data"


def find_set(name: str) -> NamedSet:
    """Any archive or folder in the data folder is a set. Raises `InputError` if it is missing."""
    folder = data_folder()
    with naming(folder):
        listed = sorted(folder.iterdir()) if folder.exists() else []
        # An archive goes before a folder, which may be half unpacked.
        holders = [path for path in listed if path.suffix.lower() in archives.SUFFIXES]
        holders += [path for path in listed if path.is_dir() and not names.is_hidden(path.name)]
        for path in holders:
            if (found := names.set_name(path.name)).lower() == name.lower():
                beside = listed + (sorted(path.iterdir()) if path.is_dir() else [])
                return NamedSet(found, path, _tables(found, beside))
    missing = f"the set {quoted(name)} is not in the data folder, {place(folder)}"
    if name.lower() in PSPLIB_SETS:
        raise InputError(
            f"{missing}; fetch it with `rcpsp-dist download {name.lower()}`, "
            f"or point {DATA_VARIABLE} at a folder that has it"
        )
    known = [*PSPLIB_SETS, *(names.set_name(path.name) for path in holders)]
    raise InputError(f"{missing}; put its archive or folder there ({suggestion(name, known)})")


def hint_for(name: str) -> str:
    """If a missing path names a set or an instance of PSPLIB, where the data folder has it."""
    for known in PSPLIB_SETS.values():
        if (stem := name.removesuffix(".sm")) in (known.name, *known.instance_names):
            try:
                path = find_set(known.name).path
            except InputError as missing:
                return f", and {missing}"
            return f"; did you mean {place(path if stem == known.name else path / f'{stem}.sm')}?"
    return ""


def _tables(name: str, files: list[Path]) -> list[Path]:
    wanted = {"best_known.csv", *(f"{name.lower()}{kind}.sm" for kind in ("opt", "hrs", "lb"))}
    return [file for file in files if file.name.lower() in wanted]
