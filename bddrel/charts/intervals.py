"""Charts that show both ends of every interval."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle, pairwise
from typing import TYPE_CHECKING, Any

from bddrel.charts.style import BLUE, INK, LITERAL_TEXT, PALE_BLUE, PALETTE, RED, clipped, legend
from bddrel.core.interval import Interval

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

IntervalSeries = Sequence[tuple[float, Interval]]  # in ascending order of x
NamedIntervals = Sequence[tuple[str, Interval]]

LEAST_SHOWN, MOST_SHOWN = 1e-280, 1e300  # smaller bounds are the allowance for underflow, and would squash the rest
LOG_FROM, LOG_BARS_FROM = 200, 50  # the ratio of an axis's ends from which it is logarithmic
MOST_TICKS = 6
MOST_HISTORY_POINTS = 200
MOST_MARKED = 40
MOST_NAMED = 30
BARS_NOTE = "dark up to its lower bound, and pale up to its upper"


def convergence(axes: "Axes", history: IntervalSeries, end: float, *, logarithmic: bool, limit: float = 0) -> None:
    """Draw the bounds against seconds up to the `end`, with a line at the requirement's `limit` unless that is 0."""
    steps = [*history[: -1 : 1 + len(history) // MOST_HISTORY_POINTS], history[-1]]
    end, last = max(end, steps[-1][0]), steps[-1][1]
    _set_scale(axes, "y", [*_positive_ends(steps), limit], logarithmic)
    _band(axes, [*steps, (end, last)], BLUE, step="post", marker="o", markersize=4, markevery=[-1])
    _set_scale(axes, "x", [end], logarithmic=False)
    axes.set_xlabel("seconds")
    if limit:
        legend(axes, {axes.axhline(limit, color=RED, linestyle="--", linewidth=1, clip_on=False): "requirement"})


def over_time(axes: "Axes", spans: Sequence[tuple[float, float, Interval]], mean: Interval, limit: float) -> None:
    """Draw the bounds on Q in each span of time, with a line at the `mean`, and one at the `limit` unless that is 0."""
    steps = [(begin, q) for begin, _, q in spans] + [(end, q) for _, end, q in spans[-1:]]
    peak = max([mean.upper, *(q.upper for _, q in steps)])
    is_far = bool(limit) and _needs_log_axis([peak, limit])
    _set_scale(axes, "y", [1.25 * peak, 1.25 * limit, *([mean.lower / 10] if is_far else [])], logarithmic=is_far)
    names = {_band(axes, steps, BLUE, step="post", linewidth=0.7, alpha=0.6): "Q"}
    _set_scale(axes, "x", [time / 1.04 for time, _ in steps[-1:]], logarithmic=False)
    axes.axhspan(mean.lower, mean.upper, color=INK, alpha=0.2, linewidth=0)
    names[axes.axhline(mean.upper, color=INK, linewidth=1.8, zorder=4)] = "mean"
    if limit:
        names[axes.axhline(limit, color=RED, linestyle="--", linewidth=1.8, zorder=4)] = "limit on the mean"
    legend(axes, names, ncols=len(names), loc="upper left")


def staircases(axes: "Axes", curves: Iterable[IntervalSeries], *, logarithmic: bool) -> list["Artist"]:
    """Draw curves of probability against demand, and return one line of each for a legend.

    A demand between two levels has the probability of the higher level.
    """
    curves = [[(0, curve[0][1]), *curve] if curve else [] for curve in curves]
    _set_scale(
        axes, "y", [end for curve in curves for end in _positive_ends(curve)] if logarithmic else [1], logarithmic
    )
    lines = [_band(axes, curve, colour, step="pre") for curve, colour in zip(curves, cycle(PALETTE))]
    axes.set(xlim=(0, None), xlabel="demand d")
    return lines


def columns(axes: "Axes", probabilities: IntervalSeries) -> None:
    """Draw a column for the probability of each flow: dark up to the lower bound, and pale up to the upper bound."""
    flows = [flow for flow, _ in probabilities]
    span = flows[-1] or 1
    half = max(span / 400, min([span / 25, *(0.35 * (b - a) for a, b in pairwise(flows))]))
    _set_scale(axes, "y", _positive_ends(probabilities), logarithmic=False)
    for end, colour in (("upper", PALE_BLUE), ("lower", BLUE)):
        across, heights = _bar_polygon(flows, [getattr(probability, end) for _, probability in probabilities], half, 0)
        axes.fill_between(across, heights, color=colour, linewidth=0)
    axes.set_xlabel("flow d")


def bars(axes: "Axes", rows: NamedIntervals, *, logarithmic: bool = False, limit: int | None = None) -> None:
    """Draw a horizontal bar for each named interval: dark up to the lower bound, and pale up to the upper bound."""
    rows = rows[:limit]
    ends = _positive_ends(rows)
    _set_scale(axes, "x", [*ends, min(ends, default=1) / 2], logarithmic)
    least, most = axes.get_xlim()
    for end, colour in (("upper", PALE_BLUE), ("lower", BLUE)):
        lengths = [min(max(getattr(value, end), least), most) for _, value in rows]
        axes.fill(*_bar_polygon(range(len(rows)), lengths, 0.32, least)[::-1], color=colour, linewidth=0)
    axes.set_yticks(range(len(rows)), [clipped(name, 40) for name, _ in rows], color=INK, **LITERAL_TEXT)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(False, axis="y")


def bands(axes: "Axes", curves: Mapping[str, IntervalSeries], *, evenly: bool = False) -> None:
    """Draw each curve of intervals against a parameter, as a shaded band.

    An axis that spans orders of magnitude is logarithmic, but the x axis stays linear if it must go `evenly`.
    """
    points = [point for curve in curves.values() for point in curve]
    if _needs_log_axis([value.upper for _, value in points]):
        _set_scale(axes, "y", _positive_ends(points), logarithmic=True)
    if _needs_log_axis(places := [place for place, _ in points]) and not evenly:
        _set_scale(axes, "x", places, logarithmic=True)
    names = {
        _band(axes, curve, colour, marker="." if len(curve) <= MOST_MARKED else "", gid="band"): name
        for (name, curve), colour in zip(curves.items(), cycle(PALETTE))
    }
    if any(curves) and len(curves) <= len(PALETTE):
        legend(axes, names)


def ranking(axes: "Axes", rows: NamedIntervals) -> None:
    """Draw one band through all the named intervals, the highest first."""
    rows = sorted(rows, key=lambda row: -row[1].upper)
    bands(axes, {"": [(place, value) for place, (_, value) in enumerate(rows, 1)]}, evenly=True)
    if len(rows) <= MOST_NAMED:
        names = [clipped(name, 40) for name, _ in rows]
        upright: dict[str, Any] = {"rotation": 90, "rotation_mode": "anchor", "ha": "right", "va": "center"}
        axes.set_xticks(range(1, len(rows) + 1), names, size="small", **upright, **LITERAL_TEXT)


def _band(axes: "Axes", series: IntervalSeries, colour: str, step: Any = None, gid: str = "", **marks: Any) -> "Artist":
    """Shade the area between the lower and the upper bounds of a series, and return the line of the lower bounds."""
    floor = axes.get_ylim()[0] if axes.get_yscale() == "log" else 0
    places = [place for place, _ in series]
    lower, upper = ([max(floor, getattr(value, end)) for _, value in series] for end in ("lower", "upper"))
    axes.fill_between(places, lower, upper, step=step, color=colour, alpha=0.2, linewidth=0, gid=gid)
    marks |= {"drawstyle": f"steps-{step}" if step else "default", "clip_on": False, "zorder": 3, "in_layout": False}
    return axes.plot(places, lower, places, upper, color=colour, **marks)[0]


def _bar_polygon(places: Sequence[float], lengths: Sequence[float], half: float, base: float) -> list[list[float]]:
    """The corners of one polygon that forms all the bars, since thousands of rectangles take seconds to draw."""
    across = [place + side for place in places for side in (-half, -half, half, half)]
    return [across, [along for length in lengths for along in (base, length, length, base)]]


def _set_scale(axes: "Axes", name: str, values: Iterable[float], logarithmic: bool) -> None:
    """Make the axis `x` or `y` hold the values: from 0, or over whole decades with 0 drawn at the lower end."""
    shown = [value for value in values if LEAST_SHOWN < value < MOST_SHOWN] or [1]
    axis = getattr(axes, f"{name}axis")
    if logarithmic:
        top = math.ceil(math.log10(max(shown)) - 1e-9)
        bottom = min(top - 1, math.floor(math.log10(min(shown))))
        powers = range(top, bottom - 1, -math.ceil((top - bottom) / MOST_TICKS))
        axes.set(**{f"{name}scale": "log", f"{name}lim": (10.0**bottom, 10.0**top)})
        axis.set_ticks([10.0**power for power in powers], [f"1e{power}" if power else "1" for power in powers])
        axis.set_ticks([], minor=True)
    else:
        axes.set(**{f"{name}lim": (0, 1.04 * max(shown))})
        axis.set_major_formatter("{x:g}")
        axis.get_major_locator().set_params(nbins=MOST_TICKS, steps=[1, 2, 5, 10])


def _positive_ends(rows: IntervalSeries | NamedIntervals) -> list[float]:
    return [end for _, value in rows for end in (value.lower, value.upper) if end > LEAST_SHOWN]


def spans_decades(rows: NamedIntervals) -> bool:
    """Whether the bars of these rows differ so much in length that they need a logarithmic axis."""
    lengths = [value.upper for _, value in rows if LEAST_SHOWN < value.upper < MOST_SHOWN]
    return bool(lengths) and max(lengths) >= LOG_BARS_FROM * min(lengths)


def _needs_log_axis(numbers: Sequence[float]) -> bool:
    return bool(numbers) and 0 < LOG_FROM * min(numbers) <= max(numbers)
