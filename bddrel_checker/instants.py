"""Tells whether a model's Q holds for one instant only, and may be higher at other times.

This decides only whether a warning is given. It has no effect on any bound.
"""

from collections.abc import Mapping
from typing import Any

from bddrel_checker.cases import Case, is_monotone
from bddrel_checker.laws import LIFE_KEYS, STEADY_KEYS, Law
from bddrel_checker.standby import is_steady

_LISTS = ("links", "nodes", "components", "events", "shared_risks")


def is_at_instant(model: Case, document: Mapping[str, Any]) -> bool:
    """Whether Q is only the chance of being down at the mission time. `model` has been read from `document`.

    It is not so if all laws are the same at all times, or if nothing is repaired and the system is monotone.
    """
    laws: list[Law] = [entry for key in _LISTS for entry in document.get(key, ())]
    laws += [law for scenario in document.get("scenarios", ()) for law in scenario["laws"].values()]
    if any(law.keys() & {"periodic_test", "test_interval", "only_at"} for law in laws):
        return True
    if any(law.get("repair_rate", "0") != "0" for law in laws):
        return True
    unsteady = [law for law in laws if law.keys().isdisjoint(STEADY_KEYS) and not is_steady(law.get("standby", {}))]
    has_lives = any(key in law for law in unsteady for key in LIFE_KEYS if "exposure_time" not in law)
    return has_lives and (len(unsteady) < len(laws) or not is_monotone(model, document))
