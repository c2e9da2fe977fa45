"""A network taken as electrical resistors, with a current from the source to the other terminals.

The voltage drops most where the network is weakest. This only steers the choice of minors.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from bddrel.core.distribution import Distribution
from bddrel.engines.graphs.graph import Graph

MOST_STRENGTH = 40.0  # the conductance of a link that cannot fail
LEAST_STRENGTH = 0.01
MOST_FACTORED = 2000  # nodes; beyond that the factors of a well-connected network are too dense
MOST_AT_ONE_DISTANCE = 100  # nodes, in a network that counts as narrow
MOST_ITERATIONS = 3000
MOST_WITHOUT_COARSE_GRID = 20_000  # nodes; on a larger mesh, plain iteration takes thousands of rounds


class Resistors:
    """A connected graph's links as conductances, and as arcs with lengths. An undirected link is two arcs."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.conductances = graph.columns.per_link(
            [_strength(distribution, graph.demand) for distribution in graph.columns.distributions]
        )
        for distribution, members in zip(graph.shared_risks, graph.members, strict=True):
            joint = -np.logaddexp(-self.conductances[members], -_strength(distribution, graph.demand))
            self.conductances[members] = np.maximum(joint, LEAST_STRENGTH)
        tails, heads, directed = graph.ends
        self.arc_links = np.concatenate([np.arange(len(tails)), np.flatnonzero(~directed)])
        self.arc_tails = np.concatenate([tails, heads[~directed]])
        self.arc_heads = np.concatenate([heads, tails[~directed]])
        self.arc_lengths = 1 / self.conductances[self.arc_links]

    @cached_property
    def voltage_drops(self) -> np.ndarray:
        """The voltage across each link when all links conduct."""
        tails, heads, _ = self.graph.ends
        volts = self.voltages(np.arange(len(tails)))
        return np.abs(volts[tails] - volts[heads])

    def distances(self, arc_lengths: np.ndarray) -> sparse.csr_array:
        """The arcs as a sparse matrix for SciPy's shortest paths. Parallel arcs combine as resistors do."""
        matrix = sparse.csr_array((1 / arc_lengths, (self.arc_tails, self.arc_heads)), (self.graph.node_count,) * 2)
        matrix.data = 1 / matrix.data
        return matrix

    def voltages(self, links: np.ndarray) -> np.ndarray:
        """Each node's voltage when only `links`, which must join all terminals, conduct."""
        tails, heads, _ = self.graph.ends
        nodes, ends = np.unique(np.concatenate([tails[links], heads[links]]), return_inverse=True)
        adjacency = sparse.csr_array((self.conductances[links], ends.reshape(2, -1)), shape=(len(nodes), len(nodes)))
        adjacency = adjacency + adjacency.T
        terminals = np.searchsorted(nodes, self.graph.terminals)
        currents = np.zeros(len(nodes))
        currents[terminals[1:]] = -1.0
        diagonal = adjacency.sum(axis=1)
        diagonal[terminals[0]] += MOST_STRENGTH  # the source is grounded
        laplacian = sparse.diags_array(diagonal) - adjacency
        if len(nodes) <= MOST_FACTORED or _is_narrow(adjacency):
            solution = linalg.splu(laplacian.tocsc(), permc_spec="MMD_AT_PLUS_A").solve(currents)
        else:
            preconditioner = (
                _two_level_preconditioner(laplacian, adjacency)
                if len(nodes) > MOST_WITHOUT_COARSE_GRID
                else sparse.diags_array(1 / diagonal)
            )
            solution, _ = linalg.cg(laplacian, currents, rtol=1e-5, maxiter=MOST_ITERATIONS, M=preconditioner)
        everywhere = np.zeros(self.graph.node_count)
        everywhere[nodes] = solution
        return everywhere


def _is_narrow(adjacency: sparse.csr_array) -> bool:
    """Whether few nodes lie at any one distance from the first. Iterating is then slow, and factoring cheap."""
    hops = csgraph.dijkstra(adjacency, indices=0, unweighted=True)
    return np.bincount(hops.astype(np.int64)).max() <= MOST_AT_ONE_DISTANCE


def _two_level_preconditioner(laplacian: sparse.csr_array, adjacency: sparse.csr_array) -> linalg.LinearOperator:
    """A preconditioner that solves for clusters of nodes exactly, and adds a Jacobi step for each node."""
    count, diagonal = adjacency.shape[0], laplacian.diagonal()
    centres = np.sort(np.random.default_rng(0).choice(count, MOST_FACTORED, replace=False))
    nearest = csgraph.dijkstra(adjacency, indices=centres, unweighted=True, min_only=True, return_predecessors=True)[2]
    clusters = np.searchsorted(centres, nearest)
    members = sparse.csr_array((np.ones(count), (clusters, np.arange(count))))
    coarse = linalg.splu((members @ laplacian @ members.T).tocsc(), permc_spec="MMD_AT_PLUS_A")
    return linalg.LinearOperator(laplacian.shape, lambda r: r / diagonal + coarse.solve(members @ r)[clusters])


def _strength(distribution: Distribution, demand: int) -> float:
    """A link's conductance: −log of its probability of being too small, averaged over the units of the demand."""
    total, below, previous = 0.0, 0.0, 0
    for capacity, probability in distribution.pairs():
        total += (capacity - previous) / demand * (min(MOST_STRENGTH, -math.log(below)) if below else MOST_STRENGTH)
        below, previous = below + probability, capacity
    return max(total, LEAST_STRENGTH)
