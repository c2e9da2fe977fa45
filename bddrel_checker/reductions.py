"""Checks the key `reductions`, which removes nodes from a binary network without changing its reliability.

The witness only names the nodes to remove. The checker finds the rule that fits each node, and rejects the witness if
none does. The rules merge parallel links, merge two links in series, remove a node that has only one link, and remove a
terminal that lies between two other terminals.

Why this keeps a bound valid: every rule is exact. A rule may set aside components that are *needed*, which means that
the network fails without them. The original network is then exactly as reliable as the smaller one in series with all
that is needed. Links are merged in parallel only if they have the same risks, so each rule holds whichever risks occur.
"""

from collections import defaultdict
from functools import lru_cache

from bddrel_checker.arithmetic import Chances, in_parallel, in_series
from bddrel_checker.binary import chances_of
from bddrel_checker.networks import Link, Network
from bddrel_checker.parts import Risk
from bddrel_checker.reading import RejectedError, quoted

BOTH_WAYS, OUTWARD, INWARD = 0, 1, -1  # the direction of a link, seen from one of its ends
_PERFECT = Chances(), frozenset[str]()

# A link's other end, its direction and its risks. Links from one node are merged only if they agree in all three.
Way = tuple[str, int, frozenset[str]]


@lru_cache(maxsize=4)  # witnesses mostly share their reductions
def reduced(network: Network, nodes: tuple[str, ...]) -> tuple[Network, Chances]:
    """The network without these nodes, and the chances of everything that is needed in series with it."""
    reduction = Reduction(network)
    for node in nodes:
        if not reduction.remove(node):
            raise RejectedError(f"no reduction removes the node {quoted(node)}")
    risks = (network.risks[name].chances for name in sorted(reduction.needed_risks))
    return reduction.network(), in_series([*reduction.needed, *risks])


class Reduction:
    """A network from which nodes are being removed. `at` has each node's links, and `needed` what is set aside."""

    def __init__(self, network: Network) -> None:
        chances, self.original = chances_of(network), network
        self.source, self.terminals = network.terminals[0], set(network.terminals)
        self.failing = {node: (chances[node], self._risks(node)) for node in network.nodes}
        self.needed: list[Chances] = []
        self.needed_risks: set[str] = set()  # the risks of what is needed
        for node in network.terminals:
            if node in self.failing:
                self._need(*self.failing.pop(node))
        self.at: dict[str, dict[Way, tuple[str, Chances]]] = defaultdict(dict)
        # A search from the source tries at most one of two opposite arcs, so two equal arcs act as one link.
        arcs: dict[tuple[str, str, frozenset[str], Chances], list[str]] = defaultdict(list)
        for name, (tail, head, directed) in sorted(network.links.items()):
            risks = self._risks(name)
            if not directed:
                self._add(tail, (head, BOTH_WAYS, risks), name, chances[name])
            elif opposite := arcs.get((head, tail, risks, chances[name])):
                self._add(tail, (head, BOTH_WAYS, risks), opposite.pop(), chances[name])
            else:
                arcs[tail, head, risks, chances[name]].append(name)
        for (tail, head, risks, chance), names in arcs.items():
            for name in names:
                self._add(tail, (head, OUTWARD, risks), name, chance)

    def remove(self, node: str) -> bool:
        """Remove the node by the rule that fits it. Return False, and change nothing, if no rule fits."""
        if not 1 <= len(self.at[node]) <= 2:
            return False
        links = list(self.at[node].items())
        ((a, way_a, risks_a), (name_a, first)), ((b, way_b, risks_b), (name_b, second)) = links[0], links[-1]
        if node not in self.terminals:
            forward, backward = way_a != OUTWARD and way_b != INWARD, way_b != OUTWARD and way_a != INWARD
            if forward or backward:
                own, risks = self.failing.get(node, _PERFECT)
                way = b, forward - backward, risks_a | risks | risks_b
                self._add(a, way, min(name_a, name_b), in_series([first, own, second]))
        elif len(links) == 1:
            if way_a == (INWARD if node == self.source else OUTWARD) or self.terminals == {node, a}:
                return False
            self._need(first, risks_a)
            self._need(*self.failing.pop(a, _PERFECT))
            self.terminals.add(a)
            self.source = a if node == self.source else self.source
        else:
            # A terminal between two others is reached if either link is up. Given that, it joins them if both are.
            either, is_plain = in_parallel(first, second), not (way_a or way_b) and risks_a == risks_b
            if node == self.source or not {a, b} <= self.terminals or not is_plain or not either.up.low:
                return False
            one, both = first.down * second.up + first.up * second.down, first.up * second.up
            self._need(either, risks_a)
            self._add(a, (b, BOTH_WAYS, _PERFECT[1]), min(name_a, name_b), Chances(one / either.up, both / either.up))
        for other, leads, risks in self.at.pop(node):
            del self.at[other][node, -leads, risks]
        self.terminals.discard(node)
        self.failing.pop(node, None)
        return True

    def network(self) -> Network:
        """The network that is left."""
        links, parts, demand = {}, dict(self.failing), self.original.demand
        for node, ends in self.at.items():
            for (other, way, risks), (name, chance) in ends.items():
                if way == OUTWARD or (way == BOTH_WAYS and node < other):
                    links[name], parts[name] = Link(node, other, way == OUTWARD), (chance, risks)
        states, members = {}, defaultdict(list)
        for name, ((down, up), risks) in parts.items():
            states[name] = {0: down} if down.high or not risks <= self.needed_risks else {}
            if up.high:
                states[name][demand] = up
            for risk in risks - self.needed_risks:
                members[risk].append(name)
        left = {
            name: Risk(own.chances, (*members[name],)) for name, own in self.original.risks.items() if name in members
        }
        terminals = [self.source, *sorted(self.terminals - {self.source})]
        return Network(states, links, {node: states[node] for node in self.failing}, terminals, demand, risks=left)

    def _risks(self, component: str) -> frozenset[str]:
        return frozenset(self.original.exposure[component]) if component in self.original.exposure else _PERFECT[1]

    def _need(self, chances: Chances, risks: frozenset[str]) -> None:
        self.needed.append(chances)
        self.needed_risks |= risks

    def _add(self, tail: str, way: Way, name: str, chances: Chances) -> None:
        """Add a link, unless it is a loop. If a parallel link has the same direction and risks, merge the two."""
        head, leads, risks = way
        if tail != head:
            if parallel := self.at[tail].get(way):
                name, chances = min(name, parallel[0]), in_parallel(chances, parallel[1])
            self.at[tail][way] = self.at[head][tail, -leads, risks] = name, chances
