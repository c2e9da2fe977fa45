"""The words for an average's figures, which its result and its certificate share."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from bddrel.analyses.average.figures import Requirement
from bddrel.analyses.phrases import USUAL_DIGITS, interval_text, limit_text
from bddrel.core.interval import Interval
from bddrel.model.base import Model
from bddrel.model.quantities.units import RATE, unit_text

# Each figure, and the key of the requirement on it.
FIGURES = {
    "per_flight_hour": "max_per_flight_hour",
    "mean": "max_unreliability",
    "peak": "",
    "failure_frequency": "max_failure_frequency",
}
FIGURE_NAMES = {
    "max_per_flight_hour": "Q per flight hour",
    "max_unreliability": "mean Q",
    "max_failure_frequency": "failure frequency",
}
# The bands of IEC 61508-1 for low demand: a mean below the n-th of these is in the band of SIL n, or a higher one.
SIL_LIMITS = tuple(map(Decimal, ("1e-1", "1e-2", "1e-3", "1e-4")))
SIL_CAVEAT = "The standard's other conditions, such as architecture, are not judged"
DETECTED_CAVEAT = "count too, above all in the frequency: no shutdown on detection is assumed"


def sil_bands(mean: Interval) -> tuple[int, int]:
    """The bands of the lower and of the upper bound."""
    most, least = (sum(Decimal(end) < limit for limit in SIL_LIMITS) for end in (mean.lower, mean.upper))
    return most, least


def sil_text(mean: Interval) -> str:
    most, least = (f"SIL {band}" if band else "none" for band in sil_bands(mean))
    return least if least == most else f"undecided, from {least} to {most}"


def rate_unit(time_unit: str | None) -> str:
    return unit_text(RATE, time_unit) or "per unit of time"


def condition_text(requirement: Requirement, time_unit: str | None, sign: str = "<=") -> str:
    unit = f" {rate_unit(time_unit)}" if requirement.key == "max_failure_frequency" else ""
    return f"{FIGURE_NAMES[requirement.key]} {sign} {limit_text(requirement.limit)}{unit}"


def figure_labels(*, has_flights: bool, time_unit: str | None) -> dict[str, str]:
    if has_flights:
        return {"per_flight_hour": "Q per flight hour", "mean": "Q of the mean flight", "peak": "Q of the worst flight"}
    frequency = "Failure frequency (PFH)" if time_unit == "hours" else "Failure frequency"
    return {"mean": "Mean Q (PFDavg)", "peak": "Peak Q", "failure_frequency": frequency}


def figure_text(key: str, figure: Interval, requirements: Sequence[Requirement], digits: int = USUAL_DIGITS) -> str:
    """A figure as text, with digits enough to agree with the verdict on it."""
    return interval_text(
        figure, digits, limit=next((own.limit for own in requirements if own.key == FIGURES[key]), None)
    )


def figure_lines(
    figures: Mapping[str, Interval], requirements: Sequence[Requirement], time_unit: str | None, sign: str = "<="
) -> list[tuple[str, str]]:
    """A (label, text) pair for each requirement, and for each of the figures."""
    lines = [
        ("Requirement", f"{condition_text(own, time_unit, sign)} is {own.verdict.upper()}") for own in requirements
    ]
    for key, label in figure_labels(has_flights="per_flight_hour" in figures, time_unit=time_unit).items():
        if key in figures:
            unit = f" {rate_unit(time_unit)}" if key == "failure_frequency" else ""
            lines.append((label, figure_text(key, figures[key], requirements) + unit))
    return lines


def _requirements(figures: Mapping[str, Interval], limits: Mapping[str, Any]) -> list[Requirement]:
    """The requirements on a certificate's figures. One that it does not prove may have any value."""
    unknown = Interval(0.0, float("inf"))
    return [
        Requirement(own, Decimal(limits[own]), figures.get(key, unknown))
        for key, own in FIGURES.items()
        if own in limits
    ]


def proved_lines(model: Model, figures: Mapping[str, Interval], sign: str = "<=") -> list[tuple[str, str]]:
    """`figure_lines`, for what a certificate proves of this model."""
    return figure_lines(figures, _requirements(figures, model.numbers()), model.time_unit, sign)


def proved_figures(figures: Mapping[str, Interval], limits: Mapping[str, Any]) -> dict[str, str]:
    """By name, those of a certificate's figures that have a limit, or else its main figure."""
    requirements = _requirements(figures, limits)
    judged = [key for key in FIGURES if key in figures and FIGURES[key] in limits]
    shown = judged or ["per_flight_hour" if "per_flight_hour" in figures else "mean"]
    return {FIGURE_NAMES[FIGURES[key]]: figure_text(key, figures[key], requirements) for key in shown}
