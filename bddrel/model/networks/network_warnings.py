"""Warnings about what is valid in a network but probably not meant. All take linear time."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

from bddrel.core.text import counted, shown, some_of
from bddrel.model.laws import gives_capacity
from bddrel.model.types import Link

_NEEDLESS_ZEROS = re.compile(r"^0+(?=\d+$)|(?<=\d)\.0+$")  # 01 and 1.0 for 1


def name_warnings(node_ids: Sequence[str]) -> Iterator[str]:
    """Warn of node names that look like one name typed in two ways. Outside the links, a mistyped id is an error."""
    first: dict[str, str] = {}
    pairs = []
    for node in node_ids:
        plain = _NEEDLESS_ZEROS.sub("", node) if node[0] == "0" or "." in node else node
        plain = "".join(plain.split())
        if (other := first.setdefault(plain.casefold(), node)) != node:
            pairs.append(f"{shown(other)} and {shown(node)}")
    if pairs:
        rest = f"; and {len(pairs) - 3:,} more" if pairs[3:] else ""
        yield f"different nodes have names that differ only by case, spaces or zeros: {'; '.join(pairs[:3])}{rest}"


def capacity_warnings(links: Sequence[Link]) -> Iterator[str]:
    """Warn of links in a flow network that give no capacity."""
    if bare := [link.id for link in links if not gives_capacity(link.law)]:
        yield f"links that give no capacity carry 1 when up: {some_of(bare)}"


def connection_warnings(
    node_ids: Sequence[str], links: Sequence[Link], sources: Sequence[str], targets: Sequence[str]
) -> Iterator[str]:
    """Warn of targets that cannot be reached, and of links that no path between the terminals can use."""
    number = dict(zip(node_ids, range(len(node_ids)), strict=True))
    tails, heads = [number[link.tail] for link in links], [number[link.head] for link in links]
    exits: list[list[int]] = [[] for _ in node_ids]
    for tail, head, link in zip(tails, heads, links, strict=True):
        exits[tail].append(head)
        if not link.directed:
            exits[head].append(tail)
    reached, queue = [False] * len(node_ids), [number[source] for source in sources]
    for node in queue:
        reached[node] = True
    for node in queue:
        for other in exits[node]:
            if not reached[other]:
                reached[other] = True
                queue.append(other)
    if cut_off := [target for target in targets if not reached[number[target]]]:
        yield f"no path leads from {some_of(sources)} to {some_of(cut_off)}, even with every link up"
        return
    usable = [reached[tail] and tail != head for tail, head in zip(tails, heads, strict=True)]
    ends = zip(compress(tails, usable), compress(heads, usable), strict=True)
    dead_ends = _dead_ends(len(node_ids), ends, {number[terminal] for terminal in (*sources, *targets)})
    if dead_ends or not all(usable):
        useless = [
            link.id
            for link, tail, head, is_usable in zip(links, tails, heads, usable, strict=True)
            if not is_usable or tail in dead_ends or head in dead_ends
        ]
        yield f"{counted(len(useless), 'link')} cannot matter (loops, dead ends or out of reach): {some_of(useless)}"


def _dead_ends(node_count: int, ends: Iterable[tuple[int, int]], terminals: set[int]) -> set[int]:
    """The nodes of trees that hang off the network and hold no terminal."""
    degree = [0] * node_count
    neighbour_sum = [0] * node_count  # which for a leaf is its neighbour
    for tail, head in ends:
        degree[tail] += 1
        degree[head] += 1
        neighbour_sum[tail] += head
        neighbour_sum[head] += tail
    leaves = [node for node, count in enumerate(degree) if count == 1 and node not in terminals]
    for leaf in leaves:
        other = neighbour_sum[leaf]
        degree[other] -= 1
        neighbour_sum[other] -= leaf
        if degree[other] == 1 and other not in terminals:
            leaves.append(other)
    return set(leaves)
