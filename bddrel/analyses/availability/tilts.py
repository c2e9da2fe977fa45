"""The failure frequency as a slope of Q, which two secants bracket. docs/methods/availability.md has the proof.

A tilt by s multiplies each component's odds of being down by exp(speed × s), so that its probability grows at first
by its own failure frequency. Q then grows by the system's.
"""

import math
from collections import Counter
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext

from bddrel.analyses.availability.repairs import Cycle, Steady
from bddrel.core.bounds import Bounds
from bddrel.core.interval import Interval, above
from bddrel.model.base import Model
from bddrel.model.values import EXACT

FIRST_STEP = Decimal("0.1")  # over the largest speed, or the sum of the frequencies
_WORKING = Context(prec=60, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_SLACK = Decimal("1e-38")  # in a logarithm: far more than the rounding of the laws and of this arithmetic


class Tilts:
    """The model tilted each way, by a step that is `shortening` times shorter than the first step."""

    def __init__(self, steady: Steady, shortening: int) -> None:
        self._steady, self._counts = steady, Counter(steady.cycles.values())
        with localcontext(_WORKING):
            self._speeds = {cycle: cycle.frequency / (cycle.down * (1 - cycle.down)) for cycle in self._counts}
            self._all_failures = sum((count * cycle.frequency for cycle, count in self._counts.items()), Decimal(0))
            self._all_speeds = sum((count * self._speeds[cycle] for cycle, count in self._counts.items()), Decimal(0))
            self.step = FIRST_STEP / shortening / max([self._all_failures, *self._speeds.values()])
            self.models, self._excesses = zip(*(self._tilted(sign * self.step) for sign in (-1, 1)), strict=True)

    def frequency(self, centre: Bounds, before: Bounds, after: Bounds) -> Interval:
        """Bounds on the failure frequency, from the bounds on the model itself and on the two tilted `models`."""
        rise = self._slope(before.unreliability, centre.unreliability, after.unreliability)
        fall = self._slope(before.reliability, centre.reliability, after.reliability)
        most = min((centre.unreliability * self._all_speeds).upper, above(float(self._all_failures)))
        return (rise & -fall & Interval(0.0, most)).checked()

    def width_from_bounds(self, centre: Bounds, before: Bounds, after: Bounds) -> float:
        """An estimate of the width of `frequency` that is due to the width of these bounds, and not to the step."""
        return (before.width + 2 * centre.width + after.width) / float(self.step)

    def _tilted(self, tilt: Decimal) -> tuple[Model, Decimal]:
        """The tilted model, and by how much the logarithm of its normalising factor lies above the tangent."""
        down: dict[Cycle, Decimal] = {}
        excess = Decimal(0)
        for cycle, count in self._counts.items():
            exponent = self._speeds[cycle] * tilt
            weight = cycle.down * exponent.exp()
            total = 1 - cycle.down + weight
            down[cycle] = weight / total if 2 * weight < total else EXACT.subtract(1, (1 - cycle.down) / total)
            excess += count * (total.ln() - cycle.down * exponent)
        return self._steady.with_down(down), excess

    def _slope(self, before: Interval, centre: Interval, after: Interval) -> Interval:
        """Bounds on the slope of an event's probability at no tilt, from that probability in the three models."""
        if not centre.lower:
            return Interval(-math.inf, math.inf)
        with localcontext(_WORKING):
            start = Decimal(centre.lower).ln()
            least = (start - Decimal(before.upper).ln() - self._excesses[0] - _SLACK) / self.step
            most = (Decimal(after.upper).ln() - start + self._excesses[1] + _SLACK) / self.step
        return Interval(Interval.of(least).lower, Interval.of(most).upper) * centre
