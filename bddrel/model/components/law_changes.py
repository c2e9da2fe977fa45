"""A change to one component's law, as `--set` or a scenario states it."""

from bddrel.model.components.law_keys import ADDED_TO_DEFAULTS, lists_capacities, overlaid
from bddrel.model.components.law_reader import LawReader
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.laws import LAW_KEYS, PERFECT, Law, LawKeys, gives_capacity
from bddrel.model.laws.registry import gives_probabilities

LOST_CAPACITIES = "the component has several capacities; give its `capacity` too"
_UNUSED_LENGTH = "a length matters only for a rate per length, so it changes nothing here; give the `failure_rate`"


def changed_law(old: Law, given: LawKeys, reader: LawReader, findings: Findings, path: KeyPath) -> Law:
    """The old law with the `given` keys, which are as yet unread. `old` is empty for a node that had no law.

    A law that came from the defaults still follows them, unless it is replaced.
    """
    is_new = gives_probabilities(given) or lists_capacities(given)
    if old.is_from_defaults and not is_new and given.keys() & LAW_KEYS.keys() <= ADDED_TO_DEFAULTS:
        new = reader.read(overlaid(old.stated, given), (), path)[0] or old
        if "length" in given and new == old and new.own != old.own:
            findings.add_error(path, _UNUSED_LENGTH)
        return new
    kept: LawKeys = {**old, **{key: value for key, value in old.stated.items() if key == "length"}}
    if old.IS_MULTISTATE and is_new and not gives_capacity(given):
        findings.add_error(path, LOST_CAPACITIES)
    elif old.IS_MULTISTATE and not is_new and not given.keys() & old.keys() - {"capacity"}:
        findings.add_error(
            path, "the component has several capacities; give them all, or a two-state failure model and a `capacity`"
        )
    elif "length" in given and not is_new and old.own is not None and not old.is_from_defaults:
        kept = old.own  # a rate per length, and its length
    elif "length" in given and not is_new:
        findings.add_error(path, _UNUSED_LENGTH)
    return reader.read(overlaid(kept, given), (), path, node=True)[0] or old or PERFECT
