"""The likeliest cut sets of a model with flights, and the latent failures in each."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from bddrel.analyses.columns import json_value
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.model.base import Model
from bddrel.model.flights import latent_time
from bddrel.model.laws import as_law
from bddrel.model.networks.varying_demand import at_peak_demand
from bddrel.model.values import brief
from bddrel.systems.variants.common_structure import CommonStructure
from bddrel.systems.wording import listed, number

CUTS_LISTED = 10


class LatentCut(NamedTuple):
    """A cut set, in `Average.cut_sets`.

    Attributes:
        events: The ids in it. Links in series that the search took as one are joined by " or ".
        probability: The probability that all have failed, each at its longest exposure.
        latent: For each of its failures that can stay hidden for longer than a flight, the longest such time.
    """

    events: tuple[str, ...]
    probability: Interval
    latent: Mapping[str, Decimal]

    def to_dict(self) -> dict[str, Any]:
        """The cut set as it stands in a result's JSON."""
        return json_value(self._asdict())


def latent_cuts(model: Model, budget: Budget) -> tuple[LatentCut, ...]:
    """The likeliest cut sets that a short search finds. There are none for a system that is not monotone."""
    common = CommonStructure(at_peak_demand(model))
    found = None if model.non_coherence() else common.likely_cuts(budget)
    return tuple(
        LatentCut(tuple(map(" or ".join, members)), probability, latent_times(model, common, chain(*members)))
        for members, probability in (found.likeliest()[:CUTS_LISTED] if found else ())
        if members
    )


def latent_times(model: Model, common: CommonStructure, ids: Iterable[str]) -> dict[str, Decimal]:
    """Those of these components that are latent in some scenario, each with the longest time for which it is."""
    times = {name: max(latent_time(model, as_law(law)) or Decimal(0) for law in common.laws_of(name)) for name in ids}
    return {name: time for name, time in times.items() if time}


def latent_text(times: Mapping[str, Decimal], unit: str | None) -> str:
    return listed([f"{name} ({number(brief(time))} {unit or 'hours'})" for name, time in times.items()]) or "none"
