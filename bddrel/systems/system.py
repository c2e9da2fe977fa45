"""A system: independent components, and a structure function that says in which states they work together.

A kind must say whether a state works. Every other method has a default that serves any monotone system, and a kind
overrides what it can do better. Engines are imported only in the method that needs them, so that a run starts quickly.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import ModelError
from bddrel.core.settings import DEFAULT_FACTORS, Factors, Settings
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.laws import gives_capacity
from bddrel.model.networks.varying_demand import require_one_demand
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import Risk, has_ranges, independent
from bddrel.scheduler.contract import SMALL_MODEL, Engine, Plan, Workspace
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.scheduler.stepped import Stepped

if TYPE_CHECKING:
    from bddrel.core.bounds import Bounds
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.system_bdd import SystemBdd
    from bddrel.engines.diagrams.vectors import Distributions, Side, Test
    from bddrel.engines.selection.cuts import FoundCuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.conditionals import Conditionals
    from bddrel.engines.sensitivity.cut_drops import CutDrops
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.engines.sensitivity.failures import Failures

M = TypeVar("M", bound=Model)

_SYSTEMS: dict[type[Model], type[System]] = {}


def system_of(model: Model) -> System:
    """The system of a plain model: one with no ranges and no scenarios, such as those that `variants_of` gives.

    The model's shared risks and the events of its common causes become further components, after its own. The
    system's `model` is then the one that its engines take, which is not the user's.

    Raises ModelError if `model` is not a plain model.
    """
    kind = _SYSTEMS[type(checked_model(model))]
    if model.dependence.scenarios or has_ranges(model):
        raise ModelError("model", "a model with ranges or scenarios has no single system; take each of its variants")
    require_one_demand(model)
    if not model.dependence or kind.TAKES_RISKS:
        return kind(model)
    without_risks, risks = independent(model)
    return kind(without_risks).with_risks(risks) if risks else kind(without_risks)


class Sensitivity(NamedTuple):
    """A kind's own ways to find the conditional unreliabilities of all its components at once, for `importance`.

    The first two work on `problem`, or on the system's model if that is None.
    """

    whole: Callable[..., tuple[Bounds, list[Conditionals | None]]]  # as `conditionals.from_whole_diagram`
    failure_search: Callable[[Callable[[Failures], None]], Engine]  # given a listener
    problem: Model | None = None
    is_signed: bool = False  # they also hold for a non-coherent system
    cut_drops: Callable[[int], CutDrops] | None = None  # a network's third way, given the number of cores


class System(ABC, Generic[M]):
    """Independent components and a structure function. Each kind names its model: `class S(System[M], of=M)`.

    What only some kinds have is in `families`, and the words for a report are in `description`.
    """

    TAKES_RISKS: ClassVar[bool] = False  # its own methods handle shared risks and common causes

    def __init_subclass__(cls, of: type[Model] | tuple[type[Model], ...] = ()) -> None:
        super().__init_subclass__()
        _SYSTEMS.update(dict.fromkeys(of if isinstance(of, tuple) else (of,), cls))

    def __init__(self, model: M) -> None:
        self.model = model

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model,)

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        """The components, in the order in which the engines number them."""
        return self.model.parts()

    @cached_property
    def structure(self) -> Structure:
        """The ids and the states of the components. It lists every state, even one whose probability is 0."""
        from bddrel.engines.diagrams.structure import Structure

        ids, states = tuple(part.id for part in self.components), tuple(part.states for part in self.components)
        return Structure(ids, states, binary=not self.is_multistate, two_sided=bool(self.model.non_coherence()))

    @abstractmethod
    def works(self, states: Sequence[int]) -> bool:
        """Whether the system works with each component in this state of `structure`.

        State 0 is a component's lowest, which for a binary component means that it is down.
        """

    @property
    def is_multistate(self) -> bool:
        """Whether the components have capacities, and are not just up or down."""
        return any(gives_capacity(part.law) for part in self.components)

    def fixed(self, states: Mapping[int, int]) -> Self:
        """The system with some components, given by number, certain to be in these states."""
        parts = list(self.components)
        for component, state in states.items():
            capacities = parts[component].states.capacities
            certain = tuple(float(other == state) for other in range(len(capacities)))
            parts[component] = parts[component]._replace(states=States(capacities, certain))
        return type(self)(self.model.with_parts(parts))

    def with_risks(self, risks: Sequence[Risk]) -> System:
        """The system under these shared risks. Its components are those of this system, and then the risks."""
        from bddrel.systems.overlay import RiskOverlay

        return RiskOverlay(self, risks)

    @property
    def is_small(self) -> bool:
        """Whether the system may well be solved before a worker process could start."""
        return len(self.components) <= SMALL_MODEL

    def at_once(self, budget: Budget) -> TermStatus | None:
        """The exact answer, or None if finding it may take longer than starting the scheduler and the workers."""
        return None

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        """The term of Q, whose tasks take at most `seconds` in all. Raises ModelError for an unsuitable method.

        Systems that are given the same `diagram_cache` may share a diagram.
        """
        from bddrel.scheduler.subproblem import Subproblem

        return Subproblem(self.plan(settings), seconds)

    def plan(self, settings: Settings) -> Plan:
        """The engines that work on the term of Q. The default selects likely paths and cuts by calling `works`."""
        if settings.method not in ("auto", "select"):
            raise ModelError("method", f"{settings.method} cannot take {self.model.NOUN}; use select or auto")
        return Plan(
            lambda: self, lambda: [Stepped("select", partial(_select, factors=settings.factors))], self.is_small
        )

    def bdd(self, budget: Budget) -> SystemBdd:
        """The BDD over the states of `structure`, true where the system works. Raises MemoryError if too large."""
        from bddrel.engines.selection.black_box import black_box_bdd

        return black_box_bdd(self.structure.distributions, self._test, budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> SystemBdd:
        """The BDD with its components as near to this order as the kind allows, so that it can be joined to another."""
        return self.bdd(budget)

    def check_has_points(self) -> None:
        """Check that boundary points describe this system. Raises ModelError if they do not."""

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        """A search for the boundary points of one side: minimal path sets or minimal cut sets, in a binary system."""
        from bddrel.engines.selection.black_box import BlackBoxFinder
        from bddrel.engines.selection.likeliest import PointSearch

        return PointSearch(BlackBoxFinder(self.structure.distributions, self._test))

    def sensitivity(self) -> Sensitivity | None:
        """The kind's own ways to `importance`, or None.

        Without them, importance comes from `bdd` or, if that does not fit, from each component fixed in turn.
        """
        return None

    def likely_cuts(self, budget: Budget) -> FoundCuts | None:
        """The likeliest cuts that a short search finds, or None if cuts do not describe this system."""
        from bddrel.engines.selection.black_box import BlackBoxFinder
        from bddrel.engines.selection.cuts import FoundCuts

        distributions, test, possible = self._in_possible_states()

        def capacity(component: int, state: int) -> Decimal:
            return self.components[component].states.capacities[possible[component][state]]

        cuts, members = FoundCuts(), [(part.id,) for part in self.components]
        cuts.finished = cuts.collect(BlackBoxFinder(distributions, test), members, capacity, budget)
        return cuts

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        """For each component, whether the system fails when only that one is moved from `states` to state 0.

        The system must work in `states`. An entry is None where the kind has no quicker way to tell than `works`.
        """
        return [None] * len(states)

    def _test(self, vector: Any) -> bool:
        """`works`, for a NumPy vector."""
        return bool(self.works(vector.tolist()))

    def _in_possible_states(self) -> tuple[Distributions, Test, list[list[int]]]:
        """The system as engines take it, without the states whose probability is 0.

        Returns the distributions over the remaining states, `works` for those, and their numbers in `structure`.
        """
        from bddrel.engines.diagrams.point_lists import ROUNDINGS_PER_COMPONENT
        from bddrel.engines.diagrams.vectors import Distributions

        chances = [part.states.probabilities for part in self.components]
        possible = [[state for state, chance in enumerate(own) if chance] for own in chances]
        distributions = Distributions(
            (tuple(filter(None, own)) for own in chances), ROUNDINGS_PER_COMPONENT * len(chances)
        )
        return (
            distributions,
            lambda vector: bool(self.works(list(map(list.__getitem__, possible, vector.tolist())))),
            possible,
        )


def _select(workspace: Workspace, budget: Budget, factors: Factors = DEFAULT_FACTORS) -> Steps:
    from bddrel.engines.selection.black_box import select_black_box

    distributions, test, _ = workspace.problem._in_possible_states()
    return select_black_box(distributions, test, budget, factors)
