"""A model as it was understood, for a person or a program to check."""

from typing import Any

from bddrel.core.text import some_of
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.top_keys import FORMAT
from bddrel.model.values import brief, number_text


def summary(model: Model) -> dict[str, Any]:
    """What `bddrel check --json` prints. Numbers from the model are text, so that they keep every digit."""
    remarks = {"notes": list(map(str, model.notes)), "warnings": list(model.warnings)}
    return {"format": FORMAT, "valid": True, **_facts(model), "sha256": sha256(model), **remarks}


def summary_lines(model: Model) -> list[str]:
    """What `bddrel check` prints as text."""
    facts = _facts(model)
    name, kind = facts.pop("name"), facts.pop("kind")
    lines = [f"{name}: a valid {kind}" if name else f"A valid {kind}"]
    for key, value in facts.items():
        if key in ("terminals", "sources", "targets"):
            value = some_of(value, 8)
        elif key in ("supplies", "needs"):
            value = some_of([f"{node}={amount}" for node, amount in value.items()], 8)
        elif key == "laws":
            value = ", ".join(f"{count:,} {law}" for law, count in value.items())
        elif key == "down_probability":
            value = " to ".join(dict.fromkeys(f"{end:.6g}" for end in value.values()))
        elif key in model.numbers():
            value = number_text(brief(model.numbers()[key]))
            value += " at its peak" if key == "demand" and model.demand_distribution() else ""
        elif isinstance(value, int):
            value = f"{value:,}" if value or key in model.KEYS else ""
        if value:
            lines.append(f"  {key.replace('_', ' '):<18} {value}")
    return [*lines, "", *model.notes] if model.notes else lines


def _facts(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        **model.summary(),
        **model.dependence.counts(),
        **model.units(),
        **{key: number_text(n) for key, n in model.numbers().items()},
    }
