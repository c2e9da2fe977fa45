"""The search for the witnesses of an average, and for cells that are fine enough."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from time import monotonic
from typing import Any

from bddrel.analyses.average.figures import Figures
from bddrel.analyses.average.measures import Average
from bddrel.analyses.phrases import status_text
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.engines.witnesses.average_witnesses import average_witnesses
from bddrel.engines.witnesses.strategies import Witness
from bddrel.model.values import number_text
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.averages import Averager
from bddrel_checker.cases import Case, read_model
from bddrel_checker.certificate import Decision, conclude_average
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.reading import RejectedError

WANTED_GAP = 1e-3  # relative, of the mean and of the frequency
GAP_ALLOWANCE = 1.1  # an interval that is this many times as wide as the engines' counts as equally good
DIAGRAM_SHARE = 0.25  # of the time that is left, for one choice of witnesses
ENOUGH_SECONDS = 5.0  # of checking; beyond that, cells get finer only for the sake of a verdict
MOST_PIECES = 2**12  # of a stretch


class AverageAttempt:
    """One search, in arithmetic with so many `digits`. The constructor runs it."""

    def __init__(
        self, document: dict[str, Any], result: Average, budget: Budget, digits: int, bar: ProgressBar
    ) -> None:
        self.document, self.result, self.budget = document, result, budget
        self.witnesses: list[Witness] = []
        self.divisions: list[str] = []
        self.decision = conclude_average(None, document)
        bar.status = lambda: status_text("Proved: mean Q", Interval(*self.decision.unreliability))
        with rounding_down(digits), suppress(LimitError, OutOfTimeError):
            try:
                self._search(read_model(document, self._limits(), is_over_time=True))
            except LimitError:
                raise
            except RejectedError as error:
                raise ModelError("model", f"the checker cannot average this model: {error}") from None
        found = result.mean, result.peak, result.failure_frequency
        for proved, own in zip(figures_of(self.decision), found, strict=True):
            if proved and own and (overlap := proved & own).lower > overlap.upper:
                raise InconsistentBoundsError(f"the checker has {proved}, where the average has {own}")

    def _limits(self, share: float = 1.0) -> Limits:
        return Limits(share * self.budget.seconds_left, self.budget.memory)

    def _search(self, case: Case) -> None:
        """Take the first witnesses whose diagrams are whole, or else the last that fit. Then make the cells finer."""
        best: tuple[list[Witness], Averager] | None = None
        listing = Budget(monotonic() + DIAGRAM_SHARE * self.budget.seconds_left, self.budget.memory)
        with suppress(OutOfTimeError):
            for witnesses in average_witnesses(case, listing):
                with suppress(LimitError):
                    best = witnesses, Averager(case, self.document, witnesses, self._limits(DIAGRAM_SHARE / 2))
                if best and all(own.roots[0] == own.roots[1] for own in best[1].diagrams.values()):
                    break
        witnesses, averager = best or ([], Averager(case, self.document, [], self._limits()))
        averager.limits.deadline = self.budget.deadline
        for divisions in _finer_divisions():
            started, before = monotonic(), self._gap()
            decision = conclude_average(averager.averages(list(map(Fraction, divisions))), self.document)
            self.witnesses, self.divisions, self.decision = witnesses, list(map(number_text, divisions)), decision
            is_decided = decision.verdict != "undecided" or self.result.verdict == "undecided"
            is_stalled = len(divisions) > 60 and self._gap() > 0.9 * before
            if is_stalled or (is_decided and (self._gap() <= 1 or 2 * (monotonic() - started) > ENOUGH_SECONDS)):
                return

    def _gap(self) -> float:
        """The widest of the proved gaps, as a multiple of what is aimed for."""
        mean, _, frequency = figures_of(self.decision)
        pairs = (mean, self.result.mean), (frequency, self.result.failure_frequency)
        gaps = ((Figures(own, own).open_gap(), Figures(it, it).open_gap()) for own, it in pairs if own and it)
        return max(proved / max(WANTED_GAP, GAP_ALLOWANCE * found) for proved, found in gaps)


def figures_of(decision: Decision) -> Figures:
    """The intervals of a decision on an average."""
    average = decision.average or {}
    mean, peak, frequency = (
        ends and Interval(*ends) for ends in map(average.get, ("mean", "peak", "failure_frequency"))
    )
    return Figures(mean or Figures().mean, peak or Figures().peak, frequency)


def _finer_divisions() -> Iterator[list[Decimal]]:
    """Ever more shares of a stretch: even ones, others that close in on its start for repairs, and one for the peak."""
    yield []
    pieces = 2
    while pieces <= MOST_PIECES:
        even = {Decimal(place) / pieces for place in range(1, pieces)}
        early = {Decimal(f"{2.0 ** (-20 * place / pieces):.3g}") for place in range(1, pieces // 2 + 1)}
        yield sorted({*even, *early, 1 - Decimal(1) / pieces**2} - {1})
        pieces *= 2
