"""Renders a drawing as PNG or SVG. The picture is the same whatever the user's own Matplotlib settings are."""

import io
import re
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from bddrel.charts.style import FAINT, FONT_SIZE, GREY, INK
from bddrel.core.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DrawOnFigure = Callable[["Figure"], None]

POINTS_PER_INCH = 72

_SETTINGS = {
    "svg.fonttype": "none",  # text stays text
    "font.family": "DejaVu Sans",  # it ships with Matplotlib, so text is measured alike everywhere
    "font.size": FONT_SIZE,
    "text.color": INK,
    "grid.color": FAINT,
    "legend.edgecolor": "none",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": FONT_SIZE,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.02,  # finding a place for it takes as long as drawing the rest
    **dict.fromkeys(("axes.edgecolor", "axes.labelcolor", "xtick.color", "ytick.color"), GREY),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "xtick.bottom", "ytick.left"), False),
}
_SETTINGS_LOCK = threading.Lock()  # the settings belong to the process until they are put back


def preload() -> None:
    """Import Matplotlib ahead of its use. That takes a third of a second, and longer when it first lists the fonts."""
    import matplotlib.backends.backend_svg
    import matplotlib.figure  # noqa: F401


def picture(draw: DrawOnFigure, width: float, height: float, kind: str, key: str = "bddrel") -> bytes:
    """The bytes of a `png` or `svg` file. Sizes are in points, and the ids of an SVG's shapes are made from `key`."""
    from matplotlib import rc_context, rcParamsDefault
    from matplotlib.figure import Figure

    settings: Any = {name: rcParamsDefault[name] for name in rcParamsDefault if name != "backend"}
    file = io.BytesIO()
    with _SETTINGS_LOCK, rc_context(settings | _SETTINGS | {"svg.hashsalt": key}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(width / POINTS_PER_INCH, height / POINTS_PER_INCH))
        draw(figure)
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(file, format=kind, dpi=150, metadata=no_metadata)
    return file.getvalue()


def inline_svg(draw: DrawOnFigure, width: float, height: float, description: str, key: str) -> str:
    """An `<svg>` element that can stand alone, or in one page with others that have other keys."""
    drawn = ElementTree.fromstring(picture(draw, width, height, "svg", key))
    root = ElementTree.Element(
        "svg",
        {"xmlns": "http://www.w3.org/2000/svg", "xmlns:xlink": "http://www.w3.org/1999/xlink", "role": "img"},
        viewBox=drawn.attrib["viewBox"],
        width=f"{width:g}",
        style="stroke-linejoin: round",
    )
    ElementTree.SubElement(root, "desc").text = printable(description)
    _copy_compactly(drawn, root)
    return ElementTree.tostring(root, "unicode")


def _copy_compactly(source: ElementTree.Element, target: ElementTree.Element) -> None:
    """Copy an SVG tree without needless digits, or the style sheet and group ids that would affect the page."""
    for element in source:
        tag = element.tag.partition("}")[2]
        attributes = {re.sub("{.*}", "xlink:", name): _shortened(value) for name, value in element.items()}
        if tag == "g":
            attributes.pop("id", None)
            _copy_compactly(element, ElementTree.SubElement(target, tag, attributes) if attributes else target)
        elif tag != "style":
            copy = ElementTree.SubElement(target, tag, attributes)
            copy.text = element.text if tag == "text" else None
            _copy_compactly(element, copy)


def _shortened(value: str) -> str:
    """An attribute's value with its numbers rounded, and with a font that browsers have."""
    value = re.sub(r"\d+\.\d{3,}", lambda number: f"{round(float(number[0]), 1):g}", " ".join(value.split()))
    return value.replace("'DejaVu Sans'", "Helvetica, Arial, sans-serif")
