"""The sections that tell what was analysed: the model, its assumptions and its components."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from bddrel.model.laws import gives_capacity, is_multistate
from bddrel.model.summary import summary
from bddrel.model.types import Activity, Component, Link, Model, Network, PointsModel, Project
from bddrel.model.values import EXACT
from bddrel.report.blocks import Block, Bullets, Facts, Section, Table
from bddrel.text import counted

MOST_ROWS = 300
ROWS_OF_SUMMARY = 40
MOST_LISTED = 12  # terminals, states or outcomes

_LAW_MEANINGS = {
    "fixed": "a fixed probability of being down",
    "exponential": "a constant failure rate and no repair, so down with probability 1 − exp(−rate × mission time)",
    "Weibull": "a Weibull life and no repair, so down with probability 1 − exp(−(mission time / scale) ^ shape)",
    "steady-state availability": "repair in the steady state, so down with probability MTTR / (MTTF + MTTR)",
    "availability at the mission time": "constant failure and repair rates, up at time 0 and seen at the mission time",
    "capacity distribution": "a stated probability for each capacity",
    "lead time": "a beta-distributed lead time cut into states, the shortest being the highest capacity",
}


def model_sections(model: Model, *, every_demand: bool) -> list[Section]:
    """With `every_demand`, the result does not depend on the model's own."""
    facts = summary(model)
    size = model.facts()[: 2 if isinstance(model, Network) else 1 if isinstance(model, Project) else None]
    pairs = [
        ("Name", model.name or "none"),
        ("SHA-256", facts["sha256"]),
        ("Kind", f"{facts['kind']}: {', '.join(size)}"),
        ("Question", _question(model, every_demand)),
    ]
    return [Section("Model", [Facts(pairs)]), Section("Assumptions", [Bullets(_assumptions(model, facts))])]


def listed(texts: Collection[str], separator: str = ", ", most: int = MOST_LISTED) -> str:
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(list(texts)[:most]) + rest


def number(value: Decimal) -> str:
    """Every digit, and an exponent in place of many zeros."""
    value = EXACT.normalize(value)
    return f"{value:f}" if -4 <= value.adjusted() < 12 else f"{value:e}"


def _question(model: Model, every_demand: bool) -> str:
    if isinstance(model, Project):
        limits = {"is finished by the deadline of": model.deadline, "stays within the budget of": model.budget}
        asked = [f"{text} {number(value)}" for text, value in limits.items() if value is not None]
        return f"The project succeeds when it {' and '.join(asked)}." if asked else "The project cannot fail."
    if isinstance(model, PointsModel):
        lists = {
            "the state is at or above some lower point": model.lower_points,
            "the state is at or below some upper point": model.upper_points,
            "some minpath is all up": model.minpaths,
            "no mincut is all down": model.mincuts,
        }
        return f"The system works when {' and '.join(text for text, given in lists.items() if given is not None)}."
    assert isinstance(model, Network)
    source, *others = (f"“{terminal}”" for terminal in model.terminals)
    if every_demand:
        return f"How large a flow can pass from {source} to {others[0]}."
    if model.demand is None:
        everyone = len(others) > 1 and len(model.terminals) == len(model.node_ids)
        return f"The system works when {source} reaches {'every other node' if everyone else listed(others)}."
    top = "" if model.max_demand is None else f" and at most {number(model.max_demand)}"
    return (
        f"The system works when the largest flow from {source} to {others[0]} is at least {number(model.demand)}{top}."
    )


def _assumptions(model: Model, facts: Mapping[str, Any]) -> list[str]:
    if isinstance(model, Project):
        return [
            "Activities are independent. Each has one of its outcomes, which fixes both its duration and its cost.",
            "An activity starts as soon as all those before it have ended, and resources are not limited.",
        ]
    entries = ["Components fail independently. No common cause, shared risk or dependent repair is modelled."]
    entries += [f"For {counted(n, 'component')}: {_LAW_MEANINGS.get(law, law)}." for law, n in facts["laws"].items()]
    if model.mission_time is not None:
        entries.append(f"The mission time is {number(model.mission_time)}, in the time unit of the rates and lives.")
    if down := facts.get("down_probability"):
        span = " to ".join(dict.fromkeys(map(probability_text, down.values())))
        entries.append(f"A two-state component is down with probability {span}.")
    if isinstance(model, Network):
        arcs, failing = facts["directed_links"], len(model.nodes)
        ways = "Every link works in one direction only" if arcs else "Every link works in both directions"
        if 0 < arcs < len(model.links):
            ways = f"{arcs:,} of the links work in one direction only, and the others in both"
        nodes = f"{counted(failing, 'node')} can fail, and any others cannot" if failing else "Nodes do not fail"
        entries.append(f"{ways}. {nodes}.")
    return entries


def component_section(model: Model, in_cuts: Collection[str]) -> Section:
    """A large model's table has only the components of the cuts listed, and those likeliest to be down."""
    if isinstance(model, Project):
        rows = list(map(_activity_row, model.activities[:MOST_ROWS]))
        note = f"The first {len(rows):,} of {len(model.activities):,}." if model.activities[MOST_ROWS:] else ""
        return Section("Activities", [Table(("Id", "After", "Outcomes: duration, cost (probability)"), rows, note)])
    assert isinstance(model, Network | PointsModel)
    parts: Collection[Link | Component] = model.components
    note = "Probabilities are shown to six digits; the analysis used them in full."
    if len(parts) > MOST_ROWS:
        ranked = sorted(parts, key=lambda part: -part.states.probabilities[0] - 2 * (part.id in in_cuts))
        note = (
            f"{ROWS_OF_SUMMARY} of {len(parts):,} components: first those in the cuts listed, then those likeliest to "
            f"be in their lowest state. The model with the SHA-256 above has them all. {note}"
        )
        parts = ranked[:ROWS_OF_SUMMARY]
    graded = any(gives_capacity(part.law) for part in parts)
    columns = {
        "Id": [part.id for part in parts],
        "Joins": [_ends(part) for part in parts] if isinstance(model, Network) else [],
        "Law": [_law(part) for part in parts],
        "Capacity: probability" if graded else "P(down)": [_states(part, graded) for part in parts],
    }
    columns = {title: cells for title, cells in columns.items() if cells}
    table: Block = Table(list(columns), list(zip(*columns.values(), strict=True)), note)
    return Section("Components", [table])


def _activity_row(activity: Activity) -> tuple[str, str, str]:
    outcomes = [
        f"{number(o.duration)}, {number(o.cost)} ({probability_text(o.probability)})" for o in activity.outcomes
    ]
    return activity.id, listed(activity.after), listed(outcomes, "; ")


def _ends(part: Link | Component) -> str:
    return f"{part.tail} {'→' if part.directed else '–'} {part.head}" if isinstance(part, Link) else "(a node)"


def _law(part: Link | Component) -> str:
    return "capacity distribution" if is_multistate(part.law) and "capacity" in part.law else _stated(part.law)


def _stated(value: Any) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {_stated(inner)}" for key, inner in value.items()).replace(
            "lead time ", "lead time: "
        )
    return number(value) if isinstance(value, Decimal) else " / ".join(map(number, value))


def _states(part: Link | Component, graded: bool) -> str:
    if not graded:
        return probability_text(part.states.probabilities[0])
    states = zip(*part.states, strict=True)
    return listed([f"{number(c) if c.is_finite() else 'any'}:\u00a0{probability_text(p)}" for c, p in states], "; ")


def probability_text(value: float, digits: int = 6) -> str:
    return number(Decimal(f"{value:.{digits}g}"))
