"""The wording that all results share: of an interval, a verdict, a gap, and the reason why a run stopped."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Decimal

from bddrel.analyses.meaning import Instant
from bddrel.core.interval import Interval, rounded_text
from bddrel.model.values import brief

EXACT_NOTE = "exact, except for rounding to the nearest last digit"
PRECISION_LINE = ("Precision", EXACT_NOTE)
USUAL_DIGITS, MOST_DIGITS, FEWEST_DIGITS = 10, 12, 3
ORDERS_SHOWN = 12

STOP_REASONS = {
    None: "still running",
    "exact": "the whole diagram was evaluated",
    "gap": "the gap asked for was reached",
    "time": "the time was up",
    "memory": "the memory limit allows no more",
    "requirement": "the requirement was decided",
    "ranges": "the requirement is met at the best ends of the ranges, and not at the worst",
    "interrupted": "it was interrupted",
    "exhausted": "the method can do no more",
}


def verdict_on(unreliability: Interval, limit: Decimal | None) -> str | None:
    """The verdict on Q ≤ `limit`, or None with no limit. It is "met" or "violated" only if the whole interval is."""
    return _verdict((unreliability.lower, unreliability.upper), limit)


def _verdict(ends: Sequence[float | str], limit: Decimal | None) -> str | None:
    if limit is None:
        return None
    lower, upper = map(Decimal, ends)
    if upper <= limit:
        return "met"
    return "violated" if lower > limit else "undecided"


def shown_digits(interval: Interval) -> int:
    """The number of significant digits that shows where the two ends of an interval differ."""
    gap = abs(interval.upper - interval.lower) / (max(abs(interval.lower), abs(interval.upper)) or 1.0)
    return min(12, 4 - math.ceil(math.log10(gap))) if 0 < gap < math.inf else 12


def interval_text(
    interval: Interval, most_digits: int = MOST_DIGITS, *, exact: bool = False, limit: Decimal | None = None
) -> str:
    """An interval as text, rounded outward. If it is `exact`, the text is the one number that all of it rounds to.

    The text gets more digits wherever the rounded value would have a different verdict against the `limit`.
    """
    if interval.checked().lower == math.inf:
        return "infinite"
    if exact and (single := _one_number(interval, most_digits, limit)):
        return single
    digits = min(most_digits, shown_digits(interval))
    while _verdict(interval.text(digits)[1:-1].split(", "), limit) != verdict_on(interval, limit):
        digits += 1
    return interval.text(digits)


def cell_text(interval: Interval, most_digits: int = 7, *, exact: bool = False, limit: Decimal | None = None) -> str:
    """A shorter `interval_text`, for a table's cell. An interval that is exactly 0 or 1 is always one number."""
    is_certain = interval.lower == interval.upper and interval.lower in (0, 1)
    return interval_text(interval, most_digits, exact=exact or is_certain, limit=limit)


def share_text(probability: Interval, total: Interval) -> str:
    """A probability as a percentage of a total. It is empty if it is certain to be more than all."""
    percent = probability.over(total) * 100 & Interval(0.0, 100.0)
    if percent.lower > percent.upper:  # a non-coherent system may work although a cut set has occurred
        return ""
    return cell_text(percent, 3, exact=True).strip("[]").replace(", ", "% to ") + "%"


def _one_number(interval: Interval, most_digits: int, limit: Decimal | None) -> str | None:
    """The one number that the whole interval rounds to, or None if there is no such number with enough digits.

    Rounding is monotone, so when both ends round to one number, all values between them do.
    """
    if interval.lower == interval.upper and interval.lower in (0, 1):
        return f"{interval.lower:.0f}"
    usual = most_digits if 0.99 < interval.lower < 1 else min(most_digits, USUAL_DIGITS)  # leading nines say little
    for digits in (usual, *range(usual + 1, MOST_DIGITS + 3), *range(usual - 1, FEWEST_DIGITS - 1, -1)):
        lower, upper = (rounded_text(end, digits, ROUND_HALF_EVEN) for end in (interval.lower, interval.upper))
        if Decimal(lower) == Decimal(upper) and _verdict((lower, upper), limit) == verdict_on(interval, limit):
            return max(lower, upper, key=len)
    return None


def status_text(label: str, interval: Interval) -> str:
    """An interval and its gap in a few words, for a progress bar."""
    gap = f", gap {gap_text(interval.relative_gap)}" if interval.upper < math.inf else ""
    return f"{label} in {interval.text(shown_digits(interval))}{gap}"


def quality_text(exact: bool) -> str:
    return EXACT_NOTE if exact else "not exact"


def q_and_r_labels(measure: str, *instants: Instant | None) -> tuple[str, str]:
    """The labels of Q and R. `measure` is `reliability` or `availability`, and `instants` are those of the values."""
    when = time_words(*instants)
    return f"Un{measure} Q{when}", f"{measure.capitalize()} R{when}"


def time_words(*instants: Instant | None) -> str:
    """The words, such as " at time 100", that follow a label whose values hold at one instant only. Otherwise ""."""
    words = {instant and instant.words for instant in instants}
    return "" if not any(words) else f" {words.pop()}" if len(words) == 1 else " at time t"


def limit_text(limit: Decimal) -> str:
    """The limit of a requirement as text, with all its digits unless it stands for a fraction such as 3/8760."""
    limit = brief(limit)
    return f"{limit:e}" if limit and limit.adjusted() < -2 else f"{limit:f}"


def q_limit_text(limit: Decimal, stated: str = "", sign: str = "<=", name: str = "Q") -> str:
    """A requirement on Q as text. `stated` is that requirement as it was given, if that was in other terms."""
    text = f"{name} {sign} {limit_text(limit)}"
    if sign == "≤":
        stated = stated.replace("<=", "≤").replace(">=", "≥")
    return f"{stated} ({text})" if stated else text


def requirement_text(limit: Decimal, verdict: str, instant: Instant | None, stated: str = "") -> str:
    return f"{q_limit_text(limit, stated)} is {verdict.upper()}{time_words(instant)}"


def gap_text(gap: float) -> str:
    """A relative gap as text, rounded up to two digits."""
    return rounded_text(gap, 2, ROUND_CEILING)


def stop_line(seconds: float, stopped: str | None) -> tuple[str, str]:
    """The (label, text) pair that says when and why a run stopped."""
    return "Stopped", f"after {seconds:.1f} s: {STOP_REASONS[stopped]}"


def orders_text(counts_by_order: Mapping[int, int]) -> str:
    """How many sets there are of each order, as in "1 of order 1; 8 of order 3"."""
    counts = [f"{Decimal(count):,} of order {order:,}" for order, count in counts_by_order.items()]
    rest = f"; and {len(counts) - ORDERS_SHOWN:,} more orders" if counts[ORDERS_SHOWN:] else ""
    return "; ".join(counts[:ORDERS_SHOWN]) + rest
