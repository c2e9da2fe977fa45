"""Charts for reports, with their sizes and captions. Matplotlib is loaded only when the report draws them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from bddrel.analyses.reporting.content import Picture, ReportBlock
from bddrel.charts import intervals
from bddrel.charts.pictures import POINTS_PER_INCH
from bddrel.core.interval import Interval
from bddrel.core.settings import DEFAULT_GAP

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_HEIGHT, ROW_HEIGHT, MOST_BARS_HEIGHT = 220, 19, 650  # in points
INSTANT_SECONDS = 1.0
BARS_CAPTION = "Bars are dark up to the lower bound, and pale up to the upper bound."


def panels(figure: "Figure", *titles: str) -> list["Axes"]:
    """Two Axes side by side at the top of a figure. Their margins are fixed, since fitting them doubles the time."""
    height = figure.get_figheight() * POINTS_PER_INCH
    bottom, span = 1 - (PANEL_HEIGHT - 40) / height, (PANEL_HEIGHT - 66) / height
    return [figure.add_axes((0.08 + side / 2, bottom, 0.4, span), title=title) for side, title in enumerate(titles)]


def bar_chart_height(bar_count: int) -> float:
    return min(ROW_HEIGHT * bar_count, MOST_BARS_HEIGHT) + 52


def bar_picture(rows: intervals.NamedIntervals, title: str, remark: str = "", *, logarithmic: bool = False) -> Picture:
    """A chart with one bar for each named interval. `remark` is a further sentence for its caption."""

    def draw(figure: "Figure") -> None:
        figure.set_layout_engine("constrained")
        intervals.bars(figure.add_subplot(title=title), rows, logarithmic=logarithmic)

    sentences = [BARS_CAPTION, remark, "The axis is logarithmic." if logarithmic else ""]
    return Picture(draw, bar_chart_height(len(rows)), " ".join(filter(None, sentences)))


def history_blocks(
    history: Sequence[tuple[float, Interval]],
    title: str,
    *,
    until: float = 0.0,
    logarithmic: bool = False,
    limit: float = 0.0,
) -> list[ReportBlock]:
    """Charts of how the bounds and their gap closed in, or nothing if they closed at once.

    Args:
        history: The seconds into the run, and the bounds at that time.
        title: The title of the chart of the bounds.
        until: The seconds up to which the last bounds are drawn.
        logarithmic: Whether the bounds have a logarithmic axis.
        limit: A requirement to draw as a line, or 0.
    """
    if len({bounds for _, bounds in history}) < 2:
        return []
    if history[-1][0] < INSTANT_SECONDS and history[-1][1].relative_gap <= DEFAULT_GAP:
        return []

    def draw(figure: "Figure") -> None:
        left, right = panels(figure, title, "Relative gap")
        gaps = [(seconds, Interval(bounds.relative_gap, bounds.relative_gap)) for seconds, bounds in history]
        intervals.convergence(left, history, until, logarithmic=logarithmic, limit=limit)
        intervals.convergence(right, gaps, until, logarithmic=True)

    caption = "Every interval during the run was already certain to hold the true value."
    if logarithmic:
        caption += " A lower bound of 0 is drawn on the axis."
    return [Picture(draw, PANEL_HEIGHT, caption)]
