"""The words and tables in which a report describes a model's components."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.components.law_summary import law_counts, law_summary
from bddrel.model.flights import flight_count
from bddrel.model.laws import as_law, gives_capacity
from bddrel.model.laws.ranges import Range
from bddrel.model.quantities.units import RATE, unit_text
from bddrel.model.types import Component, Link
from bddrel.model.values import EXACT, brief

MOST_ROWS = 300
ROWS_OF_SUMMARY = 40
MOST_LISTED = 12  # terminals, states or outcomes
MOST_IN_ROW = 24  # components that are named


def component_assumptions(model: Model) -> list[str]:
    """The sentences that say which laws the components have, and in which units."""
    facts = law_summary(model.parts())
    entries = [f"For {counted(n, 'component')}: {kind.MEANING}." for kind, n in law_counts(model.parts()).items()]
    if model.flight_time is not None:
        unit = model.time_unit or "hours"
        entries.append(
            f"The service life is {counted(flight_count(model), 'flight')} of {number(brief(model.flight_time))} "
            f"{unit} each. A failure with no test is found and mended before the next flight, so its mission time is "
            "one flight. A latent failure stays until its test, which falls between two flights. The probability of "
            "a single component or cut set is that at the longest exposures."
        )
    elif model.mission_time is not None:
        unit = f" {model.time_unit}" if model.time_unit else ", in the time unit of the rates and lives"
        entries.append(f"The mission time is {number(brief(model.mission_time))}{unit}.")
    if model.time_unit:
        entries.append(f"Times are in {model.time_unit}, and rates {unit_text(RATE, model.time_unit)}.")
    if down := facts.get("down_probability"):
        span = " to ".join(dict.fromkeys(map(probability_text, down.values())))
        entries.append(f"A two-state component is down with probability {span}.")
    return entries


def component_inventory(
    parts: Sequence[Link | Component], in_cuts: Collection[str], named: Callable[[Link | Component], str]
) -> Table:
    """The table of components, with a row for each law.

    Of very many laws, it has those of the components `in_cuts`, and those that are likeliest to be down.
    """
    groups, note = _by_law(parts), "The analysis used the probabilities in full."
    if any(group[MOST_IN_ROW:] for group in groups):
        note = (
            "Components with the same failure model share a row. A row with many names some that are in the cut sets. "
            + note
        )
    if len(groups) > MOST_ROWS:
        groups.sort(key=lambda group: -group[0].states.probabilities[0] - 2 * any(p.id in in_cuts for p in group))
        note = (
            f"The table shows {ROWS_OF_SUMMARY} of {len(groups):,} failure models: first those in the cut sets that "
            "are listed, then those likeliest to be in their lowest state. The model with the SHA-256 above has all "
            f"{len(parts):,} components. {note}"
        )
        groups = groups[:ROWS_OF_SUMMARY]

    def names(group: list[Link | Component]) -> str:
        first = group
        if group[MOST_IN_ROW:]:
            first = [part for part in group if part.id in in_cuts][:MOST_LISTED] or group[:1]
        return ", ".join(map(named, first)) + (f" and {len(group) - len(first):,} more" if group[len(first) :] else "")

    has_capacities = any(gives_capacity(group[0].law) for group in groups)
    head = ["Components", "Count", "Failure model", "Capacity: probability" if has_capacities else "P(down)"]
    rows = [[names(group), f"{len(group):,}", _law(group[0]), _states(group[0], has_capacities)] for group in groups]
    if all(len(group) == 1 for group in groups):
        head, *rows = ([row[0], *row[2:]] for row in (head, *rows))
    return Table("Components", head, rows, note)


def _by_law(parts: Sequence[Link | Component]) -> list[list[Link | Component]]:
    """The components in groups that have equal laws and states."""
    groups: dict[Hashable, list[Link | Component]] = {}
    known: dict[tuple[int, int], list[Link | Component]] = {}  # most large models share their laws' objects
    for part in parts:
        if (identity := (id(part.law), id(part.states))) not in known:
            law = frozenset((key, v if type(v) is Decimal else repr(v)) for key, v in part.law.items())
            known[identity] = groups.setdefault((law, part.states), [])
        known[identity].append(part)
    return list(groups.values())


def listed(texts: Collection[str], separator: str = ", ", most: int = MOST_LISTED) -> str:
    """The first few texts joined, with the count of any others."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(list(texts)[:most]) + rest


def number(value: Decimal) -> str:
    """A number as text with every digit, and with an exponent in place of many zeros."""
    value = EXACT.normalize(value)
    return f"{value:f}" if -4 <= value.adjusted() < 12 else f"{value:e}"


def _law(part: Link | Component) -> str:
    return as_law(part.law).text(law_text)


def law_text(value: Any) -> str:
    """A law's keys and values, or one of those values, in words."""
    if isinstance(value, Range):
        return " to ".join(map(law_text, value.values()))
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {law_text(inner)}" for key, inner in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(brief(value)) if isinstance(value, Decimal) else " / ".join(map(number, value))


def _states(part: Link | Component, has_capacities: bool) -> str:
    if not has_capacities:
        return probability_text(part.states.probabilities[0])
    states = zip(*part.states, strict=True)
    return listed([f"{number(c) if c.is_finite() else 'any'}:\u00a0{probability_text(p)}" for c, p in states], "; ")


def probability_text(value: float, digits: int = 6) -> str:
    return number(Decimal(f"{value:.{digits}g}"))
