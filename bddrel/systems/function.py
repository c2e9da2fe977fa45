"""Systems that are known only through a function of the caller's."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, cast

from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel.core.text import printable
from bddrel.model.base import Model
from bddrel.model.function import FunctionModel
from bddrel.model.variants import Risk
from bddrel.scheduler.contract import Plan, Workspace
from bddrel.scheduler.stepped import Stepped
from bddrel.systems.description import Description
from bddrel.systems.overlay import RiskOverlay
from bddrel.systems.system import M, System

if TYPE_CHECKING:
    from bddrel.engines.callbacks.answers import AnswerCache
    from bddrel.engines.diagrams.system_bdd import SystemBdd

SURVEY_SECONDS = 0.1


class _QueriedSystem(System[M]):
    """A system whose engines learn where it works by asking for single states."""

    @cached_property
    @abstractmethod
    def answers(self) -> AnswerCache:
        """The states that have been asked about, with their answers."""

    def plan(self, settings: Settings) -> Plan:
        if settings.method != "auto":
            return super().plan(settings)
        return Plan(lambda: self, lambda: [Stepped("states", _undecided)], small=True)

    def bdd(self, budget: Budget) -> SystemBdd:
        from bddrel.engines.callbacks.undecided import whole_diagram

        return whole_diagram(self.answers, self.structure.distributions, budget)


class FunctionSystem(_QueriedSystem[FunctionModel], of=FunctionModel):
    """A system whose structure function is a Python function."""

    @cached_property
    def answers(self) -> AnswerCache:
        """The function's answers so far, which all variants with the same capacities share.

        A scenario may give a component other capacities, and then its states have other numbers.
        """
        from bddrel.engines.callbacks.answers import AnswerCache

        callback, capacities = self.model.function, tuple(part.states.capacities for part in self.components)
        if capacities not in callback.answers:
            callback.answers[capacities] = AnswerCache(callback, [part.id for part in self.components], capacities)
        return callback.answers[capacities]

    @cached_property
    def _surveyed(self) -> AnswerCache:
        """The answers, after a brief check that the function is monotone."""
        self.answers.survey(SURVEY_SECONDS)
        return self.answers

    def works(self, states: Sequence[int]) -> bool:
        return self._surveyed.works(self.answers.state_of(states))

    def with_risks(self, risks: Sequence[Risk]) -> System:
        return _FunctionUnderRisks(self, risks)


class FunctionDescription(Description[FunctionModel], of=FunctionModel):
    """A model from a function, in words."""

    def check_certifiable(self) -> None:
        raise ModelError("model", "the checker cannot call a function of yours, so there is no certificate for it")

    def question(self) -> str:
        return f"The system works when the function “{printable(self.model.function.name)}” returns true."

    def assumptions(self) -> list[str]:
        return [
            *super().assumptions(),
            "The function is monotone, and always gives the same answer for the same state. The answers seen agree "
            "with that, and it is taken on trust for the other states.",
            "The SHA-256 covers the components and the function's name, and nothing of what the function does.",
        ]


class _FunctionUnderRisks(_QueriedSystem[Model], RiskOverlay):
    """A function's system under shared risks, which are further components to the search.

    States that differ only in the members of a risk that occurs cost one call together.
    """

    @cached_property
    def answers(self) -> AnswerCache:
        from bddrel.engines.callbacks.answers import AnswerCache

        kept = cast(FunctionModel, self.model).function.answers
        key = tuple(part.states.capacities for part in self.components), tuple(risk.members for risk in self.risks)
        if key not in kept:
            numbers = [list(map(Decimal, range(len(own)))) for own in key[0]]
            kept[key] = AnswerCache(lambda state: self.works(list(state.values())), self.structure.ids, numbers)
        return kept[key]


def _undecided(workspace: Workspace, budget: Budget) -> Steps:
    """The engine that asks about the likeliest states whose answer is not known yet."""
    from bddrel.engines.callbacks.undecided import UndecidedStates

    system = workspace.problem
    return UndecidedStates(system.answers, [part.states.probabilities for part in system.components], budget).run()
