"""Reads the law keys of one entry, and puts a whole law together from them and the model's `defaults`."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from bddrel.model.laws import LAW_KEYS, Law, LawKeys, is_multistate
from bddrel.model.laws.keys import read_under
from bddrel.model.laws.ranges import multiplied
from bddrel.model.laws.registry import (
    BINARY_KEYS,
    COMPANIONS,
    MULTISTATE_KEYS,
    PER_LENGTH,
    check_together,
    class_of,
    gives_probabilities,
)
from bddrel.model.values import BadValueError

_REPAIR_KEYS = frozenset(("mttr", "repair_rate"))  # two ways to say one thing, so either replaces the other
ADDED_TO_DEFAULTS = frozenset(("capacity", "length", "mttr", "test_interval"))  # an entry may give just these


def read_law_keys(given: Mapping[str, Any]) -> LawKeys:
    """Read and check one entry's law keys. They may be no more than a capacity or a length, or nothing."""
    keys = {key: read_under(key, LAW_KEYS[key].read, value) for key, value in given.items() if value is not None}
    is_whole = gives_probabilities(keys)
    if len(keys) < len(given) and not is_whole:
        raise BadValueError("the value is empty; give one, or remove the key", next(k for k in given if k not in keys))
    if len(keys) > 1:
        firsts = [key for key in keys if key in COMPANIONS]
        if "capacity" in keys and is_multistate(keys):
            firsts.append("capacity")
        if len(firsts) > 1:
            raise BadValueError(f"`{firsts[0]}` and `{firsts[1]}` are two failure models; keep one")
    check_together(keys if is_whole else keys.keys() - ADDED_TO_DEFAULTS)
    return keys


def takes_mttr(keys: LawKeys) -> bool:
    """Whether these keys state a law that an `mttr` can be added to."""
    return any("mttr" in COMPANIONS.get(key, ()) for key in keys)


def lists_capacities(keys: LawKeys) -> bool:
    """Whether the `capacity`, which may be as yet unread, is a distribution."""
    return isinstance(keys.get("capacity"), Mapping | list | tuple)


def overlaid(base: LawKeys, own: LawKeys) -> dict[str, Any]:
    """The keys of `own`, with those of `base` that they leave open. The values may be as yet unread.

    A new binary law keeps a single capacity, the length, and the keys that go with it: a new rate keeps the repairs.
    """
    kept = set(base)
    if not MULTISTATE_KEYS.isdisjoint(own) or lists_capacities(own):
        kept = set()
    elif firsts := BINARY_KEYS.intersection(own):
        kept = {key for key in set.intersection(*map(COMPANIONS.__getitem__, firsts)) if LAW_KEYS[key].is_kept}
        kept |= {"length"} if lists_capacities(base) else {"length", "capacity"}
    if "dangerous_undetected" in own and "dangerous_detected" not in own:
        kept.add("diagnostic_coverage")  # which is then refused, since the detected failures would be lost
    if not _REPAIR_KEYS.isdisjoint(own):
        kept -= _REPAIR_KEYS
    return {key: value for key, value in base.items() if key in kept} | {**own}


def hides(stated: LawKeys, change: LawKeys) -> bool:
    """Whether the `stated` keys, laid over a change, take the place of some of it."""
    kept = overlaid(change, stated)
    return any(key in stated or key not in kept for key in change)


def with_node_defaults(entry: Mapping[str, Any], defaults: LawKeys) -> Mapping[str, Any]:
    """A node's entry with `node_defaults` applied, by the rules by which `defaults` apply to a link."""
    own = {key: value for key, value in entry.items() if value is not None}
    law = overlaid(defaults, own)
    if gives_probabilities(own) and gives_probabilities(defaults):
        law = {key: value for key, value in law.items() if key in own or key in ("capacity", "length")}
    elif "mttr" not in own and not takes_mttr(law):
        law.pop("mttr", None)
    return {**entry, **law}


def completed(own: LawKeys, defaults: LawKeys) -> Law:
    """The whole law of a component whose entry has the keys `own`."""
    if not defaults and "length" not in own and PER_LENGTH not in own and not BINARY_KEYS.isdisjoint(own):
        return class_of(own)(own)  # the commonest case, sooner
    keys, is_from_defaults = _with_defaults(own, defaults)
    stated = own if is_from_defaults else dict(keys) if PER_LENGTH in keys else None
    length = keys.pop("length", None)
    if PER_LENGTH in keys:
        if length is None:
            raise BadValueError("`failure_rate_per_length` needs a `length` (--column NAME=length names its column)")
        keys["failure_rate"] = multiplied(keys.pop(PER_LENGTH), length)
    law = class_of(keys)(keys)
    if stated is not None:
        law.own, law.is_from_defaults = stated, is_from_defaults
    return law


def _with_defaults(own: LawKeys, defaults: LawKeys) -> tuple[dict[str, Any], bool]:
    """All the keys of the component's law, and whether its probabilities depend on the defaults."""
    if gives_probabilities(own):
        if not defaults or is_multistate(own):
            return dict(own), False
        if not ("mttr" in defaults and _takes_default_mttr(own, defaults)):
            sizes = {key: defaults[key] for key in ("capacity", "length") if isinstance(defaults.get(key), Decimal)}
            return sizes | {**own}, False
    elif not gives_probabilities(defaults):
        check_together(own)
        raise BadValueError(
            "no failure model is given: add one, such as `reliability`, or set a default "
            "(`defaults`, --reliability, --unreliability or --failure-rate)"
        )
    elif "capacity" in own and is_multistate(defaults):
        raise BadValueError(
            "a single capacity needs a two-state failure model, such as `reliability`, and the default is not one"
        )
    if "mttr" not in own and "mttr" not in defaults and "test_interval" not in own:
        return {**defaults, **own}, True
    keys = overlaid(defaults, own)
    check_together(keys)
    return keys, True


def _takes_default_mttr(own: LawKeys, defaults: LawKeys) -> bool:
    """A default `mttr` that has no law of its own serves every rate and mean life that gives no repairs."""
    return not gives_probabilities(defaults) and takes_mttr(own) and _REPAIR_KEYS.isdisjoint(own)


def completer(example: LawKeys, whole: Law, defaults: LawKeys) -> Callable[[LawKeys], Law]:
    """A quicker `completed`, for the entries that have the same keys as an `example` whose `whole` law is known."""
    kind = type(whole)
    if whole.keys() == example.keys():
        return kind
    if example.keys() != {"length"} or PER_LENGTH not in defaults:
        return lambda own: completed(own, defaults)

    def by_length(own: LawKeys) -> Law:
        law = kind(whole, failure_rate=multiplied(defaults[PER_LENGTH], own["length"]))
        law.own, law.is_from_defaults = own, True
        return law

    return by_length
