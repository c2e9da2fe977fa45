"""Brings a model's dependence up to date with its components' laws and its mission time, and checks it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model import limits
from bddrel.model.base import Model, Reading
from bddrel.model.causes.common_causes import CommonCause
from bddrel.model.causes.dependence import Scenario
from bddrel.model.components.law_changes import LOST_CAPACITIES, changed_law
from bddrel.model.components.law_keys import completed, overlaid
from bddrel.model.findings import KeyPath
from bddrel.model.laws import Law, gives_capacity
from bddrel.model.laws.registry import gives_probabilities
from bddrel.model.values import BadValueError
from bddrel.model.variants import within


def with_checked_dependence(model: Model, reading: Reading) -> Model:
    """The model with the states of its risks and the whole laws of its scenarios. Raises ModelError for any errors."""
    findings, dependence = reading.findings, model.dependence
    risks = tuple(
        risk._replace(states=reading.law_reader.read(risk.law, (), ("shared_risks", index), node=True)[1])
        for index, risk in enumerate(dependence.shared_risks)
    )
    own_laws = {part.id: part.law for part in model.parts()} | {risk.id: risk.law for risk in risks}
    scenarios = tuple(
        _with_whole_laws(scenario, model, own_laws, reading, ("scenarios", index))
        for index, scenario in enumerate(dependence.scenarios)
    )
    findings.raise_errors()
    for index, group in enumerate(dependence.common_causes):
        if cause := _why_factors_do_not_fit(group, own_laws, scenarios):
            findings.add_error(("common_causes", index), cause)
            continue
        if group.event_count() > limits.COMMON_CAUSE_EVENTS:
            cause = f"the group expands into more events than the limit of {limits.COMMON_CAUSE_EVENTS:,}"
            findings.add_error(("common_causes", index), f"{cause}; give fewer members or factors, or use `beta`")
        for name, changed in [("", {}), *((scenario.id, scenario.laws) for scenario in scenarios)]:
            if difference := _why_not_a_group(
                {member: changed.get(member) or own_laws[member] for member in group.members}
            ):
                where = f"in the scenario {shown(name)}, " if name else ""
                findings.add_error(("common_causes", index, "members"), where + difference)
                break
    findings.raise_errors()
    return replace(model, dependence=replace(dependence, shared_risks=risks, scenarios=scenarios))


def _with_whole_laws(
    scenario: Scenario, model: Model, own_laws: Mapping[str, Law], reading: Reading, path: KeyPath
) -> Scenario:
    """The scenario with the whole law of everything that it changes, as the model has them in that scenario."""
    findings = reading.findings
    changed = {name: law for name, law in scenario.laws.items() if name in scenario.named}
    for name, given in scenario.stated.items():  # the keys that it leaves out follow the component's present law
        changed[name] = changed_law(
            own_laws[name], given, reading.law_reader, findings, (*path, "laws", name)
        ).replaced()
    findings.raise_errors()
    try:
        changed = _under_defaults(scenario, model) | changed
    except BadValueError as error:
        findings.reject((*path, "defaults"), error)
    for law in {id(law): law for law in changed.values()}.values():
        reading.law_reader.read(law, (), path, node=True)  # checks it, and notes its use of the mission time
    findings.raise_errors()
    try:
        changed |= {
            part.id: part.law for part in within(model, replace(scenario, laws=changed)).parts() if part.id in changed
        }
    except ModelError as error:
        findings.add_error(path, error.cause)
    plain = {id(law): law.replaced() for law in changed.values()}
    return replace(scenario, laws={name: plain[id(law)] for name, law in changed.items()})


def _under_defaults(scenario: Scenario, model: Model) -> dict[str, Law]:
    """The new law of each component that follows the model's defaults, with the scenario's defaults laid over those."""
    defaults = overlaid(model.defaults, scenario.defaults)
    by_old_law: dict[int, Law] = {}
    result = {}
    for part in model.parts() if scenario.defaults else ():
        if (old := part.law).is_from_defaults and part.id not in scenario.named:
            if id(old) not in by_old_law:
                is_whole = gives_probabilities(old.stated)  # it takes only its repairs from the defaults
                repairs = {key: defaults[key] for key in ("mttr",) if key in defaults}
                by_old_law[id(old)] = (
                    old.replaced(**repairs) if is_whole else completed(old.stated, defaults).replaced()
                )
                if old.IS_MULTISTATE and not gives_capacity(by_old_law[id(old)]):
                    raise BadValueError(LOST_CAPACITIES)
            result[part.id] = by_old_law[id(old)]
    return result


def _why_factors_do_not_fit(group: CommonCause, laws: Mapping[str, Law], scenarios: Sequence[Scenario]) -> str | None:
    """Why the group's factors have no meaning for its members, or None if they have one."""
    own = laws[first := group.members[0]]
    if group.beta_detected is not None and not own.SHARES_RATES:
        return "`beta_detected` is for channels, which have a `dangerous_undetected` or a `dangerous_rate`"
    if group.factor_model != "beta" and any(
        law.SHARES_RATES for law in (own, *(s.laws.get(first, own) for s in scenarios))
    ):
        return f"a group of channels takes `beta` and `beta_detected`, and not `{group.factor_model}`"
    return None


def _why_not_a_group(members: Mapping[str, Law]) -> str | None:
    """Why components with these laws cannot be a common-cause group, or None if they can."""
    first = next(iter(members))
    for member, law in members.items():
        if law.IS_MULTISTATE:
            return f"{shown(member)} has more than two states; the members of a common-cause group are up or down"
        if not law.fails_like(members[first]):
            pair = f"{shown(first)} and {shown(member)}"
            return f"{pair} have different failure models; a common-cause group needs equal ones"
    return None
