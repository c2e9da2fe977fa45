"""The largest flow of a network under any of several sets of laws."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from time import monotonic

from bddrel.engines.flows.possible_flows import PossibleFlows
from bddrel.engines.graphs.graph import common_unit
from bddrel.model.base import Model
from bddrel.model.values import decimal_of
from bddrel.systems.system import kind_system
from bddrel.systems.throughput import Throughput


class BlendedThroughput(Throughput):
    def __init__(self, model: Model, variants: Sequence[Throughput]) -> None:
        self._model, self._variants = model, variants
        self.demand, self.max_demand, self.warnings = variants[0].demand, variants[0].max_demand, variants[0].warnings
        self.unit = common_unit(decimal_of(each.unit) for each in variants)

    def flows(self, deadline: float) -> PossibleFlows:
        found: set[int] = set()
        spans: list[tuple[int, Sequence[int]]] = []
        for place, variant in enumerate(self._variants):
            own = variant.flows(monotonic() + (deadline - monotonic()) / (len(self._variants) - place))
            scale = int(Fraction(variant.unit) / self.unit)
            found.update(scale * flow for flow in own.found)
            spans.append((scale, own.possible))
        if any(isinstance(possible, range) for _, possible in spans):
            ends = [scale * possible[end] for scale, possible in spans for end in (0, -1)]
            return PossibleFlows(frozenset(found), range(min(ends), max(ends) + 1))
        return PossibleFlows(frozenset(found), sorted({scale * flow for scale, possible in spans for flow in possible}))

    def carrying(self, demand: Decimal) -> Model:
        return kind_system(self._model).throughput().carrying(demand)

    def question(self) -> str:
        return self._variants[0].question()
