"""The words in which a report describes a model's components."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import Any

from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.components.law_summary import law_counts, law_summary
from bddrel.model.flights import flight_count
from bddrel.model.laws.ranges import Range
from bddrel.model.quantities.units import RATE, unit_text
from bddrel.model.values import EXACT, brief

MOST_ROWS = 300
MOST_LISTED = 12  # terminals, states or outcomes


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


def listed(texts: Collection[str], separator: str = ", ", most: int = MOST_LISTED) -> str:
    """The first few texts joined, with the count of any others."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return separator.join(list(texts)[:most]) + rest


def number(value: Decimal) -> str:
    """A number as text with every digit, and with an exponent in place of many zeros."""
    value = EXACT.normalize(value)
    return f"{value:f}" if -4 <= value.adjusted() < 12 else f"{value:e}"


def law_text(value: Any) -> str:
    """A law's keys and values, or one of those values, in words."""
    if isinstance(value, Range):
        return " to ".join(map(law_text, value.values()))
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {law_text(inner)}" for key, inner in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return number(brief(value)) if isinstance(value, Decimal) else " / ".join(map(number, value))


def probability_text(value: float, digits: int = 6) -> str:
    return number(Decimal(f"{value:.{digits}g}"))
