"""Warnings about what is valid in a network but probably not meant. All take linear time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from bddrel.core.text import counted, shown, some_of
from bddrel.model.laws import gives_capacity
from bddrel.model.types import Link

_IDLE_SPELLING = re.compile(r"^0+(?=\d+$)|(?<=\d)\.0+$")  # 01 and 1.0 for 1


def name_slips(node_ids: Sequence[str]) -> Iterator[str]:
    """Node names that look like one name typed twice. Elsewhere a mistyped id is an error anyway."""
    first: dict[str, str] = {}
    pairs = []
    for node in node_ids:
        plain = _IDLE_SPELLING.sub("", node) if node[0] == "0" or "." in node else node
        plain = "".join(plain.split())
        if (other := first.setdefault(plain.casefold(), node)) != node:
            pairs.append(f"{shown(other)} and {shown(node)}")
    if pairs:
        rest = f"; and {len(pairs) - 3:,} more" if pairs[3:] else ""
        yield f"different nodes have names that differ only by case, spaces or zeros: {'; '.join(pairs[:3])}{rest}"


def capacity_slips(links: Sequence[Link]) -> Iterator[str]:
    if bare := [link.id for link in links if not gives_capacity(link.law)]:
        yield f"links that give no capacity carry 1 when up: {some_of(bare)}"


def connection_slips(links: Sequence[Link], terminals: Sequence[str]) -> Iterator[str]:
    source, *others = terminals
    exits: dict[str, list[str]] = defaultdict(list)
    for _, tail, head, directed, _, _ in links:
        exits[tail].append(head)
        if not directed:
            exits[head].append(tail)
    reached, queue = {source}, [source]
    for node in queue:
        for other in exits[node]:
            if other not in reached:
                reached.add(other)
                queue.append(other)
    if cut_off := [terminal for terminal in others if terminal not in reached]:
        yield f"no path leads from {shown(source)} to {some_of(cut_off)}, even with every link up"
        return
    usable = [link for link in links if link.tail in reached and link.tail != link.head]
    dead_ends = _dead_ends(usable, set(terminals))
    idle = [
        link_id
        for link_id, tail, head, _, _, _ in links
        if tail == head or tail not in reached or tail in dead_ends or head in dead_ends
    ]
    if idle:
        yield f"{counted(len(idle), 'link')} cannot matter (loops, dead ends or out of reach): {some_of(idle)}"


def _dead_ends(links: Sequence[Link], terminals: set[str]) -> set[str]:
    """The nodes of trees that hang off the network and hold no terminal."""
    degree = Counter([link.tail for link in links] + [link.head for link in links])
    leaves = [node for node, count in degree.items() if count == 1 and node not in terminals]
    if not leaves:
        return set()
    neighbours: dict[str, list[str]] = defaultdict(list)
    for _, tail, head, _, _, _ in links:
        neighbours[tail].append(head)
        neighbours[head].append(tail)
    for leaf in leaves:
        for other in neighbours[leaf]:
            degree[other] -= 1
            if degree[other] == 1 and other not in terminals:
                leaves.append(other)
    return set(leaves)
