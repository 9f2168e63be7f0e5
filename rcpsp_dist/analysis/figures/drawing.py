"""The look that all charts share, and turning a figure into bytes or markup."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.figure import Figure

# But for the brown, from Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c510a")
MUTED = "#c5cbd3"
INK = "#39424e"

_STYLE = {
    "font.size": 9.5,
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "svg.fonttype": "none",
    "svg.hashsalt": "rcpsp-dist",
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#eceff3",
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "savefig.dpi": 150,
}


@contextmanager
def style() -> Iterator[None]:
    """Figures are built and saved inside this, whatever the user's own Matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def encode(figure: Figure, format: str) -> bytes:
    """The figure as the content of an SVG, PNG or PDF file."""
    content = io.BytesIO()
    figure.savefig(content, format=format)
    return content.getvalue()


def inline(figure: Figure, description: str) -> Markup:
    """The figure as an `<svg>` element that takes the width of its place on a page."""
    svg = encode(figure, "svg").decode()
    view = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg.partition("</metadata>")[2]
    # Its style sheet would apply to the whole page, and its groups' ids repeat in every chart.
    body = re.sub(r"<style.*?</style>", "", body, flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*">', "<g>", body)
    body = re.sub(r"font-family: [^;\"]*;? ?", "", body)
    body = re.sub(r"\s*\n\s*", " ", body)
    body = re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), body)
    return Markup(f'<svg role="img" aria-label="{escape(description)}" {view}>{body}')
