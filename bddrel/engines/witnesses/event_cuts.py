"""From cuts of components to cuts of independent events: a component is down by itself, or by one of its risks."""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count

from bddrel.core.budget import Budget
from bddrel.engines.witnesses.strategies import Witness
from bddrel_checker.binary import chances_of
from bddrel_checker.networks import Network


def event_cuts(network: Network, cuts: Sequence[Witness], share: float, budget: Budget) -> Iterator[Witness]:
    """The sets of events that bring down one of the cuts, the likeliest first.

    They end where a set has no more than this `share` of the probability of all before it.
    """
    down = {name: float(chances.down.high) for name, chances in chances_of(network).items()}
    members = {name: frozenset(risk.members) for name, risk in network.risks.items()}
    serials = count()
    # Each has the chance of the events chosen so far, and what they have yet to bring down.
    heap: list[tuple[float, int, str, tuple[str, ...], tuple[str, ...]]]
    heap = [(-1.0, next(serials), cut["terminal"], (), tuple(cut["down"])) for cut in cuts]
    seen: set[frozenset[str]] = set()
    total = 0.0
    while heap and -heap[0][0] > share * total:
        budget.check()
        chance, _, terminal, events, left = heapq.heappop(heap)
        if left:
            for event in (left[0], *network.exposure.get(left[0], ())):
                rest = tuple(name for name in left[1:] if name not in members.get(event, ()))
                heapq.heappush(heap, (chance * down[event], next(serials), terminal, (*events, event), rest))
        elif frozenset(events) not in seen:
            seen.add(frozenset(events))
            total -= chance
            yield {"terminal": terminal, "down": list(events)}
