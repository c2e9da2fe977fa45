"""Which models have a life, and what their common causes mean for it."""

from decimal import Decimal

from bddrel.core.errors import ModelError
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.components.meaning import availability_column_error
from bddrel.model.flights import require_no_flights
from bddrel.model.laws import Law, naming
from bddrel.model.laws.stated import fixed_law
from bddrel.model.networks.varying_demand import require_one_demand
from bddrel.model.types import first_with_each_law
from bddrel.model.values import ZERO
from bddrel.model.variants import with_causes_as_risks
from bddrel.systems import Variants, system_of, variants_of
from bddrel.systems.families import require_no_phases

HAZARD_WARNING = (
    "for a mean time to failure, the factors of a common-cause group share out each member's hazard, "
    "and not its probability of failure"
)
_NO_REPAIR = "a mean time to failure assumes that nothing is repaired"


def ageing_variants(model: Model) -> Variants[Model]:
    """The plain models whose lives make up this model's, with their common causes as shared risks.

    Raises ModelError for a model that is repaired, does not age, or is non-coherent.
    """
    require_no_flights(checked_model(model), "mean time to failure")
    require_one_demand(model)
    models = variants_of(model).distinct()
    systems = models.map(system_of)
    require_no_phases(systems.first, "mean time to failure")
    model.require_monotone("it has no single life")
    if cause := availability_column_error(model.metadata.frozen_laws, _NO_REPAIR):
        raise ModelError("model", cause)
    parts = [part for system in systems for part in system.components]
    lives = []
    for part in first_with_each_law(parts):
        with naming(part.id):
            part.law.require_only_rises(_NO_REPAIR)
            lives.append(part.law.life_curve())
    if not any(lives):
        raise ModelError(
            "model",
            "no component ages; give some a `failure_rate` (--failure-rate), or another life such as `weibull`",
        )
    return models.map(lambda each: with_causes_as_risks(each, _part_of_hazard))


def _part_of_hazard(law: Law, share: Decimal) -> Law:
    """The law of a common cause's event, which has this share of the members' hazard.

    A share of the probability would leave every event a chance never to occur, and then no life would end.
    """
    return law.with_hazard_share(share) if share else fixed_law(ZERO, law.get("capacity"))
