"""The style that all figures share, and turning one into a file or into markup for a page."""

import base64
import errno
import io
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path, PurePath
from typing import Any

import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont

from rcpsp_dist.problem import InputError
from rcpsp_dist.results.errors import WriteError, writing
from rcpsp_dist.results.folder import write_file
from rcpsp_dist.results.storage.addresses import address

PICTURES = (".svg", ".png", ".pdf")
INK = "#1d2530"
RULE = "#6b7480"
SCREEN_DPI, PRINT_DPI = 150, 600  # the latter is what journals ask of line art

_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # publishers refuse the default, Type 3
_STYLE = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.hinting": "no_hinting",  # so a label is as wide in pixels as in a vector file
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": RULE,
    "axes.linewidth": 0.6,
    "axes.unicode_minus": False,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e6e9ed",
    "grid.linewidth": 0.5,
    **{f"{axis}tick.color": RULE for axis in "xy"},
    **{f"{axis}tick.labelcolor": INK for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.pad": 2 for axis in "xy"},
    "figure.dpi": SCREEN_DPI,
    "savefig.dpi": PRINT_DPI,
    **_TRUETYPE,
    "svg.fonttype": "none",
    "svg.hashsalt": "rcpsp-dist",
}
_MARKERS = re.compile(r'<use [^>]*( style="[^"]*")/>(?: <use [^>]*\1/>)+')  # a run in one style
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EIO)


@contextmanager
def style() -> Iterator[None]:
    """Figures are built and saved inside this, whatever the user's own Matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


class StyledFigure(Figure):
    """Keeps its fonts and style when a user saves it, and shows in a notebook without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        # A PdfPages embeds its fonts only as it closes, so its pages must use the user's kind.
        shared = any(isinstance(argument, PdfPages) for argument in arguments)
        own: Any = {"pdf.fonttype": matplotlib.rcParams["pdf.fonttype"]} if shared else {}
        with style(), matplotlib.rc_context(own):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return _saved(self, "png", SCREEN_DPI)


class OutputError(WriteError, InputError):
    """A figure or page cannot be written. Callers in Python may catch it as an `InputError`."""


def write_output(place: str | PathLike[str], content: bytes) -> Path | str:
    """Writes a figure or a page, and returns where it is. Raises `OutputError`."""
    with _writing(address(place)):
        return write_file(place, content)


@contextmanager
def _writing(path: Path | str) -> Iterator[None]:
    try:
        with writing(path):
            yield
    except WriteError as error:
        raise OutputError(str(error)) from error


def format_of(place: str | PathLike[str], suffixes: Sequence[str] = PICTURES) -> str:
    """The format that a file's name asks for, such as `pdf`. Call it before any long work.

    Raises `InputError` on another suffix or on a path that cannot be a file, and `OutputError` if
    the disk is full or broken.
    """
    if (suffix := PurePath(place).suffix.lower()) not in suffixes:
        allowed = f"one of {', '.join(suffixes)}" if len(suffixes) > 1 else suffixes[0]
        raise InputError(f"{place}: the file's name must end in {allowed}")
    if isinstance(path := address(place), Path):
        with _writing(path):
            _check_writable(path)
    return suffix[1:]


def _check_writable(path: Path) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path}: cannot be written: it is a folder")
        nearest = next(parent for parent in path.absolute().parents if parent.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        if error.errno in _DISK_FAULTS:
            raise
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def encode(figure: Figure, format: str, dpi: int = PRINT_DPI) -> bytes:
    """The content of an SVG, PNG or PDF file. The same figure gives the same bytes."""
    content = _saved(figure, format, dpi)
    return _with_font(content.decode()).encode() if format == "svg" else content


def inline(figure: Figure, description: str) -> Markup:
    """The figure as an `<svg>` element that takes the width of its place on a page."""
    # It is laid out already. "none" leaves a stand-in, for which it would still be drawn twice.
    figure.set_layout_engine("none")
    figure.set_layout_engine(None)
    svg = _saved(figure, "svg").decode()
    view = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg.partition("</metadata>")[2]
    # Its style sheet would apply to the whole page, and its groups' ids repeat in every chart.
    body = re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*">', "<g>", body)
    body = re.sub(r"font-family: [^;\"]*;? ?", "", body)
    body = re.sub(r"\s*\n\s*", " ", body)
    body = re.sub(r' [dxy]="[^"]*"', lambda place: re.sub(r"(\.\d\d)\d+", r"\1", place[0]), body)
    body = _MARKERS.sub(lambda run: f"<g{run[1]}>{run[0].replace(run[1], '')}</g>", body)
    return Markup(f'<svg role="img" aria-label="{escape(description)}" {view}>{body}')


def _saved(figure: Figure, format: str, dpi: int = SCREEN_DPI) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context(_TRUETYPE):  # for a user's own figure too
        figure.savefig(content, format=format, dpi=dpi, metadata=_UNDATED.get(format))
    return content.getvalue()


def _with_font(svg: str) -> str:
    """Matplotlib either names an SVG's font or turns its text into outlines. This embeds it."""
    from fontTools import subset

    options = subset.Options(layout_features=["kern"], hinting=False, notdef_outline=True)
    options.drop_tables += ["FFTM", "MATH"]
    with style():
        font = subset.load_font(findfont(FontProperties()), options)
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=svg)
    subsetter.subset(font)
    content = io.BytesIO()
    font.save(content)
    source = f"url(data:font/ttf;base64,{base64.b64encode(content.getvalue()).decode()})"
    face = f"@font-face{{font-family: 'DejaVu Sans'; src: {source} format('truetype')}}"
    return svg.replace("</style>", f"{face}</style>", 1)
