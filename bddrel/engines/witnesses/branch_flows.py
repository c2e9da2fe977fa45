"""Finds the flow of each branch of a flow tree, as changes to the flow of its parent."""

import math
from heapq import heappop, heappush

from bddrel.core.budget import Budget
from bddrel_checker.branches import Arcs, Branch

ARC_PRICE = 0.02  # the price of any arc, where relying on an average arc costs 1
LOADED_SHARE = 0.1  # the share of its price that is paid for an arc that is relied on already


def arc_prices(arcs: Arcs) -> list[float]:
    """The cost of relying on each arc: its chance of not being at its best, over the mean of those that can fail."""
    chances = [sum(arcs.causes[cause].steps[-1][0] for cause in causes) for causes in arcs.causes_of]
    total, count = sum(chances), sum(chance > 0 for chance in chances)
    return [chance / total * count if chance else 0.0 for chance in chances]


class BranchFlow:
    """Changes the flow of one branch, and keeps the `changes` as a witness spells them."""

    def __init__(self, branch: Branch, sure: list[float], prices: list[float], budget: Budget) -> None:
        """`sure` has the least that each arc has in any cut of the branch that crosses it."""
        self.branch, self.sure, self.prices, self.budget = branch, sure, prices, budget
        self.changes: list[str] = []

    def take_back(self, arc: int, cause: int) -> None:
        """Remove the flow that is of no use now that the branch's cuts cross this arc, whose cause has failed."""
        branch = self.branch
        if branch.flow[arc] < branch.value:
            self._send(branch.flow[arc], [-arc])
            tail, head = branch.arcs.ends[arc]
            for node, sign in ((head, 1), (tail, -1)):
                while path := self._loaded_path(node, sign):
                    self._send(min(branch.flow[each] for each in path), [-each for each in reversed(path)])
            fits = all(branch.flow.get(each, 0) <= branch.capacity[each] for each in branch.arcs.causes[cause].arcs)
            # A small flow takes less room in the witness if it starts afresh.
            if fits and sum(change.count(" ") + 1 for change in self.changes) <= len(branch.flow):
                return
        branch.clear()
        self.changes = ["clear"]

    def augment(self, most: int) -> str | None:
        """Send up to `most` along a cheap path. If there is none, return the side whose search ended first."""
        self.budget.check()
        branch = self.branch
        if isinstance(path := self._cheapest_path(most), str):
            return path
        for arc in path:
            if arc < 0:
                most = min(most, branch.flow[-arc])
            elif self.sure[arc] < math.inf:
                most = min(most, int(min(branch.capacity[arc], branch.arcs.demand)) - branch.flow.get(arc, 0))
        self._send(most, path)
        return None

    def _send(self, amount: int, path: list[int]) -> None:
        self.branch.send(amount, path)
        self.changes.append(" ".join(map(str, (amount, *path))))

    def _loaded_path(self, start: int, sign: int) -> list[int]:
        """A path or a cycle of flow that leaves a pinned node or, with the sign −1, enters it. It may be empty."""
        branch, node = self.branch, start
        path: list[int] = []
        places: dict[int, int] = {}
        while not path or not (node in branch.near or node in branch.far or node in places):
            places[node] = len(path)
            flow, arc, node = max((branch.flow.get(sign * arc, 0), arc, end) for arc, end in branch.arcs.exits[node])
            if not flow:  # only at the start, since any other node passes on what it gets
                break
            path.append(sign * arc)
        return path[places.get(node, 0) :][::sign]

    def _cheapest_path(self, most: int) -> list[int] | str:
        """A wide and reliable path from near to far, by Dijkstra's search from both sides, or a side that has none."""
        branch, sure, prices = self.branch, self.sure, self.prices
        exits, flows, capacity, demand = branch.arcs.exits, branch.flow, branch.capacity, branch.arcs.demand
        distances = [dict.fromkeys(side, 0.0) for side in (branch.near, branch.far)]
        heaps = [[(0.0, node) for node in sorted(side)] for side in distances]
        vias: tuple[dict[int, int], ...] = {}, {}
        best, middle = math.inf, None
        while heaps[0] and heaps[1] and heaps[0][0][0] + heaps[1][0][0] < best:
            side = len(distances[1]) < len(distances[0])
            heap, own, other, via, sign = heaps[side], distances[side], distances[not side], vias[side], 1 - 2 * side
            distance, node = heappop(heap)
            if distance > own[node]:
                continue
            for step, end in exits[node]:
                arc, price = sign * step, ARC_PRICE
                if arc < 0:
                    room: float = flows.get(-arc, 0)
                elif sure[arc] > demand:
                    room = most
                else:
                    flow = flows.get(arc, 0)
                    room = (demand if capacity[arc] > demand else capacity[arc]) - flow
                    if flow >= sure[arc]:
                        price += prices[arc] * LOADED_SHARE if flow else prices[arc]
                if room <= 0:
                    continue
                further = distance + (price if room >= most else price * most / room)
                if end in own and further >= own[end]:
                    continue
                if end in other:
                    if further + other[end] >= best:  # so the two halves share no other node, whatever the rounding
                        continue
                    best, middle = further + other[end], end
                own[end], via[end] = further, step
                heappush(heap, (further, end))
        if middle is None:
            return "far" if heaps[0] else "near"
        halves: tuple[list[int], ...] = [], []
        for half, via in zip(halves, vias, strict=True):
            node = middle
            while node in via:
                half.append(via[node])
                node = branch.arcs.ends[via[node]][0]
        return [*reversed(halves[0]), *(-step for step in halves[1])]
