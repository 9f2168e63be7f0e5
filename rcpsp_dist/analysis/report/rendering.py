"""Filling the HTML templates, and making charts and legends for them."""

import base64
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from rcpsp_dist.analysis.figures.layout import SCREEN_FONT, Chart, Size
from rcpsp_dist.analysis.figures.looks import Look
from rcpsp_dist.analysis.figures.output import inline

HALF_PAGE, PAGE = Size(5.2), Size(9)

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("rcpsp_dist.analysis.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(template: str, **values: Any) -> str:
    """A page, with every value escaped."""
    return _TEMPLATES.get_template(template).render(**values)


def svg(chart: Chart, description: str, size: Size = HALF_PAGE) -> Markup:
    """The chart as an `<svg>` element."""
    return inline(chart.figure(size, SCREEN_FONT), description)


def _swatch(look: Look) -> str:
    """The address of a small picture of a line, for a legend that a page can wrap."""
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
    picture = f"<svg {frame}>{shapes}</svg>"
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}"


_TEMPLATES.globals["swatch"] = _swatch
