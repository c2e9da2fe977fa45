"""What analyses and evidence ask of a system, whatever its kind.

A kind must say whether a state works, and put its question in words. All else has a way that serves any monotone
system, or else a refusal; a kind overrides what it can do better. Engines load only in the method that needs them.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, Self, TypeVar

from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import InputError, ModelError
from bddrel.core.settings import OWN_FACTORS, Factors, Settings
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.components.laws import gives_capacity
from bddrel.model.types import Component, Link, States
from bddrel.model.variants import Risk, has_ranges, lawless_nodes
from bddrel.scheduler.contract import SMALL, Engine, Plan, Workspace
from bddrel.scheduler.formula import Term, TermStatus
from bddrel.scheduler.stepped import Stepped
from bddrel.systems.dependence_wording import dependence_assumptions
from bddrel.systems.wording import component_assumptions, component_inventory

if TYPE_CHECKING:
    from bddrel.core.bounds import Bounds
    from bddrel.engines.diagrams.array_bdd import ArrayBdd
    from bddrel.engines.diagrams.structure import Structure
    from bddrel.engines.diagrams.vectors import Distributions, Side, Test
    from bddrel.engines.outlines.mission import AnyOutline
    from bddrel.engines.selection.cuts import Cuts
    from bddrel.engines.selection.likeliest import PointSearch
    from bddrel.engines.sensitivity.conditionals import Conditionals
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache
    from bddrel.engines.sensitivity.failures import Failures
    from bddrel.systems.throughput import Throughput

M = TypeVar("M", bound=Model)

_SYSTEMS: dict[type[Model], type[System]] = {}


def system_of(model: object) -> System:
    """Ranges, scenarios and risks are peeled off in that order, so a kind's own system need not meet them.

    Raises ModelError for what is not a model.
    """
    checked = checked_model(model)
    if has_ranges(checked):
        from bddrel.systems.layers.ranges import RangedSystem

        return RangedSystem(checked)
    if checked.dependence.scenarios:
        from bddrel.systems.layers.scenarios import ScenarioSystem

        return ScenarioSystem(checked)
    if checked.dependence and not _SYSTEMS[type(checked)].TAKES_RISKS:
        from bddrel.systems.layers.exposed import ExposedSystem

        return ExposedSystem(checked)
    return kind_system(checked)


def counted_system(model: object) -> System:
    """`system_of` a model for points, failing sets and BDDs: a node that has no law is none of its components."""
    system = system_of(model)
    if nodes := lawless_nodes(system.model):
        from bddrel.systems.layers.lawless_nodes import WithoutLawlessNodes

        return WithoutLawlessNodes(system, nodes)
    return system


def kind_system(model: Model) -> System:
    """Blind to ranges and dependence, so for a model that has them it serves only to describe it."""
    return _SYSTEMS[type(model)](model)


class Sensitivity(NamedTuple):
    """Ways to weigh all components at once. The problem of each is the model, unless another is given."""

    whole: Callable[..., tuple[Bounds, list[Conditionals | None]]]  # as `conditionals.from_whole_diagram`
    failure_search: Callable[[float, float, Callable[[Failures], None]], Engine]  # given Q's bound, a gap, a listener
    problem: Model | None = None
    is_signed: bool = False  # both hold for a system that can gain by a failure


class Scale(NamedTuple):
    """Whole numbers of `unit`, up to so many `steps` of it."""

    unit: Fraction
    steps: int
    denominator: int  # R is a whole number of these parts


class System(ABC, Generic[M]):
    """Independent components, and a structure function. Each kind names its model: `class S(System[M], of=M)`."""

    TAKES_RISKS: ClassVar[bool] = False  # it sees to shared risks and common causes itself
    IS_CERTIFIABLE: ClassVar[bool] = False  # the checker reads its canonical document to mean what it does

    def __init_subclass__(cls, of: type[Model] | None = None) -> None:
        super().__init_subclass__()
        if of:
            _SYSTEMS[of] = cls

    def __init__(self, model: M) -> None:
        self.model = model

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model,)

    # Its components and its structure.

    @cached_property
    def components(self) -> Sequence[Link | Component]:
        return self.model.parts()

    @cached_property
    def structure(self) -> Structure:
        from bddrel.engines.diagrams.structure import Structure

        ids, states = tuple(part.id for part in self.components), tuple(part.states for part in self.components)
        return Structure(ids, states, binary=not self.is_multistate, two_sided=self.non_coherence is not None)

    @abstractmethod
    def works(self, states: Sequence[int]) -> bool:
        """With each component in this state of `structure`: 0 is its lowest, and for a binary one, down."""

    @property
    def is_multistate(self) -> bool:
        """Whether its components have capacities, and are not just up or down."""
        return any(gives_capacity(part.law) for part in self.components)

    @property
    def non_coherence(self) -> InputError | None:
        """What lets it gain by a failure. Without that it is monotone."""
        return None

    def require_monotone(self, otherwise: str) -> None:
        if reason := self.non_coherence:
            raise ModelError(reason.place, f"{reason.cause}, so {otherwise}")

    def fixed(self, states: Mapping[int, int]) -> Self:
        """With some components, by number, certain to be in these states."""
        parts = list(self.components)
        for component, state in states.items():
            capacities = parts[component].states.capacities
            certain = tuple(float(other == state) for other in range(len(capacities)))
            parts[component] = parts[component]._replace(states=States(capacities, certain))
        return type(self)(self.model.with_parts(parts))

    def absorbing(self, risks: Sequence[Risk]) -> System | None:
        """An equal system whose components are its own and then the risks, if its kind has engines for that."""
        return None

    # Its engines.

    @property
    def is_small(self) -> bool:
        return len(self.components) <= SMALL

    def at_once(self, budget: Budget) -> TermStatus | None:
        """The exact answer, if it can be had in less time than the scheduler and the workers take to load."""
        return None

    def term(self, settings: Settings, seconds: float = math.inf, diagram_cache: DiagramCache | None = None) -> Term:
        """Its bounds, as work for the scheduler of at most `seconds`. Raises ModelError for an unsuitable method."""
        from bddrel.scheduler.subproblem import Subproblem

        return Subproblem(self.plan(settings), seconds)

    def target_terms(self, settings: Settings) -> Sequence[Term] | None:
        """A term for each of the model's `loads`, if it has a way to share the work between them."""
        return None

    def plan(self, settings: Settings) -> Plan:
        if settings.method not in ("auto", "select"):
            raise ModelError("method", f"{settings.method} cannot take {self.model.NOUN}; use select or auto")
        return Plan(
            lambda: self, lambda: [Stepped("select", partial(_select, factors=settings.factors))], self.is_small
        )

    def bdd(self, budget: Budget) -> ArrayBdd:
        """Over the states of `structure`, and true where it works. Raises MemoryError if that does not fit."""
        from bddrel.engines.selection.probing import bdd_by_probing

        return bdd_by_probing(self.structure.distributions, self._test, budget)

    def bdd_along(self, order: Sequence[int], budget: Budget) -> ArrayBdd:
        """`bdd`, to be joined to one with the components in this order: as near to that order as it can be."""
        return self.bdd(budget)

    def check_has_points(self) -> None:
        """Raises ModelError if boundary points do not describe it."""

    def require_no_end(self, wanted: str) -> None:
        """Raises ModelError if its question is asked only for a time, and so has no such thing as is `wanted`."""

    def point_search(self, side: Side, budget: Budget) -> PointSearch:
        from bddrel.engines.selection.likeliest import PointSearch
        from bddrel.engines.selection.probing import ProbingFinder

        return PointSearch(ProbingFinder(self.structure.distributions, self._test))

    def sensitivity(self) -> Sensitivity | None:
        """Without it, importance comes from `bdd` or, if that does not fit, from each component fixed in turn."""
        return None

    @property
    def carries_flow(self) -> bool:
        """Whether its own question is about a `throughput`."""
        return False

    def throughput(self) -> Throughput:
        raise ModelError(
            "model", "levels need a flow network, or one source and one target; use `bound` for this model"
        )

    def pairs(self) -> tuple[int, Iterable[dict[str, str]]]:
        """The number of choices of a source and a target, and those choices as overrides."""
        raise ModelError("all_pairs", "only a network has pairs of nodes")

    def scale(self, limit: str) -> Scale:
        """The values of its `budget` or `deadline` at which R can change. R never falls as that limit rises."""
        raise ModelError("model", f"only a project has a {limit}, and this is {self.model.NOUN}")

    # Its evidence.

    def check_certifiable(self) -> None:
        if not self.IS_CERTIFIABLE:
            raise ModelError("model", f"the checker cannot read {self.model.NOUN}, so there is no certificate for it")

    @abstractmethod
    def question(self) -> str:
        """When it works, as a sentence."""

    def assumptions(self) -> list[str]:
        return [*dependence_assumptions(self.model), *component_assumptions(self.model)]

    def inventory(self, in_cuts: Collection[str]) -> Table:
        return component_inventory(self.components, in_cuts)

    def tables(self) -> list[Table]:
        """Any that its question needs."""
        return []

    def role(self, component: Link | Component) -> str:
        return "component"

    def outline(self, marked: Sequence[str]) -> AnyOutline | None:
        """What to draw of it, with the `marked` components if they fit."""
        return None

    def likely_cuts(self, budget: Budget) -> Cuts | None:
        """None if it has no such thing."""
        from bddrel.engines.selection.cuts import Cuts
        from bddrel.engines.selection.probing import ProbingFinder

        distributions, test, possible = self._in_possible_states()

        def capacity(component: int, state: int) -> Decimal:
            return self.components[component].states.capacities[possible[component][state]]

        cuts, members = Cuts(), [(part.id,) for part in self.components]
        cuts.finished = cuts.collect(ProbingFinder(distributions, test), members, capacity, budget)
        return cuts

    def single_points_of_failure(self, states: Sequence[int], budget: Budget) -> Sequence[bool | None]:
        """It works in these states. For each component, whether it fails with just that one put in state 0.

        The answer is None wherever the kind has no quicker way to tell than `works`.
        """
        return [None] * len(states)

    def _test(self, vector: Any) -> bool:
        return bool(self.works(vector.tolist()))

    def _in_possible_states(self) -> tuple[Distributions, Test, list[list[int]]]:
        """Engines know only the states that can occur: their laws, `works` for them, and their own numbers."""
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


def _select(workspace: Workspace, budget: Budget, factors: Factors = OWN_FACTORS) -> Steps:
    from bddrel.engines.selection.probing import select_by_probing

    distributions, test, _ = workspace.problem._in_possible_states()
    return select_by_probing(distributions, test, budget, factors)
