"""Checks the witness `minor`, which keeps some of a network's links and deletes or contracts all the others.

Why this proves a bound: more capacity never makes a network fail. Deleting links and rounding capacities down makes a
worse network, so every state that works in it works in the real one. That gives W. Contracting links and rounding
capacities up makes a better network, so every state that fails in it fails in the real one. That gives F. If nothing
was changed, the witness gives both.

`partial_cuts` evaluates the smaller network, taking the links in the witness's order.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from bddrel_checker.arithmetic import IMPOSSIBLE, Chances, in_series
from bddrel_checker.laws import States
from bddrel_checker.limits import Limits
from bddrel_checker.networks import Link, Network
from bddrel_checker.partial_cuts import MOST_PARTIAL_CUTS, scan_cuts
from bddrel_checker.reading import count, field, ids, only_keys, require
from bddrel_checker.scan import Proved, width_of


def prove_by_minor(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """The bounds for the network, and the bounds for the minor itself."""
    only_keys(witness, ("type", "others", "links", "levels", "raised", "width", "risks"))
    require(witness.get("others") in ("deleted", "contracted"), "`others` must be 'deleted' or 'contracted'")
    contracts = witness["others"] == "contracted"
    kept, levels = ids(witness, "links", network.links), count(witness, "levels", 1, MOST_PARTIAL_CUTS)
    others = [network.links[name] for name in sorted(network.links.keys() - set(kept))]
    group = _merged_nodes(others if contracts else [])
    sizes = Counter(group.values())
    raised = set(ids(witness, "raised", kept) if "raised" in witness else ())
    require(not (raised and contracts), "`raised` is allowed only if `others` is 'deleted'")
    # Rounding these links up adds at most `added` to any flow, so the demand is raised by as much.
    added = sum(max(-c * levels % network.demand for c in network.components[name]) for name in raised)
    demand = levels - -added // network.demand
    unchanged = not added and all(link.tail == link.head for link in others)

    def in_levels(states: States, is_raised: bool = False) -> States:
        """The same states, with each capacity rounded to a whole number of levels. A level is demand / `levels`."""
        nonlocal unchanged
        limits.check()
        scaled: States = {}
        for capacity, chance in states.items():
            whole, rest = divmod(min(capacity * levels, demand * network.demand), network.demand)
            unchanged = unchanged and not rest
            whole += bool((contracts or is_raised) and rest)
            scaled[whole] = scaled.get(whole, IMPOSSIBLE) + chance
        return scaled

    # A terminal that cannot pass the demand fails the system. One that can is as good as perfect.
    def passing(states: States) -> Chances:
        short = sum((chance for c, chance in states.items() if c < network.demand), IMPOSSIBLE)
        return Chances(short, sum((chance for c, chance in states.items() if c >= network.demand), IMPOSSIBLE))

    failing = [terminal for terminal in network.terminals if terminal in network.nodes]
    terminal_risks = {name: network.risks[name].chances for name in network.risks_of(failing)}
    unable, able = in_series([*(passing(network.nodes[terminal]) for terminal in failing), *terminal_risks.values()])

    terminals = dict.fromkeys(group.get(node, node) for node in network.terminals)
    links = {
        name: Link(group.get(tail, tail), group.get(head, head), directed)
        for name, (tail, head, directed) in ((name, network.links[name]) for name in kept)
    }
    links = {name: link for name, link in links.items() if link.tail != link.head}
    # Nodes that were contracted into one are perfect.
    nodes = {
        node: in_levels(states)
        for node, states in network.nodes.items()
        if node not in terminals and sizes[group.get(node, node)] <= 1
    }
    components = {name: in_levels(network.components[name], name in raised) for name in links} | nodes
    risks = {name: risk for name, risk in network.risks.items() if name not in terminal_risks}
    minor = Network(components, links, nodes, list(terminals), demand, risks=risks)
    rest = scan_cuts(minor, width_of(witness), field(witness, "risks", bool), limits)
    own = Proved(unable.low + able.low * rest.fails, able.low * rest.works)
    return own if unchanged else Proved(fails=own.fails) if contracts else Proved(unable.low, own.works), own


def _merged_nodes(links: list[Link]) -> dict[str, str]:
    """For each end of these links, the node that represents it after all the links have been contracted."""
    neighbours: dict[str, list[str]] = {}
    for tail, head, _ in links:
        neighbours.setdefault(tail, []).append(head)
        neighbours.setdefault(head, []).append(tail)
    group: dict[str, str] = {}
    for first in neighbours:
        waiting = [first]
        while waiting:
            if (node := waiting.pop()) not in group:
                group[node] = first
                waiting += neighbours[node]
    return group
