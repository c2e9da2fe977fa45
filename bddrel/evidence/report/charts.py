"""The charts. Each shows both ends of every interval."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle, pairwise

from bddrel.analyses.levels.level_tables import Levels
from bddrel.core.interval import Interval
from bddrel.evidence.report.axes import Plot, Scale
from bddrel.evidence.report.canvas import BLUE, INK, LETTER_WIDTH, PALE_BLUE, PALETTE, RED, WIDTH, Canvas, clipped

HEIGHT = 220
MOST_MOMENTS = 200
ROW = 19  # of a bar chart
LEAST_SHOWN = 1e-280  # smaller bounds are the allowance for underflow, and would squash the rest

Step = tuple[float, float, Interval]  # from, to, and the value between


def convergence(
    history: Sequence[tuple[float, Interval]], end: float, title: str, *, logarithmic: bool, limit: float | None = None
) -> Canvas:
    """The bounds against time, and their relative gap."""
    moments = [*history[: -1 : 1 + len(history) // MOST_MOMENTS], history[-1]]
    end = max(end, moments[-1][0])
    steps = [(start, stop, bounds) for (start, bounds), (stop, _) in pairwise([*moments, (end, moments[-1][1])])]
    gaps = [(start, stop, Interval(bounds.relative_gap, bounds.relative_gap)) for start, stop, bounds in steps]
    heights = [*_ends(steps), *([limit] if limit else [])]
    canvas, seconds = Canvas(HEIGHT), Scale.linear([end])
    left, right = _panels(
        canvas, seconds, Scale.log(heights) if logarithmic else Scale.linear(heights), Scale.log([1, *_ends(gaps)])
    )
    left.frame(title, "seconds")
    right.frame("Relative gap", "seconds")
    for plot, shown in ((left, steps), (right, gaps)):
        _band(plot, shown, BLUE)
        canvas.dot(plot.at(end, shown[-1][2].upper), 2.5, BLUE)
    if limit:
        y = left.at(0, limit)[1]
        canvas.line([(left.left, y), (left.right, y)], RED, dashed=True)
        canvas.text((left.right - 4, y + (9 if y < left.top + 16 else -8)), "requirement", "end", RED, halo=True)
    return canvas


def distribution(result: Levels) -> Canvas:
    """The probability of missing each demand, and of each flow."""
    canvas, steps = Canvas(HEIGHT), _steps(result, "unreliability")
    flows = Scale.linear(1.05 * float(level.demand) for level in result.levels)
    bars = [(0.0, result.no_flow), *((float(level.demand), level.probability) for level in result.levels)]
    left, right = _panels(canvas, flows, Scale.log(_ends(steps)), Scale.linear(chance.upper for _, chance in bars))
    left.frame("Q = P(flow < d)", "demand d")
    right.frame("P(flow = d)", "flow d")
    _band(left, steps, BLUE)
    spacing = min((right.across(b) - right.across(a) for (a, _), (b, _) in pairwise(bars)), default=30)
    half = max(1.0, min(9.0, 0.35 * spacing))
    for flow, chance in bars:
        for height, colour in ((chance.upper, PALE_BLUE), (chance.lower, BLUE)):
            x, y = right.at(flow, height)
            canvas.box((max(right.left, x - half), y), (x + half, right.bottom), colour)
    return canvas


def curves(designs: Mapping[str, Levels]) -> Canvas:
    """Each design's probability of carrying a demand, and of missing it."""
    canvas = Canvas(HEIGHT + 16 * ((len(designs) + 1) // 2))
    flows = Scale.linear(float(level.demand) for result in designs.values() for level in result.levels)
    risks = Scale.log(end for result in designs.values() for end in _ends(_steps(result, "unreliability")))
    left, right = _panels(canvas, flows, Scale.linear([1]), risks)
    left.frame("R = P(flow ≥ d)", "demand d")
    right.frame("Q = P(flow < d)", "demand d")
    for index, ((name, result), colour) in enumerate(zip(designs.items(), cycle(PALETTE))):
        _band(left, _steps(result, "reliability"), colour)
        _band(right, _steps(result, "unreliability"), colour)
        x, y = (left, right)[index % 2].left, HEIGHT + 6 + 16 * (index // 2)
        canvas.line([(x, y), (x + 18, y)], colour, 3)
        canvas.text((x + 24, y), clipped(name, 44), "start")
    return canvas


def bars(rows: Sequence[tuple[str, Interval]], title: str, *, logarithmic: bool = False) -> Canvas:
    """Dark up to the lower bound, and pale up to the upper."""
    canvas = Canvas(ROW * len(rows) + 52)
    names = [clipped(name, 40) for name, _ in rows]
    ends = [end for _, value in rows for end in (value.lower, value.upper) if LEAST_SHOWN < end < math.inf]
    scale = Scale.log([*ends, min(ends, default=1) / 2]) if logarithmic else Scale.linear(ends)
    plot = Plot(canvas, 16 + LETTER_WIDTH * max(map(len, names)), WIDTH - 24, 28, canvas.height - 22, scale)
    plot.frame(title, "")
    for index, (name, (_, value)) in enumerate(zip(names, rows, strict=True)):
        y = plot.top + ROW * (index + 0.5)
        canvas.text((plot.left - 6, y), name, "end", INK)
        for length, colour in ((value.upper, PALE_BLUE), (value.lower, BLUE)):
            canvas.box((plot.left, y - 6), (plot.across(length), y + 6), colour)
    return canvas


def _panels(canvas: Canvas, x: Scale, left: Scale, right: Scale) -> tuple[Plot, Plot]:
    return (
        Plot(canvas, 52, WIDTH / 2 - 18, 28, HEIGHT - 38, x, left),
        Plot(canvas, WIDTH / 2 + 52, WIDTH - 18, 28, HEIGHT - 38, x, right),
    )


def _steps(result: Levels, measure: str) -> list[Step]:
    """A demand between two levels is met just when the higher one is."""
    demands = pairwise([0.0, *(float(level.demand) for level in result.levels)])
    return [(*span, getattr(level, measure)) for span, level in zip(demands, result.levels, strict=True)]


def _ends(steps: Sequence[Step]) -> list[float]:
    return [end for _, _, value in steps for end in (value.lower, value.upper) if end > LEAST_SHOWN]


def _band(plot: Plot, steps: Sequence[Step], colour: str) -> None:
    lower = [plot.at(x, value.lower) for start, stop, value in steps for x in (start, stop)]
    upper = [plot.at(x, value.upper) for start, stop, value in steps for x in (start, stop)]
    plot.canvas.area([*upper, *reversed(lower)], colour, 0.2)
    for edge in (lower, upper):
        plot.canvas.line(edge, colour, 1.6)
