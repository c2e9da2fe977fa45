"""Warnings about what is valid but probably not meant. All take linear time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from bddrel.model.laws import gives_capacity
from bddrel.model.types import Link, Model, Network, PointsModel, Project
from bddrel.text import counted, shown, some_of

_IDLE_SPELLING = re.compile(r"^0+(?=\d+$)|(?<=\d)\.0+$")  # 01 and 1.0 for 1


def name_slips(model: Model) -> Iterator[str]:
    """Node names that look like one name typed twice. Elsewhere a mistyped id is an error anyway."""
    if not isinstance(model, Network):
        return
    first: dict[str, str] = {}
    pairs = []
    for node in model.node_ids:
        plain = _IDLE_SPELLING.sub("", node) if node[0] == "0" or "." in node else node
        plain = "".join(plain.split())
        if (other := first.setdefault(plain.casefold(), node)) != node:
            pairs.append(f"{shown(other)} and {shown(node)}")
    if pairs:
        rest = f"; and {len(pairs) - 3:,} more" if pairs[3:] else ""
        yield f"different nodes have names that differ only by case, spaces or zeros: {'; '.join(pairs[:3])}{rest}"


def question_slips(model: Model) -> Iterator[str]:
    """Those that depend on the terminals, the demand, the deadline or the budget."""
    if isinstance(model, Network):
        yield from _connection_slips(model)
        bare = [] if model.demand is None else [link.id for link in model.links if not gives_capacity(link.law)]
        if bare:
            yield f"links that give no capacity carry 1 when up: {some_of(bare)}"
    elif isinstance(model, PointsModel):
        lists = {"lower_points": model.lower_points, "upper_points": model.upper_points, "minpaths": model.minpaths}
        yield from (f"`{key}` is empty, so the system never works" for key, items in lists.items() if items == ())
    elif isinstance(model, Project):
        outcomes = [outcome for activity in model.activities for outcome in activity.outcomes]
        if model.deadline is None and model.budget is None:
            yield "the project has no `deadline` and no `budget`, so it cannot fail"
        if model.deadline is not None and not any(outcome.duration for outcome in outcomes):
            yield "the deadline changes nothing: no activity has a duration"
        if model.budget is not None and not any(outcome.cost for outcome in outcomes):
            yield "the budget changes nothing: no activity has a cost"


def _connection_slips(network: Network) -> Iterator[str]:
    source, *others = network.terminals
    exits: dict[str, list[str]] = defaultdict(list)
    for _, tail, head, directed, _, _ in network.links:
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
    usable = [link for link in network.links if link.tail in reached and link.tail != link.head]
    dead_ends = _dead_ends(usable, set(network.terminals))
    idle = [
        link_id
        for link_id, tail, head, _, _, _ in network.links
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
