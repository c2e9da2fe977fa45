"""Which models have a life, and what their common causes mean for it."""

from decimal import Context, Decimal

from bddrel.analyses.cases import Cases
from bddrel.analyses.mttf.quadrature import life_of
from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.components.laws import repair_key, stated_down
from bddrel.model.types import Law
from bddrel.model.values import EXACT, ZERO
from bddrel.model.variants import with_causes_as_risks
from bddrel.systems.system import System, kind_system, system_of

HAZARD_WARNING = "for a life, the common causes' factors share out each member's hazard rather than its probability"
_WORKING = Context(prec=60)


def ageing_systems(model: Model) -> Cases[System]:
    """Raises ModelError for a model that is repaired, does not age, or can gain by a failure."""
    kind_system(model).require_no_end("mean time to failure")
    system_of(model).require_monotone("it has no single life")
    models = Cases.of(model)
    parts = [part for each in models for part in system_of(each).components]
    for part in parts:
        if key := repair_key(part.law):
            raise ModelError("model", f"{shown(part.id)} is repaired, as its `{key}` says; give a law without repair")
        if "only_at" in part.law:
            raise ModelError("model", f"the probability of {shown(part.id)} is known only at one mission time")
        if "lognormal" in part.law and "share" in part.law:
            raise ModelError("model", f"{shown(part.id)} has a common cause, and a lognormal life cannot be shared out")
    if not any(life_of(part.law) for part in parts):
        raise ModelError(
            "model", "no component ages; give some a `failure_rate` (--failure-rate), `mttf`, `weibull` or `lognormal`"
        )
    return models.map(lambda each: system_of(with_causes_as_risks(each, _part_of_hazard)))


def _part_of_hazard(law: Law, share: Decimal) -> Law:
    """Sharing out the probability instead would leave every event a chance never to occur, and no life would end."""
    capacity = {key: law[key] for key in ("capacity",) if key in law}
    if not share:
        return {**capacity, "unreliability": ZERO}
    if (down := stated_down(law)) is not None:
        return {**capacity, "unreliability": EXACT.multiply(share, down)}
    if "mttf" in law:
        return {**law, "mttf": _WORKING.divide(law["mttf"], share)}
    if life := law.get("weibull"):
        stretch = _WORKING.power(share, _WORKING.divide(-1, life["shape"]))
        return {**law, "weibull": {**life, "scale": _WORKING.multiply(life["scale"], stretch)}}
    return {
        **law,
        **{key: EXACT.multiply(share, law[key]) for key in ("failure_rate", "failure_on_demand") if key in law},
    }
