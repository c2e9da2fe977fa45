"""What a report shows of an `Average`."""

from typing import TYPE_CHECKING

from bddrel.analyses.average.measures import Average
from bddrel.analyses.average.wording import FIGURE_NAMES, SIL_CAVEAT, condition_text, rate_unit, sil_text
from bddrel.analyses.phrases import q_limit_text
from bddrel.analyses.reporting.blocks import summary_table
from bddrel.analyses.reporting.content import Headline, Picture, ReportBasis, ReportContent, Section
from bddrel.analyses.reporting.headlines import interval_headline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHART_HEIGHT = 240  # in points

_METHODS = {
    "diagram": "The time was cut into cells, and a decision diagram of the whole system was evaluated over each. That "
    "bounds Q throughout a cell, and its mean there. The cells that added most to a gap were split.",
    "groups": "The time was cut into cells, and cells with similar probabilities were grouped. Q was bounded at the "
    "lowest and at the highest probabilities of each group, by the methods of `bound`.",
}
_REASONS = {
    "met": "Each upper bound is within its limit.",
    "violated": "Even the lower bound is above the limit.",
    "undecided": "A limit lies between the bounds, so it is not shown to be met.",
}


def average_report(result: Average, stated: str) -> ReportContent:
    """`stated` is the limit on the mean as it was given, if that was in other terms."""
    if result.flights:
        kind, remark = "Average probability per flight hour", "Each flight is taken to be as long as the others."
        cautions = ["The report gives this figure only. It does not judge any other condition of a standard."]
    else:
        kind, cautions = (
            "Average probability of failure",
            [f"Low-demand SIL band: {sil_text(result.mean)}. {SIL_CAVEAT}."],
        )
        remark = (
            "The figures cover the whole mission. The probabilities of single components and of cut sets in this "
            "report are those at its end."
        )
    return ReportContent(
        result,
        kind,
        _headline(result, stated),
        [summary_table(result.lines())],
        [Section("Q over time", [_chart(result)] if result.spans else [])],
        methods=[_METHODS[result.method]],
        cautions=cautions,
        basis=ReportBasis(remark=remark, when="" if result.flights else "with probabilities at the end of the mission"),
    )


def _headline(result: Average, stated: str) -> Headline:
    """A headline with the figure that decides the verdict, or else the one that such a model is mostly asked for."""
    deciding = next((own for own in result.requirements if own.verdict == result.verdict), None)
    key = deciding.key if deciding else "max_per_flight_hour" if result.flights else "max_unreliability"
    meanings = {
        "max_per_flight_hour": "This is the mean, over all flights, of the probability Q that the system has failed by "
        "a flight's end, divided by the hours of a flight.",
        "max_unreliability": "This is the mean, over all flights, of the probability Q that the system has failed by a "
        "flight's end."
        if result.flights
        else "This is the mean, over the mission, of the probability Q that the system is down: PFDavg.",
        "max_failure_frequency": f"This is the expected number of the system's failures {rate_unit(result.time_unit)}.",
    }
    figure = deciding.figure if deciding else result.per_flight_hour or result.mean
    _, value, explanation, *_ = interval_headline(
        FIGURE_NAMES[key], figure, meanings[key], limit=deciding and deciding.limit
    )
    if result.verdict is None:
        quality = "Guaranteed for every choice within the ranges" if result.has_ranges else "Guaranteed bounds"
        return Headline(f"{quality}; no requirement was set", value, explanation)
    conditions = (
        q_limit_text(own.limit, stated, "≤", FIGURE_NAMES[own.key])
        if own.key == "max_unreliability"
        else condition_text(own, result.time_unit, "≤")
        for own in result.requirements
    )
    findings = "; ".join(
        f"{text}: {own.verdict.upper()}" for text, own in zip(conditions, result.requirements, strict=True)
    )
    return Headline(f"Requirement {findings}", value, f"{_REASONS[result.verdict]} {explanation}", result.verdict)


def _chart(result: Average) -> Picture:
    def draw(figure: "Figure") -> None:
        figure.set_layout_engine("constrained")
        result._draw(figure.add_subplot())

    caption = "Q stays within the shaded band. A limit applies to the mean, so Q may pass it at times."
    if any(own.key == "max_per_flight_hour" for own in result.requirements):
        caption += " The limit per flight hour is drawn times the hours of a flight."
    return Picture(draw, CHART_HEIGHT, caption)
