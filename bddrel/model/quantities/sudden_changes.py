"""Refuses a mission time that is so close to a sudden change of a law that rounding could put it on the wrong side."""

from decimal import Decimal

from bddrel.model.base import Model
from bddrel.model.components.meaning import laws_in
from bddrel.model.findings import Findings
from bddrel.model.laws import Law
from bddrel.model.values import EXACT, is_rounded

_MARGIN = Decimal("1e-15")  # of the mission time


def check_sudden_changes(model: Model, findings: Findings) -> None:
    """Raise ModelError for such a mission time. Only a model that has a unit of time can have been rounded."""
    if not (model.time_unit and (time := model.mission_time)) or model.flight_time:
        return
    laws, smooth = laws_in(model), Law.distances_to_sudden_changes
    kinds = {kind for kind in {type(law) for law in laws} if kind.distances_to_sudden_changes is not smooth}
    for law in {id(law): law for law in laws if type(law) in kinds}.values() if kinds else ():
        if any(_is_too_close(law.at_corner(worst=worst), time) for worst in (False, True)):
            raise findings.error(
                f"the mission ends just where a `{law.key}` failure model changes suddenly, and rounded times cannot "
                "tell on which side; move the mission time a little, or choose a `time_unit` in which the times need "
                "no rounding, such as seconds"
            )


def _is_too_close(law: Law, time: Decimal) -> bool:
    numbers = (number for value in law.values() for number in (value.values() if type(value) is dict else [value]))
    if not any(is_rounded(number) for number in (time, *numbers) if isinstance(number, Decimal)):
        return False
    margin = EXACT.multiply(time, _MARGIN)
    return any(0 < distance.copy_abs() < margin for distance in law.distances_to_sudden_changes(time))
