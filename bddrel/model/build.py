"""From a document to a validated model."""

import contextlib
import gc
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from bddrel.model import slips, values
from bddrel.model.findings import Findings, unknown_key
from bddrel.model.law_book import LawBook
from bddrel.model.network import read_network
from bddrel.model.points import read_points_model
from bddrel.model.project import read_project
from bddrel.model.settings import DEFAULT_LAW_OVERRIDES, KEYS, check_format, checked_overrides, read_settings
from bddrel.model.types import Model
from bddrel.text import shown


def from_dict(document: Mapping[str, Any], *, fallbacks: Mapping[str, Any] | None = None, **overrides: Any) -> Model:
    """The network, points model or project that a document describes. Raises `ModelError` with the faults found.

    `overrides` replace the document's `source`, `target`, `terminals`, `directed`, `demand`, `max_demand`,
    `mission_time`, `deadline`, `budget`, `max_unreliability` or `defaults`; `reliability`, `unreliability`,
    `failure_rate` and `failure_rate_per_length` set the default law. `fallbacks` takes the same keys, for values
    that neither gives; its `demand` is used only by a network that needs one. An override of `directed` holds for
    every link, whatever the link says.

    >>> from_dict({"links": [{"from": "s", "to": "t", "reliability": 0.9}]}, source="s", target="t")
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
    overrides = checked_overrides(overrides, kind, findings)
    own_keys = {key: None for key in document if not (isinstance(key, str) and key.startswith(("x-", "$schema")))}
    findings.check_keys(own_keys, KEYS[kind], ())
    for key in document:
        if key == "description" or key not in own_keys:
            findings.read(values.check_nesting, document[key], (key,))
    document = {key: document[key] for key in KEYS[kind] if key in document}
    fallbacks = {key: value for key, value in fallbacks.items() if value is not None}
    if kind == "activities":
        fallbacks = {key: value for key, value in fallbacks.items() if key in KEYS[kind]}
    settings = read_settings(document, overrides, fallbacks, findings)
    book = LawBook(findings, settings["defaults"], settings.get("mission_time"))
    model: Model
    if kind == "links":
        model = read_network(document, settings, "directed" in overrides, book, findings)
    elif kind == "components":
        model = read_points_model(document, settings, book, findings)
    else:
        model = read_project(document, settings, findings)
    book.report_warnings()
    warn_of_idle_overrides(overrides, book, findings)
    return replace(model, warnings=(*findings.warnings, *slips.name_slips(model), *slips.question_slips(model)))


def warn_of_idle_overrides(overrides: Mapping[str, Any], book: LawBook, findings: Findings) -> None:
    for key in overrides:
        if key in DEFAULT_LAW_OVERRIDES and not book.uses_defaults:
            findings.warn((key,), "it changes nothing: it sets the default law, and every component has its own")
        if key == "mission_time" and not book.uses_mission_time:
            findings.warn((key,), "it changes nothing: no law depends on time")


def _kind_of(document: Any, findings: Findings) -> str:
    if not isinstance(document, Mapping):
        findings.fault((), f"a model is a map with keys such as `links`, not {shown(document)}")
    elif document.get("format") is not None:
        findings.read(check_format, document["format"], ("format",))
    findings.raise_faults()
    kinds = [kind for kind in KEYS if kind in document]
    if len(kinds) > 1:
        findings.fault((kinds[1],), f"`{kinds[0]}` and `{kinds[1]}` belong to different kinds of model; keep one")
    elif not kinds:
        findings.fault((), "a model needs `links` (a network), `components` (given points) or `activities` (a project)")
        known = dict.fromkeys(key for keys in KEYS.values() for key in keys)
        for key in [key for key in document if key not in known][:3]:
            findings.reject((), unknown_key(key, known))
    findings.raise_faults()
    return kinds[0]
