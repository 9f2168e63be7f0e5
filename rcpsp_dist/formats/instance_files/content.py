"""What a file's bytes hold: an instance, or the reason why not."""

from dataclasses import dataclass

from rcpsp_dist.formats.binary import WORKBOOK, kind_of, remedy
from rcpsp_dist.formats.errors import FormatError
from rcpsp_dist.formats.instance_files.detect import (
    PSPLIB_TABLE_HEADING,
    has_instance_shape,
    parser_for,
)
from rcpsp_dist.formats.text import NotTextError, decode
from rcpsp_dist.problem import Instance

_SAMPLE = 2**16  # bytes that show what a file is like
_FOR_A_WORKBOOK = (
    "this is a workbook, not an instance; write the project in PSPLIB's, Patterson's or "
    "MiniZinc's format, or in Python read the sheet and build an `Instance`. "
    "If it lists best known makespans, save it as CSV and name it under `best_known`"
)


@dataclass(frozen=True)
class NoInstance:
    """`numeric` says that a parser would try it, and `shaped` that it is laid out as one."""

    fault: FormatError
    numeric: bool = False
    shaped: bool = False
    is_table: bool = False


def read_content(content: bytes, name: str) -> Instance | NoInstance:
    """Raises nothing, since a fault matters only if the file was meant as an instance."""
    try:
        text = decode(content)
        if parse := parser_for(text):
            return parse(text, name)
    except NotTextError as error:
        return NoInstance(_binary_fault(error))
    except FormatError as error:
        sample = _sample(content)
        fault = FormatError(str(error), error.line)  # without the frames that hold the text
        return NoInstance(fault, parser_for(sample) is not None, has_instance_shape(sample))
    if PSPLIB_TABLE_HEADING.search(text):
        fault = FormatError("this is a table of best known makespans, not an instance")
        return NoInstance(fault, is_table=True)
    if not text.strip():
        return NoInstance(FormatError("the file is empty"))
    return NoInstance(
        FormatError("this is not an instance in PSPLIB's, Patterson's or MiniZinc's format")
    )


def what_else(content: bytes) -> str:
    """What a file is that should have been an archive."""
    if content.lstrip()[:1] == b"<":
        return "it is a web page; download it again"
    if kind := kind_of(content):
        return f"it is {kind}{remedy(kind)}"
    return "it is neither zip nor tar" if content else "it is empty"


def _sample(content: bytes) -> str:
    try:
        return decode(content[:_SAMPLE])
    except FormatError:
        return ""


def _binary_fault(error: NotTextError) -> FormatError:
    if error.kind == WORKBOOK:
        return FormatError(_FOR_A_WORKBOOK)
    return FormatError(f"{error}{remedy(error.kind)}")
