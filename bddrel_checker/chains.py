"""The witness `chain`: the terminals are reached one by one, each from those before it. It bounds Q from above.

All rests on Harris's inequality: of events that failures can only bring about, none occurs with at least the
product of the chances that each does not. So the chance of either of two is at most a + b (1 − a).

A step fails when some cut, with the earlier nodes NEAR and its target FAR, has only components that are down.
A *table* is about some components. For each way of placing a few nodes, it bounds the chance that the nodes which
it has forgotten can be placed so that all of those components that lie on the cut are down. Tables about
different components multiply, and a table forgets a node by the inequality above.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from functools import cache
from itertools import chain
from operator import mul
from typing import Any

from bddrel_checker.arithmetic import ONE, double_above, upward
from bddrel_checker.binary import chances_of, in_series, links_at
from bddrel_checker.cuts import FAR, IN, NEAR
from bddrel_checker.limits import Limits
from bddrel_checker.models import Network
from bddrel_checker.reading import field, ids, items, only_keys, require
from bddrel_checker.scan import Proved

MOST_ENTRIES = 2**22
BYTES_PER_ENTRY, COPIES = 32, 4
# Tables hold doubles. No term is negative, so relative errors only add up: fewer than this for a link or node.
ERROR = Decimal(2) ** -49
UNDERFLOW = 1e-300  # more than all that a table's products can lose

Table = tuple[list[int], list[float]]  # its nodes' positions, ascending, and entries in which the last varies fastest


def prove_by_chain(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    only_keys(witness, ("type", "steps"))
    steps, entries = Steps(network), items(witness, "steps", dict)
    reached, works = {network.terminals[0]}, steps.terminals_are_up.low
    for entry in entries:
        only_keys(entry, ("target", "nodes", "omitted"))
        target, nodes = field(entry, "target", str), ids(entry, "nodes", steps.at)
        require(target in steps.at and target not in reached, "a step's `target` must be a node that is new")
        require(target not in nodes and reached.isdisjoint(nodes), "`nodes` names a step's target or an earlier one")
        works *= ONE - steps.risk(reached, target, nodes, set(ids(entry, "omitted", network.links)), limits)
        works *= steps.chances[target].up.low if target in steps.failing else ONE
        reached.add(target)
    require(reached.issuperset(network.terminals), "the steps do not reach every terminal")
    return Proved(works=works), Proved(ONE - works, works)


class Steps:
    def __init__(self, network: Network) -> None:
        self.links, self.chances, self.at = network.links, chances_of(network), links_at(network)
        self.terminals_are_up = in_series(self.chances[node] for node in network.terminals if node in network.nodes).up
        self.failing = network.nodes.keys() - network.terminals
        as_double = cache(double_above)
        self.down = {name: min(1.0, as_double(down.high)) for name, (down, _) in self.chances.items()}

    def risk(
        self, reached: Collection[str], target: str, nodes: Sequence[str], omitted: Collection[str], limits: Limits
    ) -> Decimal:
        """At least the chance that no way leads from `reached` through `nodes` to `target`, if both ends are up."""
        places = [3 if node in self.failing else 2 for node in nodes]
        waiting = self._tables(reached, target, nodes, omitted)  # by the first node of each, and last those of none
        parts, held = len(nodes) + sum(map(len, waiting)), 0
        for position, count in enumerate(places):
            tables, waiting[position] = waiting[position], []
            size = math.prod(places[other] for other in {position}.union(*(scope for scope, _ in tables)))
            require(size <= MOST_ENTRIES, f"a step needs a table of more than {MOST_ENTRIES:,} entries")
            scope, entries = [position], [1.0] * count
            for table in sorted(tables, key=lambda table: len(table[1])):
                limits.check((held + COPIES * size) * BYTES_PER_ENTRY)
                wider = sorted({*scope, *table[0]})
                entries = list(map(mul, _spread(scope, entries, wider, places), _spread(*table, wider, places)))
                scope = wider
            either, *others = (entries[start : start + size // count] for start in range(0, size, size // count))
            for other in others:
                either = [a + b * (1 - a) + UNDERFLOW for a, b in zip(either, other, strict=True)]
            held += len(either) - sum(len(used) for _, used in tables)
            waiting[scope[1] if scope[1:] else -1].append((scope[1:], either))
        risk = math.prod(values[0] for _, values in waiting[-1]) + UNDERFLOW
        return min(ONE, upward().multiply(Decimal(risk), upward().fma(ERROR, parts, ONE)))

    def _tables(
        self, reached: Collection[str], target: str, nodes: Sequence[str], omitted: Collection[str]
    ) -> list[list[Table]]:
        """One for each link and failing node."""
        position = {node: index for index, node in enumerate([*nodes, target])}
        places = {node: (NEAR, FAR, IN) if node in self.failing else (NEAR, FAR) for node in nodes} | {target: (FAR,)}
        waiting: list[list[Table]] = [[] for _ in position]
        for node, here in position.items():
            if IN in places[node]:
                waiting[here].append(([here], [1.0, 1.0, self.down[node]]))
            for name, other in self.at[node].items():
                if name not in omitted and (other in reached or position.get(other, -1) > here):
                    tail, _, directed = self.links[name]
                    out, back = (self.down[name] if not directed or tail == end else 1.0 for end in (node, other))
                    on_cut = {(NEAR, FAR): out, (FAR, NEAR): back}
                    entries = [on_cut.get((a, b), 1.0) for a in places[node] for b in places.get(other, (NEAR,))]
                    scope = [position[end] for end in (node, other) if end != target and end not in reached]
                    waiting[here].append((scope, entries))
        return waiting


def _spread(scope: list[int], entries: list[float], wider: list[int], places: list[int]) -> list[float]:
    """The same table, repeated for each place of the nodes that it does not depend on."""
    run = 1
    for position in reversed(wider):
        if position not in scope:
            runs = (entries[start : start + run] * places[position] for start in range(0, len(entries), run))
            entries = list(chain.from_iterable(runs))
        run *= places[position]
    return entries
