"""How a model's laws behave in time: as lives, with repairs or with tests. This decides what its Q means."""

from collections.abc import Iterable

from bddrel.core.errors import ModelError
from bddrel.core.memo import cached_on_argument
from bddrel.model.base import Model
from bddrel.model.laws import Behaviour, Law, as_laws
from bddrel.model.laws.law import STEADY, TIMELESS
from bddrel.model.types import FrozenLaw

MIXED_WARNING = (
    "the model mixes steady-state failure models with lives that are never repaired, so Q is the chance that it is "
    "down at the mission time, and is neither a long-run unavailability nor the chance of a failure during the mission"
)
INSTANT_LOST_WARNING = (
    "some failure models are written as fixed probabilities, so results from the new file may not say that Q is true "
    "of one instant only"
)
AVAILABILITY_LOST_WARNING = (
    "a column's availabilities are written as plain probabilities, so the new file no longer says that these "
    "components are repaired; to keep that, change their key to `availability` or `unavailability`"
)


def laws_in(model: Model) -> list[Law]:
    """The laws of a model's components, shared risks and scenarios, with repeats."""
    return as_laws([*(part.law for part in model.parts()), *model.dependence.laws()])


@cached_on_argument
def _own_behaviours(model: Model) -> set[Behaviour]:
    return {law.behaviour for law in laws_in(model)}


def behaviours(model: Model) -> set[Behaviour]:
    """The behaviours of a model's laws, and of the laws that its file gave as fixed probabilities."""
    return _own_behaviours(model) | _frozen_behaviours(model)


def _frozen_behaviours(model: Model) -> set[Behaviour]:
    return {law.behaviour for law in model.metadata.frozen_laws}


def depends_on_time(model: Model) -> bool:
    """Whether any of the model's probabilities would change with the mission time."""
    return not _own_behaviours(model) <= TIMELESS


def require_certifiable_laws(model: Model) -> None:
    """Raise ModelError if the model has a law that the certificate checker does not know."""
    if unknown := sorted(kind.NAME for kind in {type(law) for law in laws_in(model)} if not kind.IS_CERTIFIABLE):
        raise ModelError(
            "model", f"the checker does not know the {unknown[0]} failure model, so this model can have no certificate"
        )


def availability_column_error(frozen_laws: Iterable[FrozenLaw], reason: str) -> str | None:
    """The cause to refuse a table's column of availabilities, or None. `reason` says why nothing may be repaired."""
    if not any(law.behaviour == Behaviour.STATED_AVAILABILITY for law in frozen_laws):
        return None
    return (
        f"a column gives availabilities, which tell of repair, but {reason}; if they are probabilities of working "
        "from the start, say so with --column NAME=reliability or --column NAME=unreliability"
    )


def frozen_instant_error(model: Model) -> str | None:
    """The cause to refuse a question about all times, if the file took a tested or repaired law at one time."""
    if _frozen_behaviours(model).isdisjoint((Behaviour.TESTED, Behaviour.REPAIRED_FROM_START, Behaviour.ONE_TIME)):
        return None
    return (
        "the file takes some tested or repaired components at a fixed time, so their probabilities at other times "
        "are not known; let their expressions use `system-mission-time`"
    )


def mixes_lives_and_repairs(found: set[Behaviour]) -> bool:
    """Whether these behaviours include both a steady state and a life that is never repaired."""
    return Behaviour.LIFE in found and not STEADY.isdisjoint(found)


def law_warnings(model: Model) -> list[str]:
    """A warning if the model's mixture of laws leaves Q with neither of its usual meanings."""
    if model.flight_time is not None:
        return []
    return [MIXED_WARNING] if model.mission_time is not None and mixes_lives_and_repairs(behaviours(model)) else []


def lost_meaning_warnings(model: Model, *, keeps_steady_laws: bool) -> list[str]:
    """Warnings if a file written from the model would no longer tell of repair, or that Q is of one instant only."""
    found = behaviours(model)
    lost = _frozen_behaviours(model) | (set() if keeps_steady_laws else found & STEADY)
    causes = {Behaviour.TESTED, Behaviour.REPAIRED_FROM_START}
    if mixes_lives_and_repairs(found):
        causes |= {Behaviour.LIFE, *STEADY}
    if Behaviour.LIFE in lost and model.negated():
        causes.add(Behaviour.LIFE)
    warnings = [INSTANT_LOST_WARNING] if lost & causes else []
    if Behaviour.STATED_AVAILABILITY in _frozen_behaviours(model):
        warnings.append(AVAILABILITY_LOST_WARNING)
    return warnings
