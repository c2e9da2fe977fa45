"""Encloses a probability that changes with time, over one *cell*: a span of time with no test inside it.

A `Curve` holds the range of a function's values in the cell, and its mean there. A law's curve comes from its values
at the two ends and the range of its slope. A function that leaves the straight line between its ends can only do so at
a slope within that range, so it stays within a quarter of the cell's length times the range's width.

The mean of a product is the product of the means, plus a covariance. Grüss's inequality bounds that by a quarter of
the product of the two ranges' widths. All this holds for a mean over the ends of flights as for one over all times.
"""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial, reduce
from typing import NamedTuple

from bddrel_checker.arithmetic import CERTAIN, IMPOSSIBLE, ONE, ZERO, Chances, Enclosure, upward
from bddrel_checker.channels import is_channel, modes_of, rates_of
from bddrel_checker.laws import Law, LawContext, chances_of_law
from bddrel_checker.periodic_tests import Tested
from bddrel_checker.reading import field, number, positive, require
from bddrel_checker.standby import is_steady, rates_between_states, steady_state

_ANY = Enclosure(ZERO, ONE)
_QUARTER, _HALF = Decimal("0.25"), Enclosure(Decimal("0.5"), Decimal("0.5"))


def width(interval: Enclosure) -> Decimal:
    return upward().subtract(interval.high, interval.low)


def _widened(interval: Enclosure, error: Decimal, within: Enclosure = _ANY) -> Enclosure:
    return Enclosure(max(within.low, interval.low - error), min(within.high, upward().add(interval.high, error)))


def _hull(first: Enclosure, second: Enclosure) -> Enclosure:
    return Enclosure(min(first.low, second.low), max(first.high, second.high))


class Curve(NamedTuple):
    """A probability over one cell."""

    values: Enclosure
    mean: Enclosure

    @staticmethod
    def constant(value: Enclosure) -> "Curve":
        return Curve(value, value)

    @staticmethod
    def from_ends(first: Enclosure, last: Enclosure, slope: Enclosure, length: Fraction) -> "Curve":
        error = upward().multiply(upward().multiply(width(slope), _QUARTER), Enclosure.of(length).high)
        values = _widened(_hull(first, last), error if slope.low < 0 < slope.high else ZERO)
        return Curve(values, _widened((first + last) * _HALF, error, values))

    @property
    def spread(self) -> Decimal:
        """The most that its covariance with a function of width 1 can be."""
        return upward().multiply(width(self.values), _QUARTER)

    def complement(self) -> "Curve":
        return Curve.constant(CERTAIN).less(self)

    def plus(self, other: "Curve") -> "Curve":
        return Curve(self.values + other.values, self.mean + other.mean)

    def less(self, other: "Curve") -> "Curve":
        return Curve(self.values.less(other.values), self.mean.less(other.mean))

    def times(self, other: "Curve") -> "Curve":
        values, covariance = self.values * other.values, upward().multiply(width(self.values), other.spread)
        return Curve(values, _widened(self.mean * other.mean, covariance, values))

    def choosing(self, if_true: "Curve", if_false: "Curve") -> "Curve":
        """The probability of an event that has these probabilities if this independent one is true, and if not."""
        values, mean = map(_chosen, self, if_true, if_false)
        covariance = upward().multiply(width(self.values), upward().add(if_true.spread, if_false.spread))
        return Curve(values, _widened(mean, covariance, values))


def _chosen(chance: Enclosure, if_true: Enclosure, if_false: Enclosure) -> Enclosure:
    """if_false + chance × (if_true − if_false), which rises with both branches, and is linear in the chance."""
    least, most = max(ZERO, chance.low), min(ONE, chance.high)
    lower, upper = if_true.low - if_false.low, upward().subtract(if_true.high, if_false.high)
    return Enclosure(
        max(ZERO, if_false.low + lower * (least if lower > 0 else most)),
        upward().fma(upper, most if upper > 0 else least, if_false.high),
    )


class Intensity(NamedTuple):
    """A component's expected failures in a unit of time, over one cell. Its values need not be bounded."""

    mean: Enclosure
    spread: Decimal  # as of a `Curve`

    @staticmethod
    def at_rate(rate: Enclosure, down: Curve) -> "Intensity":
        """That of a component that fails at this rate while it is up."""
        up = down.complement()
        return Intensity(rate * up.mean, Curve.constant(rate * up.values).spread)

    def mean_times(self, curve: Curve) -> Enclosure:
        product, error = self.mean * curve.mean, upward().multiply(width(curve.values), self.spread)
        return Enclosure(max(ZERO, product.low - error), upward().add(product.high, error))


class Timed(NamedTuple):
    """A law over time."""

    # Given the first and the last time of a cell, and a time inside the span between two tests that holds it.
    over: Callable[..., tuple[Curve, Intensity | None]]
    tests: tuple[tuple[Fraction, Fraction], ...] = ()  # the first instant and the interval of each series of jumps
    is_constant: bool = False


def timed(law: Law, context: LawContext) -> Timed:
    """A law, which must have no range, at all times."""
    down_at = cache(lambda time: chances_of_law(law, context._replace(time=time)).down)
    if is_channel(law):
        return _channel(law, context)
    if law.keys() == {"periodic_test"}:
        return _tested(Tested(field(law, "periodic_test", dict)))
    require("only_at" not in law, "a probability that is known at one time has no average")
    if is_constant(law):
        down, rate = Curve.constant(down_at(None)), _steady_rate(law, context)
        return Timed(
            lambda *_: (down, None if rate is None else Intensity.at_rate(Enclosure.of(rate), down)), is_constant=True
        )
    if law.keys() & {"failure_rate", "mttf"}:
        rate = number(law["failure_rate"]) if "failure_rate" in law else 1 / positive(law["mttf"])
        return Timed(
            partial(_exponential, down_at, Enclosure.of(rate), Enclosure.of(number(law.get("repair_rate", "0"))))
        )
    return Timed(partial(_life, down_at))


def is_constant(law: Law) -> bool:
    """Whether the law, which is no channel, has the same probability at all times."""
    is_group = "standby" in law and is_steady(field(law, "standby", dict))
    return is_group or not law.keys().isdisjoint(("mttr", "unavailability", "exposure_time"))


def _steady_rate(law: Law, context: LawContext) -> Fraction | None:
    """The rate at which a component in its steady state fails while it is up, or None if the law does not tell."""
    if "standby" in law:
        *up, down = steady_state(rates := rates_between_states(law["standby"]), context.limits)
        return down * rates[-1][-2] / sum(up)
    if "mttr" not in law or not number(law["mttr"]):
        return None
    return number(law["failure_rate"]) if "failure_rate" in law else 1 / positive(law["mttf"])


def _exponential(
    down_at: Callable[[Fraction], Enclosure],
    rate: Enclosure,
    repair: Enclosure,
    first: Fraction,
    last: Fraction,
    _: Fraction,
) -> tuple[Curve, Intensity]:
    """Constant rates of failure and of repair. The slope changes in one direction, so its ends give its range."""
    ends = down_at(first), down_at(last)
    slope = _hull(*(rate * CERTAIN.less(down) + -(repair * down) for down in ends))
    down = Curve.from_ends(*ends, slope, last - first)
    return down, Intensity.at_rate(rate, down)


def _life(
    down_at: Callable[[Fraction], Enclosure], first: Fraction, last: Fraction, _: Fraction
) -> tuple[Curve, Intensity]:
    """Any life. Its probability only rises, and its failures in the cell are the amount by which it does."""
    early, late = down_at(first), down_at(last)
    mean = late.less(early) / Enclosure.of(last - first)
    return Curve.constant(Enclosure(early.low, min(ONE, late.high))), Intensity(mean, mean.high)


def _tested(test: Tested) -> Timed:
    """Between two jumps, the component goes down at its failure rate, and comes up as its repairs end."""
    has_intensity = test.is_available and not test.test_damage.down.high
    repair = Enclosure.of(test.repair or 0) * test.bad_repair.up

    @cache
    def working_and_in_repair(periods: int, since: Fraction, is_in_test: bool) -> tuple[Enclosure, Enclosure]:
        if periods < 0 or test.repair is None:
            return Chances.after_hazard(Enclosure.of(test.rate * since)).up, IMPOSSIBLE
        return test.working_and_in_repair(periods, since, is_in_test=is_in_test)

    def over(first: Fraction, last: Fraction, inside: Fraction) -> tuple[Curve, Intensity | None]:
        periods = max(-1, (inside - test.first) // test.interval)
        start = test.first + periods * test.interval if periods >= 0 else Fraction(0)
        is_in_test, key = periods >= 0 and inside - start < test.duration, periods if test.repair is not None else -1
        (early, early_repair), (late, late_repair) = (
            working_and_in_repair(key, t - start, is_in_test) for t in (first, last)
        )
        rate = _hull(Enclosure.of(test.rate), Enclosure.of(test.rate_in_test if is_in_test else test.rate))
        most_lost = (rate * Enclosure.of(last - first)).high  # the most by which "working" can fall within the cell
        working = _widened(Enclosure(early.low, late.high), most_lost)
        slope = rate * working + -(repair * _hull(early_repair, late_repair))
        down = Curve.from_ends(CERTAIN.less(early), CERTAIN.less(late), slope, last - first)
        return down, Intensity.at_rate(rate, down) if has_intensity else None

    return Timed(over, ((test.first, test.interval), (test.first + test.duration, test.interval)))


def _channel(law: Law, context: LawContext) -> Timed:
    modes, (undetected, detected) = [timed(mode, context) for mode in modes_of(law)], rates_of(law)
    rate, has_intensity = Enclosure.of(undetected + detected), number(law["mttr"]) or not detected

    def over(*times: Fraction) -> tuple[Curve, Intensity | None]:
        downs = (mode.over(*times)[0] for mode in modes)
        down = reduce(lambda rest, mode: mode.choosing(Curve.constant(CERTAIN), rest), downs)
        return down, Intensity.at_rate(rate, down) if has_intensity else None

    return Timed(over, modes[0].tests)
