"""What makes components fail together: shared risks, common causes and scenarios."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.model.causes.common_causes import CommonCause
from bddrel.model.laws import Law, LawKeys
from bddrel.model.types import States

DEPENDENCE_KEYS = ("shared_risks", "common_causes", "scenarios")
_MULTIPLIED_OUT = ("length", "failure_rate_per_length")  # keys that a built law no longer has
RISK_HAS_NO_CAPACITY = "a shared risk occurs or does not, so it has no capacity"


class SharedRisk(NamedTuple):
    """An independent event that takes down all its members. The state "down" means that it occurs."""

    id: str
    law: Law
    states: States
    members: tuple[str, ...]


@dataclass(frozen=True)
class Scenario:
    """One of several circumstances, of which exactly one holds."""

    id: str
    probability: Decimal  # as stated; those of all scenarios add up to 1 within 1e-12
    laws: Mapping[str, Law]  # by id: the whole law of each component or shared risk that has another one here
    named: frozenset[str] = field(compare=False)  # the ids under its `laws`; the others follow its `defaults`
    defaults: LawKeys = field(compare=False)
    stated: Mapping[str, LawKeys] = field(default_factory=dict, compare=False)  # the keys under its `laws`


@dataclass(frozen=True)
class Dependence:
    """A model's shared risks, common-cause groups and scenarios. It is false if there are none."""

    shared_risks: tuple[SharedRisk, ...] = ()
    common_causes: tuple[CommonCause, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    nodes_without_laws: frozenset[str] = field(default=frozenset(), compare=False)  # among those that it names

    @property
    def lawless(self) -> frozenset[str]:
        """`nodes_without_laws`, by its name in the first releases."""
        return self.nodes_without_laws

    def __bool__(self) -> bool:
        return bool(self.shared_risks or self.common_causes or self.scenarios)

    def laws(self) -> Iterator[Law]:
        """The laws of the shared risks, and those that the scenarios give."""
        yield from (risk.law for risk in self.shared_risks)
        for scenario in self.scenarios:
            yield from scenario.laws.values()

    def risk_members(self) -> dict[str, tuple[str, ...]]:
        """The members of each shared risk, and of each event of a common cause, by the id of that risk or event."""
        events = {name: members for group in self.common_causes for name, members, _ in group.events()}
        return {risk.id: risk.members for risk in self.shared_risks} | events

    def body(self, spelled: Callable[[LawKeys], dict[str, Any]], *, keep_defaults: bool = False) -> dict[str, Any]:
        """The keys `shared_risks`, `common_causes` and `scenarios` of the model's document."""

        def entry(scenario: Scenario) -> dict[str, Any]:
            stated = {key: law for key, law in scenario.stated.items() if law.keys().isdisjoint(_MULTIPLIED_OUT)}
            own = {key: stated.get(key, law) for key, law in scenario.laws.items() if key in scenario.named}
            laws = {key: spelled(law) for key, law in (own if keep_defaults else scenario.laws).items()}
            defaults = {"defaults": spelled(scenario.defaults)} if keep_defaults and scenario.defaults else {}
            return {"id": scenario.id, "probability": scenario.probability, "laws": laws, **defaults}

        lists = (
            [{"id": risk.id, "members": list(risk.members), **spelled(risk.law)} for risk in self.shared_risks],
            [group.entry() for group in self.common_causes],
            list(map(entry, self.scenarios)),
        )
        return {key: entries for key, entries in zip(DEPENDENCE_KEYS, lists, strict=True) if entries}

    def counts(self) -> dict[str, int]:
        """The length of each of the three lists that is not empty, by key."""
        return {key: count for key in DEPENDENCE_KEYS if (count := len(getattr(self, key)))}


INDEPENDENT = Dependence()
