"""The witness `chain`: the terminals are reached one by one, each from those before it. It bounds Q from above.

All rests on Harris's inequality: of events that failures can only bring about, none occurs with at least the
product of the chances that each does not. So the chance of either of two is at most a + b (1 − a).

A step fails when some cut, with the earlier nodes NEAR and its target FAR, has only components that are down.
A *table* is about some components. For each way of placing a few nodes, it bounds the chance that the nodes which
it has forgotten can be placed so that all of those components that lie on the cut are down. Tables about
different components multiply, and a table forgets a node by the inequality above.
"""

import itertools
import math
from collections.abc import Container, Iterator, Mapping
from decimal import Decimal
from functools import cache
from operator import mul
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import ONE, double_above, upward
from bddrel_checker.binary import chances_of, in_series, leads, links_at
from bddrel_checker.cuts import FAR, IN, NEAR
from bddrel_checker.limits import Limits
from bddrel_checker.models import Network
from bddrel_checker.reading import field, ids, items, only_keys, require
from bddrel_checker.scan import Proved

MOST_ENTRIES = 2**22
MOST_TIED = 7  # neighbours of a tied node
BYTES_PER_ENTRY, COPIES = 32, 4
# Tables hold doubles. No term is negative, so relative errors only add up: fewer than this for a link or node.
ERROR = Decimal(2) ** -49
UNDERFLOW = 1e-300  # more than all that a table's products can lose

Table = tuple[list[int], list[float]]  # its nodes' positions, ascending, and entries in which the last varies fastest


class Step(NamedTuple):
    target: str
    nodes: list[str]  # in the order in which they are forgotten
    omitted: list[str]
    tied: list[str]


def prove_by_chain(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    only_keys(witness, ("type", "steps"))
    chain, reached, works = Chain(network), {network.terminals[0]}, ONE
    for entry in items(witness, "steps", dict):
        limits.check()
        only_keys(entry, Step._fields)
        target, nodes = field(entry, "target", str), ids(entry, "nodes", chain.at)
        require(target in chain.at and target not in reached, "a step's `target` must be a node that is new")
        require(target not in nodes and reached.isdisjoint(nodes), "`nodes` names a step's target or an earlier one")
        step = Step(target, nodes, ids(entry, "omitted", network.links), ids(entry, "tied", set(nodes)))
        works *= ONE - chain.risk(step, reached, limits)
        reached.add(target)
    require(reached.issuperset(network.terminals), "the steps do not reach every terminal")
    works *= in_series(chain.chances[node] for node in sorted(reached) if node in network.nodes).up.low
    return Proved(works=works), Proved(ONE - works, works)


class Chain:
    def __init__(self, network: Network) -> None:
        self.network, self.chances, self.at = network, chances_of(network), links_at(network)
        self.failing = network.nodes.keys() - network.terminals
        as_double = cache(double_above)
        self.down = {name: min(1.0, as_double(down.high)) for name, (down, _) in self.chances.items()}

    def risk(self, step: Step, reached: Container[str], limits: Limits) -> Decimal:
        """At least the chance that no way leads from `reached` to the step's target, if both ends are up."""
        places = [3 if node in self.failing else 2 for node in step.nodes]
        waiting: list[list[Table]] = [[] for _ in range(len(places) + 1)]  # by their first node; last, those of none
        parts, held = len(places), 0
        for scope, entries in self._first_tables(step, reached):
            waiting[scope[0] if scope else -1].append((scope, entries))
            parts, held = parts + 1, held + len(entries)
            limits.check(held * BYTES_PER_ENTRY)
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
        risk = math.prod(entries[0] for _, entries in waiting[-1]) + UNDERFLOW
        return min(ONE, upward().multiply(Decimal(risk), upward().fma(ERROR, parts, ONE)))

    def _first_tables(self, step: Step, reached: Container[str]) -> Iterator[Table]:
        """One for each link, each failing node and each tied node."""
        position = {node: index for index, node in enumerate([*step.nodes, step.target])}
        free = {node: (NEAR, FAR, IN) if node in self.failing else (NEAR, FAR) for node in step.nodes}
        omitted, tied = set(step.omitted), set(step.tied)

        def places(node: str) -> tuple[int, ...]:
            return free.get(node) or ((FAR,) if node == step.target else (NEAR,))

        for node, here in position.items():
            before, after = set(), set()
            for name, other in self.at[node].items():
                if name not in omitted and (other in position or other in reached):
                    on_cut = {}
                    if leads(self.network, name, node):
                        after.add(other)
                        on_cut[NEAR, FAR] = self.down[name]
                    if leads(self.network, name, other):
                        before.add(other)
                        on_cut[FAR, NEAR] = self.down[name]
                    if position.get(other, math.inf) > here:  # each link once
                        scope = [position[end] for end in (node, other) if end in free]
                        yield scope, [on_cut.get(pair, 1.0) for pair in itertools.product(places(node), places(other))]
            if IN in places(node):
                yield [here], [1.0, 1.0, self.down[node]]
            if node in tied:
                group = sorted({node, *before, *after}, key=lambda member: position.get(member, -1))
                scope = [position[member] for member in group if member in free]
                require(len(before | after) <= MOST_TIED, f"a tied node has more than {MOST_TIED} neighbours")
                ways = (dict(zip(group, way, strict=True)) for way in itertools.product(*map(places, group)))
                yield scope, [float(not _is_misplaced(node, before, after, way)) for way in ways]


def _is_misplaced(node: str, before: set[str], after: set[str], place: Mapping[str, int]) -> bool:
    """Whether changing sides would take links off the cut or else leave fewer nodes far, and would add no link.

    So if any cut is down, one without such nodes is, and the others need not be counted.
    """
    leads_far = any(place[other] == FAR for other in after)
    if place[node] == NEAR:
        return leads_far and not any(place[other] == NEAR for other in before)
    return place[node] == FAR and not leads_far


def _spread(scope: list[int], entries: list[float], wider: list[int], places: list[int]) -> list[float]:
    """The same table, repeated for each place of the nodes that it does not depend on."""
    run = 1
    for position in reversed(wider):
        if position not in scope:
            runs = (entries[start : start + run] * places[position] for start in range(0, len(entries), run))
            entries = list(itertools.chain.from_iterable(runs))
        run *= places[position]
    return entries
