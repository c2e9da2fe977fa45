"""A model as it was understood, for a person or a program to check."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from bddrel.model.document import settings_of, sha256
from bddrel.model.laws import is_multistate
from bddrel.model.settings import FORMAT, POINT_LISTS
from bddrel.model.types import Component, DefaultedLaw, Law, Link, Model, Network, PointsModel, Project
from bddrel.model.values import number_text
from bddrel.text import some_of

# The first of these keys that a law has names it.
_LAW_NAMES = {
    "lead_time": "lead time",
    "mttr": "steady-state availability",
    "repair_rate": "availability at the mission time",
    "failure_rate": "exponential",
    "mttf": "exponential",
    "weibull": "Weibull",
    "reliability": "fixed",
    "unreliability": "fixed",
    "capacity": "capacity distribution",
}


def summary(model: Model) -> dict[str, Any]:
    """What `bddrel check --json` prints. Numbers from the model are text, so that they keep every digit."""
    return {"format": FORMAT, "valid": True, **_facts(model), "sha256": sha256(model), "warnings": list(model.warnings)}


def summary_lines(model: Model) -> list[str]:
    facts = _facts(model)
    name, kind = facts.pop("name"), facts.pop("kind")
    lines = [f"{name}: a valid {kind}" if name else f"A valid {kind}"]
    for key, value in facts.items():
        if key == "terminals":
            value = some_of(value, 8)
        elif key == "laws":
            value = ", ".join(f"{count:,} {law}" for law, count in value.items())
        elif key == "down_probability":
            value = " to ".join(dict.fromkeys(f"{end:.6g}" for end in value.values()))
        elif isinstance(value, int):
            value = f"{value:,}" if value or key in POINT_LISTS else ""
        if value:
            lines.append(f"  {key.replace('_', ' '):<19}{value}")
    return lines


def _facts(model: Model) -> dict[str, Any]:
    facts: dict[str, Any] = {"name": model.name}
    if isinstance(model, Network):
        facts |= {
            "kind": "binary network" if model.demand is None else "flow network",
            "nodes": len(model.node_ids),
            "links": len(model.links),
            "directed_links": sum(link.directed for link in model.links),
            "failing_nodes": len(model.nodes),
            "terminals": list(model.terminals),
            **_law_facts(model.components),
        }
    elif isinstance(model, PointsModel):
        lists = {key: len(items) for key in POINT_LISTS if (items := getattr(model, key)) is not None}
        facts |= {"kind": "points model", "components": len(model.components), **lists, **_law_facts(model.components)}
    elif isinstance(model, Project):
        outcomes = sum(len(activity.outcomes) for activity in model.activities)
        facts |= {"kind": "project", "activities": len(model.activities), "outcomes": outcomes}
    return facts | {key: number_text(value) for key, value in settings_of(model).items()}


def _law_facts(parts: Sequence[Link | Component]) -> dict[str, Any]:
    facts: dict[str, Any] = {
        "laws": dict(Counter(_law_name(part.law) for part in parts)),
        "from_defaults": sum(isinstance(part.law, DefaultedLaw) for part in parts),
    }
    # A glance at these shows whether up and down were swapped, or a rate is in the wrong unit.
    if down := [part.states.probabilities[0] for part in parts if not is_multistate(part.law)]:
        facts["down_probability"] = {"least": min(down), "most": max(down)}
    return facts


def _law_name(law: Law) -> str:
    return next(name for key, name in _LAW_NAMES.items() if key in law)
