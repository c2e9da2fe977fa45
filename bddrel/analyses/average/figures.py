"""The three figures of an average, how they are summed over cells, and how requirements judge them."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bddrel.analyses.phrases import verdict_on
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.cell_bounds import SLACK
from bddrel.core.cells import Cells
from bddrel.core.interval import Interval
from bddrel.model.base import Model
from bddrel.model.flights import flight_hours

# Underflow loses less than 2^-1074 an operation, and at most two rates per mission, each below 1e15, multiply that.
UNDERFLOW = 1e-270
_SLIVER = 1e-25  # of the mission. A shorter stretch may be no more than the rounding of two equal times
_POINTS_DRAWN = 1200


class Figures(NamedTuple):
    """Bounds on the mean and the peak of Q, and on the failure frequency if there is one."""

    mean: Interval = ANY_PROBABILITY
    peak: Interval = ANY_PROBABILITY
    frequency: Interval | None = None

    def open_gap(self) -> float:
        """The largest relative gap of the three, leaving out what is only the allowance for underflow."""
        gaps = (
            own.relative_gap if own.upper < math.inf else 1.0 for own in self if own and own.upper > 1e20 * UNDERFLOW
        )
        return max(gaps, default=0.0)


class Requirement(NamedTuple):
    """One limit, and the bounds on the figure that it is a limit on."""

    key: str
    limit: Decimal
    figure: Interval

    @property
    def verdict(self) -> str:
        return verdict_on(self.figure, self.limit) or ""


def per_flight_hour(model: Model, mean: Interval) -> Interval | None:
    return None if model.flight_time is None else mean / flight_hours(model)


def requirements_of(model: Model, figures: Figures) -> list[Requirement]:
    judged = {
        "max_per_flight_hour": per_flight_hour(model, figures.mean),
        "max_unreliability": figures.mean,
        "max_failure_frequency": figures.frequency,
    }
    limits = model.numbers()
    return [Requirement(key, limits[key], own) for key, own in judged.items() if key in limits and own]


def joint_verdict(requirements: Iterable[Requirement]) -> str | None:
    """The verdict on all the requirements together, or None if there are none."""
    verdicts = {requirement.verdict for requirement in requirements}
    return next((verdict for verdict in ("violated", "undecided", "met") if verdict in verdicts), None)


def mean_over(cells: Cells, lower: np.ndarray, upper: np.ndarray) -> Interval:
    """Bounds on a function's mean over the mission, from bounds on its mean over each of cells that make it up."""
    least, most = (math.fsum((cells.weights * each).tolist()) for each in (lower, upper))
    return Interval(max(0.0, least * (1 - SLACK) - UNDERFLOW), most * (1 + SLACK) + UNDERFLOW).checked()


def peak_over(cells: Cells, reached: np.ndarray, upper: np.ndarray) -> Interval:
    """Bounds on the peak, from a value that is `reached` in each cell, and one that is not passed."""
    timeline = cells.timeline
    counts = (timeline.steps * timeline.step_lengths > _SLIVER)[cells.stretch]
    return (
        Interval(max(0.0, float(reached[counts].max()) - UNDERFLOW), float(upper.max()) + UNDERFLOW) & ANY_PROBABILITY
    )


class Span(NamedTuple):
    """Bounds on Q throughout a span of time."""

    begin: float
    end: float
    unreliability: Interval


def spans_of(cells: Cells, lower: np.ndarray, upper: np.ndarray) -> Sequence[Span]:
    """The cells in order of time, and merged into as many spans as a chart can show."""
    order, timeline = np.lexsort((cells.begin, cells.stretch)), cells.timeline
    begins = (timeline.start_times[cells.stretch] + cells.begin * timeline.step_lengths[cells.stretch])[order]
    firsts = np.unique(np.floor(begins * _POINTS_DRAWN), return_index=True)[1]
    firsts = np.union1d(firsts, np.flatnonzero(cells.begin[order] == 0)) if len(timeline) < _POINTS_DRAWN else firsts
    times = (np.append(begins[firsts], 1.0) * float(timeline.end)).tolist()
    least = np.maximum(np.minimum.reduceat(lower[order], firsts) - UNDERFLOW, 0.0)
    most = np.minimum(np.maximum.reduceat(upper[order], firsts) + UNDERFLOW, 1.0)
    return tuple(map(Span, times, times[1:], map(Interval, least.tolist(), most.tolist())))
