"""From a document to a validated model, and from a model to variants of it."""

import contextlib
import gc
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model import values
from bddrel.model.base import KINDS, Model, Reading
from bddrel.model.causes.checks import settled
from bddrel.model.causes.dependence import DEPENDENCE_KEYS
from bddrel.model.causes.link_risks import with_members
from bddrel.model.causes.reading import with_dependence
from bddrel.model.components.component_types import with_types_spelled_out
from bddrel.model.components.meaning import MIXED_WARNING, law_warnings
from bddrel.model.faults import Findings, suggestion, unknown_key
from bddrel.model.filing import read_filing
from bddrel.model.notes import standing
from bddrel.model.override_record import changes_of, overrides_of
from bddrel.model.quantities.conversion import converted
from bddrel.model.quantities.margins import check_margins
from bddrel.model.top_keys import (
    DEFAULT_LAW_OVERRIDES,
    NODE_LAW_OVERRIDES,
    ONLY_WHEN_READ,
    RISK_FALLBACK,
    UNIT_KEYS,
    check_format,
)
from bddrel.model.variants import reading_of, rereading
from bddrel.model.what_if import take_changes, with_changes


def from_dict(document: Mapping[str, Any], *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any) -> Model:
    """Build the model that a document describes.

    Args:
        document: What a model file holds, as maps and lists.
        fallbacks: The same keys as the overrides, for values that neither they nor the document give. Its `demand` is
            used only by a network that needs one.
        **overrides: These replace the document's `source`, `target`, `terminals`, `sources`, `targets`, `at_least`,
            `top`, `demand`, `max_demand`, `mission_time`, `deadline`, `budget`, `max_unreliability` or `defaults`.
            `reliability`, `unreliability`, `failure_rate`, `failure_rate_per_length`, `mttf` and `mttr` set the default
            law, and `node_reliability` or `node_unreliability` that of nodes. `directed` holds for every link, whatever
            the link says. A time, a rate or a length may be text with a unit, as "15 years" is, and `time_unit` and
            `length_unit` are those of bare numbers. `set` changes single components, as in `set={"e1.unreliability":
            1}`.

    Returns:
        A validated model, of the kind that the document's keys tell.

    Raises:
        ModelError: With each fault that was found, and its place.

    Examples:
        >>> import bddrel
        >>> links = [{"from": "s", "to": "t", "reliability": 0.9}]
        >>> bddrel.from_dict({"links": links}, source="s", target="t")
        <Network: 2 nodes, 1 link, from 's' to 't'>
    """
    with collector_paused():
        return build(document, overrides, fallbacks or {}, Findings())


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Searching millions of new objects for cycles would take most of the time of reading them."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # files them as old, or the next collection would search them after all
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def build(document: Any, overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], findings: Findings) -> Model:
    """`from_dict`, with the places of faults told by `findings`."""
    kind = _kind_of(document, findings)
    overrides, changes = _checked(overrides, kind, findings)
    own_keys = {key: None for key in document if not (isinstance(key, str) and key.startswith(("x-", "$schema")))}
    findings.check_keys(own_keys, kind.top_keys(), ())
    for key in document:
        if key == "description" or key not in own_keys:
            findings.read(values.check_nesting, document[key], (key,))
    document = {key: document[key] for key in kind.top_keys() if key in document}
    known = (*kind.OVERRIDES, RISK_FALLBACK)
    fallbacks = {key: value for key, value in fallbacks.items() if value is not None and key in known}
    record, as_given = overrides_of(overrides, document | findings.displaced), changes
    assumed = tuple(key for key in fallbacks if document.get(key) is None and key not in overrides)
    plain = converted(document, {**overrides, "set": changes}, {**fallbacks, **kind.FALLBACKS}, findings)
    overrides, changes = _apart(plain.overrides)
    document = with_types_spelled_out(plain.document, findings)
    reading = reading_of(document, overrides, plain.fallbacks, findings)
    model = kind.read(document, reading)
    document = with_members(document, model, findings, need_laws=RISK_FALLBACK not in fallbacks)
    if not document.keys().isdisjoint(DEPENDENCE_KEYS):
        model = with_dependence(model, document, reading)
    filing = read_filing(document, model.parts(), findings).overridden(record | changes_of(as_given, model))
    model = _finished(replace(model, **plain.units), changes, reading)
    reading.law_reader.report_warnings()
    _warn_of_idle_overrides(reading)
    model = replace(model, filing=replace(filing, assumed=assumed, frozen_laws=frozenset(findings.frozen_laws)))
    warnings = (*findings.warnings, *model.slips(), *model.question_slips(), *law_warnings(model))
    notes = (*standing(findings.notes, overrides), *plain.notes)
    return replace(model, warnings=warnings, notes=notes)


def with_overrides(model: Model, **overrides: Any) -> Model:
    """Make the model that `from_dict` would have built with these overrides.

    Args:
        model: Any model. It stays as it is.
        **overrides: As for `from_dict`, but for `directed`, `defaults` and the nodes' laws, which apply only in
            reading.

    Returns:
        A new model.

    Raises:
        ModelError: For an override that is bad, or that does not suit this kind of model.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> cut = bddrel.with_overrides(model, set={f"{model.links[0].id}.unreliability": 1})
        >>> bddrel.exact(cut).unreliability_text(3)
        '0.100'
    """
    findings = Findings()
    overrides, changes = _checked(overrides, type(checked_model(model)), findings)
    for key in overrides.keys() & ONLY_WHEN_READ:
        findings.fault((key,), f"`{key}` can be given only when the model is read")
    findings.raise_faults()
    stated = {**model.heading(), "defaults": model.defaults, **dict.fromkeys(model.filing.assumed)}
    filing = model.filing.overridden(overrides_of(overrides, stated | model.units()) | changes_of(changes, model))
    plain = converted({}, {**overrides, "set": changes}, {}, findings, model)
    overrides, changes = _apart(plain.overrides)
    reading = rereading(model, overrides, findings)
    changed = _finished(replace(model.reread(reading), dependence=model.dependence, **plain.units), changes, reading)
    changed = replace(changed, filing=filing)
    _warn_of_idle_overrides(reading)
    warnings = [*model.warnings, *findings.warnings]
    if changes or not overrides.keys() <= {"mission_time", "max_unreliability"}:
        outdated = {*model.question_slips(), MIXED_WARNING} if model.warnings else set()
        warnings = [
            *(text for text in warnings if text not in outdated),
            *changed.question_slips(),
            *law_warnings(changed),
        ]
    notes = standing((*standing(model.notes, overrides), *findings.notes, *plain.notes), ())
    return replace(changed, warnings=tuple(dict.fromkeys(warnings)), notes=notes)


def checked_model(model: object, place: str = "model") -> Model:
    """For an argument of a public call."""
    if not isinstance(model, Model):
        raise ModelError(place, f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    return model


def _apart(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    return {key: value for key, value in overrides.items() if key not in ("set", *UNIT_KEYS)}, overrides["set"]


def _finished(model: Model, changes: Mapping[str, Any], reading: Reading) -> Model:
    if changes:
        model = with_changes(*model.with_own_changes(changes, reading.findings), reading)
    model.check_laws(reading.findings)
    reading.findings.raise_faults()
    if model.dependence:
        model = settled(model, reading)
        model.check_laws(reading.findings)  # only now has each scenario the laws that its defaults give
        reading.findings.raise_faults()
    check_margins(model, reading.findings)
    return model


def _checked(
    overrides: Mapping[str, Any], kind: type[Model], findings: Findings
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those that are not None, and apart from them the changes to single components."""
    given = {key: value for key, value in overrides.items() if value is not None}
    findings.overridden = {*given, "set"}
    changes = take_changes(given, findings)
    if changes and not kind.has_parts():
        findings.fault(("set",), f"`set` has no meaning for {kind.NOUN}")
    known = {key for each in KINDS.values() for key in each.OVERRIDES}
    for key in (key for key in given if key not in UNIT_KEYS):
        if key not in known:
            findings.fault((key,), f"there is no option {shown(key)}{suggestion(key, known)}")
        elif key not in kind.OVERRIDES:
            findings.fault((key,), f"`{key}` has no meaning for {kind.NOUN}")
    for rivals in (DEFAULT_LAW_OVERRIDES, NODE_LAW_OVERRIDES):
        if len(both := [key for key in rivals if key in given]) > 1:
            findings.fault((), f"`{both[0]}` and `{both[1]}` both set the default law; give one")
    findings.raise_faults()
    return given, changes


def _warn_of_idle_overrides(reading: Reading) -> None:
    _, overrides, law_reader, findings = reading
    for key in overrides:
        if key in (*DEFAULT_LAW_OVERRIDES, "mttr") and not law_reader.uses_defaults:
            findings.warn((key,), "it changes nothing: it sets the default law, and every component has its own")
        if key == "mission_time" and not law_reader.uses_mission_time:
            findings.warn((key,), "it changes nothing: no law depends on time")


def _kind_of(document: Any, findings: Findings) -> type[Model]:
    if not isinstance(document, Mapping):
        findings.fault((), f"a model is a map with keys such as `links`, not {shown(document)}")
    elif document.get("format") is not None:
        findings.read(check_format, document["format"], ("format",))
    findings.raise_faults()
    present = [key for key in KINDS if key in document]
    # One kind's key may be an ordinary key of another.
    kinds = [key for key in present if not any(key in KINDS[other].KEYS for other in present if other != key)]
    if len(kinds) > 1:
        findings.fault((kinds[1],), f"`{kinds[0]}` and `{kinds[1]}` belong to different kinds of model; keep one")
    elif not kinds:
        findings.fault(
            (),
            "a model needs `links` (a network), `components` (given points) or `activities` (a project), "
            "or else `gates` (a fault tree) or a `diagram` of blocks",
        )
        known = dict.fromkeys(key for kind in KINDS.values() for key in kind.KEYS)
        for key in [key for key in document if key not in known][:3]:
            findings.reject((), unknown_key(key, known))
    findings.raise_faults()
    return KINDS[kinds[0]]
