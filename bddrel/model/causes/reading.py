"""Reads a document's shared risks, common causes and scenarios, for a model of any kind that has components."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial, reduce
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import limits, values
from bddrel.model.base import Model, Reading
from bddrel.model.causes.common_causes import FACTOR_MODELS, CommonCause, read_factors, with_beta_detected
from bddrel.model.causes.dependence import RISK_HAS_NO_CAPACITY, Dependence, Scenario, SharedRisk
from bddrel.model.components.law_changes import changed_law
from bddrel.model.findings import KeyPath, suggestion
from bddrel.model.laws import LAW_KEYS, Law, LawKeys, gives_capacity
from bddrel.model.laws.registry import gives_probabilities
from bddrel.model.top_keys import read_defaults
from bddrel.model.values import EXACT, ONE, ZERO, BadValueError, number_text
from bddrel.model.variants import with_spare_parts

GROUP_KEYS = ("id", "members", "description")
SCENARIO_KEYS = ("id", "probability", "laws", "defaults", "description")
_NO_CAPACITY = "a scenario can change a capacity, but the model itself must give one"
# Far less than is allowed for a law: what is missing may be the rare scenario that decides the answer.
_MOST_MISSING = Decimal("1e-12")


def with_dependence(model: Model, document: Mapping[str, Any], reading: Reading) -> Model:
    """The model with the document's shared risks, common causes and scenarios. Raises ModelError for any errors."""
    reader = _DependenceReader(model, reading, {str(link.get("id")) for link in document.get("links", ())})
    findings = reading.findings

    def entries(key: str) -> list[tuple[KeyPath, Mapping[str, Any]]]:
        return list(findings.entries([] if document.get(key) is None else document[key], (key,)))

    risks = tuple(reader.shared_risk(*item) for item in entries("shared_risks"))
    groups = tuple(reader.common_cause(*item) for item in entries("common_causes"))
    findings.raise_errors()
    reader.laws |= {risk.id: risk.law for risk in risks}
    if len(listed := entries("scenarios")) > limits.SCENARIOS:
        findings.add_error(("scenarios",), f"{len(listed):,} scenarios are more than the limit of {limits.SCENARIOS:,}")
        findings.raise_errors()
    scenarios = tuple(reader.scenario(*item) for item in listed)
    findings.raise_errors()
    total = reduce(EXACT.add, (scenario.probability for scenario in scenarios), ZERO)
    if scenarios and EXACT.abs(EXACT.subtract(total, ONE)) > _MOST_MISSING:
        fact = f"the probabilities add up to {number_text(total)[:20]}"
        findings.add_error(("scenarios",), f"{fact}; exactly one scenario holds, so they must add up to 1")
    if reader.shared_ids:
        findings.warn(
            (), f"an id that names both a link and a node is taken to mean the link: {some_of(reader.shared_ids)}"
        )
    model = with_spare_parts(model, reader.perfect_nodes_named, reading)
    return replace(model, dependence=Dependence(risks, groups, scenarios, frozenset(reader.perfect_nodes_named)))


class _DependenceReader:
    """Reads the entries of the three lists, and keeps track of the ids that they define and name."""

    def __init__(self, model: Model, reading: Reading, stated_link_ids: Collection[str]) -> None:
        self.law_reader, self.findings = reading.law_reader, reading.findings
        self.model, self.risk_law = model, reading.settings["risk_law"]
        self.laws: dict[str, Law] = {part.id: part.law for part in model.parts()}
        self.perfect_nodes = set(model.spare_ids())
        self.shared_ids: list[str] = []
        renamed = (name for name in self.laws if name.startswith("link ") and name not in stated_link_ids)
        self.ambiguous = {name.removeprefix("link ") for name in renamed} & self.laws.keys()  # a failing node's too
        self.long_names = {f"node {name}": name for name in self.ambiguous}
        self.long_names |= {f"link {name}": name for name in self.perfect_nodes & self.laws.keys()}
        self.perfect_nodes_named: dict[str, None] = {}
        self.id_paths: dict[str, KeyPath] = {}
        self.scenario_paths: dict[str, KeyPath] = {}
        self.groups_of: dict[str, str] = {}

    def shared_risk(self, path: KeyPath, entry: Mapping[str, Any]) -> SharedRisk:
        own_id = self._new_id(entry, path)
        if entry.keys().isdisjoint(LAW_KEYS):
            entry = {**entry, **self.risk_law}
        law, states = self.law_reader.read(entry, GROUP_KEYS, path, node=True)
        if gives_capacity(law):
            self.findings.add_error(path, RISK_HAS_NO_CAPACITY)
        elif not (law or self.findings.has_errors):
            cause = "no failure model is given: add one, such as `unreliability`, the chance that the risk occurs"
            self.findings.add_error(path, cause)
        return SharedRisk(own_id, law, states, self._members(entry, path, least=1))

    def common_cause(self, path: KeyPath, entry: Mapping[str, Any]) -> CommonCause:
        findings = self.findings
        findings.check_keys(entry, (*GROUP_KEYS, *FACTOR_MODELS, "beta_detected"), path)
        own_id, members = self._new_id(entry, path), self._members(entry, path, least=2)
        for member in members:
            if (other := self.groups_of.setdefault(member, own_id)) != own_id:
                cause = f"{shown(member)} is already in the group {shown(other)}; it can be in only one"
                findings.add_error((*path, "members"), cause)
        if len(given := [key for key in FACTOR_MODELS if key in entry]) != 1:
            findings.add_error(path, "give one of `beta`, `mgl`, `alpha` and `phi`")
        key = given[0] if given else "beta"
        read = partial(read_factors, key, len(members))
        factors = findings.read(read, entry[key], (*path, key)) if given and members else None
        if factors and entry.get("beta_detected") is not None:
            read = partial(with_beta_detected, key, factors)
            factors = findings.read(read, entry["beta_detected"], (*path, "beta_detected"))
        return CommonCause(own_id, members, key, factors or ())

    def scenario(self, path: KeyPath, entry: Mapping[str, Any]) -> Scenario:
        findings = self.findings
        findings.check_keys(entry, SCENARIO_KEYS, path)
        own_id = findings.new_id(entry, path, self.scenario_paths)
        probability = findings.required(values.probability, entry, "probability", path) or ZERO
        named: dict[str, Law] = {}
        stated: dict[str, LawKeys] = {}
        for key, given in (findings.read(values.mapping, entry.get("laws") or {}, (*path, "laws")) or {}).items():
            here = (*path, "laws", str(key))
            name = findings.read(self._known, key, here)
            if name and findings.read(values.mapping, given, here) is not None:
                named[name] = changed_law(self.laws.get(name, Law()), given, self.law_reader, findings, here).replaced()
                if gives_capacity(named[name]) and not gives_capacity(self.laws.get(name, {})):
                    findings.add_error(here, RISK_HAS_NO_CAPACITY if name in self.id_paths else _NO_CAPACITY)
                if not findings.has_errors:
                    stated[name] = {k: None if v is None else LAW_KEYS[k].read(v) for k, v in given.items()}
        defaults = read_defaults(entry.get("defaults"), (*path, "defaults"), findings) or {}
        if gives_capacity(defaults) and not gives_capacity(self.model.defaults):
            findings.add_error((*path, "defaults"), _NO_CAPACITY)
        elif defaults:
            self._warn_of_own_laws(named, (*path, "defaults"))
        return Scenario(own_id, probability, named, frozenset(named), defaults, stated)

    def _warn_of_own_laws(self, named: Collection[str], path: KeyPath) -> None:
        parts = [part for part in self.model.parts() if part.id not in named]
        if own := [part.id for part in parts if gives_probabilities(part.law.stated)]:
            self.findings.warn(
                path, f"these components have failure models of their own, which only `laws` changes: {some_of(own)}"
            )

    def _new_id(self, entry: Mapping[str, Any], path: KeyPath) -> str:
        own_id = self.findings.new_id(entry, path, self.id_paths)
        if own_id in self.laws or own_id in self.perfect_nodes:
            self.findings.add_error((*path, "id"), f"the id {shown(own_id)} is already in use; ids must differ")
        return own_id

    def _members(self, entry: Mapping[str, Any], path: KeyPath, least: int) -> tuple[str, ...]:
        def read(value: Any) -> tuple[str, ...]:
            members = list(map(self._known, values.sequence(value)))
            if len(set(members)) < len(members):
                twice = next(member for place, member in enumerate(members) if member in members[:place])
                raise BadValueError(f"{shown(twice)} is listed twice")
            if len(members) < least:
                raise BadValueError(f"give {'one member' if least == 1 else 'two members'} or more")
            return tuple(members)

        return self.findings.required(read, entry, "members", path) or ()

    def _known(self, value: Any) -> str:
        """Read the id of a component, or of a node that has no law yet."""
        name = values.name(value)
        if name in self.ambiguous:
            raise BadValueError(f"{shown(name)} names a link and a failing node; write `link {name}` or `node {name}`")
        if name in self.long_names and name not in self.laws and name not in self.perfect_nodes:
            return self.long_names[name]
        if name in self.perfect_nodes and name in self.laws:
            self.perfect_nodes.remove(name)
            self.shared_ids.append(name)
        elif name in self.perfect_nodes:
            self.perfect_nodes_named[name] = None
        elif name not in self.laws:
            raise BadValueError(
                f"there is no component {shown(name)}{suggestion(name, [*self.laws, *self.perfect_nodes])}"
            )
        return name
