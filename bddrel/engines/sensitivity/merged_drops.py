"""Between the drops of a reduced network's parts and those of the user's components, one component at a time.

Raising a part by one state takes the part into which it was merged over some of that one's own drops.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise

from bddrel.core.interval import ZERO, Interval
from bddrel.engines.graphs.merge_log import HasComponents, MergeLog


class MergedDrops:
    """The chain rule along the merges of one network."""

    def __init__(self, merge_log: MergeLog, network: HasComponents) -> None:
        probabilities = merge_log.probabilities(network)
        self._counts = [len(own) - 1 for own in probabilities]  # of each part's drops
        merges = merge_log.backward(probabilities)
        self._merges = {part: (merged, chances, table) for merged, part, chances, table in merges if self._counts[part]}
        self._known: dict[int, list[Interval] | None] = {}

    def forget(self) -> None:
        """Note that the drops of the reduced network have changed."""
        self._known.clear()

    def drops(self, component: int, reduced: Callable[[int], list[Interval] | None]) -> list[Interval]:
        """A component's drops. `reduced` gives those of a part of the reduced network, and None for any other part."""
        chain = [component]
        while chain[-1] not in self._known and chain[-1] in self._merges:
            chain.append(self._merges[chain[-1]][0])
        for part in reversed(chain):
            if part not in self._known:
                above = self._known[self._merges[part][0]] if part in self._merges else None
                self._known[part] = reduced(part) if above is None else self._from_merged(part, above)
        return self._known[component] or [ZERO] * self._counts[component]

    def weights(self, by_component: Mapping[int, Sequence[float]]) -> dict[int, list[float]]:
        """For the drops of each part, the most that they count in a weighted sum of one component's drops."""
        weights = {component: list(own) for component, own in by_component.items()}
        for part, (merged, _, _) in reversed(self._merges.items()):
            if part in weights:
                own = [0.0] * self._counts[merged]
                for drop, chance, passed in self._terms(part):
                    for each in passed:
                        own[each] += weights[part][drop] * chance.upper
                weights[merged] = list(map(max, own, weights.get(merged, own)))
        return weights

    def _from_merged(self, part: int, merged: Sequence[Interval]) -> list[Interval]:
        drops = [ZERO] * self._counts[part]
        for drop, chance, passed in self._terms(part):
            drops[drop] += chance * sum(map(merged.__getitem__, passed), ZERO)
        return drops

    def _terms(self, part: int) -> Iterator[tuple[int, Interval, range]]:
        """Each drop of a part, with the probability of a state of its partner, and the merged drops that it passes."""
        _, chances, table = self._merges[part]
        for drop, (row, higher) in enumerate(pairwise(table)):
            for chance, first, end in zip(chances, row, higher, strict=True):
                if first < end:
                    yield drop, chance, range(first, end)
