"""How a kind of model is described to a person, in reports and drawings.

A description is of the model as the user stated it, with its ranges, scenarios and risks. It computes no probability.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Generic, TypeVar

from bddrel.core.errors import ModelError
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.components.meaning import require_certifiable_laws
from bddrel.model.types import Component, Link
from bddrel.systems.dependence_wording import dependence_assumptions
from bddrel.systems.inventory import Inventory, component_inventory
from bddrel.systems.variants.expansion import any_system_of
from bddrel.systems.wording import component_assumptions

if TYPE_CHECKING:
    from bddrel.engines.outlines.mission import AnyOutline

M = TypeVar("M", bound=Model)

_DESCRIPTIONS: dict[type[Model], type[Description]] = {}


def description_of(model: Model) -> Description:
    """The description of a model. Raises ModelError if `model` is not a model."""
    return _DESCRIPTIONS.get(type(checked_model(model)), Description)(model)


class Description(Generic[M]):
    """The words, tables and drawing of one kind of model. Each names its model: `class D(Description[M], of=M)`.

    For a report, a kind must put its question in words. The other methods have defaults.
    """

    IS_CERTIFIABLE: ClassVar[bool] = False  # the checker reads this kind's document, and gives it the same meaning
    COUNTS_CUT_SETS: ClassVar[bool] = False  # the diagram of its cut sets mostly fits, so a report tries that first

    def __init_subclass__(cls, of: type[Model] | None = None) -> None:
        super().__init_subclass__()
        if of:
            _DESCRIPTIONS[of] = cls

    def __init__(self, model: M) -> None:
        self.model = model

    def question(self) -> str:
        """A sentence that says when the system works."""
        if question := getattr(any_system_of(self.model), "question", None):  # where the first releases had it
            return question()
        raise ModelError("model", f"{self.model.NOUN} has no description of its question, so it has no report")

    def assumptions(self) -> list[str]:
        """The sentences that a report lists under "Assumptions"."""
        return [*dependence_assumptions(self.model), *component_assumptions(self.model)]

    def tables(self) -> list[Table]:
        """The tables that the question needs, such as the phases of a mission."""
        return []

    def inventory(self, in_cuts: Collection[str]) -> Inventory:
        """The table of components. If it cannot name them all, it names those that `in_cuts` affects."""
        return component_inventory(self.model, set(self.affected_by(in_cuts)), self.label)

    def label(self, component: Link | Component) -> str:
        """The name of a component in that table."""
        return component.id

    def role(self, component: Link | Component) -> str:
        """What results call one of a system's components: "risk", or this kind's word, such as "link"."""
        return "risk" if component.id in self._risk_members else self.noun(component)

    def noun(self, component: Link | Component) -> str:
        """This kind's word for one of the model's own components."""
        return "component"

    def outline(self, marked: Sequence[str]) -> AnyOutline | None:
        """What to draw, with the `marked` components and risks if they fit. None if this kind has no drawing."""
        outline = self.outline_with(self.affected_by(marked))
        risks = {name: self._risk_members[name] for name in marked if name in self._risk_members}
        return outline and outline._replace(risks=risks)

    def outline_with(self, components: Sequence[str]) -> AnyOutline | None:
        """The outline without its risks, with room for these of the model's own components."""
        return None

    def affected_by(self, ids: Iterable[str]) -> list[str]:
        """These ids, with each shared risk and each common-cause event replaced by its members."""
        return list({member: None for name in ids for member in self._risk_members.get(name, [name])})

    def check_certifiable(self) -> None:
        """Check that the checker can read this kind of model and all its laws. Raises ModelError if it cannot."""
        if not self.IS_CERTIFIABLE:
            raise ModelError("model", f"the checker cannot read {self.model.NOUN}, so there is no certificate for it")
        require_certifiable_laws(self.model)

    @cached_property
    def _risk_members(self) -> Mapping[str, Sequence[str]]:
        return self.model.dependence.risk_members()
