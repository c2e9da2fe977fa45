"""Bounds on the integral of R(t): the trapezoidal rule in u = ln t. docs/methods/studies.md derives its error.

Where lives start late, each piece between two starts has a rule of its own.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Context, Decimal

import numpy as np

from bddrel.core.errors import ModelError
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.model.laws import LifeCurve
from bddrel.model.values import EXACT, ZERO

ROUNDING = 1e-13  # far more than the weights, their products and one exact sum can lose
LAST_HAZARD = 800.0  # survived with a probability below UNDERFLOW
LOG_MARGIN = 33.0  # in u, before the first failures become likely, and at each end of a piece
LEAST_PLAIN_STEP = 2.0**-12
FARTHEST, MOST_POINTS = 600.0, 2_000_000
_TIMES, _LOGS = Context(prec=50), Context(prec=20)


def _early(life: LifeCurve, odds: float) -> float:
    """A u by which the life has ended with a probability of at most 1 / `odds`."""
    return life.log_scale - (math.sqrt(2 * math.log(odds)) if life.is_lognormal else math.log(odds)) / life.shape


def _late(life: LifeCurve) -> float:
    """A u at which `_hazards` is past LAST_HAZARD, and from which it grows by 3 or more for each unit of u."""
    if life.is_lognormal:
        return life.log_scale + max(math.sqrt(2 * LAST_HAZARD), 3 / life.shape) / life.shape
    return life.log_scale + math.log(max(LAST_HAZARD, 3 / life.shape)) / life.shape


def _hazards(life: LifeCurve, log_ages: np.ndarray) -> np.ndarray:
    """For each age, a hazard such that the life reaches that age with a probability of at most exp(−hazard)."""
    z = life.shape * (log_ages - life.log_scale)
    return z.clip(min=0) ** 2 / 2 if life.is_lognormal else (np.exp(z.clip(max=20)) - life.is_chain).clip(min=0)


class Quadrature:
    """The times and weights at which R(t) is integrated, with proved bounds on the rule's error.

    The system must be coherent, and sure to have failed once all its `lives` have ended.
    """

    def __init__(self, lives: Sequence[LifeCurve], error: float) -> None:
        """Choose the points so that the rule's own relative error is at most `error`."""
        distinct = set(lives)
        self._starts = sorted({ZERO, *(life.start for life in distinct)})
        self._lengths = list(map(EXACT.subtract, self._starts[1:], self._starts))
        if all(life.stages for life in distinct):
            self.error, self.step = error + ROUNDING, _step(lives, error, is_in_pieces=bool(self._lengths))
        else:  # all that is known of R is that it never rises, and then the error is below the step
            self.error = self.step = _with_few_bits(min(max(4 * error, LEAST_PLAIN_STEP), 0.25))
        first = min(_early(life, 2 * len(lives)) for life in distinct) - LOG_MARGIN
        logs = [float(_LOGS.ln(length)) for length in self._lengths]
        spans = [(min(first - log, -LOG_MARGIN), LOG_MARGIN) for log in logs]
        spans.append((first, max(_late(life) for life in distinct)))
        farthest = np.abs([*logs, *np.ravel(spans)]).max()
        if not (farthest < FARTHEST and np.diff(spans).sum() < MOST_POINTS * self.step):
            raise ModelError("model", "the lives are too extreme to integrate; check the rates, shapes and scales")
        pieces = [self.step * np.arange(math.floor(a / self.step), math.ceil(b / self.step) + 2) for a, b in spans]
        slopes = [float(size) / (2 * np.cosh(u / 2)) ** 2 for size, u in zip(self._lengths, pieces, strict=False)]
        self.places = np.concatenate(pieces)  # u, within each point's piece
        self.weights = self.step * np.concatenate([*slopes, np.exp(pieces[-1])])
        self._firsts = np.cumsum([0, *map(len, pieces[:-1])])  # each piece's first point
        self.ceilings = np.concatenate([np.ones(self._firsts[-1]), _any_lasts(distinct, len(lives), pieces[-1])])

    def time(self, point: int) -> Decimal:
        """The mission time of the point with this index."""
        piece = int(self._firsts.searchsorted(point, "right")) - 1
        offset = _TIMES.exp(Decimal(self.places[point]))
        if piece < len(self._lengths):
            offset = _TIMES.multiply(self._lengths[piece], _TIMES.divide(offset, _TIMES.add(1, offset)))
        return EXACT.add(self._starts[piece], offset)

    def brackets(self, known: Mapping[int, Interval], at_start: Interval) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds on R at every point, from the `known` bounds at some, since R never rises."""
        lower, upper = np.zeros(len(self.weights)), np.minimum(self.ceilings, at_start.upper)
        for point, interval in known.items():
            lower[point], upper[point] = interval.lower, min(upper[point], interval.upper)
        return np.maximum.accumulate(lower[::-1])[::-1], np.minimum.accumulate(upper)

    def integral(self, lower: np.ndarray, upper: np.ndarray, at_start: Interval) -> Interval:
        """Bounds on the integral, from bounds on R at every point.

        The points that are left out at each end of a piece weigh less than a geometric series.
        """
        series, lasts = 1.01 / math.expm1(self.step), self._firsts[1:] - 1
        heads = self.weights[self._firsts] * series * [at_start.upper, *upper[lasts]]
        tails = *(self.weights[lasts] * series * upper[lasts]), self.weights[-1] * series * self.ceilings[-1]
        least, most = math.fsum(self.weights * lower), math.fsum([*(self.weights * upper), *heads, *tails])
        return Interval(max(0.0, least / (1 + self.error) - UNDERFLOW), most / (1 - self.error) + UNDERFLOW)


def _any_lasts(distinct: Collection[LifeCurve], count: int, log_ages: np.ndarray) -> np.ndarray:
    """For each age, an upper bound on the probability that any of `count` lives lasts so long, and so on R.

    Of the lives with one shape, the longest stands for all.
    """
    longest = {(life.shape, life.is_lognormal, life.is_chain): life for life in sorted(distinct)}
    hazards = np.min([_hazards(life, log_ages) for life in longest.values()], axis=0)
    return count * np.exp(-0.99 * hazards) * 1.01 + UNDERFLOW


def _step(lives: Sequence[LifeCurve], error: float, *, is_in_pieces: bool) -> float:
    """The longest step in u that keeps the error within bounds, over several widths of the strip in the proof."""
    stages = [life.shape for life in lives if not life.is_lognormal for _ in range(life.stages)]
    shapes, counts = np.unique(stages, return_counts=True)
    widths = np.geomspace(1e-3, 1.5, 64) / max(float(is_in_pieces), *(life.shape for life in lives))
    log_secants = _log_secant(np.outer(widths, shapes))
    log_growth = log_secants @ counts + (log_secants / shapes).max(axis=1, initial=0)
    log_growth += widths**2 / 2 * sum(life.shape**2 for life in lives if life.is_lognormal)
    if is_in_pieces:
        log_growth += 3 * _log_secant(widths / 2)
    return _with_few_bits((2 * math.pi * widths / (log_growth + math.log(4 / error))).clip(max=1.0).max())


def _with_few_bits(step: float) -> float:
    """The step rounded down to eight bits, so that its multiples are exact."""
    fraction, exponent = math.frexp(step)
    return math.ldexp(math.floor(256 * fraction), exponent - 8)


def _log_secant(angles: np.ndarray) -> np.ndarray:
    return -np.log1p(-2 * np.sin(angles / 2) ** 2)
