"""What the reader of a report must see first."""

from decimal import Decimal

from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.levels.comparison import Comparison
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.loads.load_table import Loads
from bddrel.analyses.mttf.measures import MeanLife
from bddrel.analyses.phrases import USUAL_DIGITS, interval_text, time_words, verdict_on
from bddrel.analyses.result import Result
from bddrel.core.interval import Interval
from bddrel.core.text import counted
from bddrel.evidence.report.blocks import Headline
from bddrel.systems.wording import number

Reportable = Result | Levels | Comparison | Loads | Availability | MeanLife

_ROUNDING = "Throughout, single numbers are rounded to the nearest last digit, intervals outward and gaps upward."
_REASONS = {
    "met": "The upper bound on Q is within the requirement.",
    "violated": "Even the lower bound on Q is above the requirement.",
    "undecided": "The requirement lies between the bounds, so it is not shown to be met. More time may decide it.",
}
_EXACT_REASONS = {
    "met": "Q is within the requirement.",
    "violated": "Q is above the requirement.",
    "undecided": "Q is so near to the requirement that rounding cannot tell them apart, so it is not shown to be met.",
}
_WITHIN_RANGES = (
    "The requirement is met at the best ends of the ranges and not at the worst, so more time cannot decide it."
)


def headline_of(result: Reportable) -> Headline:
    """Of an availability, give the `Result` that `bounds_in` makes."""
    match result:
        case Comparison():
            return _of_comparison(result)
        case Loads():
            name = f"mean {result.unserved_label}{time_words(result.instant)}"
            return _plain(name, result.expected_unserved, exact=result.is_one_number)
        case Levels():
            return _plain(f"mean flow{time_words(result.instant)}", result.mean, exact=result.is_one_number)
        case MeanLife():
            meaning = f"The MTTF is the mean time to failure, in {result.time_unit or 'the time unit of the rates'}."
            return _plain("MTTF", result.mttf, meaning, exact=result.stopped == "exact")
    assert isinstance(result, Result)
    exact, limit = result.is_one_number, result.max_unreliability
    when = time_words(result.instant)
    failing = "is down just then" if when else "is down" if result.measure == "availability" else "fails"
    meaning = f"Q is the un{result.measure}{when}, the probability that the system {failing}."
    figure, certainty = _stated("Q", result.unreliability, exact, limit)
    if result.verdict is None or limit is None:
        quality = "Guaranteed for every choice within the ranges" if result.corners else _quality(exact)
        return Headline("plain", f"{quality}; no requirement was set", figure, f"{meaning} {certainty}")
    corners = {verdict_on(corner, limit) for corner in result.corners or ()}
    reason = (
        _WITHIN_RANGES if corners == {"met", "violated"} else (_EXACT_REASONS if exact else _REASONS)[result.verdict]
    )
    finding = f"Requirement Q ≤ {number(limit)}: {result.verdict.upper()}{when}"
    return Headline(result.verdict, finding, figure, f"{reason} {meaning} {certainty}")


def _of_comparison(result: Comparison) -> Headline:
    winners = {measure.best for measure in result.measures}
    decided = sum(measure.best is not None for measure in result.measures)
    figure = f"{decided:,} of {counted(len(result.measures), 'measure')} decided"
    finding = "No design is shown to be best by every measure" if decided else "The bounds show no design to be best"
    if len(winners) == 1 and decided:
        finding = f"Best design: {winners.pop()}"
    explanation = "A design is called best only where its whole interval is better than that of every other."
    return Headline("plain", finding, figure, f"{explanation} {_ROUNDING}")


def _plain(name: str, interval: Interval, meaning: str = "", *, exact: bool) -> Headline:
    figure, certainty = _stated(name, interval, exact, None)
    return Headline("plain", _quality(exact), figure, f"{meaning} {certainty}".strip())


def _quality(exact: bool) -> str:
    return "Exact" if exact else "Guaranteed bounds"


def _stated(name: str, interval: Interval, exact: bool, limit: Decimal | None) -> tuple[str, str]:
    """The figure, and how far it can be trusted."""
    text = interval_text(interval, USUAL_DIGITS, exact=exact, limit=limit)
    if text.startswith("["):
        figure, claim = text[1:-1].replace(", ", f" ≤ {name} ≤ "), "the true value is certain to lie in this interval"
    else:
        figure, claim = f"{name} = {text}", "this is the exact value"
    return figure, f"If the model's assumptions hold, {claim}. {_ROUNDING}"
