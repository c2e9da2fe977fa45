"""Two ways to find the conditional unreliabilities: Q with each component held in each of its states."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

from bddrel.analyses.bound import BoundsHistory, ResultListener
from bddrel.analyses.importance.formula import SECONDS_PER_COMPONENT, ImportanceFormula
from bddrel.analyses.importance.leading import RowGoal
from bddrel.analyses.importance.measures import bracketed, from_unreliabilities
from bddrel.analyses.importance.ranking import EXACT_GAP
from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN
from bddrel.core.interval import ZERO
from bddrel.core.settings import Settings
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.engines.sensitivity.from_bdd import from_bdd
from bddrel.model.base import Model
from bddrel.scheduler.formula import Series, Term, combined_stop_reason, within
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.scheduler.run import run
from bddrel.systems.system import Sensitivity, System, system_of
from bddrel.systems.wide_risks import plain_term

STATES_PER_SECOND = 1e7  # by the order's estimate, which is mostly too high
DIAGRAM_SHARE = 0.6  # of the time
BDD_SHARE = 0.3  # of the time, for a BDD that is built with no estimate of its size
TERM_GAP = 1e-3  # of the rows' gap, for terms whose differences give the measures


class Conditioning(ABC):
    """The work on one plain model's conditional unreliabilities: from its whole diagram, or else as bounds."""

    def __init__(
        self, model: Model, system: System, settings: Settings, whole: Callable[..., Any], problem: Any
    ) -> None:
        """`whole` is a function like `Sensitivity.whole`, and is called with `problem`."""
        self.model, self.system, self.settings = model, system, settings
        self.is_monotone = not model.non_coherence()
        self.whole, self.problem = whole, problem
        self.exact: list[Conditionals | None] | None = None
        self.bounds = UNKNOWN
        self.warnings: list[str] = []

    def run(self, seconds: float, goal: RowGoal, on_progress: ResultListener | None) -> str:
        """Work for at most `seconds`, and return why the work stopped."""
        kept_back = min(seconds / 2, SECONDS_PER_COMPONENT * len(self.system.components))
        limits = Limits.starting_now(replace(self.settings, time=seconds - kept_back), self.model.CALLS_BACK)
        return self._bound(limits, goal, on_progress)

    def try_exactly(self, limits: Limits, seconds: float) -> bool:
        """Try to find all the conditionals exactly within `seconds`, and return whether that succeeded."""
        work = partial(self.whole, most_states=seconds * STATES_PER_SECOND)
        early = replace(limits, deadline=monotonic() + seconds)
        if found := run_one_off(work, self.problem, early, small=self.system.is_small):
            self.bounds, self.exact = found
        return bool(found)

    @abstractmethod
    def _bound(self, limits: Limits, goal: RowGoal, on_progress: ResultListener | None) -> str: ...

    def conditionals(self, component: int) -> Conditionals | None:
        """One component's conditionals, as far as they are known. None for a component that cannot matter."""
        return self._bounded(component) if self.exact is None else self.exact[component]

    @abstractmethod
    def _bounded(self, component: int) -> Conditionals: ...


def conditioning_of(model: Model, settings: Settings) -> Conditioning:
    """The way that suits a plain model. Raises ModelError if its components cannot be ranked."""
    system = system_of(model)
    sensitivity = system.sensitivity()
    if not (sensitivity and sensitivity.is_signed):
        model.require_monotone("its components cannot be ranked")
    return AllAtOnce(model, system, settings, sensitivity) if sensitivity else OneByOne(model, system, settings)


class OneByOne(Conditioning):
    """The way for any monotone system: from its BDD, or else from a term for each state of each component."""

    def __init__(self, model: Model, system: System, settings: Settings) -> None:
        super().__init__(model, system, settings, from_bdd, system)
        self.terms: dict[tuple[int, int], Term] = {}

    def _bound(self, limits: Limits, goal: RowGoal, on_progress: ResultListener | None) -> str:
        if self.try_exactly(limits, BDD_SHARE * _seconds_left(limits)):
            return "exact"
        close_enough, listener = within(goal.gap * TERM_GAP), BoundsHistory(self.model, on_progress).note
        whole = plain_term(self.model, self.system, self.settings).with_goal(close_enough, listener)

        def terms() -> Iterator[Term]:
            yield whole
            for component, part in enumerate(self.system.components):
                for state in range(len(part.states.capacities)):
                    term = self.terms[component, state] = self.system.fixed({component: state}).term(self.settings)
                    yield term.with_goal(close_enough)

        outcome = run(Series(terms()), limits)
        statuses = [outcome.of(term) for term in (whole, *self.terms.values())]
        self.bounds, self.warnings = whole.status.bounds, [text for each in statuses for text in each.warnings]
        stopped = outcome.cut_short or combined_stop_reason(each.stopped for each in statuses)
        differences = (self._bounded(component).excesses[0] for component in range(len(self.system.components)))
        return "exhausted" if stopped == "exact" and any(d.relative_gap > EXACT_GAP for d in differences) else stopped

    def _bounded(self, component: int) -> Conditionals:
        terms = (
            self.terms.get((component, s)) for s in range(len(self.system.components[component].states.capacities))
        )
        values = [term.status.bounds.unreliability if term else ANY_PROBABILITY for term in terms]
        return from_unreliabilities(values, self.bounds.unreliability)


class AllAtOnce(Conditioning):
    """The way for a kind with a `Sensitivity`: from its whole diagram, or else from Q and the failures it can find."""

    def __init__(self, model: Model, system: System, settings: Settings, sensitivity: Sensitivity) -> None:
        super().__init__(model, system, settings, sensitivity.whole, sensitivity.problem or system.model)
        self.sensitivity = sensitivity
        self.formula: ImportanceFormula | None = None

    def _bound(self, limits: Limits, goal: RowGoal, on_progress: ResultListener | None) -> str:
        if self.try_exactly(limits, DIAGRAM_SHARE * _seconds_left(limits)):
            return "exact"
        listener = BoundsHistory(self.model, on_progress).note
        formula = self.formula = ImportanceFormula(
            self.model, self.system, self.sensitivity, self.settings, goal, listener
        )
        formula.deadline = limits.deadline
        outcome = run(formula, limits)
        self.bounds, self.warnings = formula.bounds, [*formula.warnings, *outcome.warnings]
        return outcome.cut_short or formula.ending

    def _bounded(self, component: int) -> Conditionals:
        if self.formula:
            return self.formula.conditionals(component)
        chances = self.system.components[component].states.probabilities
        return bracketed(None, chances, ZERO, ANY_PROBABILITY, monotone=self.is_monotone)


def _seconds_left(limits: Limits) -> float:
    return max(1e-3, limits.deadline - monotonic())
