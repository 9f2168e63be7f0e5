"""Tells what a file is that holds no text of its own, so that a refusal can say so."""

import io
import zipfile
from collections.abc import Collection
from contextlib import suppress

WORKBOOK = "a workbook"
_LFS_POINTER = "a Git LFS pointer"
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_MARKS: dict[bytes | tuple[bytes, ...], str] = {
    ZIP_MARKS: "a zip archive",
    _OLD_OFFICE_MARK: WORKBOOK,
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"%PDF-": "a PDF document",
    b"version https://git-lfs": _LFS_POINTER,
}
_OLD_OTHERS = [name.encode("utf-16-le") for name in ("WordDocument", "PowerPoint", "MSProject")]


def kind_of(content: bytes) -> str | None:
    """`a workbook`, `a 7z archive` and so on. None for text, and for what we do not know."""
    if content.startswith(ZIP_MARKS):
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if kind := office_kind(archive.namelist(), content):
                return kind
    if content.startswith(_OLD_OFFICE_MARK) and any(name in content for name in _OLD_OTHERS):
        return "an office document"
    return next((kind for mark, kind in _MARKS.items() if content.startswith(mark)), None)


def remedy(kind: str | None) -> str:
    """How to get at what a file of this kind holds, as the end of a message. It may be empty."""
    if kind == _LFS_POINTER:
        return "; fetch the file itself with `git lfs pull`"
    return "; unpack it first" if kind and kind.endswith("archive") else ""


def office_kind(members: Collection[str], start: bytes) -> str | None:
    """What a zip file is, if its members or its first 100 bytes show an office program's."""
    if {"xl/workbook.xml", "xl/workbook.bin"} & set(members):
        return WORKBOOK
    if b"opendocument.spreadsheet" in start[:100]:
        return WORKBOOK
    if "[Content_Types].xml" in members or {"mimetype", "content.xml"} <= set(members):
        return WORKBOOK if any(name.startswith("xl/") for name in members) else "an office document"
    return None
