"""The few digits with which a report opens. Each figure is rounded outward, or else to the safe side."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from bddrel.analyses.phrases import FEWEST_DIGITS, USUAL_DIGITS, interval_text, verdict_on
from bddrel.analyses.reporting.content import Headline
from bddrel.core.interval import Interval
from bddrel.model.values import EXACT, ONE
from bddrel.systems.wording import number

ROUNDING = "The figures here are rounded to the safe side. The section “Result” has more digits."
NEAR = 0.02  # the share by which a figure may be off through its rounding, and again through its gap

_UNITS_IN_A_YEAR = {"seconds": 31_536_000, "minutes": 525_600, "hours": 8760}
_MOST_OF_A_UNIT = {"seconds": 60, "minutes": 600, "hours": 8760}


def interval_headline(
    name: str, interval: Interval, meaning: str = "", *, exact: bool = False, limit: Decimal | None = None
) -> Headline:
    """A headline that states one quantity and how far it can be trusted. It gives no verdict.

    `meaning` is a sentence that says what the quantity is. The other arguments are those of `bounds_text`.
    """
    claim = "If the model's assumptions hold, the true value is certain to be as stated."
    value = bounds_text(name, interval, exact=exact, limit=limit)
    return Headline("Exact result" if exact else "Guaranteed bounds", value, f"{meaning} {claim} {ROUNDING}".lstrip())


def bounds_text(name: str, interval: Interval, *, exact: bool = False, limit: Decimal | None = None) -> str:
    """Text such as `1.23 ≤ name ≤ 1.24`, with more digits only where the verdict on the upper `limit` needs them.

    An `exact` value that has no more digits than that is one number.
    """
    full = interval_text(interval, USUAL_DIGITS, exact=exact, limit=limit)
    if full == "infinite":
        return f"{name} is infinite"
    if not full.startswith("[") and len(EXACT.normalize(Decimal(full)).as_tuple().digits) <= FEWEST_DIGITS:
        return f"{name} = {number(Decimal(full))}"
    ends = map(Decimal, interval_text(interval, FEWEST_DIGITS, limit=limit)[1:-1].split(", "))
    lower, upper = (
        "∞" if end.is_infinite() else f"{end:,f}" if -4 < end.adjusted() < 9 else f"{end:e}" for end in ends
    )
    return f"{lower} ≤ {name} ≤ {upper}"


def availability_text(unavailability: Interval, limit: Decimal | None) -> str:
    """A long-run unavailability as the availability in percent and the downtime a year.

    Each is given by its safe end, or by both ends if those are far apart or the verdict on the `limit` is open.
    """
    verdict = verdict_on(unavailability, limit)
    lower, upper, limit = (
        Decimal(unavailability.lower),
        Decimal(unavailability.upper),
        limit if verdict == "met" else None,
    )
    unit = next(name for name, count in _UNITS_IN_A_YEAR.items() if upper * count <= _MOST_OF_A_UNIT[name])

    def ends(factor: int) -> tuple[Decimal, Decimal]:
        least, most = EXACT.multiply(lower, factor), EXACT.multiply(upper, factor)
        ceiling = EXACT.multiply(min(limit or ONE, ONE, EXACT.multiply(upper, Decimal(1 + NEAR))), factor)
        digits = 2
        while (rounded := Context(digits, ROUND_CEILING).plus(most)) > ceiling:
            digits += 1
        return Context(digits, ROUND_FLOOR).plus(least), rounded

    best, worst = (f"{EXACT.normalize(EXACT.subtract(100, end)):f}%" for end in ends(100))
    shortest, longest = (number(end) for end in ends(_UNITS_IN_A_YEAR[unit]))
    if verdict == "undecided" or unavailability.relative_gap > NEAR:
        return f"Availability {worst} to {best}; down {shortest} to {longest} {unit} a year"
    return f"Availability at least {worst}; down at most {longest} {unit} a year"


def least_availability_text(unavailability: Interval) -> str:
    """The lower bound on the availability in percent, rounded down, with at most ten decimals."""
    most = Context(FEWEST_DIGITS, ROUND_CEILING).plus(Decimal(unavailability.upper))
    least = EXACT.multiply(EXACT.subtract(ONE, most), 100).quantize(Decimal("1e-10"), ROUND_FLOOR, Context())
    return f"{EXACT.normalize(least):f}%"
