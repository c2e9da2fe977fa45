"""The keys at the top of a document, and how overrides and fallbacks join them."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from bddrel.core.text import shown
from bddrel.model import values
from bddrel.model.components.law_keys import overlaid, read_law_keys
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.laws import LAW_KEYS, LawKeys
from bddrel.model.laws.registry import gives_probabilities
from bddrel.model.metadata import DETAIL_KEYS
from bddrel.model.networks import ends
from bddrel.model.networks.demand_values import read_demands
from bddrel.model.values import BadValueError

FORMAT = 1
RISK_FALLBACK = "risk_unreliability"  # for shared risks that give no law, where probabilities play no part
DEFAULT_LAW_OVERRIDES = ("reliability", "unreliability", "failure_rate", "failure_rate_per_length", "mttf")
LAW_OVERRIDES = ("mission_time", "flight_time", "defaults", *DEFAULT_LAW_OVERRIDES, "mttr")
AVERAGE_LIMITS = ("max_per_flight_hour", "max_failure_frequency")  # requirements that only `average` judges
REQUIREMENTS = ("max_unreliability", *AVERAGE_LIMITS)
Q_LIMITS = ("max_unreliability", "min_reliability", "min_availability", "max_downtime")  # each becomes the first
COMMON_KEYS = ("format", "name", "description", *DETAIL_KEYS, "time_unit", *Q_LIMITS)
UNIT_KEYS = ("time_unit", "length_unit")  # overrides for every kind of model
NODE_LAW_OVERRIDES = ("node_reliability", "node_unreliability")
ONLY_WHEN_READ = ("directed", "defaults", *NODE_LAW_OVERRIDES)
QUESTION_KEYS = ("source", "target", "terminals", *ends.PLURAL_KEYS, "demand", "max_demand")


def _title(value: Any) -> str:
    return "" if isinstance(value, str) and not value.strip() else values.name(value)


def _means_all(terminals: Any) -> bool:
    return isinstance(terminals, str) and terminals.strip().lower() == "all"


def _terminals(value: Any) -> str | tuple[str, ...]:
    """Read `terminals`. A text with commas is kept whole, since only the network can tell a list from one name."""
    if _means_all(value):
        return "all"
    texts = [value] if isinstance(value, str) else values.sequence(value)
    return tuple(text if isinstance(text, str) and "," in text else values.name(text) for text in texts)


def _per_flight_hour(value: Any) -> Decimal:
    """Read a probability per flight hour, whatever the model's unit of time is."""
    if isinstance(value, str):
        value = re.sub(r"(?i)\s*(/|per\s)\s*(flight[ -]?|f)?h(ou)?r?\s*$", "", value)
    return values.probability(value)


def _max_unreliability(value: Any) -> Decimal:
    if isinstance(value, str) and re.search(r"(?i)fh|flight", value):
        raise BadValueError("a limit per flight hour is `max_per_flight_hour` (--max-per-flight-hour)")
    return values.probability(value)


_READERS: dict[str, Callable[[Any], Any]] = {
    "name": _title,
    "source": values.name,
    "target": values.name,
    "terminals": _terminals,
    **dict.fromkeys(("sources", "targets"), ends.read_side),
    "at_least": ends.read_quorum,
    "directed": values.flag,
    "mission_time": values.number,
    "flight_time": values.positive,
    "max_unreliability": _max_unreliability,
    "max_per_flight_hour": _per_flight_hour,
    "max_failure_frequency": values.ratio,
    **dict.fromkeys(("max_demand", "deadline", "budget"), values.amount),
    "demand": read_demands,
    "hours_per_year": values.positive,
}


def check_format(value: Any) -> None:
    """Raise BadValueError unless this version of bddrel reads files of this `format`."""
    version = values.number(value)
    if version > FORMAT:
        raise BadValueError(f"format {shown(value)} is newer than the {FORMAT} that this bddrel reads; upgrade bddrel")
    if version != FORMAT:
        raise BadValueError(f"there is no format {shown(value)}; write `format: {FORMAT}`")


def read_settings(
    document: Mapping[str, Any], overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """Read the single values at the top of a document, with the overrides and fallbacks applied.

    A key that is not given is absent, and a key whose value has an error is None.
    """
    stated = {key: document[key] for key in _READERS if document.get(key) is not None}
    _make_way_for_terminals(stated, overrides)
    # What stands in for terminals and the demand depends on the network, which takes those fallbacks itself.
    merged = {key: value for key, value in fallbacks.items() if key not in QUESTION_KEYS} | stated | dict(overrides)
    settings = {key: findings.read(read, merged[key], (key,)) for key, read in _READERS.items() if key in merged}
    if "mission_time" in settings and settings["mission_time"] is None:
        settings["mission_time"] = values.ZERO  # so that no rate reports it as missing too
    if "flight_time" in settings and settings["flight_time"] is None:
        settings["flight_time"] = values.ONE  # likewise
    settings["defaults"] = _defaults(document, overrides, fallbacks, findings)
    settings["stated"] = stated
    settings["risk_law"] = {"unreliability": fallbacks[RISK_FALLBACK]} if RISK_FALLBACK in fallbacks else {}
    settings["node_defaults"] = _node_defaults(document, overrides, findings)
    settings["fallbacks"] = {
        key: findings.read(_READERS[key], fallbacks[key], (key,)) for key in QUESTION_KEYS if key in fallbacks
    }
    return settings


def _make_way_for_terminals(stated: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    """Drop those of the document's terminals that the overrides replace."""
    terminals = stated.get("terminals")
    if "terminals" in overrides:
        stated.pop("target", None)
        if not _means_all(overrides["terminals"]):
            stated.pop("source", None)
    elif "source" in overrides or "target" in overrides:
        if isinstance(terminals, list | tuple) and len(terminals) == 2 and "source" not in stated:
            stated["source"], stated["target"] = stated.pop("terminals")
        elif "target" in overrides:
            stated.pop("terminals", None)


def read_defaults(stated: Any, path: KeyPath, findings: Findings) -> LawKeys | None:
    """Read a map of law keys that need not make a whole law, such as `defaults`. Return None after an error."""
    given = findings.read(values.mapping, {} if stated is None else stated, path)
    if given is None:
        return None
    findings.check_keys(given, LAW_KEYS, path)
    defaults = findings.read(read_law_keys, {k: v for k, v in given.items() if k in LAW_KEYS}, path)
    return defaults if given.keys() <= LAW_KEYS.keys() else None


def _defaults(
    document: Mapping[str, Any], overrides: Mapping[str, Any], fallbacks: Mapping[str, Any], findings: Findings
) -> LawKeys | None:
    """The default law keys in force: the document's, under any overrides. Fallbacks serve only if it gives no law."""
    stated = overrides.get("defaults", document.get("defaults"))
    defaults = read_defaults(stated, ("defaults",), findings)
    if defaults is None:
        return None
    options = overrides if gives_probabilities(defaults) else {**fallbacks, **overrides}
    key = next((key for source in (overrides, options) for key in DEFAULT_LAW_OVERRIDES if key in source), None)
    given = {name: options[name] for name in (key, "mttr") if name and name in options}
    law = findings.read(read_law_keys, given, ())
    if law is None:
        return None
    if key and key.startswith("failure_rate") and "mttr" not in law and defaults.keys() >= {"mttf", "mttr"}:
        findings.warn((key,), "it replaces the default `mttf` and `mttr` by a life with no repair; --mttr adds repair")
        defaults = {name: value for name, value in defaults.items() if name != "mttr"}
    return _without_lone_interval(overlaid(defaults, law), ("defaults",), findings)


def _without_lone_interval(defaults: LawKeys, path: KeyPath, findings: Findings) -> LawKeys | None:
    """The defaults, or None after an error if their `test_interval` would reach no component."""
    if "test_interval" in defaults and not gives_probabilities(defaults):
        cause = "a default `test_interval` needs a default `failure_rate`; to share one, give it in a type"
        findings.add_error((*path, "test_interval"), cause)
        return None
    return defaults


def _node_defaults(document: Mapping[str, Any], overrides: Mapping[str, Any], findings: Findings) -> LawKeys:
    stated = read_defaults(document.get("node_defaults"), ("node_defaults",), findings) or {}
    for key in NODE_LAW_OVERRIDES:
        if key in overrides:
            law_key = key.removeprefix("node_")
            stated = overlaid(stated, {law_key: findings.read(LAW_KEYS[law_key].read, overrides[key], (key,))})
    _without_lone_interval(stated, ("node_defaults",), findings)
    return {} if findings.has_errors else stated


def shared_fields(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The values of the fields that every kind of model has, as far as the settings give them."""
    keys = "name", "mission_time", "flight_time", *REQUIREMENTS, "defaults"
    return {key: settings[key] for key in keys if key in settings}
