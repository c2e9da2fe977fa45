"""Runs the search for witnesses at one precision, steers it by the engines' bounds, and decides when to stop."""

import math
from collections.abc import Iterator
from contextlib import suppress
from time import monotonic
from typing import Any, NamedTuple

from bddrel.analyses.phrases import status_text
from bddrel.analyses.result import Result
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.engines.witnesses.search import WitnessSearch
from bddrel.engines.witnesses.strategies import Strategy, Witness, rounding_noise
from bddrel.evidence.certificates.certificate import Witnesses
from bddrel.model.base import Model
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.cases import Address, Case, Split, combined, read_model
from bddrel_checker.certificate import Decision, conclude
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.reading import RejectedError

WANTED_GAP = 1e-6  # relative
GAP_ALLOWANCE = 1.1  # an interval that is this many times as wide as the engines' counts as equally good
TINY = 1e-30  # a probability below this needs the highest precision
STALL_SECONDS = 10.0  # the least time without progress after which the search may give up
SECONDS_PER_CASE = 1e-4  # the pause between two checks of the progress grows by this for each case
LEAST_USEFUL_SHARE = 0.1  # a bound can wait if its shortfall is less than this share of the other bound's


class _Goal(NamedTuple):
    """An interval that more time can narrow: the model's Q or, if the model has ranges, Q at one corner."""

    case: Case
    address: Address
    engine_bounds: Interval | None  # on Q
    engine_width: float


class Attempt:
    """One search for witnesses, in arithmetic with so many `digits`. The constructor runs the search."""

    def __init__(
        self,
        model: Model,
        document: dict[str, Any],
        result: Result | None,
        budget: Budget,
        digits: int,
        bar: ProgressBar,
    ) -> None:
        self.document, self.result, self.digits = document, result, digits
        self.decision = Decision(verdict="undecided" if model.max_unreliability is not None else None)
        self.witnesses: list[Witness] = []
        self.phrases = Witnesses("none", "none")
        self.goals: list[_Goal] = []
        self.goal_decisions = [self.decision]
        bar.status = lambda: status_text("Proved: Q", self.unreliability)
        with rounding_down(digits), suppress(LimitError):
            self.case = _read_by_checker(document, budget)
            search = WitnessSearch(self.case, budget)
            with suppress(LimitError, OutOfTimeError):
                self._search(search)
            self._update_decisions(search)
            self.witnesses, phrases = search.chosen_witnesses()
            self.phrases = Witnesses(*phrases)

    @property
    def unreliability(self) -> Interval:
        return Interval(*self.decision.unreliability)

    @property
    def reliability(self) -> Interval:
        return Interval(*self.decision.reliability)

    @property
    def width(self) -> float:
        """The width of the widest goal, which leaves out the width that comes from the model's ranges."""
        return max(map(_width, self.goal_decisions))

    def is_good_enough(self) -> bool:
        """Whether the witnesses prove all that is wanted: the verdict, and intervals as narrow as is aimed for."""
        result, verdict = self.result, self.decision.verdict
        if verdict in ("met", "violated") and (not result or result.stopped == "requirement"):
            return True
        if not self.goals or (verdict == "undecided" and (not result or result.verdict != "undecided")):
            return False
        pairs = zip(self.goals, self.goal_decisions, strict=True)
        # Engines that stopped at the user's gap may have only just reached it, and then an allowance would miss it.
        allowance = 1.0 if result and result.stopped == "gap" else GAP_ALLOWANCE
        return all(_width(own) <= max(WANTED_GAP * _scale(own), allowance * goal.engine_width) for goal, own in pairs)

    def _search(self, search: WitnessSearch) -> None:
        self.goals = list(_goals(self.case, self.result))
        self._update_decisions(search)
        weights = {("scenario", each["id"]): float(each["probability"]) for each in self.document.get("scenarios", ())}

        def cost(address: Address, width: float) -> float:
            own = self.goal_decisions[self._goal_index(address)]
            return min(_width(own), width * math.prod(weights.get(key, 1.0) for key in address)) / (_scale(own) or 1.0)

        started = halved = checked = next_check = monotonic()
        to_halve, longest_turn = 1.0, 0.0
        for _ in search.run(cost, self._is_useful):
            if (now := monotonic()) < next_check:
                continue
            self._update_decisions(search)
            longest_turn, checked = max(longest_turn, now - checked), now
            next_check = now + SECONDS_PER_CASE * (len(search.cases) - 1)
            if self.width <= to_halve / 2:
                to_halve, halved, longest_turn = self.width, now, 0.0
            # One long turn shows only that one strategy is stuck, and the others have not had their chance.
            stalled = now - halved - longest_turn > max(STALL_SECONDS, 2 * (halved - started))
            if self.is_good_enough() or self.width <= rounding_noise() or (stalled and self._may_give_up()):
                return

    def _goal_index(self, address: Address) -> int:
        """The position of the goal to which the case at this address belongs."""
        return next(index for index, goal in enumerate(self.goals) if address[: len(goal.address)] == goal.address)

    def _may_give_up(self) -> bool:
        """Whether a stalled search may stop: the bounds are close, and more work is not needed for the verdict."""
        is_near = all(Interval(*own.unreliability).relative_gap < 0.01 for own in self.goal_decisions)
        return is_near and not (self.decision.verdict == "undecided" and len(self.goals) == 1)

    def _is_useful(self, address: Address, strategy: Strategy) -> bool:
        """Whether to spend time on a strategy. The engines' interval shows which proved bound is further from Q."""
        goal, own = self.goals[index := self._goal_index(address)], self.goal_decisions[index]
        if not (self.result and goal.engine_bounds and strategy.side) or isinstance(goal.case, Split):
            return True
        if not (own.unreliability if strategy.side == "fails" else own.reliability)[0]:
            return True
        if self.decision.verdict == "undecided" and self.result.verdict in ("met", "violated"):
            return (strategy.side == "works") == (self.result.verdict == "met")
        lower, upper = own.unreliability
        shortfalls = {"fails": goal.engine_bounds.upper - lower, "works": upper - goal.engine_bounds.lower}
        return shortfalls[strategy.side] >= LEAST_USEFUL_SHARE * max(shortfalls.values())

    def _update_decisions(self, search: WitnessSearch) -> None:
        """Work out what the witnesses so far prove, for the whole model and for each goal."""
        self.decision = conclude(combined(self.case, search.proved), self.document)
        self.goal_decisions = [conclude(combined(goal.case, search.proved, goal.address), {}) for goal in self.goals]


def _goals(case: Case, result: Result | None) -> Iterator[_Goal]:
    if not (isinstance(case, Split) and case.key == "corner"):
        intervals = (result.unreliability, result.reliability) if result else ()
        width = min((interval.upper - interval.lower for interval in intervals), default=0.0)
        yield _Goal(case, (), result.unreliability if result else None, width)
        return
    for corner, part in case.parts.items():
        bounds = getattr(result.corners, corner) if result and result.corners else None
        yield _Goal(part, (("corner", corner),), bounds, bounds.upper - bounds.lower if bounds else 0.0)


def _read_by_checker(document: dict[str, Any], budget: Budget) -> Case:
    try:
        return read_model(document, Limits(budget.deadline - monotonic()))
    except LimitError:
        raise
    except RejectedError as error:
        raise ModelError("model", f"the checker cannot read this model, so it has no certificate: {error}") from None


def _width(decision: Decision) -> float:
    """The narrower of the widths of Q and R. They differ only by rounding."""
    return min(upper - lower for lower, upper in (decision.unreliability, decision.reliability))


def _scale(decision: Decision) -> float:
    """The size against which a width is relative: the smaller of the upper bounds on Q and R."""
    return min(decision.unreliability[1], decision.reliability[1])


def is_tiny(bounds: Result | Attempt) -> bool:
    """Whether Q or R is so small that its certificate needs the highest precision."""
    return min(bounds.unreliability.upper, bounds.reliability.upper) < TINY
