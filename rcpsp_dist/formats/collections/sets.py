"""The data folder, and the named sets in it."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

import platformdirs

from rcpsp_dist.formats.collections import archives, names
from rcpsp_dist.formats.errors import naming, place, quoted
from rcpsp_dist.formats.text import encoding, read_bytes
from rcpsp_dist.problem import InputError, suggestion

DATA_VARIABLE = "RCPSP_DIST_DATA"
PSPLIB_URL = "https://www.om-db.wi.tum.de/psplib"
MMLIB_URL = (
    "https://github.com/MarioVanhoucke/MMLIB-Multi-Mode-Resource-Constrained-Project-Library"
    "/releases/download/v2.1"
)
MULTI_MODE_PREFIXES = (
    *("j10", "j12", "j14", "j16", "j18", "j20", "j30", "c15", "c21"),
    *("m1", "m2", "m4", "m5", "n0", "n1", "n3", "r1", "r3", "r4", "r5"),
)
_GHENT_TITLE = re.compile(r'\W*title"?[;,\t]([^;,\t\r\n]*)', re.I)


@dataclass(frozen=True)
class PsplibSet:
    """A set whose instances are named `prefix`, a class, `_` and a number from 1 to 10.

    `mode` is `sm` or `mm`, and `table` the kind of table that PSPLIB keeps. Most multi-mode sets
    leave out their infeasible instances, so only some of their names exist.
    """

    prefix: str
    classes: int
    table: str
    mode: str = "sm"

    @property
    def name(self) -> str:
        return self.prefix if self.mode == "sm" else f"{self.prefix}mm"

    @property
    def instance_names(self) -> list[str]:
        classes = range(1, self.classes + 1)
        return [f"{self.prefix}{group}_{number}" for group in classes for number in range(1, 11)]


@dataclass(frozen=True)
class MmlibSet:
    """A set whose instances are named `prefix`, a class, `_` and a number from 1 to 5."""

    name: str
    prefix: str
    classes: int

    @property
    def instance_names(self) -> list[str]:
        classes = range(1, self.classes + 1)
        return [f"{self.prefix}{group}_{number}" for group in classes for number in range(1, 6)]


PSPLIB_SETS = {
    known.name: known
    for known in (
        PsplibSet("j30", 48, "opt"),
        PsplibSet("j60", 48, "hrs"),
        PsplibSet("j90", 48, "hrs"),
        PsplibSet("j120", 60, "hrs"),
        *(PsplibSet(p, 64, "hrs" if p == "j30" else "opt", "mm") for p in MULTI_MODE_PREFIXES),
    )
}
# The sets that `download` fetches, by their names in lower case.
KNOWN_SETS: dict[str, PsplibSet | MmlibSet] = PSPLIB_SETS | {
    "mmlib50": MmlibSet("MMLIB50", "J50", 108),
    "mmlib100": MmlibSet("MMLIB100", "J100", 108),
    "mmlib+": MmlibSet("MMLIB+", "Jall", 648),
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
    folder, holders = data_folder(), _holders()
    for path in holders:
        if (found := names.set_name(path.name)).lower() == name.lower():
            with naming(folder):
                beside = sorted(folder.iterdir()) + (
                    sorted(path.iterdir()) if path.is_dir() else []
                )
                return NamedSet(found, path, [file for file in beside if _is_table_of(found, file)])
    missing = f"the set {quoted(name)} is not in the data folder, {place(folder)}"
    if known := KNOWN_SETS.get(name.lower()):
        raise InputError(
            f"{missing}; fetch it with `rcpsp-dist download {known.name}`, "
            f"or point {DATA_VARIABLE} at a folder that has it"
        )
    raise InputError(
        f"{missing}; put its archive or folder there ({suggestion(name, _set_names())})"
    )


def is_set(name: str) -> bool:
    """Whether the name is that of a set in the data folder, or of one that `download` fetches."""
    return "/" not in name and name.lower() in map(str.lower, _set_names())


def _set_names() -> list[str]:
    present = [names.set_name(path.name) for path in _holders()]
    return [*(known.name for known in KNOWN_SETS.values()), *present]


def hint_for(name: str) -> str:
    """If a missing path names a known set or one of its instances, where the data folder has it."""
    for known in KNOWN_SETS.values():
        suffix = f".{known.mode}" if isinstance(known, PsplibSet) else ".mm"
        if (stem := name.removesuffix(suffix)) in (known.name, *known.instance_names):
            try:
                path = find_set(known.name).path
            except InputError as missing:
                return f", and {missing}"
            return (
                f"; did you mean {place(path if stem == known.name else path / (stem + suffix))}?"
            )
    return ""


def _holders() -> list[Path]:
    """The archives, then the folders, since a folder may be half unpacked."""
    folder = data_folder()
    with naming(folder):
        listed = sorted(folder.iterdir()) if folder.exists() else []
        folders = [path for path in listed if path.is_dir() and not names.is_hidden(path.name)]
    return [path for path in listed if path.suffix.lower() in archives.SUFFIXES] + folders


def _is_table_of(set_name: str, file: Path) -> bool:
    """`best_known.csv`, PSPLIB's tables by their names, and Ghent University's by their titles."""
    name = set_name.lower()
    prefix, mode = (name[:-2], "mm") if name.endswith("mm") else (name, "sm")
    psplibs = (f"{prefix}{kind}.{mode}" for kind in ("opt", "hrs", "lb"))
    if file.name.lower() in ("best_known.csv", *psplibs):
        return True
    if file.suffix.lower() != ".csv" or names.is_hidden(file.name) or not file.is_file():
        return False
    start = read_bytes(file, 2**16)[:200]
    title = _GHENT_TITLE.match(start.decode(encoding(start[:16]), errors="ignore"))
    return title is not None and _letters(title[1]) == _letters(name)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower().replace("+", "plus"))
