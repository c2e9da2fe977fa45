"""A model with other laws for some components, and the plainer models that ranges and dependence come to."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from bddrel.core.interval import Interval
from bddrel.core.memo import cached_on_argument
from bddrel.model import values
from bddrel.model.base import Model, Reading
from bddrel.model.causes.common_causes import CommonCause
from bddrel.model.causes.dependence import INDEPENDENT, Scenario, SharedRisk
from bddrel.model.components.law_reader import LawReader
from bddrel.model.findings import Findings
from bddrel.model.laws import PERFECT, Law, LawKeys, as_laws, naming
from bddrel.model.laws.ranges import any_ranged
from bddrel.model.top_keys import read_settings
from bddrel.model.types import Component, Link, States, with_law_objects

_SURE = Interval(1.0, 1.0)


class Risk(NamedTuple):
    """A shared risk, or one event of a common cause. Its `members` are positions in the model's parts."""

    id: str
    law: Law
    states: States
    members: tuple[int, ...]

    @property
    def event(self) -> Component:
        """The risk as a component, which is down when the risk occurs."""
        return Component(self.id, self.law, self.states)


def reading_of(
    document: Mapping[str, Any], overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], findings: Findings
) -> Reading:
    """Read a document's settings, and prepare to read the rest of it."""
    settings = read_settings(document, overrides, fallbacks, findings)
    law_reader = LawReader(findings, settings["defaults"], settings.get("mission_time"), settings.get("flight_time"))
    return Reading(settings, overrides, law_reader, findings)


def rereading(model: Model, overrides: Mapping[str, Any], findings: Findings) -> Reading:
    """Prepare to build a model again with other overrides."""
    return reading_of({**model.heading(overrides), "defaults": model.defaults}, overrides, model.FALLBACKS, findings)


def law_owners(model: Model) -> list[Link | Component | SharedRisk]:
    """The model's components, and then its shared risks."""
    return list(with_law_objects([*model.parts(), *model.dependence.shared_risks]))


def with_laws(model: Model, laws: Mapping[str, LawKeys], findings: Findings | None = None) -> Model:
    """The model with these whole laws, by id, for components and shared risks. Its kind works out their states."""
    if not laws:
        return model

    def changed(risk: SharedRisk) -> SharedRisk:
        with naming(risk.id):
            return risk._replace(law=new[risk.id], states=model.states_of(new[risk.id]))

    new = dict(zip(laws, as_laws(list(laws.values())), strict=True))
    parts = [part._replace(law=new[part.id]) if part.id in new else part for part in model.parts()]
    risks = tuple(changed(risk) if risk.id in new else risk for risk in model.dependence.shared_risks)
    changed_model = with_defaults(model.with_parts(parts), model.defaults, findings or Findings())
    return replace(changed_model, dependence=replace(model.dependence, shared_risks=risks))


def with_defaults(model: Model, defaults: LawKeys, findings: Findings) -> Model:
    """The model with these `defaults`, and with the states of all its parts worked out anew."""
    renewing = rereading(replace(model, defaults=defaults), {}, findings)._replace(overrides={"defaults": defaults})
    return replace(
        model.reread(renewing),
        dependence=model.dependence,
        warnings=model.warnings,
        notes=model.notes,
        filing=model.metadata,
        time_unit=model.time_unit,
        length_unit=model.length_unit,
        units_named=model.units_named,
    )


def with_spare_parts(model: Model, ids: Iterable[str], reading: Reading) -> Model:
    """The model with these of its `spare_ids` as components that never fail by themselves."""
    spares = [Component(name, PERFECT, model.states_of(PERFECT)) for name in ids]
    if not spares:
        return model
    return with_laws(model.with_parts([*model.parts(), *spares]), {spares[0].id: PERFECT}, reading.findings)


def lawless_nodes(model: Model) -> frozenset[str]:
    """The nodes that are parts only so that a risk can take them down. No scenario or override gives them a law."""
    if not (named := model.dependence.nodes_without_laws):
        return frozenset()
    perfect = frozenset(part.id for part in model.parts() if part.id in named and part.law == PERFECT)
    return perfect.difference(*(scenario.laws for scenario in model.dependence.scenarios))


@cached_on_argument
def has_ranges(model: Model) -> bool:
    """Whether any law of a component, a shared risk or a scenario has a range."""
    return any_ranged([part.law for part in model.parts()]) or any_ranged(model.dependence.laws())


def corner(model: Model, *, worst: bool) -> Model:
    """The model with every range at its worst end, or at its best."""
    return _without_ranges(model, lambda law: law.at_corner(worst=worst))


def midpoint(model: Model) -> Model:
    """The model with every range at its middle. There, every state can occur that any choice in the ranges allows."""
    return _without_ranges(model, lambda law: law.at_midpoint())


def _without_ranges(model: Model, choose: Callable[[Law], Law]) -> Model:
    by_old_law: dict[int, Law] = {}

    def chosen(law: Law) -> Law:
        if id(law) not in by_old_law:
            by_old_law[id(law)] = choose(law) if any_ranged([law]) else law
        return by_old_law[id(law)]

    scenarios = tuple(
        Scenario(
            each.id, each.probability, {key: chosen(law) for key, law in each.laws.items()}, frozenset(each.laws), {}
        )
        for each in model.dependence.scenarios
    )
    laws = {owner.id: law for owner in law_owners(model) if (law := chosen(owner.law)) is not owner.law}
    return with_laws(replace(model, dependence=replace(model.dependence, scenarios=scenarios)), laws)


def corners(model: Model) -> list[Model]:
    """The model at its best corner and at its worst, or the model alone if it has no ranges."""
    return [corner(model, worst=False), corner(model, worst=True)] if has_ranges(model) else [model]


def weighted_scenarios(model: Model) -> list[tuple[Interval, Model]]:
    """The probability of each scenario that can occur, and the model when it holds."""
    scenarios = [scenario for scenario in model.dependence.scenarios if scenario.probability]
    total = sum(Fraction(scenario.probability) for scenario in scenarios)
    weights = (Interval.around(float(Fraction(each.probability) / total), 1) for each in scenarios)
    return [(weight, within(model, each)) for weight, each in zip(weights, scenarios, strict=True)] or [(_SURE, model)]


def within(model: Model, scenario: Scenario) -> Model:
    """The model when this scenario holds."""
    return with_laws(replace(model, dependence=replace(model.dependence, scenarios=())), scenario.laws)


def independent(model: Model) -> tuple[Model, tuple[Risk, ...]]:
    """A model that has no scenarios, as independent components and the independent risks that they share.

    The law of a common cause's event, and of each member, has a `share`: the part of the law's Q that is its own.
    """
    assert not model.dependence.scenarios
    model = with_causes_as_risks(model)
    number = {part.id: index for index, part in enumerate(model.parts())}
    risks = model.dependence.shared_risks
    numbered = (
        Risk(name, law, states, tuple(map(number.__getitem__, members))) for name, law, states, members in risks
    )
    return replace(model, dependence=INDEPENDENT), tuple(numbered)


def _with_share(law: Law, share: Decimal) -> Law:
    return law.with_probability_share(share)


def with_causes_as_risks(model: Model, part_of: Callable[[Law, Decimal], Law] = _with_share) -> Model:
    """The model with a shared risk for each event of its common causes.

    `part_of` gives the law of an event, or of a member on its own, from the members' law and the event's share.
    Channels share out their rates instead.
    """
    if not model.dependence.common_causes:
        return model
    laws = {owner.id: owner.law for owner in law_owners(model)}
    own_laws: dict[str, Law] = {}
    risks = list(model.dependence.shared_risks)
    for group in model.dependence.common_causes:
        whole, shared_out = laws[group.members[0]].without_capacity(), _sharing(group, part_of)
        with naming(group.members[0]):
            own_laws |= {member: shared_out(laws[member], 1) for member in group.members}
            parts = {size: shared_out(whole, size) for size in group.shares()}
        events = {size: (law, model.states_of(law)) for size, law in parts.items()}
        risks += [SharedRisk(name, *events[len(members)], members) for name, members, _ in group.events()]
    dependence = replace(model.dependence, shared_risks=tuple(risks), common_causes=())
    return with_laws(replace(model, dependence=dependence), own_laws)


def _sharing(group: CommonCause, part_of: Callable[[Law, Decimal], Law]) -> Callable[[Law, int], Law]:
    """The function that gives the law of an event of the group, from the members' law and the number that it takes."""
    shares, detected = (
        {size: values.decimal_of(share) for size, share in each.items()}
        for each in (group.shares(), group.detected_shares())
    )
    return lambda law, size: (
        law.with_rate_shares(shares[size], detected[size]) if law.SHARES_RATES else part_of(law, shares[size])
    )
