"""The search for the witnesses of one case. The checker tries ever larger ones, and only its own results count."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal, getcontext
from time import monotonic
from typing import Any, NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.time_sharing import TimeSharing
from bddrel_checker.cases import Model
from bddrel_checker.certificate import prove
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.scan import MOST_WIDTH, Proved

Witness = dict[str, Any]
Candidate = Callable[[int], Witness]  # makes a witness, given the width: the number of states that a scan may keep

MOST_SECONDS = 15.0  # for checking one witness
FIRST_WIDTH, WIDENING = 100, 3
LAST_WIDTH = 10**17  # no candidate changes beyond it, since a diagram's tolerance is 0 there
LOSS_TOLERATED = 0.2  # of what is still open: the most that dropped states may cost before the width grows
COST_GROWTH = 2.0  # the least that a strategy's next witness is expected to cost, over its last
MOST_PENALTY = 8.0  # what multiplies the seconds of a strategy that has long brought nothing
LEAST_PENALTY = 0.25  # and what multiplies those of a strategy that has the best witness of both sides
# The weight of the seconds spent on making candidates, which grow far more slowly than those of checking.
PREPARATION_WEIGHT = 0.25


class CheckedWitness(NamedTuple):
    """A witness, with what the checker proved from it."""

    witness: Witness
    proved: Proved
    phrase: str  # for a person
    strategy: "Strategy"


@dataclass(eq=False)
class Strategy:
    """A series of candidates of one kind, each for a system that is nearer to the model."""

    candidates: Iterable[Candidate | None]  # None only lets the other strategies have a turn
    describe: Callable[[Witness], str]  # a witness, in a few words
    side: str | None = None  # the field of `Proved` that its witnesses serve, or None for both
    delay: float = 0.0  # seconds that the other strategies get before this one starts
    common_keys: Witness = field(default_factory=dict)  # of all its witnesses
    most_seconds: float = MOST_SECONDS  # for checking one of its witnesses
    penalty: float = 1.0  # the price of its seconds, which rises while it closes little of the gap
    seconds: float = 0.0  # that its last witness took to check


class CaseSearch:
    """The search for the best witness of each side, for one case of a model."""

    def __init__(self, model: Model, budget: Budget, most_seconds: float = MOST_SECONDS) -> None:
        self.model, self.budget, self.most_seconds = model, budget, most_seconds
        self.best: dict[str, CheckedWitness] = {}  # by side

    def run(self, strategies: Iterable[Strategy], is_useful: Callable[[Strategy], bool]) -> Iterator[None]:
        """Take turns among the useful strategies, and yield after each witness."""
        steps = {strategy: self._follow(strategy) for strategy in strategies}
        sharing = TimeSharing({strategy: strategy.delay for strategy in steps})
        while useful := [strategy for strategy in sharing if is_useful(strategy)]:
            strategy, gap = sharing.start_turn(useful), self.gap
            try:
                self.budget.check()
                next(steps[strategy])
            except OutOfTimeError:
                return
            except (StopIteration, LimitError, MemoryError):
                sharing.remove(strategy)
            strategy.penalty = 1.0 if self.gap < 0.9 * gap else min(MOST_PENALTY, 1.5 * strategy.penalty)
            if [checked.strategy for checked in self.best.values()] == [strategy, strategy]:
                strategy.penalty = LEAST_PENALTY
            seconds = sharing.end_turn()
            checking = min(strategy.seconds, seconds)
            sharing.charge(strategy, (checking + PREPARATION_WEIGHT * (seconds - checking)) * strategy.penalty)
            yield

    @property
    def proved(self) -> Proved:
        return Proved(**{side: getattr(checked.proved, side) for side, checked in self.best.items()})

    @property
    def gap(self) -> float:
        return undecided(self.proved)

    def _follow(self, strategy: Strategy) -> Generator[None, None, None]:
        """Try a strategy's candidates in turn. Each is widened for as long as its dropped states cost much."""
        width = FIRST_WIDTH
        for candidate in strategy.candidates:
            if candidate is None:
                strategy.seconds = 0.0
                yield
                continue
            tried = None
            # The gap may lie in the failure models' own enclosures. Then the widest witness is as good as any.
            while (witness := candidate(width)) != tried:
                started, tried = monotonic(), witness
                own = self._try(witness | strategy.common_keys, strategy)
                seconds = strategy.seconds = monotonic() - started
                yield
                if COST_GROWTH * seconds > self._seconds_allowed(strategy):
                    return
                best = self.proved
                behind = best._replace(**{strategy.side: getattr(own, strategy.side)}) if strategy.side else best
                if undecided(own) <= max(LOSS_TOLERATED * undecided(behind), rounding_noise()):
                    break
                factor = min(WIDENING, 0.7 * self._seconds_allowed(strategy) / max(seconds, 1e-3))
                width = min(math.ceil(width * factor), LAST_WIDTH)

    def _seconds_allowed(self, strategy: Strategy) -> float:
        return min(self.most_seconds, strategy.most_seconds, self.budget.deadline - monotonic())

    def _try(self, witness: Witness, strategy: Strategy) -> Proved:
        """Check a witness, and keep it if it is the best. Return what it proves of its own, simpler system."""
        proved, own = prove(self.model, witness, Limits(self._seconds_allowed(strategy), self.budget.memory))
        width = f", at width {witness['width']:,}" if "width" in witness else ""
        checked, known = CheckedWitness(witness, proved, f"{strategy.describe(witness)}{width}", strategy), self.proved
        for side, new, old in zip(Proved._fields, proved, known, strict=True):
            if new > old:
                self.best[side] = checked
        return own


def rounding_noise() -> float:
    """The probability that rounding alone may leave undecided."""
    return max(10.0 ** (10 - getcontext().prec), 1e-310)


def undecided(proved: Proved) -> float:
    """The probability that is proved neither to work nor to fail."""
    return float(1 - proved.works - proved.fails)


def without_width(witness: Witness) -> Candidate:
    """The candidate for a witness that is the same at any width."""
    return lambda _: witness


def with_width(witness: Witness) -> Candidate:
    """The candidate for a scan, whose width stops at the most that the checker takes."""
    return lambda width: witness | {"width": min(width, MOST_WIDTH)}


def with_tolerance(witness: Witness) -> Candidate:
    """The candidate for a diagram, which turns the width into a tolerance.

    A diagram's cost grows about as the root of its tolerance falls. Few diagrams need much more at very small
    tolerances, so the tolerance falls faster there.
    """

    def candidate(width: int) -> Witness:
        digits = 2 * math.log10(width)
        digits += max(0.0, digits - 16) ** 2
        return witness | {"tolerance": f"{Decimal(f'{10**-digits:.1e}'):f}" if digits < 300 else "0"}

    return candidate
