"""The integral of R(t), as a formula whose terms are the system at some mission times."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property, partial
from heapq import nlargest
from itertools import pairwise

import numpy as np

from bddrel.analyses.mttf.quadrature import Quadrature
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import INFINITE, ZERO, Interval
from bddrel.core.settings import Settings
from bddrel.engines.sensitivity.diagram_cache import DiagramCache
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.laws import as_laws
from bddrel.scheduler.formula import Formula, Term, TermStatus, WeightedTerms, within
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run, run_term
from bddrel.systems import Unreliability, system_of
from bddrel.systems.wide_risks import plain_term

LEAST_ERROR = 1e-14
LEAST_RELATIVE_COST = 0.4
TIMES_PER_DIAGRAM = 12  # times whose work may go on one diagram
SHARED_SHARE, START_SHARE = 0.25, 0.08  # of the time: for that diagram, and for R at time 0


class Integral(Formula):
    """The formula for the mean life of one plain model. `on_change` is called whenever `interval` may have changed."""

    def __init__(self, model: Model, settings: Settings, on_change: Callable[[], None]) -> None:
        assert settings.gap is not None
        self.model, self.system = model, system_of(model)
        self.settings, self.gap, self.on_change = settings, settings.gap, on_change
        laws = as_laws([part.law for part in self.system.components])
        self.lives = {n: life for n, law in enumerate(laws) if (life := law.life_curve())}
        self.diagram_cache = DiagramCache(TIMES_PER_DIAGRAM, 0.0)
        self.interval = Interval(0.0, math.inf)
        self.warnings: list[str] = []
        self.at_start = ANY_PROBABILITY
        self.terms: dict[int, Term] = {}  # by the rule's point
        self.known: dict[int, Interval] = {}  # R there

    @cached_property
    def rule(self) -> Quadrature:
        return Quadrature(list(self.lives.values()), max(LEAST_ERROR, self.gap / 16))

    def work(self, seconds: float) -> str:
        """Work for at most `seconds`, and return why the work stopped."""
        limits = Limits.starting_now(replace(self.settings, time=seconds), self.model.CALLS_BACK)
        self.diagram_cache.seconds = SHARED_SHARE * seconds
        all_failed = self.system.fixed(dict.fromkeys(self.lives, 0))
        at_the_end = run_term(plain_term(self.model, all_failed, self.settings).with_goal(within(0.5)), limits)
        if at_the_end.stopped == "interrupted":
            return "interrupted"
        if at_the_end.bounds.reliability.lower:
            self.interval = INFINITE
            self.warnings.append("the system may last for ever, on components that do not age")
            return "exact"
        if at_the_end.bounds.reliability.upper:
            self.warnings.append("the bounds could not decide whether the system may last for ever")
            return "time" if at_the_end.stopped == "time" else "exhausted"
        new = run_term(self._at(Decimal(0), START_SHARE * seconds), limits)
        if new.stopped == "interrupted":
            return "interrupted"
        self.at_start = new.bounds.reliability
        if not self.at_start.upper:
            self.interval = ZERO
            return "exact"
        outcome = run(self, limits)
        self._integrate()
        self.warnings += [*outcome.warnings, *(text for term in self.terms.values() for text in term.status.warnings)]
        return outcome.cut_short or ("gap" if self.interval.relative_gap <= self.gap else "exhausted")

    def open_terms(self, worker_count: int) -> WeightedTerms:
        uncertainties = self._integrate()
        self.on_change()
        if self.interval.relative_gap <= self.gap:
            return []
        costs = dict.fromkeys(self.terms, 0.0)
        for point, cost in self._costs(uncertainties):
            costs[point] = costs.get(point, 0.0) + cost
        costs = {point: cost for point, cost in costs.items() if cost > LEAST_ERROR * self.interval.upper}
        room = worker_count - len((self.terms.keys() - self.known.keys()) & costs.keys())
        # A new point starts from nothing, so its cost must compare with that of the points under way.
        rivals = nlargest(
            worker_count, (costs.get(point, 0.0) for point, t in self.terms.items() if not t.status.stopped)
        )
        least = LEAST_RELATIVE_COST * rivals[-1] if len(rivals) == worker_count > 0 else 0.0
        fresh = [point for point in costs.keys() - self.terms.keys() if costs[point] > least]
        for point in nlargest(room, fresh, key=costs.__getitem__):
            self.terms[point] = self._at(self.rule.time(point)).with_goal(listener=partial(self._learn, point))
        return [(self.terms[point], cost) for point, cost in costs.items() if point in self.terms]

    def term_at(self, time: Decimal, seconds: float = math.inf) -> Term:
        """The term of Q at this mission time."""
        # An integral does not care on which side of a kink a rounded time falls, so it needs no check of margins.
        unitless = replace(self.model, time_unit=None, units_named=())
        return Unreliability(with_overrides(unitless, mission_time=time)).term(
            self.settings, seconds, self.diagram_cache
        )

    def _at(self, time: Decimal, seconds: float = math.inf) -> Term:
        return self.term_at(time, seconds).with_goal(within(self.gap / 4))

    def _learn(self, point: int, status: TermStatus) -> None:
        self.known[point] = status.bounds.reliability

    def _integrate(self) -> np.ndarray:
        """Update `interval`, and return the part of its width that is left at each of the rule's points."""
        lower, upper = self.rule.brackets(self.known, self.at_start)
        self.interval = self.rule.integral(lower, upper, self.at_start)
        return self.rule.weights * (upper - lower)

    def _costs(self, uncertainties: np.ndarray) -> Iterator[tuple[int, float]]:
        """The width that work could remove at each point that has a term, and at a new point between each two."""
        widths = uncertainties / self.rule.weights
        yield from ((point, uncertainties[point]) for point in self.terms)
        for before, after in pairwise([-1, *sorted(self.terms), len(uncertainties)]):
            if after - before == 1:
                continue
            stretch = slice(before + 1, after)
            left = uncertainties[stretch].copy()
            for point in {before, after} & self.terms.keys():
                charged = np.minimum(uncertainties[stretch], widths[point] * self.rule.weights[stretch]) / 2
                left -= charged if point in self.known else 0
                yield point, charged.sum()
            running = left.cumsum()
            yield before + 1 + int(running.searchsorted(running[-1] / 2)), running[-1]
