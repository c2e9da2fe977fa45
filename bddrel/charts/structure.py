"""Draws a system's structure from its outline, whether that is a network, a tree, a block diagram or a mission."""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from bddrel.charts.block_diagram import block_diagram
from bddrel.charts.canvas import WIDTH, Canvas
from bddrel.charts.fault_tree import TreePage
from bddrel.charts.network import MOST_NAMED, network
from bddrel.charts.pictures import POINTS_PER_INCH
from bddrel.charts.timeline import timeline
from bddrel.engines.graphs.drawn_graph import DrawnGraph
from bddrel.engines.outlines.blocks import BlockOutline
from bddrel.engines.outlines.mission import AnyOutline, MissionOutline
from bddrel.engines.outlines.tree import TreeOutline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

HEIGHT, MAP_HEIGHT = 334, 520  # points: the most for a network; the other drawings take what they need
ROOM_FOR_NAMES = 180  # more points, for a network of many nodes
SIDE_MARGIN = 30

MarkedCuts = Sequence[Collection[str]]  # the ids in each cut set, the most likely first


def initial_height(outline: AnyOutline) -> float:
    """The height in points of the figure to start with. `on_figure` then fits the height to the drawing."""
    if not isinstance(outline, DrawnGraph):
        return HEIGHT
    return (MAP_HEIGHT if outline.places else HEIGHT) + ROOM_FOR_NAMES * (len(outline.vertices) > MOST_NAMED)


def on_figure(figure: "Figure", outline: AnyOutline, cuts: MarkedCuts) -> None:
    """Draw the outline over the whole figure, and give the figure the height that the drawing needs."""
    figure.set_layout_engine("none")
    _draw(axes := figure.add_axes((0, 0, 1, 1)), outline, cuts)
    bottom, top = axes.get_ylim()
    figure.set_figheight((bottom - top) / POINTS_PER_INCH)


def on_axes(axes: "Axes", outline: AnyOutline, cuts: MarkedCuts) -> None:
    """Draw the outline on the axes. A drawing that is too large for them is shrunk, and so is its text."""
    earlier = len(axes.texts)
    _draw(axes, outline, cuts)
    if not isinstance(outline, DrawnGraph) and axes.patches:  # the drawing is centred in a page's width
        edges = (patch.get_path().get_extents(patch.get_patch_transform()).x0 for patch in axes.patches)
        margin = max(0.0, min(edges) - SIDE_MARGIN)
        axes.set_xlim(margin, WIDTH - margin)
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    pixels = min(axes.bbox.width / (right - left), axes.bbox.height / (bottom - top))
    axes.set_aspect("equal")
    for text in axes.texts[earlier:]:
        text.set_fontsize(float(text.get_fontsize()) * pixels * POINTS_PER_INCH / axes.figure.dpi)


def _draw(axes: "Axes", outline: AnyOutline, cuts: MarkedCuts) -> None:
    match outline:
        case TreeOutline():
            TreePage(outline, 1, cuts, {}).draw(Canvas(axes))
        case BlockOutline():
            block_diagram(Canvas(axes, cuts, outline.risks), outline)
        case MissionOutline():
            timeline(Canvas(axes), outline.phases)
        case DrawnGraph():
            network(axes, outline, cuts)
