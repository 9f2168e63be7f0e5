"""From the path of a table to its text."""

import re
from pathlib import Path

from rcpsp_dist.formats.collections import archives
from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.text import NotTextError, decode, read_bytes, remedy

_AS_CSV = "; save the table as CSV"
_OTHER_TEXTS = {
    "JSON": re.compile(r'\s*+(\[\s*+)?[\[{]\s*+"'),
    "a web page or XML": re.compile(r"\s*+<(!doctype|html|table|\?xml)", re.I),
}


def read_table_file(path: Path) -> bytes:
    """The path may lead into an archive, or to one that holds nothing else."""
    if archives.is_archive(path):
        contents = (read() for _, read in archives.members(path))
        if (content := next(contents, None)) is None or next(contents, None) is not None:
            raise FormatError(f"this is an archive; name the table in it, as in {path.name}/a.csv")
        return content
    if archive := archives.archive_above(path):
        for name, read in archives.members(archive):
            if archive / name.lstrip("/") == path:
                return read()
        raise FormatError("the archive has no such file")
    return read_bytes(path)


def table_text(content: bytes) -> str:
    """Raises `FormatError`, with what to do, if the content is of a kind that is not read."""
    try:
        text = decode(content)
    except NotTextError as error:
        raise FormatError(f"{error}{remedy(error.kind) or _AS_CSV}") from None
    for kind, start in _OTHER_TEXTS.items():
        if start.match(text):
            raise FormatError(f"this is {kind}{_AS_CSV}")
    return text
