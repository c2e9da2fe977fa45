"""Fussell-Vesely by cut sets: the probability that a minimal cut set which holds a component has occurred, over Q."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from operator import itemgetter
from time import monotonic

from bddrel.analyses.importance.ranking import ANY_RATIO, ComponentImportance
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.interval import ZERO, Interval
from bddrel.engines.diagrams.vectors import Side
from bddrel.model.base import Model
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems import System, Variants, description_of

WORK_SHARE = 0.85  # of a variant's time; the rest is for handing back what was found
LEAST_SECONDS, BRIEF_SECONDS = 2.0, 0.5
FEW_COMPONENTS = 40  # a larger network has too many cut sets to join in a few seconds


def with_bounds_from_other_measures(row: ComponentImportance, *, is_coherent: bool) -> ComponentImportance:
    """The row with the bounds that cost nothing.

    In a coherent system, a component whose failure is critical is in a minimal cut set that has occurred. And such a
    set fails the system while the component is not up.
    """
    between = Interval(row.criticality.lower, row.fussell_vesely.upper)
    return replace(row, cut_set_fussell_vesely=between if is_coherent else ANY_RATIO)


def usual_seconds(model: Model, system: System, used: float) -> float:
    """The time for this measure if it is not the one asked for, after the others have `used` so many seconds."""
    is_promising = len(system.components) <= FEW_COMPONENTS or description_of(model).COUNTS_CUT_SETS
    return max(LEAST_SECONDS, used) if is_promising else BRIEF_SECONDS


def with_cut_set_measure(
    rows: Sequence[ComponentImportance], systems: Variants[System], unreliability: Interval, limits: Limits
) -> list[ComponentImportance]:
    """The rows, which are in the systems' order, with the measure as close as the limits allow."""
    if not unreliability.upper:
        return [replace(row, cut_set_fussell_vesely=ZERO) for row in rows]
    order = sorted(range(len(rows)), key=lambda number: -rows[number].criticality.upper)
    found = []
    for done, system in enumerate(systems):
        seconds = (limits.deadline - monotonic()) / (len(systems) - done)
        own = replace(limits, deadline=monotonic() + seconds)
        if seconds <= 0 or not (unions := run_one_off(partial(_unions, order), system, own, small=system.is_small)):
            return list(rows)
        found.append(unions)
    # A cut set's occurring is a monotone event, so its probability combines over the variants as Q does.
    by_variant = systems.with_values(found)
    ratios = (by_variant.monotone_mean(itemgetter(number)).over(unreliability) for number in range(len(rows)))
    return [
        replace(row, cut_set_fussell_vesely=(row.cut_set_fussell_vesely & ratio).checked())
        for row, ratio in zip(rows, ratios, strict=True)
    ]


def _unions(order: Sequence[int], system: System, budget: Budget) -> list[Interval]:
    """For each component, bounds on the probability that one of its cut sets occurs. The first of `order` are exact."""
    from bddrel.engines.diagrams.encoding import Encoding
    from bddrel.engines.diagrams.family import Family
    from bddrel.engines.diagrams.vectors import Distributions
    from bddrel.engines.sensitivity.cut_set_unions import sums_over_cut_sets, unions_of_cut_sets

    own, parts = copy(budget), system.components
    own.deadline = monotonic() + WORK_SHARE * budget.seconds_left
    bdd, is_coherent = system.bdd(budget), not system.model.non_coherence()
    family = Family(bdd, system.structure, Side.UPPER, budget, is_coherent=is_coherent)
    found = sums_over_cut_sets(family, budget)
    distributions = Distributions((part.states.probabilities for part in parts), 4 * len(parts))
    encoding, open_ones = Encoding(distributions, bdd.encoding.first_level), [n for n in order if found[n].upper]
    with suppress(OutOfTimeError, MemoryError):
        for component, probability in unions_of_cut_sets(family, encoding, open_ones, own):
            found[component] &= probability & ANY_PROBABILITY
    return found
