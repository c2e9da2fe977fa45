"""Which kinds of law a model has: lives, repairs and tests. They decide what its Q means."""

from bddrel.core.memo import once_for_each
from bddrel.model.base import Model
from bddrel.model.components.laws import law_name, needs_mission_time
from bddrel.model.types import Law

STATED_AVAILABILITY, TESTED = "stated availability", "periodic test"
STEADY = {"steady-state availability", STATED_AVAILABILITY}
REPAIRED_FROM_START = "availability at the mission time"
LIVES = {"exponential", "Weibull", "lognormal"}
MIXED = (
    "the model mixes steady-state laws with lives that are never repaired, so Q is the chance that it is down at the "
    "mission time, and is neither a long-run unavailability nor the chance of a failure during the mission"
)
INSTANT_LOST = (
    "some laws are written as fixed probabilities, so results from the new file may not say that Q is true of one "
    "instant only"
)


def depends_on_time(model: Model) -> bool:
    return any(map(needs_mission_time, _laws(model)))


def law_slips(model: Model) -> list[str]:
    is_mixed = model.mission_time is not None and (names := law_names(model)) & STEADY and names & LIVES
    return [MIXED] if is_mixed else []


@once_for_each
def law_names(model: Model) -> set[str]:
    """The names of the laws of its components, risks and scenarios, and of those that its fixed numbers stand for.

    A repair rate of 0 leaves a life.
    """
    laws = _laws(model)
    shapes = set(map(tuple, laws))
    if any("repair_rate" in keys for keys in shapes):
        shapes = {tuple(key for key in law if key != "repair_rate" or law[key]) for law in laws}
    names = {law_name([key for key in keys if key != "failure_on_demand"]) for keys in shapes if keys}
    return names | {law.name for law in model.filing.frozen_laws}


def instant_lost(model: Model, *, keeps_steady_laws: bool) -> list[str]:
    """A warning, if a file of the model would no longer tell that its Q is true of one instant only."""
    names = law_names(model)
    lost = {law.name for law in model.filing.frozen_laws} | (set() if keeps_steady_laws else names & STEADY)
    causes = {TESTED, REPAIRED_FROM_START}
    if names & STEADY and names & LIVES:
        causes |= STEADY | LIVES
    if lost & LIVES and model.negated():
        causes |= LIVES
    return [INSTANT_LOST] if lost & causes else []


def _laws(model: Model) -> list[Law]:
    return [*(part.law for part in model.parts()), *model.dependence.laws()]
