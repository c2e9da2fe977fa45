"""Charts that show both ends of every interval."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from bddrel.charts.overlay import Overlay
from bddrel.charts.pictures import POINTS_PER_INCH
from bddrel.charts.style import BLUE, FONT_SIZE, INK, LITERAL_TEXT, PALE_BLUE, PALETTE, RED, shortened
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
    end, last, overlay = max(end, steps[-1][0]), steps[-1][1], Overlay.of(axes)
    _set_scale(axes, "y", [*_positive_ends(steps), limit], logarithmic)
    [style] = overlay.styles(1)
    overlay.name(_band(axes, [*steps, (end, last)], step="post", marker="o", markersize=4, markevery=[-1], **style))
    _set_scale(axes, "x", [end], logarithmic=False)
    axes.set_xlabel("seconds")
    if limit:
        line = axes.axhline(limit, color=RED, linestyle="--", linewidth=1, clip_on=False)
        overlay.name(line, "requirement", shared=True)
    overlay.finish(axes)


def over_time(axes: "Axes", spans: Sequence[tuple[float, float, Interval]], mean: Interval, limit: float) -> None:
    """Draw the bounds on Q in each span of time, with a line at the `mean`, and one at the `limit` unless that is 0."""
    steps = [(begin, q) for begin, _, q in spans] + [(end, q) for _, end, q in spans[-1:]]
    peak, overlay = max([mean.upper, *(q.upper for _, q in steps)]), Overlay.of(axes)
    is_far = bool(limit) and _needs_log_axis([peak, limit])
    _set_scale(axes, "y", [1.25 * peak, 1.25 * limit, *([mean.lower / 10] if is_far else [])], logarithmic=is_far)
    [style] = overlay.styles(1)
    overlay.name(_band(axes, steps, step="post", linewidth=0.7, alpha=0.6, **style), "Q")
    _set_scale(axes, "x", [time / 1.04 for time, _ in steps[-1:]], logarithmic=False)
    colour = INK if style["color"] is BLUE and not overlay.label else style["color"]
    axes.axhspan(mean.lower, mean.upper, color=colour, alpha=0.2, linewidth=0)
    overlay.name(axes.axhline(mean.upper, color=colour, linewidth=1.8, zorder=4), "mean")
    if limit:
        line = axes.axhline(limit, color=RED, linestyle="--", linewidth=1.8, zorder=4)
        overlay.name(line, "limit on the mean", shared=True)
    overlay.finish(axes, ncols=3, loc="upper left")


def staircases(axes: "Axes", curves: Iterable[IntervalSeries], *, logarithmic: bool) -> list["Artist"]:
    """Draw curves of probability against demand, and return one line of each for a legend.

    A demand between two levels has the probability of the higher level.
    """
    curves, overlay = [[(0, curve[0][1]), *curve] if curve else [] for curve in curves], Overlay.of(axes)
    _set_scale(
        axes, "y", [end for curve in curves for end in _positive_ends(curve)] if logarithmic else [1], logarithmic
    )
    styles = overlay.styles(len(curves))
    lines = [_band(axes, curve, step="pre", **style) for curve, style in zip(curves, styles, strict=True)]
    for line in lines:
        overlay.name(line)
    axes.autoscale(axis="x")
    axes.set(xlim=(0, None), xlabel="demand d")
    overlay.finish(axes)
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
    """Draw a horizontal bar for each named interval: dark up to the lower bound, and pale up to the upper bound.

    The first `limit` rows are drawn, and so are those that other runs on these axes show. Their bars share a row.
    """
    from matplotlib.colors import to_rgb

    overlay = Overlay.of(axes)
    keyed = _by_distinct_name(rows)
    overlay.add_rows(list(keyed)[:limit])
    colour, own, overlay.bar_sets = overlay.styles(1)[0]["color"], overlay.bar_sets, overlay.bar_sets + 1
    shades = tuple(0.78 + 0.22 * part for part in to_rgb(colour)), colour
    pale, dark = (axes.fill([0], [0], color=shade, linewidth=0)[0] for shade in shades)

    def refit() -> None:
        shown = [(name, keyed[name]) for name in overlay.rows if name in keyed]
        ends = _positive_ends(shown)
        _set_scale(axes, "x", [*ends, min(ends, default=1) / 2], logarithmic)
        (least, most), half = axes.get_xlim(), 0.32 / overlay.bar_sets
        places = [overlay.rows[name] - 0.32 + (2 * own + 1) * half for name, _ in shown]
        for end, polygon in (("upper", pale), ("lower", dark)):
            lengths = [min(max(getattr(value, end), least), most) for _, value in shown]
            polygon.set_xy(list(zip(*_bar_polygon(places, lengths, half, least)[::-1], strict=True)) or [(0, 0)])

    overlay.refits.append(refit)
    for earlier in overlay.refits:  # they may have rows to add, which widen the scale before any bar is final
        earlier()
    names = [shortened(name.partition("\0")[0], 40) for name in overlay.rows]
    room = axes.bbox.height * POINTS_PER_INCH / axes.figure.dpi / (len(names) or 1)
    size: dict[str, Any] = {"size": max(room, 5)} if room < FONT_SIZE else {}
    axes.set_yticks(range(len(names)), names, color=INK, **size, **LITERAL_TEXT)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")
    overlay.name(dark)
    overlay.finish(axes, loc="lower right")


def bands(axes: "Axes", curves: Mapping[str, IntervalSeries], *, evenly: bool = False) -> None:
    """Draw each curve of intervals against a parameter, as a shaded band.

    An axis that spans orders of magnitude is logarithmic, but the x axis stays linear if it must go `evenly`.
    """
    overlay = Overlay.of(axes)
    overlay.points += [point for curve in curves.values() for point in curve]
    if _needs_log_axis([value.upper for _, value in overlay.points]) or "y" in overlay.logarithmic:
        _set_scale(axes, "y", _positive_ends(overlay.points), logarithmic=True)
    places = [place for place, _ in overlay.points]
    if (_needs_log_axis(places) and not evenly) or "x" in overlay.logarithmic:
        _set_scale(axes, "x", places, logarithmic=True)
    for number, ((name, curve), style) in enumerate(zip(curves.items(), overlay.styles(len(curves)), strict=True)):
        line = _band(axes, curve, marker="." if len(curve) <= MOST_MARKED else "", gid="band", **style)
        if len(curves) <= len(PALETTE):
            overlay.name(line, name)
        elif not number:
            overlay.name(line)
    overlay.finish(axes)


def ranking(axes: "Axes", rows: NamedIntervals) -> None:
    """Draw one band through all the named intervals, the highest first. A later run keeps the places of the names."""
    keyed, overlay = _by_distinct_name(sorted(rows, key=lambda row: -row[1].upper)), Overlay.of(axes)
    overlay.add_rows(list(keyed))
    bands(axes, {"": [(place + 1, keyed[name]) for name, place in overlay.rows.items() if name in keyed]}, evenly=True)
    if len(overlay.rows) <= MOST_NAMED:
        names = [shortened(name.partition("\0")[0], 40) for name in overlay.rows]
        upright: dict[str, Any] = {"rotation": 90, "rotation_mode": "anchor", "ha": "right", "va": "center"}
        axes.set_xticks(range(1, len(names) + 1), names, size="small", **upright, **LITERAL_TEXT)


def _by_distinct_name(rows: NamedIntervals) -> dict[str, Interval]:
    """The rows by name. A name that comes again, as a link's and a node's may, gets an ending that is not shown."""
    keyed: dict[str, Interval] = {}
    for place, (name, value) in enumerate(rows):
        keyed[f"{name}\0{place}" if name in keyed else name] = value
    return keyed


def _band(axes: "Axes", series: IntervalSeries, step: Any = None, gid: str = "", **marks: Any) -> "Artist":
    """Shade the area between the lower and the upper bounds of a series, and return the line of the lower bounds."""
    places = [place for place, _ in series]
    marks |= {"drawstyle": f"steps-{step}" if step else "default", "clip_on": False, "zorder": 3, "in_layout": False}

    def ends() -> list[list[float]]:
        floor = axes.get_ylim()[0] if axes.get_yscale() == "log" else 0
        return [[max(floor, getattr(value, end)) for _, value in series] for end in ("lower", "upper")]

    def shade(lower: list[float], upper: list[float]) -> "Artist":
        return axes.fill_between(places, lower, upper, step=step, color=marks["color"], alpha=0.2, linewidth=0, gid=gid)

    drawn = ends()
    area, lines = shade(*drawn), axes.plot(places, drawn[0], places, drawn[1], **marks)

    def refit() -> None:  # a bound of 0 lies on the axis, and a later run may have lowered that
        nonlocal drawn, area
        if ends() != drawn:
            area.remove()
            area = shade(*(drawn := ends()))
            for line, heights in zip(lines, drawn, strict=True):
                line.set_ydata(heights)

    Overlay.of(axes).refits.append(refit)
    return lines[0]


def _bar_polygon(places: Sequence[float], lengths: Sequence[float], half: float, base: float) -> list[list[float]]:
    """The corners of one polygon that forms all the bars, since thousands of rectangles take seconds to draw."""
    across = [place + side for place in places for side in (-half, -half, half, half)]
    return [across, [along for length in lengths for along in (base, length, length, base)]]


def _set_scale(axes: "Axes", name: str, values: Iterable[float], logarithmic: bool) -> None:
    """Make the axis `x` or `y` hold these values and earlier runs': from 0, or over decades with 0 at the lower end."""
    overlay, axis = Overlay.of(axes), getattr(axes, f"{name}axis")
    held = [value for value in (*values, *overlay.values[name]) if LEAST_SHOWN < value < MOST_SHOWN]
    overlay.values[name] = held and [min(held), max(held)]
    shown = held or [1]
    if logarithmic or name in overlay.logarithmic:
        overlay.logarithmic.add(name)
        top = math.ceil(math.log10(max(shown)) - 1e-9)
        bottom = min(top - 1, math.floor(math.log10(min(shown))))
        powers = range(top, bottom - 1, -math.ceil((top - bottom) / MOST_TICKS))
        axes.set(**{f"{name}lim": (10.0**bottom, 10.0**top), f"{name}scale": "log"})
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
