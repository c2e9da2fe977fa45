"""`--set ID.KEY=VALUE`: a model with one number of a component, a shared risk or a common cause changed."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model.base import Model, Reading
from bddrel.model.causes.common_causes import FACTOR_MODELS, CommonCause, read_factors, with_beta_detected
from bddrel.model.causes.dependence import RISK_HAS_NO_CAPACITY
from bddrel.model.components.law_changes import changed_law
from bddrel.model.components.law_keys import hides
from bddrel.model.findings import Findings, suggestion
from bddrel.model.laws import Law, LawKeys, gives_capacity
from bddrel.model.laws.ranges import ENDS
from bddrel.model.variants import law_owners, with_laws, with_spare_parts

_FORM = "write ID.KEY=VALUE, such as e1.unreliability=1"


def take_changes(overrides: dict[str, Any], findings: Findings) -> dict[str, Any]:
    """Remove the changes to single components from the overrides, and return them by ID.KEY.

    They are under `set`, as a map or a list of ID.KEY=VALUE, or are overrides that are themselves named ID.KEY.
    """
    given = overrides.pop("set", {})
    pairs = list(given.items()) if isinstance(given, Mapping) else []
    for text in () if isinstance(given, Mapping) else given if isinstance(given, list | tuple) else [given]:
        name, equals, value = str(text).rpartition("=")
        if not equals:
            findings.add_error(("set",), f"{shown(text)} gives no value; {_FORM}")
        pairs.append((name.strip(), value.strip()))
    pairs += [(name, overrides.pop(name)) for name in list(overrides) if "." in name]
    changes: dict[str, Any] = {}
    for name, value in pairs:
        if (first := changes.setdefault(str(name), value)) is not value and first != value:
            findings.add_error(("set",), f"{shown(name)} is given two values")
    return changes


def with_changes(model: Model, changes: Mapping[str, Any], reading: Reading) -> Model:
    """The model with these changes, by ID.KEY, made to its laws and its common-cause groups.

    The value of `ID.type` is all the component's keys, as `with_type_changes` gives them.
    """
    findings, dependence = reading.findings, model.dependence
    old_laws: dict[str, Law] = {owner.id: owner.law for owner in law_owners(model)}
    groups = {group.id: group for group in dependence.common_causes}
    known = dict.fromkeys([*old_laws, *groups, *model.spare_ids()])
    given: dict[str, dict[str, Any]] = {}
    retyped: dict[str, LawKeys] = {}
    for name, value in changes.items():
        if not (found := owner_and_keys(name, known)):
            findings.add_error(("set",), _unknown_owner(name, [*known, *model.metadata.given.types]))
            continue
        owner, keys = found
        if owner in groups:
            groups[owner] = _with_factors(groups[owner], keys, value, findings)
        elif keys == ["type"]:
            given[owner] = retyped[owner] = value
        else:
            put(given.setdefault(owner, {}), old_laws.get(owner, {}), keys, value)
    new_laws = {
        owner: changed_law(old_laws.get(owner, Law()), keys, reading.law_reader, findings, ("set", owner))
        for owner, keys in given.items()
        if owner not in retyped
    }
    for owner, law in retyped.items():
        is_node = not _takes_defaults(model, owner)
        new_laws[owner] = reading.law_reader.read(law, (), ("set", owner), node=is_node)[0]
        findings.raise_errors()
        if not new_laws[owner]:
            findings.add_error(("set", owner), "the type gives no failure model")
        elif gives_capacity(old_laws.get(owner, {})) and not gives_capacity(new_laws[owner]):
            findings.add_error(("set", owner), "the component would lose its capacity; set its `capacity` too")
    for risk in dependence.shared_risks:
        if gives_capacity(new_laws.get(risk.id, {})):
            findings.add_error(("set", risk.id), RISK_HAS_NO_CAPACITY)
    findings.raise_errors()
    for owner, change in given.items():
        if f"link {owner}" in old_laws:
            findings.warn(("set", owner), f"this changes the node; the link of that id is {shown(f'link {owner}')}")
        if keeping := [each.id for each in dependence.scenarios if hides(each.stated.get(owner, {}), change)]:
            findings.warn(("set", owner), f"these scenarios keep their own failure model for it: {some_of(keeping)}")
    model = replace(model, dependence=replace(dependence, common_causes=tuple(groups.values())))
    model = with_spare_parts(model, [owner for owner in given if owner not in old_laws], reading)
    return with_laws(model, new_laws, findings)


def _takes_defaults(model: Model, owner: str) -> bool:
    """Whether `defaults` apply to what has this id, as they do to all but nodes and shared risks."""
    parts = model.parts()
    return any(part.id == owner and type(part) is type(parts[0]) for part in parts)


def owner_and_keys(name: str, known: Collection[str]) -> tuple[str, list[str]] | None:
    """Split ID.KEY into a `known` id and the keys. An id may hold dots itself, so the longest that fits is meant."""
    pieces = name.split(".")
    for length in range(len(pieces) - 1, 0, -1):
        if (owner := ".".join(pieces[:length])) in known:
            return owner, pieces[length:]
    return None


def _unknown_owner(name: str, known: Collection[str]) -> str:
    owner = name.rpartition(".")[0]
    return (
        f"there is no component {shown(owner)}{suggestion(owner, known)}"
        if owner
        else f"{shown(name)} names no key; {_FORM}"
    )


def put(given: dict[str, Any], old: LawKeys, keys: list[str], value: Any) -> None:
    """Put a value into `given`. Keys such as `weibull.shape` or `mttf.upper` change one part, and keep the others."""
    key, *inner = keys
    if not inner:
        given[key] = value
        return
    whole = given.get(key, old.get(key))
    if not isinstance(whole, Mapping):
        whole = dict.fromkeys(ENDS, whole) if whole is not None and inner[0] in ENDS else {}
    given[key] = dict(whole)
    put(given[key], {}, inner, value)


def _with_factors(group: CommonCause, keys: list[str], value: Any, findings: Findings) -> CommonCause:
    """The common-cause group with new factors, or unchanged after an error."""
    key, path = ".".join(keys), ("set", group.id, *keys)
    if key == "beta_detected":
        read = partial(with_beta_detected, group.factor_model, group.factors)
        return group._replace(factors=findings.read(read, value, path) or group.factors)
    if key not in FACTOR_MODELS:
        findings.add_error(
            path, f"for a common-cause group, only {', '.join(FACTOR_MODELS)} and beta_detected can be set"
        )
        return group
    if isinstance(value, str) and key != "beta":
        value = [factor.strip() for factor in value.strip("[]").split(",")]
    factors = findings.read(partial(read_factors, key, len(group.members)), value, path)
    kept = group.factors[1:] if key == group.factor_model == "beta" else ()
    return group._replace(factor_model=key, factors=factors + kept) if factors else group
