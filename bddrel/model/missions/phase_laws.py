"""What a law comes to over the phases of a mission: the chance of failing in each, and of outlasting them all."""

from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from itertools import accumulate, pairwise
from typing import NamedTuple

from bddrel.model.laws import Law, LawRefusalError
from bddrel.model.laws.states import FOR_HAZARDS, failed_and_alive, rounded
from bddrel.model.values import EXACT, ONE, ZERO


class Exposure(NamedTuple):
    """How long a phase lasts, and the factor by which it multiplies the hazard of every life."""

    duration: Decimal
    stress: Decimal


def unfit_for_mission(law: Law) -> str | None:
    """Why a mission cannot have a component with this law, or None if it can."""
    try:
        law.require_fit_for_mission()
    except LawRefusalError as error:
        return error.cause
    return None


def phase_chances(law: Law, exposures: Sequence[Exposure]) -> tuple[float, ...]:
    """The probabilities that a two-state component lasts through exactly 0, 1, … of the phases.

    They are as accurate as those of `States`. A law with ranges is taken at its worst.
    """
    law.require_fit_for_mission()
    law = law.at_corner(worst=True)
    chances = []
    with localcontext(FOR_HAZARDS):
        failed, alive = law.checked_down_and_up(ZERO)
        for hazard in _hazards(law, exposures):
            fails, lasts = (ZERO, ONE) if hazard is None else failed_and_alive(hazard)
            chances.append(alive.fma(fails, failed))
            failed, alive = ZERO, alive * lasts
        part = law.get("share", ONE)  # of a common cause
        return *(rounded(part * chance) for chance in chances), rounded(part.fma(alive, EXACT.subtract(ONE, part)))


def _hazards(law: Law, exposures: Sequence[Exposure]) -> Iterator[Decimal | None]:
    """The hazard that the law meets in each phase, or None where it is exactly 0."""
    times = accumulate((exposure.duration for exposure in exposures), EXACT.add, initial=ZERO)
    for (begin, end), (duration, stress) in zip(pairwise(times), exposures, strict=True):
        hazard = law.checked_hazard(begin, end) if stress and duration else None
        yield None if hazard is None else FOR_HAZARDS.multiply(hazard, stress)
