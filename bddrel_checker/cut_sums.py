"""Checks the witness `cut_sum`, which gives a lower bound on Q for a binary network from a list of cut sets.

Each cut set is first tested by a search: with its components down, the source must not reach the cut's terminal. A cut
*fails* when all its components are down, and a risk counts as one more component. The network fails whenever a cut
does. So Q is at least the sum, over the cuts, of the probability that this cut is the first in the list to fail.

Why each term is a lower bound: suppose that no earlier cut has failed. Then the cut C fails with at least P(C) times
the probability that every earlier cut that overlaps C has a component outside C that is up. The earlier cuts that do
not overlap C are independent of C, and by Harris's inequality, knowing that they hold only makes the overlapping cuts
more likely to hold. The same inequality lets the probabilities for the overlapping cuts be multiplied.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any

from bddrel_checker.arithmetic import ONE, ZERO
from bddrel_checker.binary import chances_of, leads, links_at
from bddrel_checker.limits import Limits
from bddrel_checker.networks import Network
from bddrel_checker.reading import field, ids, items, only_keys, require
from bddrel_checker.scan import Proved

BYTES_PER_MEMBER = 200


def prove_by_cut_sum(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """The bounds for the network (only F), and those of a system that fails with just that probability."""
    only_keys(witness, ("type", "cuts"))
    chances, terminals = chances_of(network), set(network.terminals[1:])
    dead = {name for name, (_, up) in chances.items() if not up.high}
    ways_in = {
        node: [(name, other) for name, other in ends.items() if name not in dead and leads(network, name, other)]
        for node, ends in links_at(network).items()
        if not (node in dead and node in network.nodes)
    }

    @cache
    def chance_one_is_up(rest: frozenset[str]) -> Decimal:
        """A lower bound on the probability that at least one of these components is up."""
        limits.reserve(BYTES_PER_MEMBER * (len(rest) + 2))
        chance = ZERO
        for name in sorted(rest):
            chance = chances[name].up.low + chances[name].down.low * chance
        return chance

    fails, earlier = ZERO, defaultdict[str, list[frozenset[str]]](list)
    for index, entry in enumerate(items(witness, "cuts", dict), 1):
        only_keys(entry, ("terminal", "down"))
        terminal, cut = field(entry, "terminal", str), frozenset(ids(entry, "down", chances))
        limits.reserve(BYTES_PER_MEMBER * (len(cut) + 2))
        require(terminal in terminals, "a cut's `terminal` must be a terminal, and not the first")
        down = cut.union(*(network.risks[name].members for name in cut if name in network.risks))
        require(not _is_reached(terminal, down, network, ways_in), f"cut {index} is no cut: its terminal is reached")
        rests = {other - cut for name in cut for other in earlier[name]}
        first = math.prod(
            [*(chances[name].down.low for name in sorted(cut)), *sorted(map(chance_one_is_up, rests))], start=ONE
        )
        fails += (ONE - fails) * first
        for name in cut:
            earlier[name].append(cut)
    return Proved(fails=fails), Proved(fails, ONE - fails)


def _is_reached(
    terminal: str, down: frozenset[str], network: Network, ways_in: Mapping[str, list[tuple[str, str]]]
) -> bool:
    """Whether the source reaches the terminal without the components that are `down`.

    The search goes backward from the terminal, since the terminal's side of a cut is usually the smaller one.
    """
    seen, waiting, down_nodes = {terminal}, [terminal], {name for name in down if name in network.nodes}
    for node in waiting:
        if node in ways_in and node not in down_nodes:
            if node == network.terminals[0]:
                return True
            for name, other in ways_in[node]:
                if other not in seen and name not in down:
                    seen.add(other)
                    waiting.append(other)
    return False
