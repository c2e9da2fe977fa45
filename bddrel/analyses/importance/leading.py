"""Which of the leading components do not have their measures within the gap yet."""

import heapq
import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from bddrel.analyses.importance.measures import Measures
from bddrel.analyses.importance.ranking import LEADING, MEASURES
from bddrel.core.interval import Interval

MORE_ROWS = 1.3  # the factor by which the rows that get work grow, once they are all done
NEGLIGIBLE = 1e-280  # a width that underflow may leave


class RowGoal(NamedTuple):
    """When the work on importance is done: the `leading` rows by one measure have all five within the gap."""

    gap: float
    rank_by: str = "birnbaum"
    leading: int = LEADING

    def is_met_by(self, measures: Measures) -> bool:
        return all(_is_within(each, self.gap) for each in measures)


class LeadingRows:
    """The components that may be among the leading ones. Of many that are wanted, the first get their turn first."""

    def __init__(self, goal: RowGoal, component_count: int) -> None:
        self.goal, self._all = goal, range(component_count)
        self._count, self._contenders = min(goal.leading, LEADING), list(self._all)
        # Fussell-Vesely by cut sets is known only to lie above the criticality.
        self._measure = list(MEASURES).index(goal.rank_by.replace("cut_set_fussell_vesely", "criticality"))

    def too_wide(self, measures_of: Callable[[int], Measures]) -> dict[int, Measures]:
        """The components that need more work now, with their measures."""
        measures_of = cache(measures_of)
        while not (rows := self._too_wide(measures_of)) and self._count < min(self.goal.leading, len(self._all)):
            self._count, self._contenders = min(self.goal.leading, math.ceil(MORE_ROWS * self._count)), list(self._all)
        return rows

    def _too_wide(self, measures_of: Callable[[int], Measures]) -> dict[int, Measures]:
        """The leading components with a measure that is too wide, and any other that may lead by more than the gap."""
        rows = {component: measures_of(component) for component in self._contenders}
        values = {component: row[self._measure] for component, row in rows.items()}
        leading = heapq.nlargest(self._count, rows, key=lambda component: tuple(values[component]))
        least = values[leading[-1]].lower if leading else 0.0
        self._contenders = [n for n, value in values.items() if value.upper >= least]  # bounds only tighten
        others = (n for n in self._contenders if values[n].upper > least + self.goal.gap * abs(least) + NEGLIGIBLE)
        return {n: rows[n] for n in (*leading, *others) if not self.goal.is_met_by(rows[n])}


def _is_within(measure: Interval, gap: float) -> bool:
    """Whether a measure has the relative gap. It may be negative, or infinite."""
    size = max(abs(measure.lower), abs(measure.upper))
    return measure.lower == measure.upper or measure.upper - measure.lower <= gap * size + NEGLIGIBLE < math.inf
