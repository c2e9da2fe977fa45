"""Smaller networks made from a large one, in the user's own ids. A cut of the smaller one cuts the large one too."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

from bddrel.core.interval import SMALLEST_DOUBLE
from bddrel.model.networks.network import Network
from bddrel.model.types import Link

Neighbours = Mapping[str, list[str]]

MOST_TERMINALS = 8  # whose surroundings are kept
MOST_BRANCHES = 8  # the most neighbours that are followed from one node


def neighbours_of(network: Network) -> Neighbours:
    neighbours: dict[str, list[str]] = defaultdict(list)
    for _, tail, head, _, _, _ in network.links:
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    return neighbours


def nodes_near(centres: Sequence[str], neighbours: Neighbours, most_nodes: int, most_links: int) -> list[str]:
    """The nodes breadth first from the `centres`, until there are `most_nodes`, or `most_links` among them."""
    queue: list[str] = []
    kept: set[str] = set()
    links = 0
    for node in chain(centres, (other for inner in queue for other in neighbours[inner][:MOST_BRANCHES])):
        if len(kept) >= most_nodes or links >= most_links:
            break
        if node not in kept:
            links += sum(end in kept for end in neighbours[node])
            kept.add(node)
            queue.append(node)
    return queue


def outside_groups(kept: Collection[str], neighbours: Neighbours) -> Iterator[list[str]]:
    """The connected groups of the other nodes that border on the `kept` nodes."""
    seen = set(kept)
    for start in (other for node in kept for other in neighbours[node]):
        if start not in seen:
            seen.add(start)
            group = [start]
            for node in group:
                for other in neighbours[node]:
                    if other not in seen:
                        seen.add(other)
                        group.append(other)
            yield group


def contracted_far_from_terminals(network: Network, size: int) -> Network:
    """The `size` nodes nearest to the terminals, with each connected group of the others as one perfect node."""
    neighbours = neighbours_of(network)
    kept = dict.fromkeys(nodes_near(network.terminals[:MOST_TERMINALS], neighbours, size, 3 * size))
    merged_into = {node: node for node in kept}
    for group in outside_groups(kept, neighbours):
        merged_into |= dict.fromkeys(group, group[0])
    links = [link for link in network.links if link.tail in kept or link.head in kept]
    terminals = tuple(dict.fromkeys(merged_into.get(terminal, terminal) for terminal in network.terminals))
    nodes, parts = [node for node in network.nodes if node.id in kept], network.components
    number = {name: index for index, (name, *_) in enumerate(chain(links, nodes))} if network.risks else {}
    return replace(
        network,
        risk_members=tuple(
            tuple(number[parts[member].id] for member in members if parts[member].id in number)
            for members in network.risk_members
        ),
        node_ids=tuple(dict.fromkeys([*merged_into.values(), *terminals])),
        links=tuple(link._replace(tail=merged_into[link.tail], head=merged_into[link.head]) for link in links),
        nodes=tuple(nodes),
        terminals=terminals,
    )


def with_series_links_merged(network: Network) -> tuple[Network, dict[str, list[str]]]:
    """A binary network with each run of undirected links in series merged, and the ids of the links in each run.

    A merged link has the id of the run's first link.
    """
    at: dict[str, list[Link]] = defaultdict(list)
    for link in network.links:
        at[link.tail].append(link)
        at[link.head].append(link)
    stops = {*network.terminals, *(node.id for node in network.nodes)}
    stops |= {node for node, links in at.items() if len(links) != 2 or links[0].directed or links[1].directed}
    runs: dict[str, list[str]] = {}
    merged, taken = [], set()
    for link in network.links:
        if link.id in taken or not (link.tail in stops or link.head in stops):
            continue
        start, end = (link.tail, link.head) if link.tail in stops else (link.head, link.tail)
        run, (down, up) = [link.id], link.states.probabilities
        while end not in stops:
            following = next(other for other in at[end] if other.id != run[-1])
            end = following.head if following.tail == end else following.tail
            fails, works = following.states.probabilities
            down, up = down + up * fails, up * works or (up and works and SMALLEST_DOUBLE)
            run.append(following.id)
        taken.update(run)
        runs[link.id] = run
        merged.append(link._replace(tail=start, head=end, states=link.states._replace(probabilities=(down, up))))
    return replace(
        network, node_ids=tuple(n for n in network.node_ids if n in stops or n not in at), links=tuple(merged)
    ), runs
