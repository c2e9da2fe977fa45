"""From a model back to its canonical document, and to variants of it."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from json.encoder import encode_basestring_ascii as _quoted
from typing import Any

from bddrel.memo import once_for_each
from bddrel.model import slips
from bddrel.model.build import warn_of_idle_overrides
from bddrel.model.findings import Findings
from bddrel.model.law_book import LawBook
from bddrel.model.network import assemble_network
from bddrel.model.project import assemble_project
from bddrel.model.settings import (
    FORMAT,
    LAW_OVERRIDES,
    POINT_LISTS,
    checked_overrides,
    read_settings,
    shared_fields,
)
from bddrel.model.types import DefaultedLaw, Law, Link, Model, Network, PointsModel, Project
from bddrel.model.values import number_text

_SETTINGS = ("mission_time", "demand", "max_demand", "deadline", "budget", "max_unreliability")


def to_dict(model: Model, *, keep_defaults: bool = False) -> dict[str, Any]:
    """The document that `from_dict` reads back to an equal model.

    Every component has its id, direction and law spelled out. Numbers are Decimals, and text where they are keys.
    With `keep_defaults`, a law that came from `defaults` is left there instead.
    """
    document = {"format": FORMAT, **_heading(model)}

    def stated(law: Law) -> dict[str, Any]:
        return _plain(law.own if keep_defaults and isinstance(law, DefaultedLaw) else law)

    if keep_defaults and model.defaults:
        document["defaults"] = _plain(model.defaults)
    if isinstance(model, Network):
        document["links"] = [
            {"id": link.id, "from": link.tail, "to": link.head, "directed": link.directed, **stated(link.law)}
            for link in model.links
        ]
        named = {end for link in model.links for end in (link.tail, link.head)} | {node.id for node in model.nodes}
        nodes = [{"id": node.id, **_plain(node.law)} for node in model.nodes]
        nodes += [{"id": node} for node in model.node_ids if node not in named]
        if nodes:
            document["nodes"] = nodes
    elif isinstance(model, PointsModel):
        document["components"] = [{"id": part.id, **stated(part.law)} for part in model.components]
        document |= {key: list(map(list, items)) for key in POINT_LISTS if (items := getattr(model, key)) is not None}
    elif isinstance(model, Project):
        document["activities"] = [
            {
                "id": activity.id,
                "after": list(activity.after),
                "outcomes": [
                    {"duration": outcome.duration, "cost": outcome.cost, "probability": outcome.stated_probability}
                    for outcome in activity.outcomes
                ],
            }
            for activity in model.activities
        ]
    return document


def canonical_json(model: Model) -> str:
    """`to_dict` as ASCII JSON with sorted keys and no spaces. Its Decimals are strings in plain notation."""
    if not isinstance(model, Network):
        return _compact(to_dict(model))
    joined = {end for link in model.links for end in (link.tail, link.head)}
    rest = to_dict(replace(model, links=(), node_ids=tuple(node for node in model.node_ids if node not in joined)))
    texts = {key: _compact(value) for key, value in rest.items()} | {"links": _links_json(model.links)}
    return "{" + ",".join(f'"{key}":{texts[key]}' for key in sorted(texts)) + "}"


_compact = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=number_text).encode


def _links_json(links: Sequence[Link]) -> str:
    """Every result carries the hash, so it must be quick: each law is written once, with gaps for the names."""
    forms: dict[tuple[int, bool], str] = {}
    texts = []
    for name, tail, head, directed, law, _ in links:
        if (form := forms.get((id(law), directed))) is None:
            link = {"from": "%s", "id": "%s", "to": "%s", "directed": directed, **_plain(law)}
            form = forms[id(law), directed] = _compact(link).replace('"%s"', "%s")
        texts.append(form % (_quoted(tail), _quoted(name), _quoted(head)))
    return f"[{','.join(texts)}]"


@once_for_each
def sha256(model: Model) -> str:
    """The hexadecimal SHA-256 of `canonical_json`. It does not depend on the file's format or spelling."""
    return hashlib.sha256(canonical_json(model).encode()).hexdigest()


def with_overrides(model: Model, **overrides: Any) -> Model:
    """The model as `from_dict` would have built it with these overrides, but for `directed` and `defaults`."""
    findings = Findings()
    kind = "links" if isinstance(model, Network) else "components" if isinstance(model, PointsModel) else "activities"
    overrides = checked_overrides(overrides, kind, findings)
    for key in overrides.keys() & {"directed", "defaults"}:
        findings.fault((key,), f"`{key}` can be given only when the model is read")
    stated = {**_heading(model), "defaults": model.defaults}
    if isinstance(model, Network) and "target" in overrides:
        stated["source"] = model.terminals[0]
    settings = read_settings(stated, overrides, {}, findings)
    book = LawBook(findings, settings["defaults"], settings.get("mission_time"))
    laws_change = not overrides.keys().isdisjoint(LAW_OVERRIDES)
    changed: Model
    if isinstance(model, Network):
        links = book.renewed(model.links, "links") if laws_change else model.links
        nodes = book.renewed(model.nodes, "nodes") if laws_change else model.nodes
        changed = assemble_network(dict.fromkeys(model.node_ids), links, nodes, settings, findings)
    elif isinstance(model, PointsModel):
        components = book.renewed(model.components, "components") if laws_change else model.components
        findings.raise_faults()
        changed = replace(model, components=components, **shared_fields(settings))
    else:
        assert isinstance(model, Project)
        changed = assemble_project(model.activities, settings, findings)
    warn_of_idle_overrides(overrides, book, findings)
    warnings = [*model.warnings, *findings.warnings]
    if not overrides.keys() <= {"mission_time", "max_unreliability"}:
        outdated = set(slips.question_slips(model)) if model.warnings else set()
        warnings = [*(text for text in warnings if text not in outdated), *slips.question_slips(changed)]
    return replace(changed, warnings=tuple(dict.fromkeys(warnings)))


def settings_of(model: Model) -> dict[str, Decimal]:
    """The numbers that the model sets at its top level."""
    return {key: value for key in _SETTINGS if (value := getattr(model, key, None)) is not None}


def _heading(model: Model) -> dict[str, Any]:
    settings: dict[str, Any] = {"name": model.name} if model.name else {}
    if isinstance(model, Network) and len(model.terminals) == 2:
        settings["source"], settings["target"] = model.terminals
    elif isinstance(model, Network):
        settings["terminals"] = list(model.terminals)
    return settings | settings_of(model)


def _plain(law: Mapping[Any, Any]) -> dict[str, Any]:
    return {
        number_text(key) if isinstance(key, Decimal) else key: (
            _plain(value) if isinstance(value, dict) else list(value) if isinstance(value, tuple) else value
        )
        for key, value in law.items()
    }
