"""Bytes to text, however the file was saved, and what a file is if it holds no text."""

import codecs
import io
import logging
import zipfile
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from rcpsp_dist.formats.errors import FormatError, quoted
from rcpsp_dist.formats.limits import MAX_FILE_BYTES, MAX_LINES, mebibytes

logger = logging.getLogger(__name__)

# UTF-32 goes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans(
    dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060", "")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u0085\u2028\u2029", "\n")
    | {"\u2212": "-"}
)

WORKBOOK = "a workbook"
_LFS_POINTER = "a Git LFS pointer"
ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_BINARY_MARKS: dict[bytes | tuple[bytes, ...], str] = {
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


class NotTextError(FormatError):
    """The file is binary. `kind` is as `kind_of` gives it."""

    def __init__(self, kind: str | None = None) -> None:
        super().__init__(f"this is {kind}" if kind else "this is not a text file")
        self.kind = kind


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The file's content, cut off just past the limit, where `decode` refuses it."""
    try:
        file = path.open("rb")
    except ValueError:
        raise FormatError("this path has a character that no file's name can have here") from None
    with file:
        # Asking for the whole limit at once would allocate it for every small file.
        start = file.read(2**16)
        return start + file.read(limit + 1 - len(start)) if len(start) == 2**16 else start


def decode(content: bytes, limit: int = MAX_FILE_BYTES) -> str:
    """The text, with `\\n` for each line end, and without a byte-order mark or a final Ctrl-Z."""
    if kind := kind_of(content):
        raise NotTextError(kind)
    if len(content) > limit:
        _refuse_binary(content[:4096].decode(encoding(content[:4096]), errors="replace"))
        raise FormatError(f"the file is over the limit of {mebibytes(limit)}")
    name = encoding(content)
    if name.startswith("utf-16") and len(content) % 2:
        content = content.removesuffix(b"\x1a")
    text = content.decode(name, errors="replace")
    if not text.isascii():
        text = text.translate(_PLAIN)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\0\x1a \t\n") + "\n"
    _refuse_binary(text)
    if text.count("\n") > MAX_LINES:
        raise FormatError(f"the file is over the limit of {MAX_LINES:,} lines")
    return text


def encoding(content: bytes) -> str:
    """Unicode in the form that the bytes show. Anything else is taken for Windows-1252."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return name
    even, odd = content[0:512:2], content[1:512:2]
    if 2 * odd.count(0) > len(odd) and 8 * even.count(0) < len(even):
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 8 * odd.count(0) < len(odd):
        return "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "utf-8" if content.startswith(codecs.BOM_UTF8) else "cp1252"
    return "utf-8"


def warn_if_guessed(content: bytes, values: Iterable[tuple[str, str]]) -> None:
    """Warns of the first of the (place, text) values that hangs on the guess of a code page."""
    if content.isascii() or encoding(content) != "cp1252":
        return
    for place, text in values:
        if not text.isascii():
            logger.warning(
                "%s: the file is not Unicode, so this is read as Windows-1252: %s; "
                "if that is wrong, save the file as UTF-8",
                place,
                quoted(text),
            )
            return


def _refuse_binary(text: str) -> None:
    if "\0" in text:
        raise NotTextError


def kind_of(content: bytes) -> str | None:
    """`a workbook`, `a 7z archive` and so on. None for text, and for what we do not know."""
    if content.startswith(ZIP_MARKS):
        with suppress(Exception), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if kind := office_kind(archive.namelist(), content):
                return kind
    if content.startswith(_OLD_OFFICE_MARK) and any(name in content for name in _OLD_OTHERS):
        return "an office document"
    return next((kind for mark, kind in _BINARY_MARKS.items() if content.startswith(mark)), None)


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
