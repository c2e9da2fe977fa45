"""Which kinds of law a model has: lives, repairs and tests. They decide what its Q means."""

from bddrel.core.memo import once_for_each
from bddrel.model.base import Model
from bddrel.model.components.laws import law_name, needs_mission_time
from bddrel.model.types import Law

STEADY = {"steady-state availability", "stated availability"}
REPAIRED_FROM_START = "availability at the mission time"
LIVES = {"exponential", "Weibull", "lognormal"}
MIXED = (
    "the model mixes steady-state laws with lives that are never repaired, so Q is the chance that it is down at the "
    "mission time, and is neither a long-run unavailability nor the chance of a failure during the mission"
)


def depends_on_time(model: Model) -> bool:
    return any(map(needs_mission_time, _laws(model)))


def law_slips(model: Model) -> list[str]:
    is_mixed = model.mission_time is not None and (names := law_names(model)) & STEADY and names & LIVES
    return [MIXED] if is_mixed else []


@once_for_each
def law_names(model: Model) -> set[str]:
    """The names of the laws of its components, risks and scenarios. A repair rate of 0 leaves a life."""
    laws = _laws(model)
    shapes = set(map(tuple, laws))
    if any("repair_rate" in keys for keys in shapes):
        shapes = {tuple(key for key in law if key != "repair_rate" or law[key]) for law in laws}
    return {law_name([key for key in keys if key != "failure_on_demand"]) for keys in shapes if keys}


def _laws(model: Model) -> list[Law]:
    return [*(part.law for part in model.parts()), *model.dependence.laws()]
