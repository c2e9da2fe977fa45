"""What `bddrel check` and reports tell of the components' laws."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from bddrel.model.laws import Law, as_laws
from bddrel.model.types import Component, Link


def law_counts(parts: Sequence[Link | Component]) -> Counter[type[Law]]:
    """How many of these components have each class of law."""
    return Counter(map(type, as_laws([part.law for part in parts])))


def law_summary(parts: Sequence[Link | Component]) -> dict[str, Any]:
    """The keys `laws`, `from_defaults` and `down_probability` of `bddrel check --json`."""
    laws = as_laws([part.law for part in parts])
    facts: dict[str, Any] = {
        "laws": {kind.NAME: count for kind, count in Counter([type(law) for law in laws]).items()},
        "from_defaults": sum([law.is_from_defaults for law in laws]),
    }
    # A glance at these shows whether up and down were swapped, or a rate is in the wrong unit.
    if down := [part.states.probabilities[0] for part, law in zip(parts, laws, strict=True) if not law.IS_MULTISTATE]:
        facts["down_probability"] = {"least": min(down), "most": max(down)}
    return facts
