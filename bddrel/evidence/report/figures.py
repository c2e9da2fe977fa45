"""The report's pictures: which charts stand side by side, of what, and with which caption."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING

from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.loads.load_table import MOST_BARS, Loads
from bddrel.analyses.result import Result
from bddrel.charts import intervals
from bddrel.charts.pictures import POINTS_PER_INCH, inline_svg
from bddrel.charts.style import legend
from bddrel.core.interval import Interval
from bddrel.evidence.report.blocks import Block, Figure, Paragraph, Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Sheet

WIDTH, PANEL_HEIGHT, ROW_HEIGHT = 720, 220, 19  # points
ALWAYS_DRAWN = 4  # only a comparison or a mission has more

_BARS = "Bars are dark up to the lower bound, and pale up to the upper."


def drawn(sections: Sequence[Section], deadline: float) -> list[Section]:
    """The sections, with each figure drawn or, after the deadline, replaced by a note."""
    numbers = count(1)

    def finished(block: Block) -> Block:
        if not isinstance(block, Figure):
            return block
        if (number := next(numbers)) > ALWAYS_DRAWN and time.monotonic() > deadline:
            return Paragraph("A picture is left out here, since the time was up.")
        return replace(block, svg=inline_svg(block.draw, WIDTH, block.height, block.caption, key=str(number)))

    return [replace(section, blocks=list(map(finished, section.blocks))) for section in sections]


def history_figure(result: Result | Levels) -> Figure:
    caption = "Every interval on the way was already certain to hold the true value."
    title, end, limit = "Bounds on the mean flow", 0.0, 0.0
    if isinstance(result, Result):
        title, end, limit = "Bounds on Q", result.seconds, float(result.max_unreliability or 0)
        caption += " A lower bound of 0 is drawn on the axis."

    def draw(sheet: "Sheet") -> None:
        left, right = _panels(sheet, title, "Relative gap")
        gaps = [(seconds, Interval(bounds.relative_gap, bounds.relative_gap)) for seconds, bounds in result.history]
        intervals.convergence(left, result.history, end, logarithmic=isinstance(result, Result), limit=limit)
        intervals.convergence(right, gaps, end, logarithmic=True)

    return Figure(draw, PANEL_HEIGHT, caption)


def levels_figure(result: Levels) -> Figure:
    def draw(sheet: "Sheet") -> None:
        left, right = _panels(sheet, "Q = P(flow < d)", "P(flow = d)")
        intervals.staircases(left, [_by_demand(result, "unreliability")], logarithmic=True)
        intervals.columns(right, [(0, result.no_flow), *_by_demand(result, "probability")])

    caption = f"The chance of missing each demand, shaded between its bounds, and the chance of each flow. {_BARS}"
    return Figure(draw, PANEL_HEIGHT, caption)


def designs_figure(designs: Mapping[str, Levels]) -> Figure:
    def draw(sheet: "Sheet") -> None:
        left, right = _panels(sheet, "R = P(flow ≥ d)", "Q = P(flow < d)")
        for axes, measure in ((left, "reliability"), (right, "unreliability")):
            curves = [_by_demand(design, measure) for design in designs.values()]
            lines = intervals.staircases(axes, curves, logarithmic=axes is right)
        legend(sheet, dict(zip(lines, designs, strict=True)), loc="lower center", ncols=2, borderaxespad=0)

    height = PANEL_HEIGHT + ROW_HEIGHT * ((len(designs) + 1) // 2)
    return Figure(draw, height, "The chance of carrying and of missing each demand, between its bounds.")


def loads_figure(result: Loads) -> Figure:
    def draw(sheet: "Sheet") -> None:
        sheet.set_layout_engine("constrained")
        result.plot(ax=sheet.add_subplot()).set_title("")

    height = PANEL_HEIGHT if result.targets[MOST_BARS:] else ROW_HEIGHT * len(result.targets) + 52
    return Figure(draw, height, f"{result.q_label} of each target on its own, the worst first.")


def bar_figure(rows: intervals.Named, title: str, remark: str, *, logarithmic: bool = False) -> Figure:
    def draw(sheet: "Sheet") -> None:
        sheet.set_layout_engine("constrained")
        intervals.bars(sheet.add_subplot(title=title), rows, logarithmic=logarithmic)

    sentences = [_BARS, remark, "The axis is logarithmic." * logarithmic]
    return Figure(draw, ROW_HEIGHT * len(rows) + 52, " ".join(sentences).strip())


def _panels(sheet: "Sheet", *titles: str) -> list["Axes"]:
    """Two Axes along the top. Their margins are fixed, since working them out would double the time."""
    height = sheet.get_figheight() * POINTS_PER_INCH
    bottom, span = 1 - (PANEL_HEIGHT - 40) / height, (PANEL_HEIGHT - 66) / height
    return [sheet.add_axes((0.08 + side / 2, bottom, 0.4, span), title=title) for side, title in enumerate(titles)]


def _by_demand(result: Levels, measure: str) -> intervals.Series:
    return [(float(level.demand), getattr(level, measure)) for level in result.levels]
