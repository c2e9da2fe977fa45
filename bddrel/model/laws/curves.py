"""Laws over time: bounds on the probabilities and the failure intensity over each cell. `Law.curves` builds on this.

Each function prepares what it can for a timeline, and returns a function of that timeline's cells.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache, reduce
from operator import mul
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bddrel.core.cell_bounds import SLACK, CellBounds, shannon
from bddrel.core.cells import LEAST_SHARE, Cells, Timeline
from bddrel.model.laws import inspection
from bddrel.model.laws.states import WORKING
from bddrel.model.values import EXACT, ONE, ZERO

if TYPE_CHECKING:
    from bddrel.model.laws.standby_chain import StandbyChain

_CERTAIN = CellBounds(np.ones((4, 1)))
_LEAST_DIFFERENCE = 1e-30  # of two rates per mission; less is lost in rounding
_MOST_SHAPE = 1e12  # a Weibull shape or a lognormal sigma, and one over the least
_NORMAL_ERROR = 1e-12  # relative, of `math.erfc`


class Curves(NamedTuple):
    """A component's probabilities over some cells, and its failure intensity."""

    down: CellBounds
    up: CellBounds
    intensity: CellBounds | None  # the expected failures in a mission's time; None if the law does not tell them

    def with_share(self, share: Decimal) -> Curves:
        """The curves of a common cause's event, which has this share of the probability of being down."""
        part, rest = float(share), CellBounds.constant(float(EXACT.subtract(ONE, share)))
        return Curves(
            self.down.scaled(part), self.up.scaled(part) + rest, self.intensity and self.intensity.scaled(part)
        )


CurvesOn = Callable[[Cells], Curves]


def _with_rate(down: CellBounds, up: CellBounds, rate: float | None) -> Curves:
    """The curves of a component that fails at this rate per mission whenever it is up."""
    down, up = down.narrowed_by_complement(up), up.narrowed_by_complement(down)
    return Curves(down, up, None if rate is None else up.scaled(rate))


def _ended(hazards: np.ndarray) -> CellBounds:
    return CellBounds.rising_concave(lambda x: -np.expm1(-x), hazards)


def _lasting(hazards: np.ndarray) -> CellBounds:
    return CellBounds.falling_convex(lambda x: np.exp(-x), hazards)


def constant(down: Decimal, up: Decimal, rate: Decimal | None, timeline: Timeline) -> CurvesOn:
    """Probabilities that never change. `rate` is that of failures while the component is up, if it is known."""
    own = None if rate is None else timeline.per_mission(rate)
    curves = _with_rate(CellBounds.constant(float(down)), CellBounds.constant(float(up)), own)
    return lambda _: curves


def exponential(rate: Decimal, repair_rate: Decimal, down_at_start: Decimal, timeline: Timeline) -> CurvesOn:
    """Constant rates of failure and of repair, either of which may be 0."""
    both, up_at_start = WORKING.add(rate, repair_rate), EXACT.subtract(ONE, down_at_start)
    if not both:
        return constant(down_at_start, up_at_start, ZERO, timeline)
    failing, settling = timeline.per_mission(rate), timeline.per_mission(both)
    down_at_last, up_at_last = (float(WORKING.divide(each, both)) for each in (rate, repair_rate))

    def on(cells: Cells) -> Curves:
        hazards = settling * cells.ages(timeline.start_times)
        settled, transient = _ended(hazards), _lasting(hazards)
        down = settled.scaled(down_at_last) + transient.scaled(float(down_at_start))
        return _with_rate(down, settled.scaled(up_at_last) + transient.scaled(float(up_at_start)), failing)

    return on


def in_series(modes: Sequence[CurvesOn], rate: Decimal | None, timeline: Timeline) -> CurvesOn:
    """Independent modes, any of which takes the component down. `rate` is the sum of theirs."""
    total = None if rate is None else timeline.per_mission(rate)

    def on(cells: Cells) -> Curves:
        first, *others = found = [mode(cells) for mode in modes]
        down = reduce(lambda rest, mode: shannon(mode.down, mode.up, _CERTAIN, rest), others, first.down)
        return _with_rate(down, reduce(mul, (mode.up for mode in found)), total)

    return on


def tested(test: Mapping[str, Any], timeline: Timeline) -> CurvesOn:
    """A `periodic_test`. The start and the end of each test must be among the timeline's instants."""
    failing = timeline.per_mission(test["failure_rate"])
    if "repair_rate" not in test:
        ages = timeline.ages_since_tests(test["first_test"], test["interval"])
        return lambda cells: _with_rate(_ended(hazards := failing * cells.ages(ages)), _lasting(hazards), failing)
    spells = inspection.spells(test, timeline.end)
    places, ages = timeline.ages_at_starts([spell.start for spell in spells])
    numbers = [[*map(float, spell.state), timeline.per_mission(spell.failure_rate)] for spell in spells]
    by_stretch = np.array(numbers)[places].T
    from_repair = _from_repair(test, timeline)
    # A test that takes a working component down does so at one instant, and then there is no intensity.
    has_intensity = test.get("available_in_test", True) and not test.get("failure_at_test")

    def on(cells: Cells) -> Curves:
        (working, failed, repairing, rate), since = by_stretch[:, cells.stretch], cells.ages(ages)
        still_up = _lasting(rate * since).scaled(working)
        down_again, up_again = (each.scaled(repairing) for each in from_repair(since))
        down = CellBounds.constant(failed) + _ended(rate * since).scaled(working) + down_again
        curves = _with_rate(down, still_up + up_again, failing if has_intensity else None)
        if has_intensity and test.get("failure_rate_in_test", test["failure_rate"]) != test["failure_rate"]:
            return curves._replace(intensity=still_up.scaled(rate) + up_again.scaled(failing))
        return curves

    return on


def _from_repair(test: Mapping[str, Any], timeline: Timeline) -> Callable[[np.ndarray], tuple[CellBounds, CellBounds]]:
    """The probabilities of being down and up, some time after being in repair."""
    failing, repairing = (timeline.per_mission(test[key]) for key in ("failure_rate", "repair_rate"))
    apart = timeline.per_mission(EXACT.subtract(test["failure_rate"], test["repair_rate"]).copy_abs())
    badly = test.get("failure_after_repair", ZERO)
    bad, good = float(badly), float(EXACT.subtract(ONE, badly))

    def overlap(time: np.ndarray) -> np.ndarray:
        return -np.expm1(-apart * time) / apart if apart > _LEAST_DIFFERENCE else time

    def after(since: np.ndarray) -> tuple[CellBounds, CellBounds]:
        between = _lasting(min(failing, repairing) * since) * CellBounds.rising_concave(overlap, since)
        failed_again = _ended(failing * since).less(between.scaled(failing))
        down = _lasting(repairing * since) + _ended(repairing * since).scaled(bad) + failed_again.scaled(good)
        return down, between.scaled(repairing * good)

    return after


def _of_life(down: np.ndarray, up: np.ndarray, density: np.ndarray, lengths: np.ndarray) -> Curves:
    """The curves of a life, from bounds on its probabilities at the ends of each cell, and on its density within.

    `down` and `up` have the shape (lower or upper, first or last, cells). The trapezoid misses the mean by at most an
    eighth of the cell's length times the range of the density.
    """
    error = np.fmin(lengths * (density[1] - density[0]) / 8, 1.0)
    fails = CellBounds.rounded([down[0, 0], *down.mean(axis=1), down[1, 1]], error)
    lasts = CellBounds.rounded([up[0, 1], *up.mean(axis=1), up[1, 0]], error)
    least = np.maximum(down[0, 1] - down[1, 0], up[0, 0] - up[1, 1])
    most = np.minimum(down[1, 1] - down[0, 0], up[1, 0] - up[0, 1])
    intensity = CellBounds.rounded([density[0], least / lengths, most / lengths, density[1]])
    return _with_rate(fails, lasts, None)._replace(intensity=intensity)


def _outward(values: np.ndarray, error: float = SLACK) -> np.ndarray:
    """Lower and upper bounds in the first axis, from values or bounds that have a relative `error`."""
    return values * np.array([1 - error, 1 + error]).reshape(2, 1, 1)


def any_life(down_and_up: Callable[[Decimal], tuple[Decimal, Decimal]], timeline: Timeline) -> CurvesOn:
    """A life of which only the probabilities are known. Its bounds close in with the cells' length, not its square."""
    return _from_decimals(lru_cache(maxsize=2)(down_and_up), lambda *_: (ZERO, Decimal("Infinity")), timeline)


def of_chain(chain: StandbyChain, timeline: Timeline) -> CurvesOn:
    """The life of a standby group."""
    state = lru_cache(maxsize=2)(chain.probabilities)

    def down_and_up(time: Decimal) -> tuple[Decimal, Decimal]:
        return state(time)[-1], reduce(WORKING.add, state(time)[:-1])

    return _from_decimals(down_and_up, lambda a, b: chain.density_between(state(a), EXACT.subtract(b, a)), timeline)


def _from_decimals(
    down_and_up: Callable[[Decimal], tuple[Decimal, Decimal]],
    density_between: Callable[[Decimal, Decimal], tuple[Decimal, Decimal]],
    timeline: Timeline,
) -> CurvesOn:
    def numbers(first: Decimal, last: Decimal) -> list[Sequence[Decimal]]:
        densities = [WORKING.multiply(each, timeline.end) for each in density_between(first, last)]
        return [*zip(down_and_up(first), down_and_up(last), strict=True), densities]

    def on(cells: Cells) -> Curves:
        down, up, density = np.array([numbers(*ends) for ends in cells.exact_times()], float).transpose(1, 2, 0)
        return _of_life(_outward(down), _outward(up), _outward(density[:, None])[:, 0], cells.weights)

    return on


def _relative_ages(shape: float, scale: Decimal, start: Decimal, timeline: Timeline) -> Callable[[Cells], np.ndarray]:
    """Bounds on the age over the `scale`, at the ends of each cell. A life has no age before its `start`."""
    places, ages = timeline.ages_at_starts([ZERO, start])
    per_scale = timeline.per_mission(WORKING.divide(ONE, scale))
    if per_scale < LEAST_SHARE or not 1 / _MOST_SHAPE < shape < _MOST_SHAPE:
        raise timeline.too_extreme()
    return lambda cells: _outward(cells.ages(ages) * per_scale * places[cells.stretch])


def weibull(shape: Decimal, scale: Decimal, start: Decimal, timeline: Timeline) -> CurvesOn:
    """A Weibull life. Its `start` must be among the timeline's instants."""
    relative_ages, power = _relative_ages(float(shape), scale, start, timeline), float(shape)
    per_scale = timeline.per_mission(WORKING.divide(ONE, scale))

    def raised(ages: np.ndarray, exponent: float) -> np.ndarray:
        """Bounds on a power. A rounded exponent changes a finite one by less than 750 roundings."""
        return _outward(ages[:: 1 if exponent >= 0 else -1] ** exponent, 32 * SLACK)

    def on(cells: Cells) -> Curves:
        ages = relative_ages(cells)
        hazards, rates = raised(ages, power), raised(ages, float(EXACT.subtract(shape, ONE))) * power * per_scale
        down, up = _outward(-np.expm1(-hazards)), _outward(np.exp(-hazards[::-1]))
        density = np.array([rates[0].min(axis=0) * up[0, 1], rates[1].max(axis=0) * up[1, 0]])
        density = np.where(ages[1, 1] > 0, [np.nan_to_num(density[0], posinf=0.0), np.fmin(density[1], np.inf)], 0.0)
        return _of_life(down, up, density, cells.weights)

    return on


def lognormal(median: Decimal, sigma: Decimal, timeline: Timeline) -> CurvesOn:
    relative_ages, deviation = _relative_ages(float(sigma), median, ZERO, timeline), float(sigma)
    per_scale = timeline.per_mission(WORKING.divide(ONE, median))
    tail = np.vectorize(lambda z: math.erfc(z / math.sqrt(2)) / 2, otypes=[float])

    def on(cells: Cells) -> Curves:
        ages = relative_ages(cells)
        z = np.log(ages) / deviation
        z = np.array([np.minimum(*_outward(z[0])), np.maximum(*_outward(z[1]))])
        down, up = _outward(tail(-z), _NORMAL_ERROR), _outward(tail(z[::-1]), _NORMAL_ERROR)
        least, most = z[0, 0], z[1, 1]
        distances = np.array([np.maximum(-least, most), np.abs(np.clip(0.0, least, most))])
        density = per_scale / np.array([ages[1, 1], ages[0, 0]]) / (math.sqrt(2 * math.pi) * deviation)
        density = _outward((density * np.exp(-(distances**2) / 2))[:, None], _NORMAL_ERROR)[:, 0]
        return _of_life(down, up, np.array([density[0], np.fmin(density[1], np.inf)]), cells.weights)

    return on
