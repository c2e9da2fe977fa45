"""Whether a model's Q is true of one instant only. It decides a warning, and no bound."""

from collections.abc import Mapping
from typing import Any

from bddrel_checker.cases import Case, is_monotone
from bddrel_checker.laws import Law

_LISTS = ("links", "nodes", "components", "events", "shared_risks")
_LIFE_KEYS = ("failure_rate", "mttf", "weibull", "lognormal")
_STEADY_KEYS = ("mttr", "availability", "unavailability")


def is_at_instant(model: Case, document: Mapping[str, Any]) -> bool:
    """False for lives in a monotone system, and for laws that are the same at all times. The document has been read."""
    laws: list[Law] = [entry for key in _LISTS for entry in document.get(key, ())]
    laws += [law for scenario in document.get("scenarios", ()) for law in scenario["laws"].values()]
    if any("periodic_test" in law or "only_at" in law or law.get("repair_rate", "0") != "0" for law in laws):
        return True
    unsteady = [law for law in laws if law.keys().isdisjoint(_STEADY_KEYS)]
    has_lives = any(key in law for law in unsteady for key in _LIFE_KEYS)
    return has_lives and (len(unsteady) < len(laws) or not is_monotone(model, document))
