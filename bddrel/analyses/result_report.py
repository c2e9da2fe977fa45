"""What a report shows of a `Result`. It has a module of its own so that a run with no report does not load it."""

from dataclasses import replace
from functools import partial

from bddrel.analyses.meaning import is_long_run
from bddrel.analyses.phrases import cell_text, q_limit_text, time_words, verdict_on
from bddrel.analyses.reporting.blocks import summary_table
from bddrel.analyses.reporting.content import Headline, ReportBasis, ReportContent
from bddrel.analyses.reporting.headlines import availability_text, interval_headline
from bddrel.analyses.reporting.methods import method_sentence
from bddrel.analyses.reporting.pictures import history_blocks
from bddrel.analyses.result import PHASE_HEAD, REPORT_GAP, Result
from bddrel.core.tables import Table
from bddrel.model.base import Model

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
_NO_NARROWER = "The requirement lies between the bounds, so it is not shown to be met. More time cannot narrow them."


def result_report(result: Result, model: Model) -> ReportContent:
    limit = float(result.max_unreliability or 0)
    # Of the counts of work, only the calls of the user's function mean something to a reader.
    lines = replace(result, work={key: count for key, count in result.work.items() if key == "calls"}).lines()
    return ReportContent(
        result,
        f"{result.measure.capitalize()} report",
        q_headline(result, long_run=is_long_run(model)),
        [summary_table(lines), *([_phase_table(result)] if result.phases else [])],
        methods=_methods(result),
        cautions=_cautions(result),
        basis=ReportBasis(result.unreliability),
        history=history_blocks(result.history, "Bounds on Q", until=result.seconds, logarithmic=True, limit=limit),
        requirement=result.max_unreliability,
        q_bounds=result,
    )


def q_headline(result: Result, *, long_run: bool) -> Headline:
    """A headline that states Q, with any verdict. If Q is a `long_run` unavailability, the downtime comes first."""
    exact, limit = result.is_one_number, result.max_unreliability
    when = time_words(result.instant)
    failing = "fails" if result.measure == "reliability" else "is down at that time" if when else "is down"
    meaning = f"Q is the un{result.measure}{when}, the probability that the system {failing}."
    if long_run:
        meaning = "Q is the unavailability, the share of the time for which the system is down in the long run."
    headline = interval_headline("Q", result.unreliability, meaning, exact=exact, limit=limit)
    if long_run:
        headline = headline._replace(value=availability_text(result.unreliability, limit), detail=headline.value)
    if result.verdict is None or limit is None:
        quality = "Guaranteed for every choice within the ranges" if result.corners else headline.finding
        return headline._replace(finding=f"{quality}; no requirement was set")
    if {verdict_on(corner, limit) for corner in result.corners or ()} == {"met", "violated"}:
        reason = _WITHIN_RANGES
    elif result.verdict == "undecided" and result.stopped == "exact" and not exact:
        reason = _NO_NARROWER
    else:
        reason = (_EXACT_REASONS if exact else _REASONS)[result.verdict]
    finding = f"Requirement {q_limit_text(limit, result.stated_requirement, '≤')}: {result.verdict.upper()}{when}"
    return headline._replace(finding=finding, explanation=f"{reason} {headline.explanation}", verdict=result.verdict)


def _phase_table(result: Result) -> Table:
    cell = partial(cell_text, exact=result.is_one_number)
    rows = [(phase.id, cell(phase.probability), cell(phase.cumulative)) for phase in result.phases]
    note = "The mission fails in the first phase whose success condition is not met. These probabilities add up to Q."
    return Table("", PHASE_HEAD, rows, note)


def _methods(result: Result) -> list[str]:
    if result.lower_method and result.lower_method == result.upper_method:
        return [method_sentence("Both bounds", result.lower_method)]
    sides = {"The lower bound on Q": result.lower_method, "The upper bound on Q": result.upper_method}
    return [method_sentence(side, method) for side, method in sides.items() if method]


def _cautions(result: Result) -> list[str]:
    """The sentences that qualify a verdict."""
    cautions = []
    if result.stopped == "requirement" and result.relative_gap > REPORT_GAP:
        cautions.append("The run stopped at the verdict. With a gap to reach, it would have narrowed the interval.")
    if result.verdict and result.instant and not result.instant.is_worst_flight:
        cautions.append("The verdict rests on one instant. It says nothing about the average or the worst time.")
    return cautions
