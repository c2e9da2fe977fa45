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
from bddrel.model.causes.checks import with_checked_dependence
from bddrel.model.causes.dependence import DEPENDENCE_KEYS
from bddrel.model.causes.link_risks import with_members
from bddrel.model.causes.reading import with_dependence
from bddrel.model.components.component_types import read_given, with_types_spelled_out
from bddrel.model.components.meaning import MIXED_WARNING, law_warnings
from bddrel.model.findings import Findings, suggestion, unknown_key
from bddrel.model.flights import check_flights
from bddrel.model.metadata import read_metadata
from bddrel.model.node_objects import with_node_objects, with_terminals_replaced
from bddrel.model.notes import still_true
from bddrel.model.override_record import changes_of, overrides_of
from bddrel.model.quantities.conversion import converted
from bddrel.model.quantities.sudden_changes import check_sudden_changes
from bddrel.model.requirement import check_stated_limit, limit_warnings, with_one_limit
from bddrel.model.top_keys import (
    DEFAULT_LAW_OVERRIDES,
    NODE_LAW_OVERRIDES,
    ONLY_WHEN_READ,
    Q_LIMITS,
    RISK_FALLBACK,
    UNIT_KEYS,
    check_format,
)
from bddrel.model.type_changes import with_type_changes
from bddrel.model.variants import reading_of, rereading
from bddrel.model.what_if import take_changes, with_changes


def from_dict(document: Mapping[str, Any], *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any) -> Model:
    """Build the model that a document describes.

    Args:
        document: What a model file holds, as maps and lists.
        fallbacks: The same keys as the overrides, for values that neither they nor the document give. Its `demand` is
            used only by a network that needs one.
        **overrides: These replace the document's `source`, `target`, `terminals`, `sources`, `targets`, `at_least`,
            `top`, `demand`, `max_demand`, `mission_time`, `flight_time`, `deadline`, `budget`, `max_unreliability`,
            `max_per_flight_hour`, `max_failure_frequency` or `defaults`.
            `min_reliability`, `min_availability` and `max_downtime` give `max_unreliability` in other terms, such as
            "99.999%" or "5 min/year".
            `reliability`, `unreliability`, `failure_rate`, `failure_rate_per_length`, `mttf` and `mttr` set the default
            failure model, and `node_reliability` or `node_unreliability` sets that of the nodes. `directed` holds for
            every link, whatever the link says. A time, a rate or a length may be text with a unit, such as "15 years".
            `time_unit` and `length_unit` are the units of bare numbers. `set` changes a component or a type, as in
            `set={"e1.unreliability": 1}` or `set={"e1.type": "buried"}`.

    Returns:
        A validated model, of the kind that the document's keys tell.

    Raises:
        ModelError: With each error that was found, and its place.

    Examples:
        >>> import bddrel
        >>> links = [{"from": "s", "to": "t", "reliability": 0.9}]
        >>> bddrel.from_dict({"links": links}, source="s", target="t")
        <Network: 2 nodes, 1 link, from 's' to 't'>
    """
    with collector_paused():
        return with_node_objects(build(document, overrides, fallbacks or {}, Findings()), document)


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, whose search of millions of new objects would take most of the time of reading."""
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
    """Build a model as `from_dict` does. `findings` collects the errors, and knows their places in the file."""
    kind = _kind_of(document, findings)
    overrides, changes = _checked_overrides(overrides, kind, findings)
    own_keys = {key: None for key in document if not (isinstance(key, str) and key.startswith(("x-", "$schema")))}
    findings.check_keys(own_keys, kind.top_keys(), ())
    for key in document:
        if key == "description" or key not in own_keys:
            findings.read(values.check_nesting, document[key], (key,))
    document = {key: document[key] for key in kind.top_keys() if key in document}
    overrides, given_limit = with_one_limit(overrides, findings)
    document, own_limit = with_one_limit(document, findings)
    known = (*kind.OVERRIDES, RISK_FALLBACK)
    fallbacks = {key: value for key, value in fallbacks.items() if value is not None and key in known}
    if overrides.get("flight_time", document.get("flight_time")) is not None:
        fallbacks.pop("mission_time", None)  # flights have a service life of their own
    record = overrides_of(overrides, document | findings.replaced_values)
    given_document, given_overrides, as_given = document, overrides, changes
    assumed = tuple(key for key in fallbacks if document.get(key) is None and key not in overrides)
    plain = converted(document, {**overrides, "set": changes}, {**fallbacks, **kind.FALLBACKS}, findings)
    overrides, changes = _split_overrides(plain.overrides)
    document = with_types_spelled_out(plain.document, findings)
    reading = reading_of(document, overrides, plain.fallbacks, findings)
    model = kind.read(document, reading)
    document = with_members(document, model, findings, need_laws=RISK_FALLBACK not in fallbacks)
    if not document.keys().isdisjoint(DEPENDENCE_KEYS):
        model = with_dependence(model, document, reading)
    metadata = replace(
        read_metadata(document, model.parts(), findings),
        stated_limit=given_limit if "max_unreliability" in overrides else own_limit,
        assumed=assumed,
        frozen_laws=frozenset(findings.frozen_laws),
        given=replace(read_given(given_document, model, given_overrides), measurements=plain.measurements),
    )
    record |= changes_of(as_given, replace(model, filing=metadata, **plain.units))
    model = _finished(replace(model, filing=metadata.overridden(record), **plain.units), changes, as_given, reading)
    reading.law_reader.report_warnings()
    _warn_of_unused_overrides(reading)
    warnings = (*findings.warnings, *model.structure_warnings(), *model.question_warnings(), *law_warnings(model))
    notes = (*still_true(findings.notes, overrides), *plain.notes)
    return replace(model, warnings=(*warnings, *limit_warnings(model)), notes=notes)


def with_overrides(model: Model, **overrides: Any) -> Model:
    """Make the model that `from_dict` would have built with these overrides.

    Args:
        model: Any model. It stays as it is.
        **overrides: As for `from_dict`, except for `directed`, `defaults` and the nodes' failure models, which
            apply only when a model is read.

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
    overrides, changes = _checked_overrides(overrides, type(checked_model(model)), findings)
    if model.node_objects:
        overrides = with_terminals_replaced(overrides, model.node_objects.id_of)
    for key in overrides.keys() & ONLY_WHEN_READ:
        findings.add_error((key,), f"`{key}` can be given only when the model is read")
    findings.raise_errors()
    overrides, given_limit = with_one_limit(overrides, findings)
    stated = {**model.heading(), "defaults": model.defaults, **dict.fromkeys(model.metadata.assumed)}
    metadata = model.metadata.overridden(overrides_of(overrides, stated | model.units()) | changes_of(changes, model))
    if "max_unreliability" in overrides:
        metadata = replace(metadata, stated_limit=given_limit)
    plain = converted({}, {**overrides, "set": changes}, {}, findings, model)
    given, as_given = metadata.given, changes
    if plain.measurements:
        metadata = replace(metadata, given=replace(given, measurements={**given.measurements, **plain.measurements}))
    overrides, changes = _split_overrides(plain.overrides)
    reading = rereading(model, overrides, findings)
    changed = replace(model.reread(reading), dependence=model.dependence, filing=metadata, **plain.units)
    changed = _finished(changed, changes, as_given, reading)
    _warn_of_unused_overrides(reading)
    on_limit = limit_warnings(model)
    warnings = [
        *(text for text in model.warnings if text not in on_limit),
        *findings.warnings,
        *limit_warnings(changed),
    ]
    if changes or not overrides.keys() <= {"mission_time", "max_unreliability"}:
        outdated = {*model.question_warnings(), MIXED_WARNING} if model.warnings else set()
        warnings = [
            *(text for text in warnings if text not in outdated),
            *changed.question_warnings(),
            *law_warnings(changed),
        ]
    notes = still_true((*still_true(model.notes, overrides), *findings.notes, *plain.notes), ())
    return replace(changed, warnings=tuple(dict.fromkeys(warnings)), notes=notes, node_objects=model.node_objects)


def checked_model(model: object, place: str = "model") -> Model:
    """Return the argument of a public call if it is a model, and otherwise raise ModelError."""
    if not isinstance(model, Model):
        raise ModelError(place, f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    return model


def _split_overrides(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split overrides into the plain ones and the changes under `set`. The units are dropped."""
    return {key: value for key, value in overrides.items() if key not in ("set", *UNIT_KEYS)}, overrides["set"]


def _finished(model: Model, changes: Mapping[str, Any], as_given: Mapping[str, Any], reading: Reading) -> Model:
    """Apply the changes to single components, bring the dependence up to date, and check all the laws."""
    if changes:
        model, changes = with_type_changes(model, changes, as_given, reading.findings)
        model = with_changes(*model.with_own_changes(changes, reading.findings), reading)
    model.check_laws(reading.findings)
    reading.findings.raise_errors()
    if model.dependence:
        model = with_checked_dependence(model, reading)
        model.check_laws(reading.findings)  # only now has each scenario the laws that its defaults give
        reading.findings.raise_errors()
    check_flights(model, reading.findings)
    check_stated_limit(model, reading.findings)
    check_sudden_changes(model, reading.findings)
    return model


def _checked_overrides(
    overrides: Mapping[str, Any], kind: type[Model], findings: Findings
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Check the overrides' names. Return those that are not None, and separately the changes to single components."""
    given = {key: value for key, value in overrides.items() if value is not None}
    findings.overridden = {*given, "set"}
    changes = take_changes(given, findings)
    if changes and not kind.has_parts():
        findings.add_error(("set",), f"`set` has no meaning for {kind.NOUN}")
    known = {key for each in KINDS.values() for key in (*each.OVERRIDES, *Q_LIMITS)}
    for key in (key for key in given if key not in (*UNIT_KEYS, *Q_LIMITS)):
        if key not in known:
            findings.add_error((key,), f"there is no option {shown(key)}{suggestion(key, known)}")
        elif key not in kind.OVERRIDES:
            findings.add_error((key,), f"`{key}` has no meaning for {kind.NOUN}")
    for alternatives in (DEFAULT_LAW_OVERRIDES, NODE_LAW_OVERRIDES):
        if len(both := [key for key in alternatives if key in given]) > 1:
            findings.add_error((), f"`{both[0]}` and `{both[1]}` both set the default failure model; give only one")
    findings.raise_errors()
    return given, changes


def _warn_of_unused_overrides(reading: Reading) -> None:
    _, overrides, law_reader, findings = reading
    for key in overrides:
        if key in (*DEFAULT_LAW_OVERRIDES, "mttr") and not law_reader.uses_defaults:
            findings.warn(
                (key,), "it changes nothing: it sets the default failure model, and every component has its own"
            )
        if key == "mission_time" and not law_reader.uses_mission_time:
            findings.warn((key,), "it changes nothing: no failure model depends on time")


def _kind_of(document: Any, findings: Findings) -> type[Model]:
    """The class of model that a document's keys call for. Raises ModelError unless there is exactly one."""
    if not isinstance(document, Mapping):
        findings.add_error((), f"a model is a map with keys such as `links`, not {shown(document)}")
    elif document.get("format") is not None:
        findings.read(check_format, document["format"], ("format",))
    findings.raise_errors()
    present = [key for key in KINDS if key in document]
    # One kind's key may be an ordinary key of another.
    kinds = [key for key in present if not any(key in KINDS[other].KEYS for other in present if other != key)]
    if len(kinds) > 1:
        findings.add_error((kinds[1],), f"`{kinds[0]}` and `{kinds[1]}` belong to different kinds of model; keep one")
    elif not kinds:
        findings.add_error(
            (),
            "a model needs `links` (a network), `components` (given points) or `activities` (a project), "
            "or else `gates` (a fault tree) or a `diagram` of blocks",
        )
        known = dict.fromkeys(key for kind in KINDS.values() for key in kind.KEYS)
        for key in [key for key in document if key not in known][:3]:
            findings.reject((), unknown_key(key, known))
    findings.raise_errors()
    return KINDS[kinds[0]]
