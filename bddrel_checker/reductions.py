"""The key `reductions`: a smaller network that, with one more component in series, is just as reliable."""

from collections import defaultdict
from functools import lru_cache

from bddrel_checker.binary import Chances, chances_of, in_parallel, in_series
from bddrel_checker.models import Link, Network
from bddrel_checker.reading import RejectedError, quoted

BOTH, OUT, IN = 0, 1, -1  # the way that a link leads, seen from one of its ends


@lru_cache(maxsize=1)  # witnesses mostly share their reductions
def reduced(network: Network, nodes: tuple[str, ...]) -> tuple[Network, Chances]:
    """The network without these nodes, and the chances of all that must be up besides."""
    reduction = Reduction(network)
    for node in nodes:
        if not reduction.remove(node):
            raise RejectedError(f"no reduction removes the node {quoted(node)}")
    return reduction.network(), in_series(reduction.needed)


class Reduction:
    def __init__(self, network: Network) -> None:
        chances = chances_of(network)
        self.demand, self.source, self.terminals = network.demand, network.terminals[0], set(network.terminals)
        self.failing = {node: chances[node] for node in network.nodes}
        self.needed = [self.failing.pop(node) for node in network.terminals if node in self.failing]
        self.at: dict[str, dict[tuple[str, int], tuple[str, Chances]]] = defaultdict(dict)  # by other end and way
        # A search from the source tries at most one of two opposite arcs, so a like pair acts as one link.
        arcs: dict[tuple[str, str, Chances], list[str]] = defaultdict(list)
        for name, (tail, head, directed) in sorted(network.links.items()):
            if not directed:
                self._add(tail, head, BOTH, name, chances[name])
            elif opposite := arcs.get((head, tail, chances[name])):
                self._add(tail, head, BOTH, opposite.pop(), chances[name])
            else:
                arcs[tail, head, chances[name]].append(name)
        for (tail, head, chance), names in arcs.items():
            for name in names:
                self._add(tail, head, OUT, name, chance)

    def remove(self, node: str) -> bool:
        """Apply the rule that fits this node, if one does."""
        if not 1 <= len(self.at[node]) <= 2:
            return False
        links = list(self.at[node].items())
        ((a, way_a), (name_a, first)), ((b, way_b), (name_b, second)) = links[0], links[-1]
        if node not in self.terminals:
            forward, backward = way_a != OUT and way_b != IN, way_b != OUT and way_a != IN
            if forward or backward:
                through = in_series([first, self.failing.get(node, Chances()), second])
                self._add(a, b, forward - backward, min(name_a, name_b), through)
        elif len(links) == 1:
            if way_a == (IN if node == self.source else OUT) or self.terminals == {node, a}:
                return False
            self.needed += [first, self.failing.pop(a, Chances())]
            self.terminals.add(a)
            self.source = a if node == self.source else self.source
        else:
            # Between two terminals, it is reached if either link is up. Given that, it joins them if both are.
            either = in_parallel(first, second)
            if node == self.source or not {a, b} <= self.terminals or way_a or way_b or not either.up.low:
                return False
            one, both = first.down * second.up + first.up * second.down, first.up * second.up
            self.needed.append(either)
            self._add(a, b, BOTH, min(name_a, name_b), Chances(one / either.up, both / either.up))
        for other, way in self.at.pop(node):
            del self.at[other][node, -way]
        self.terminals.discard(node)
        self.failing.pop(node, None)
        return True

    def network(self) -> Network:
        links, chances = {}, dict(self.failing)
        for node, ends in self.at.items():
            for (other, way), (name, chance) in ends.items():
                if way == OUT or (way == BOTH and node < other):
                    links[name], chances[name] = Link(node, other, way == OUT), chance
        states = {
            name: {capacity: chance for capacity, chance in ((0, down), (self.demand, up)) if chance.high}
            for name, (down, up) in chances.items()
        }
        terminals = [self.source, *sorted(self.terminals - {self.source})]
        return Network(links, {node: states[node] for node in self.failing}, states, terminals, self.demand, None)

    def _add(self, tail: str, head: str, way: int, name: str, chances: Chances) -> None:
        if tail != head:
            if parallel := self.at[tail].get((head, way)):
                name, chances = min(name, parallel[0]), in_parallel(chances, parallel[1])
            self.at[tail][head, way] = self.at[head][tail, -way] = name, chances
