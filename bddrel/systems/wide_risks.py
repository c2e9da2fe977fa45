"""The term of a plain model's Q, with a second method for a few shared risks that each have many members."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel.scheduler.formula import Term
from bddrel.systems.system import System

if TYPE_CHECKING:
    from bddrel.engines.sensitivity.diagram_cache import DiagramCache


def plain_term(
    model: Model,
    system: System,
    settings: Settings,
    seconds: float = math.inf,
    diagram_cache: DiagramCache | None = None,
) -> Term:
    """The term of Q for a model without ranges and scenarios. `system` is its system, perhaps with components fixed.

    A wide risk would multiply the states of a scan all along it. So a large system with a few wide risks is also
    bounded by cases, in each of which just some of those risks occur. See docs/methods/risks.md.
    """
    whole = system.term(settings, seconds, diagram_cache)
    is_open_ended = settings.method == "auto" and not settings.exact and seconds == math.inf and not diagram_cache
    if not (model.dependence and is_open_ended) or system.is_small or system.TAKES_RISKS:
        return whole
    from bddrel.engines.risk_cases import MOST_WIDE_RISKS, WIDE_RISK, ByCases

    names = {risk for risk, members in model.dependence.risk_members().items() if len(members) >= WIDE_RISK}
    wide = {number: part.states.probabilities for number, part in enumerate(system.components) if part.id in names}
    if isinstance(whole, ByCases) or not 0 < len(wide) <= MOST_WIDE_RISKS:
        return whole

    def given(occurring: frozenset[int]) -> Term:
        return system.fixed({risk: int(risk not in occurring) for risk in wide}).term(settings)

    return ByCases(whole, wide, given, is_monotone=not model.non_coherence())
