"""Checks the witness `chain`, which gives an upper bound on Q for a binary network.

The terminals are reached one by one. Each *step* reaches one more node, its target, from the source or from the targets
of earlier steps. If those nodes are up and no step fails, the network works.

Why this proves a bound: everything rests on Harris's inequality. Take events that failures can only make more likely.
The probability that none of them occurs is at least the product of the probabilities that each does not. So W is at
least the product of 1 − U over the steps, where U is an upper bound on the probability that the step fails. It also
follows that one of two such events, with probabilities a and b, occurs with at most a + b (1 − a).

How U is found: a step fails when some cut has only components that are down, where the cut puts the earlier nodes NEAR
and the target FAR. A *table* belongs to some of the components, and has an entry for each way of placing a few nodes.
The entry is an upper bound on the probability of this event: the nodes that the table has *forgotten* (eliminated) can
be placed so that all of the table's components that lie on the cut are down.

- Tables that belong to different components describe independent events, so they are multiplied.
- A table forgets a node by combining the entries for the node's places with a + b (1 − a).
- A table can also depend on the two states of a component or a risk. When all tables that do so have been multiplied,
  the entries for the two states are weighted by their probabilities and added.

When every node has been forgotten, the product of the remaining tables is U.
"""

import itertools
import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from decimal import Decimal
from functools import cache
from operator import mul
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import ONE, double_above, in_series, upward
from bddrel_checker.binary import chances_of, leads, links_at
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.networks import Network
from bddrel_checker.partial_cuts import FAR, IN, NEAR
from bddrel_checker.reading import field, ids, items, only_keys, require
from bddrel_checker.scan import Proved

MOST_ENTRIES = 2**22
MOST_TIED = 7  # neighbours of a tied node
MOST_CAUSES = 12  # of one component that a step names: its risks, and its own state if that is conditioned
BYTES_PER_ENTRY, COPIES = 32, 4
# Tables hold doubles. No term is negative, so relative errors only add up. Each link or node adds less than this.
ERROR = Decimal(2) ** -49
UNDERFLOW = 1e-300  # more than all that a table's products can lose

# A table's scope (the positions of its nodes, ascending), and its entries, in which the last node varies fastest.
CutTable = tuple[list[int], list[float]]


class ChainStep(NamedTuple):
    """One step of a chain. The fields are the keys that it has in a witness."""

    target: str
    nodes: list[str]  # the nodes that the step may pass through, and risks, in the order in which they are forgotten
    omitted: list[str]  # links that the step does not use
    tied: list[str]  # nodes for which a cut is not counted if it misplaces them
    conditioned: list[str]  # components and risks whose state (down, then up) stays in the tables until the end


def prove_by_chain(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """The bounds for the network (only W), and those of a system that works with just that probability."""
    only_keys(witness, ("type", "steps"))
    chain, reached, works = Chain(network), {network.terminals[0]}, ONE
    known = {*chain.at, *network.risks}
    for entry in items(witness, "steps", dict):
        limits.check()
        only_keys(entry, ChainStep._fields)
        target, nodes = field(entry, "target", str), ids(entry, "nodes", known)
        require(target in chain.at and target not in reached, "a step's `target` must be a node not yet reached")
        require(target not in nodes and reached.isdisjoint(nodes), "`nodes` names a step's target or an earlier one")
        omitted, tied = ids(entry, "omitted", network.links), ids(entry, "tied", set(nodes))
        step = ChainStep(target, nodes, omitted, tied, ids(entry, "conditioned", chain.chances))
        require(
            not any(name in network.risks for name in {*tied, *step.conditioned}.intersection(nodes)),
            "a step names a risk twice",
        )
        works *= ONE - chain.evaluate(step, reached, limits)[0]
        reached.add(target)
    require(reached.issuperset(network.terminals), "the steps do not reach every terminal")
    failing = sorted(reached.intersection(network.nodes))
    works *= in_series(chain.chances[name] for name in (*failing, *network.risks_of(failing))).up.low
    return Proved(works=works), Proved(ONE - works, works)


class Chain:
    """Evaluates the steps of a chain on one network. `down` and `up` hold probabilities as doubles, rounded up."""

    def __init__(self, network: Network) -> None:
        self.network, self.chances, self.at = network, chances_of(network), links_at(network)
        self.failing = network.nodes.keys() - network.terminals
        at_most = cache(lambda chance: min(1.0, double_above(chance)))
        self.down = {name: at_most(chances.down.high) for name, chances in self.chances.items()}
        self.up = {name: at_most(chances.up.high) for name, chances in self.chances.items()}

    def places(self, step: ChainStep) -> list[int]:
        """The number of places of each of the step's nodes, followed by a 2 for each of its conditioned components."""
        return [3 if node in self.failing else 2 for node in step.nodes] + [2] * len(step.conditioned)

    def members(self, step: ChainStep, reached: Container[str]) -> dict[str, list[str]]:
        """The step's links and failing nodes that belong to a risk, each with the step's nodes that it touches."""
        inside, omitted = {*step.nodes, step.target}, set(step.omitted)
        found = {node: [node] for node in step.nodes if node in self.failing}
        for node in (*step.nodes, step.target):
            for name, other in self.at.get(node, {}).items():
                if name not in omitted and (other in inside or other in reached):
                    found[name] = [end for end in (node, other) if end in inside and end != step.target]
        return {name: ends for name, ends in found.items() if name in self.network.exposure}

    def evaluate(
        self, step: ChainStep, reached: Container[str], limits: Limits
    ) -> tuple[Decimal, list[list[CutTable]]]:
        """U: an upper bound on the probability that no path leads from `reached` to the target, if both ends are up.

        The tables that U was computed from are returned too, grouped by their first position. The last group has the
        tables that depend on no node.
        """
        places, names = self.places(step), [*step.nodes, *step.conditioned]
        waiting: list[list[CutTable]] = [[] for _ in range(len(places) + 1)]
        parts, held = len(places), 0
        for scope, entries in self._first_tables(step, reached, places):
            waiting[scope[0] if scope else -1].append((scope, entries))
            parts, held = parts + 1, held + len(entries)
            limits.check(held * BYTES_PER_ENTRY)
        for position, (count, tables) in enumerate(zip(places, waiting, strict=False)):
            size = math.prod(places[other] for other in {position}.union(*(scope for scope, _ in tables)))
            if size > MOST_ENTRIES:
                raise LimitError(f"a step needs a table of more than {MOST_ENTRIES:,} entries")
            scope, entries = [position], [1.0] * count
            for table in sorted(tables, key=lambda table: len(table[1])):
                limits.check((held + COPIES * size) * BYTES_PER_ENTRY)
                wider = sorted({*scope, *table[0]})
                entries = list(map(mul, _spread(scope, entries, wider, places), _spread(*table, wider, places)))
                scope = wider
            rest, *others = (entries[start : start + size // count] for start in range(0, size, size // count))
            if position < len(step.nodes) and names[position] not in self.network.risks:
                for other in others:
                    rest = [a + b * (1 - a) + UNDERFLOW for a, b in zip(rest, other, strict=True)]
            else:
                down, up = self.down[names[position]], self.up[names[position]]
                rest = [down * a + up * b + UNDERFLOW for a, b in zip(rest, others[0], strict=True)]
            held += len(rest)
            waiting[scope[1] if scope[1:] else -1].append((scope[1:], rest))
        failure = math.prod(entries[0] for _, entries in waiting[-1]) + UNDERFLOW
        return min(ONE, upward().multiply(Decimal(failure), upward().fma(ERROR, parts, ONE))), waiting

    def _first_tables(self, step: ChainStep, reached: Container[str], counts: list[int]) -> Iterator[CutTable]:
        """The tables that elimination starts from: one for each link, each failing node and each tied node."""
        position = {node: index for index, node in enumerate([*step.nodes, step.target])}
        named = {name: position.pop(name) for name in step.nodes if name in self.network.risks}
        free = {node: (NEAR, FAR, IN) if node in self.failing else (NEAR, FAR) for node in step.nodes}
        named |= {name: index for index, name in enumerate(step.conditioned, len(step.nodes))}
        exposure = self.network.exposure
        copies = Counter(risk for name in self.members(step, reached) for risk in exposure[name]) if exposure else {}
        omitted, tied = set(step.omitted), set(step.tied)

        def places(node: str) -> tuple[int, ...]:
            return free.get(node) or ((FAR,) if node == step.target else (NEAR,))

        def table(component: str, scope: list[int], on_cut: list[bool]) -> CutTable:
            if component not in named and component not in exposure:
                return scope, [self.down[component] if on else 1.0 for on in on_cut]
            risks = exposure.get(component, [])
            causes = sorted(named[name] for name in (component, *risks) if name in named)
            require(len(causes) <= MOST_CAUSES, f"a step names more than {MOST_CAUSES} risks of one component")
            own = 0.0 if component in named else self.down[component]
            otherwise = self.network.down_with_split_risks(
                own, ((risk, copies[risk]) for risk in risks if risk not in named)
            )
            wider = sorted(scope + causes)
            down = _spread(causes, [1.0] * (2 ** len(causes) - 1) + [otherwise], wider, counts)
            return wider, [
                chance if on else 1.0 for chance, on in zip(down, _spread(scope, on_cut, wider, counts), strict=True)
            ]

        for node, here in position.items():
            before, after = set(), set()
            for name, other in self.at[node].items():
                if name not in omitted and (other in position or other in reached):
                    crossings = []
                    if leads(self.network, name, node):
                        after.add(other)
                        crossings.append((NEAR, FAR))
                    if leads(self.network, name, other):
                        before.add(other)
                        crossings.append((FAR, NEAR))
                    if position.get(other, math.inf) > here:  # each link once
                        on_cut = [pair in crossings for pair in itertools.product(places(node), places(other))]
                        yield table(name, [position[end] for end in (node, other) if end in free], on_cut)
            if IN in places(node):
                yield table(node, [here], [False, False, True])
            if node in tied:
                require(len(before | after) <= MOST_TIED, f"a tied node has more than {MOST_TIED} neighbours")
                group = sorted({node, *before, *after}, key=lambda member: position.get(member, -1))
                scope = [position[member] for member in group if member in free]
                ways = (dict(zip(group, way, strict=True)) for way in itertools.product(*map(places, group)))
                yield scope, [float(not _is_misplaced(node, before, after, way)) for way in ways]


def _is_misplaced(node: str, before: set[str], after: set[str], place: Mapping[str, int]) -> bool:
    """Whether moving the node to the other side adds no link to the cut, and removes one or leaves fewer nodes far.

    Such moves cannot go on for ever. So if any cut is down, then a cut without misplaced nodes is down too, and only
    those cuts need to be counted.
    """
    leads_far = any(place[other] == FAR for other in after)
    if place[node] == NEAR:
        return leads_far and not any(place[other] == NEAR for other in before)
    return place[node] == FAR and not leads_far


def _spread(scope: list[int], entries: list[Any], wider: list[int], places: list[int]) -> list[Any]:
    """The same table over the `wider` scope: its entries are repeated for each place of the nodes that are added."""
    run = 1
    for position in reversed(wider):
        if position not in scope:
            runs = (entries[start : start + run] * places[position] for start in range(0, len(entries), run))
            entries = list(itertools.chain.from_iterable(runs))
        run *= places[position]
    return entries
