"""Which models have a life, and what their common causes mean for it."""

from decimal import Decimal

from bddrel.analyses.cases import Cases
from bddrel.core.errors import ModelError
from bddrel.model.base import Model
from bddrel.model.laws import Law, naming
from bddrel.model.laws.stated import fixed_law
from bddrel.model.types import first_with_each_law
from bddrel.model.values import ZERO
from bddrel.model.variants import with_causes_as_risks
from bddrel.systems.system import System, kind_system, system_of

HAZARD_WARNING = "for a life, the common causes' factors share out each member's hazard rather than its probability"


def ageing_systems(model: Model) -> Cases[System]:
    """Raises ModelError for a model that is repaired, does not age, or can gain by a failure."""
    kind_system(model).require_no_end("mean time to failure")
    system_of(model).require_monotone("it has no single life")
    models = Cases.of(model)
    parts = [part for each in models for part in system_of(each).components]
    lives = []
    for part in first_with_each_law(parts):
        with naming(part.id):
            part.law.require_only_rises("a mean time to failure assumes that nothing is repaired")
            lives.append(part.law.life_curve())
    if not any(lives):
        raise ModelError(
            "model", "no component ages; give some a `failure_rate` (--failure-rate), `mttf`, `weibull` or `lognormal`"
        )
    return models.map(lambda each: system_of(with_causes_as_risks(each, _part_of_hazard)))


def _part_of_hazard(law: Law, share: Decimal) -> Law:
    """Sharing out the probability instead would leave every event a chance never to occur, and no life would end."""
    return law.with_hazard_share(share) if share else fixed_law(ZERO, law.get("capacity"))
