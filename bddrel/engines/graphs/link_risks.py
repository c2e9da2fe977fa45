"""The shared risks of a link. See docs/methods/risks.md.

A link's capacity object carries its risks, so a minor that drops a link needs no update of the risks' members.
"""

from collections.abc import Iterable

from bddrel.core.distribution import Distribution


class CapacityAtRisk(Distribution):
    """The capacity that a link has unless one of its shared `risks` occurs. Then its capacity is 0."""

    own: Distribution  # the same numbers without the risks, as the object that a `MergeLog` knows
    risks: frozenset[int]  # places in the graph's `shared_risks`

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CapacityAtRisk) and self.risks == other.risks and self.own == other.own

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.own, self.risks))


def with_risks(distribution: Distribution, risks: Iterable[int]) -> Distribution:
    """The same capacity, with these shared risks in place of any that it had."""
    own, risks = own_distribution(distribution), frozenset(risks)
    if not risks:
        return own
    result = CapacityAtRisk(*own)
    result.own, result.risks = own, risks
    return result


def own_distribution(distribution: Distribution) -> Distribution:
    """The capacity without its shared risks."""
    return distribution.own if isinstance(distribution, CapacityAtRisk) else distribution


def risks_of(distribution: Distribution) -> frozenset[int]:
    return distribution.risks if isinstance(distribution, CapacityAtRisk) else frozenset()
