"""Bounds on the integral of R(t): the trapezoidal rule in u = ln t. docs/methods/studies.md derives its error."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from typing import NamedTuple

import numpy as np

from bddrel.core.errors import ModelError
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.model.types import Law

ROUNDING = 1e-13  # far more than the weights, their products and one exact sum can lose
LAST_HAZARD = 800.0  # survived with a probability below UNDERFLOW
HEAD_START = 33.0  # in u, before the first failures become likely
FARTHEST, MOST_POINTS = 600.0, 2_000_000
_TIMES, _LOGS = Context(prec=50), Context(prec=20)


class Life(NamedTuple):
    """Survives to the time e^u with probability exp(−e^(shape (u − log_scale)))."""

    shape: float
    log_scale: float


def life_of(law: Law) -> Life | None:
    if "weibull" in law:
        return Life(min(max(float(law["weibull"]["shape"]), 1e-9), 1e9), float(_LOGS.ln(law["weibull"]["scale"])))
    if "mttf" in law:
        return Life(1.0, float(_LOGS.ln(law["mttf"])))
    return Life(1.0, -float(_LOGS.ln(law["failure_rate"]))) if law.get("failure_rate") else None


class Quadrature:
    """For a system that never gains by a failure, and is sure to fail once all `lives` have ended."""

    def __init__(self, lives: Sequence[Life], error: float) -> None:
        """The rule's own relative error will be at most `error`."""
        counts = Counter(lives)
        first = min(scale - math.log(2 * len(lives)) / shape for shape, scale in counts) - HEAD_START
        last = max(scale + math.log(max(LAST_HAZARD, 3 / shape)) / shape for shape, scale in counts)
        self.error, self.step = error + ROUNDING, _step([life.shape for life in lives], error)
        if not (max(-first, last) < FARTHEST and last - first < MOST_POINTS * self.step):
            raise ModelError("model", "the lives are too extreme to integrate; check the rates, shapes and scales")
        self.log_times = self.step * np.arange(math.floor(first / self.step), math.ceil(last / self.step) + 2)
        self.weights = self.step * np.exp(self.log_times)
        # The system works only while some life lasts. Of each shape, the longest stands for all.
        longest = dict(sorted(counts))
        log_hazards = np.min([shape * (self.log_times - scale) for shape, scale in longest.items()], axis=0)
        self.ceilings = len(lives) * np.exp(-0.99 * np.exp(log_hazards.clip(max=20))) * 1.01 + UNDERFLOW

    def time(self, point: int) -> Decimal:
        return _TIMES.exp(Decimal(self.log_times[point]))

    def brackets(self, known: Mapping[int, Interval], at_start: Interval) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on R at every point, from those at some: it never rises."""
        lower, upper = np.zeros(len(self.weights)), np.minimum(self.ceilings, at_start.upper)
        for point, interval in known.items():
            lower[point], upper[point] = interval.lower, min(upper[point], interval.upper)
        return np.maximum.accumulate(lower[::-1])[::-1], np.minimum.accumulate(upper)

    def integral(self, lower: np.ndarray, upper: np.ndarray, at_start: Interval) -> Interval:
        """The points before the first, and those after the last, make two geometric series."""
        series = 1 / math.expm1(self.step)
        least = math.fsum([*(self.weights * lower), self.weights[0] * series * lower[0]])
        ends = self.weights[0] * series * at_start.upper, self.weights[-1] * series * self.ceilings[-1]
        most = math.fsum([*(self.weights * upper), *ends])
        return Interval(max(0.0, least / (1 + self.error) - UNDERFLOW), most / (1 - self.error) + UNDERFLOW)


def _step(shapes: Sequence[float], error: float) -> float:
    """The longest step that some strip allows. It has few bits, so that its multiples are exact."""
    distinct, counts = np.unique(shapes, return_counts=True)
    widths = np.geomspace(1e-3, 1.5, 64) / distinct[-1]
    angles = np.outer(widths, distinct)
    log_secants = -np.log1p(-2 * np.sin(angles / 2) ** 2)
    log_growth = log_secants @ counts + (log_secants / distinct).max(axis=1)
    fraction, exponent = math.frexp((2 * math.pi * widths / (log_growth + math.log(4 / error))).clip(max=1.0).max())
    return math.ldexp(math.floor(256 * fraction), exponent - 8)
