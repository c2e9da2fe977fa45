"""Links that shared risks can put down. A link's law carries its risks, so a minor keeps just the members it has."""

from collections.abc import Iterable

from bddrel.core.distribution import Distribution


class CapacityAtRisk(Distribution):
    """The link's own capacity, which it has unless one of its `risks` occurs. Then it has none."""

    own: Distribution  # the same numbers, in the object that a record of merges knows
    risks: frozenset[int]  # places in the graph's `shared_risks`

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CapacityAtRisk) and self.risks == other.risks and self.own == other.own

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.own, self.risks))


def with_risks(distribution: Distribution, risks: Iterable[int]) -> Distribution:
    """With these risks in place of any that it had."""
    own, risks = own_distribution(distribution), frozenset(risks)
    if not risks:
        return own
    result = CapacityAtRisk(*own)
    result.own, result.risks = own, risks
    return result


def own_distribution(distribution: Distribution) -> Distribution:
    return distribution.own if isinstance(distribution, CapacityAtRisk) else distribution


def risks_of(distribution: Distribution) -> frozenset[int]:
    return distribution.risks if isinstance(distribution, CapacityAtRisk) else frozenset()
