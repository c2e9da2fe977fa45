"""A binary graph whose targets count one by one, with the reductions and the minors that allow for that."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.columns import LinkColumns
from bddrel.engines.graphs.connectivity import Adjacency, hops_from, mask_of
from bddrel.engines.graphs.graph import Graph, graph_of
from bddrel.engines.graphs.reduce import with_terminals_kept
from bddrel.model.networks.network import Network

OUT_OF_REACH = -1
PERFECT = Distribution((1,), (1.0,))


@dataclass(frozen=True, eq=False)
class TargetGraph:
    """A binary graph with a list of targets. A target is reached when its node is up and the source reaches it.

    Several targets may share a node, and that may be the source.
    """

    graph: Graph  # its terminals are the source, and the other nodes that hold targets
    places: np.ndarray  # each target's node, or OUT_OF_REACH
    needed: int = 0  # how many targets must be reached, for a quorum

    @classmethod
    def of(cls, network: Network, needed: int = 0) -> "TargetGraph":
        """The graph of a network whose terminals after the first are the targets. Those may repeat.

        Components keep their numbers.
        """
        graph = graph_of(network)
        return cls(
            replace(graph, terminals=tuple(dict.fromkeys(graph.terminals))), np.array(graph.terminals[1:]), needed
        )

    @property
    def source(self) -> int:
        return self.graph.terminals[0]

    @cached_property
    def weights(self) -> Counter[int]:
        """The number of targets at each node."""
        return Counter(self.places[self.places != OUT_OF_REACH].tolist())

    def reduced(self) -> "TargetGraph":
        """A connected graph in which every set of targets has the same probability of being those that are reached."""
        graph, merged_into = self.graph, self._merged_into()
        links = graph.columns
        links = replace(links, tails=merged_into[links.tails], heads=merged_into[links.heads])
        dead = [node for node, distribution in graph.failing_nodes.items() if not distribution.capacities[-1]]
        links = links[links.per_link([distribution.capacities[-1] > 0 for distribution in links.distributions], bool)]
        links = links.among(~mask_of(graph.node_count, dead))
        reach = hops_from([self.source], Adjacency.of(graph.node_count, links, forward=True, backward=False))
        in_reach = mask_of(graph.node_count + 1, reach)  # OUT_OF_REACH is the last of these, and of `merged_into`
        places = np.where(in_reach[merged_into[self.places]], merged_into[self.places], OUT_OF_REACH)
        terminals = tuple(dict.fromkeys([self.source, *places[places != OUT_OF_REACH].tolist()]))
        graph = with_terminals_kept(replace(graph, links=links.among(in_reach), terminals=terminals))
        return replace(self, graph=graph, places=places)._compacted()

    def deleting(self, kept: np.ndarray) -> "TargetGraph":
        """The worse system that has only the `kept` links."""
        return replace(self, graph=replace(self.graph, links=self.graph.columns[kept]))

    def contracting(self, kept: np.ndarray) -> "TargetGraph":
        """The better system in which all other links are perfect both ways, and so are their ends but the source."""
        graph, links = self.graph, self.graph.columns
        others = ~mask_of(len(links), kept)
        ends = {*links.tails[others].tolist(), *links.heads[others].tolist()} - {self.source}
        distribution_index = np.where(others, len(links.distributions), links.distribution_index)
        links = LinkColumns(
            links.tails, links.heads, links.directed & ~others, distribution_index, [*links.distributions, PERFECT]
        )
        failing = {node: distribution for node, distribution in graph.failing_nodes.items() if node not in ends}
        return replace(self, graph=replace(graph, links=links, failing_nodes=failing))

    def _merged_into(self) -> np.ndarray:
        """For each node, the node that stands for it once perfect links are contracted.

        Two perfect nodes are merged if a perfect link joins them both ways, or leads out of the source. The source
        counts as perfect, since without it no target is reached in any case.
        """
        graph, links, source = self.graph, self.graph.columns, self.source
        failing = [
            node for node, distribution in graph.failing_nodes.items() if distribution != PERFECT and node != source
        ]
        links = links[links.per_link([distribution == PERFECT for distribution in links.distributions], bool)]
        links = links.among(~mask_of(graph.node_count, failing))
        merged_into = np.append(np.arange(graph.node_count, dtype=links.tails.dtype), OUT_OF_REACH)
        sure = hops_from([source], Adjacency.of(graph.node_count, links, forward=True, backward=False))
        merged_into[list(sure)] = source
        both_ways = Adjacency.of(graph.node_count, links[~links.directed], forward=True, backward=True)
        for node in np.flatnonzero(both_ways.degrees).tolist():
            if merged_into[node] == node != source:
                merged_into[list(hops_from([node], both_ways))] = node
        return merged_into

    def _compacted(self) -> "TargetGraph":
        """The same graph, renumbered without the nodes that have no link. The source always stays."""
        graph, links = self.graph, self.graph.columns
        nodes = np.unique(np.concatenate([links.tails, links.heads, [self.source]]))
        number = np.full(graph.node_count + 1, OUT_OF_REACH, np.int32)
        number[nodes] = np.arange(len(nodes))
        failing = {
            number.item(node): distribution
            for node, distribution in graph.failing_nodes.items()
            if distribution != PERFECT
        }
        failing.pop(OUT_OF_REACH, None)
        links = replace(links, tails=number[links.tails], heads=number[links.heads]).without_unused_distributions()
        terminals = tuple(number[list(graph.terminals)].tolist())
        graph = replace(graph, node_count=len(nodes), links=links, failing_nodes=failing, terminals=terminals)
        return replace(self, graph=graph, places=number[self.places])
