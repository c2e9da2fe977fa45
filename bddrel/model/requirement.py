"""The ways to state the limit on Q: as an unreliability, a reliability, an availability or a downtime a year."""

import re
from collections.abc import Callable, Mapping
from decimal import ROUND_FLOOR, Context, Decimal
from typing import Any

from bddrel.core.text import shown
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.components.meaning import behaviours
from bddrel.model.findings import Findings
from bddrel.model.laws.law import STEADY, Behaviour
from bddrel.model.metadata import StatedLimit, value_text
from bddrel.model.quantities.units import NAMES, SIZES
from bddrel.model.top_keys import Q_LIMITS
from bddrel.model.values import EXACT, ONE, BadValueError

DOUBTFUL_LIMIT = Decimal("0.9")  # on Q: one as high as this was probably meant for R
DOUBTFUL_WORDS = "the requirement lets the system FAIL"
_REPAIRED = {*STEADY, Behaviour.REPAIRED_FROM_START, Behaviour.TESTED}
_STRICTLY = Context(prec=40, rounding=ROUND_FLOOR, traps=[])
_DOWNTIME = re.compile(r"(.*[\d.])\s*([a-z]+)(?:\s*/\s*|\s+(?:per|an?)\s+)([a-z]+)")


def _complement(value: Any) -> Decimal:
    least = values.probability(value)
    limit = EXACT.subtract(ONE, least)
    if values.is_rounded(least) and limit:  # a fraction may have been rounded down, by less than its last digit
        return EXACT.subtract(limit, EXACT.scaleb(ONE, int(least.as_tuple().exponent)))
    return limit


def _share_of_time(value: Any) -> Decimal:
    """Read a downtime such as `5 min/year`, as a share of the time. It is rounded down."""
    match = _DOWNTIME.fullmatch(values.as_typed(value).strip().casefold()) if isinstance(value, str) else None
    unit, period = (NAMES["time"].get(match[group]) if match else None for group in (2, 3))
    if not (match and unit and period):
        raise BadValueError(f"{shown(value)} is not a downtime; give a time and a period, as in '5 min/year'")
    if period != "years":
        raise BadValueError("only the mean downtime in the long run is known, so give it for a year, as in '1 h/year'")
    share = _STRICTLY.divide(EXACT.multiply(values.number(match[1]), int(SIZES[unit])), int(SIZES[period]))
    if share > ONE:
        raise BadValueError(f"{shown(value)} is more than all of the time")
    return share


_READERS: dict[str, Callable[[Any], Decimal]] = {
    "min_reliability": _complement,
    "min_availability": _complement,
    "max_downtime": _share_of_time,
}


def with_one_limit(part: Mapping[str, Any], findings: Findings) -> tuple[dict[str, Any], StatedLimit | None]:
    """A document or its overrides with any limit on Q as `max_unreliability`, and the other form that it had."""
    given = [key for key in Q_LIMITS if part.get(key) is not None]
    if given[1:]:
        findings.add_error((given[1],), f"`{given[0]}` and `{given[1]}` both set the requirement; give only one")
        findings.raise_errors()
    rest = {key: value for key, value in part.items() if key not in _READERS}
    key = next((key for key in given if key in _READERS), None)
    if key is None:
        return rest, None
    limit = findings.read(_READERS[key], part[key], (key,))
    findings.raise_errors()
    return rest | {"max_unreliability": limit}, StatedLimit(key, value_text(part[key]).strip(), limit or values.ZERO)


def stated_limit(model: Model) -> StatedLimit | None:
    """The form in which the model's limit on Q was given, unless that was `max_unreliability`."""
    stated = model.metadata.stated_limit
    return stated if stated and stated.limit == model.max_unreliability else None


def stated_text(model: Model) -> str:
    """That form as text, such as "availability >= 99.999%", or else ""."""
    if not (stated := stated_limit(model)):
        return ""
    side, quantity = stated.key.split("_")
    return f"{quantity} {'>=' if side == 'min' else '<='} {stated.text}"


def _has_only_repairs(model: Model) -> bool:
    found = behaviours(model)
    return model.flight_time is None and bool(found & _REPAIRED) and found <= {*_REPAIRED, Behaviour.CONSTANT}


def check_stated_limit(model: Model, findings: Findings) -> None:
    """Raise ModelError if the requirement is on a reliability or a downtime that the model's Q does not tell."""
    if not (stated := stated_limit(model)) or stated.key == "min_availability":
        return
    if stated.key == "min_reliability":
        if model.flight_time is None and behaviours(model) & _REPAIRED:
            findings.add_error(
                (stated.key,),
                "some components are repaired, so Q tells whether the system is up, and not whether it never fails; "
                "give the requirement as `min_availability` (--min-availability)",
            )
    elif model.demand_distribution():
        findings.add_error(
            (stated.key,), "the demand varies, so limit the loss-of-load probability: `max_unreliability`"
        )
    elif not _has_only_repairs(model):
        findings.add_error(
            (stated.key,),
            "only a system that is repaired has a downtime; give each component an `mttr` or an `availability`, "
            "or give the requirement as `min_reliability` (--min-reliability)",
        )
    findings.raise_errors()


def limit_warnings(model: Model) -> list[str]:
    """Warnings if the limit on Q is probably not the requirement that was meant."""
    limit, stated = model.max_unreliability, stated_limit(model)
    if limit is not None and DOUBTFUL_LIMIT <= limit < ONE:
        percent = f"{values.number_text(EXACT.scaleb(values.brief(limit), 2))}%"
        advice = (
            f"`{stated.key}` is {stated.text}; a limit on Q itself is `max_unreliability` (--max-unreliability)"
            if stated
            else f"to require that it WORKS with that probability, give --min-availability {percent} or "
            f"--min-reliability {percent}"
        )
        return [f"{DOUBTFUL_WORDS} with a probability of {percent}, so MET says little: {advice}"]
    return []
