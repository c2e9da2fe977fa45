"""The Markov chain of a standby group, whose state is the number of units that have failed.

The last state, in which one unit more than the spares has failed, is the only one that is down. No probability is
found by a subtraction, so a tiny one keeps its digits. docs/methods/standby.md has the error bounds.
"""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from functools import cached_property, lru_cache
from operator import mul
from typing import NamedTuple

from bddrel.model.values import EXACT, ONE, ZERO

Vector = Sequence[Decimal]
Matrix = Sequence[Vector]

MOST_JUMPS = Decimal("1e200")  # that the fastest state would make in the time asked about
_DIGITS = 50  # that are left after squaring
_USUAL_DIGITS = 12  # of the number of steps
_STEP_JUMPS = Decimal("0.0625")  # the most that are expected in one step
_MOST_MEAN_LIVES = 100_000  # what survives longer underflows a double anyway


def _context(digits: int) -> Context:
    return Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])


class Group(NamedTuple):
    """The numbers of a standby group."""

    spares: int
    running_rate: Decimal  # of all the running units together
    dormant_rate: Decimal
    start_failure: Decimal
    mttr: Decimal | None
    crews: int


@lru_cache(maxsize=64)
def chain_of(group: Group) -> "StandbyChain":
    return StandbyChain(group)


class StandbyChain:
    """A group's transition rates, and what follows from them. Its `running_rate` must be above 0."""

    def __init__(self, group: Group) -> None:
        self.group, self.down = group, group.spares + 1
        self._powers: dict[int, list[Matrix]] = {}  # by the number of digits: the step's matrix, squared ever more

    def _rates(self) -> list[list[Decimal]]:
        """The rate from each state to each other, in the current context. Nothing leaves the state that is down."""
        spares, running, dormant, no_start, mttr, crews = self.group
        rates = [[ZERO] * (self.down + 1) for _ in range(self.down + 1)]
        for failed, row in enumerate(rates[:-1]):
            trying = running  # the rate at which the next spare is tried
            for after in range(failed + 1, self.down):
                row[after], trying = trying * EXACT.subtract(ONE, no_start), trying * no_start
            row[self.down] = trying
            row[failed + 1] += (spares - failed) * dormant
            if failed and mttr:
                row[failed - 1] = min(failed, crews) / mttr
        return rates

    @cached_property
    def steady_state(self) -> tuple[Decimal, Decimal]:
        """The shares of the time for which the group is down and up.

        Repairs go one state at a time, so the flow up past any state equals the flow of repairs back into it.
        """
        mttr, crews = self.group.mttr, self.group.crews
        assert mttr
        with localcontext(_context(_DIGITS)):
            rates, weights = self._rates(), [ONE]
            for state in range(1, self.down + 1):
                upward = sum(weight * sum(row[state:]) for weight, row in zip(weights, rates, strict=False))
                weights.append(upward * mttr / min(state, crews))
            total = sum(weights, ZERO)
            return weights[-1] / total, sum(weights[:-1], ZERO) / total

    @cached_property
    def mean_life(self) -> Decimal:
        """The mean time until the group is first down, found by folding each state into those before it."""
        with localcontext(_context(_DIGITS)):
            rates, times = self._rates(), [ONE] * self.down
            for last in range(self.down - 1, 0, -1):
                leaving = rates[last][last - 1] + rates[last][self.down]
                for state in range(last):
                    share = rates[state][last] / leaving
                    times[state] += share * times[last]
                    for target in (last - 1, self.down):
                        rates[state][target] += share * rates[last][target]
            return times[0] / rates[0][self.down]

    @cached_property
    def fastest_rate(self) -> Decimal:
        """A power of ten above the total rate of every state. It is the rate of the uniformised chain."""
        with localcontext(_context(_DIGITS)):
            return ONE.scaleb((2 * max(sum(row, ZERO) for row in self._rates())).adjusted() + 1)

    @property
    def longest_life(self) -> Decimal:
        """A time after which the probability of being up underflows a double."""
        return EXACT.multiply(_MOST_MEAN_LIVES, self.mean_life)

    def probabilities(self, time: Decimal) -> Vector:
        """The probability of each state at a time, if the group stays down once it is down."""
        jumps = EXACT.multiply(self.fastest_rate, min(time, self.longest_life))
        steps, rest = EXACT.divmod(jumps, _STEP_JUMPS)
        count = int(steps)
        # Each squaring doubles the relative error. Times share their powers, so there are only two precisions.
        most = EXACT.multiply(self.fastest_rate, self.longest_life).adjusted() + 3
        digits = _DIGITS + (
            _USUAL_DIGITS if count < 10**_USUAL_DIGITS else max(len(str(count)), min(most, MOST_JUMPS.adjusted() + 3))
        )
        with localcontext(_context(digits)):
            powers, identity = self._powers.setdefault(digits, []), _identity(self.down + 1)
            if not powers:
                powers.append([self._after(row, _STEP_JUMPS) for row in identity])
            while len(powers) < count.bit_length():
                powers.append([_times(row, powers[-1]) for row in powers[-1]])
            state = self._after(identity[0], rest)
            for bit, power in enumerate(powers):
                state = _times(state, power) if count >> bit & 1 else state
            return state

    def _after(self, state: Vector, jumps: Decimal) -> Vector:
        """The state after a short time, in which the uniformised chain expects this many `jumps`."""
        with localcontext() as context:
            moves = [[rate / self.fastest_rate for rate in row] for row in self._rates()]
            for number, row in enumerate(moves):
                row[number] = 1 - sum(row, ZERO)  # at least a half
            further, left_out = 0, ONE  # the terms beyond the longest path without a loop
            while left_out > ONE.scaleb(-context.prec):
                further += 1
                left_out *= jumps / further
            into = [
                [(origin, move) for origin, move in enumerate(column) if move] for column in zip(*moves, strict=True)
            ]
            total = term = state
            for count in range(1, self.down + further + 1):
                term = [sum((term[origin] * move for origin, move in own), ZERO) * jumps / count for own in into]
                total = [sum(pair, ZERO) for pair in zip(total, term, strict=True)]
            return [chance * (-jumps).exp() for chance in total]

    def density_between(self, state: Vector, duration: Decimal) -> tuple[Decimal, Decimal]:
        """The least and the greatest density of the life, over a `duration` that starts in this `state`.

        No state's probability can later grow, or shrink, faster than the fastest of them does now.
        """
        with localcontext(_context(_DIGITS)):
            rates, up = self._rates(), state[:-1]
            *inflows, density = _times(state, rates)
            if any(inflow and not chance for inflow, chance in zip(inflows, up, strict=True)):
                return ZERO, Decimal("Infinity")
            growths = [inflow / p - sum(row) for inflow, p, row in zip(inflows, up, rates, strict=False) if p]
            error = self.fastest_rate.scaleb(10 - _DIGITS)  # of those differences
            least, most = min(ZERO, *growths) - error, max(ZERO, *growths) + error
            return density * (least * duration).exp(), density * (most * duration).exp()


def _identity(size: int) -> Matrix:
    return [[ONE if row == column else ZERO for column in range(size)] for row in range(size)]


def _times(vector: Vector, matrix: Matrix) -> list[Decimal]:
    return [sum(map(mul, vector, column), ZERO) for column in zip(*matrix, strict=True)]
