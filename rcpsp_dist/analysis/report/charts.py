"""Plots as parts of a page."""

import base64
from collections.abc import Sequence

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from rcpsp_dist.analysis.figures import drawing
from rcpsp_dist.analysis.figures.looks import Look, Looks, legend_of
from rcpsp_dist.analysis.figures.panels import Panel, Plot
from rcpsp_dist.analysis.figures.sheet import SCREEN_FONT, Sheet
from rcpsp_dist.analysis.figures.size import Size
from rcpsp_dist.analysis.figures.trend import trend_sheet

_HALF_PAGE, _PAGE = Size(5.2), Size(9)


def chart(plot: Plot, description: str, title: str = "", legend: Sequence[Look] = ()) -> Markup:
    """An `<svg>` element for half the width of a page."""
    return drawing.inline(
        Sheet([Panel(plot, title)], legend).figure(_HALF_PAGE, SCREEN_FONT), description
    )


def trend_chart(table: pd.DataFrame) -> Markup:
    """An `<svg>` element for the width of a page, from the table of `trend`."""
    return drawing.inline(trend_sheet(table).figure(_PAGE, SCREEN_FONT), "The change by night")


def page_legend(looks: Looks) -> list[tuple[str, str]]:
    """The address of a small picture of each line, and its label: a legend that a page can wrap."""
    return [(_swatch(look), look.label) for look in legend_of(looks)]


def _swatch(look: Look) -> str:
    dashes = " ".join(str(1.7 * length) for length in look.dashes or ())
    shapes = f'<path d="M-18 0h36" stroke-width="1.7" stroke-dasharray="{dashes}"/>'
    if look.marker:
        marker = MarkerStyle(look.marker)
        # Ten times as large, since a circle gets only as many corners as its size needs.
        large = marker.get_transform() + Affine2D().scale(70, -70)
        (outline,) = marker.get_path().to_polygons(large)
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(outline) / 10)
        shapes += f'<polygon points="{points}" fill="{"#fff" if look.hollow else look.colour}"/>'
    frame = f'xmlns="http://www.w3.org/2000/svg" viewBox="-18 -6 36 12" stroke="{look.colour}"'
    svg = f"<svg {frame}>{shapes}</svg>"
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"
