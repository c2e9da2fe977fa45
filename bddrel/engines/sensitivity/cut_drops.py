"""The work on a network's drops by `critical_cuts`: what is known of each, and which to narrow next.

One engine lists the cuts of the whole network, in passes. The others each take the drops that hold the wanted
components back most. The drops are those of the reduced network, and a `MergeLog` leads to the user's components.
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.interval import UNDERFLOW, Interval
from bddrel.engines.sensitivity.drop_tasks import Layout, Listing, Request, list_cuts, narrow, spare_paths_for
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import SMALL_MODEL, Engine, Plan, Situation, Task
from bddrel.scheduler.subproblem import Subproblem

FIRST_THRESHOLD, TIGHTENING = 1e-4, 10.0
FIRST_WORK = 3e7  # the least limit on the work of a pass
# A task aims at a drop's width over a factor between these. With less, a search that met its aim could seem stalled.
LEAST_NARROWING, MOST_NARROWING = 4.0, 6.0
STALLED = 0.8  # a drop is left alone once its own searches leave more than this share of its width
LEAST_SECONDS, MOST_GROWTH = 0.1, 10.0  # a task may take this long, or so many times what the last like it took
DROPS_PER_LIST = 5  # a pass over the whole network costs about as much as searches for so many drops
LEAST_PRIORITY, MOST_PRIORITY = 0.05, 5.0  # of that pass
BEHIND = 0.1  # the share of that for the other choice of spare paths than the one that gave the best list
MOST_IN_TASK = 200  # drops


class CutDrops:
    """Bounds on the drops of a monotone network's components, and the sub-problem that tightens them."""

    def __init__(self, network: Network, numbers: Sequence[int], cores: int) -> None:
        """`numbers` are those of the user's components among the network's."""
        self._numbers, self._spare_paths = numbers, spare_paths_for(network)
        self._layout: Layout | None = None
        # These arrays are by step.
        self._lowers = self._uppers = np.zeros(0)
        self._floors = np.zeros(0)  # the width that the list's unlisted cuts leave
        self._weights = np.zeros(0)  # one over the width that is wanted
        self._seconds = np.zeros(0)  # that its own searches took last
        self._had_list = np.zeros(0, bool)  # it has been bounded from the present list
        self._has_stalled = np.zeros(0, bool)  # its own searches can do no more
        self._listing: Listing | None = None
        self._listers: list[_Lister] = []
        self.changes = 0  # how often the bounds have changed

        def engines() -> list[Engine]:
            listers = [_Lister(self, spare_paths) for spare_paths in self._spare_paths]
            self._listers += listers
            return [*listers, *(_Narrower(self) for _ in range(cores))]

        self.term = Subproblem(Plan(lambda: network, engines, len(network.components) <= SMALL_MODEL))

    @property
    def has_work(self) -> bool:
        """Whether a task is under way, or there is more to do for the widths that are wanted."""
        is_busy = any(portfolio.busy for portfolio in self.term.portfolios.values())
        endings = {lister.ended for lister in self._listers[-len(self._spare_paths) :]}
        can_list = not self._listers or (None in endings and "exhausted" not in endings)
        return is_busy or can_list or bool(self._requests())

    def drops(self, component: int) -> list[Interval] | None:
        """A component's drops from its lowest state up, or None if nothing is known of them yet."""
        return self._layout.merged.drops(self._numbers[component], self._drops_of_part) if self._layout else None

    def want(self, widths: Mapping[int, Sequence[float]]) -> None:
        """Aim at these widths for the drops of these components, in place of any that were wanted before."""
        if self._layout:
            weights = {self._numbers[n]: [1 / max(UNDERFLOW, width) for width in own] for n, own in widths.items()}
            self._weights[:] = 0.0
            for part, own in self._layout.merged.weights(weights).items():
                if part in self._layout.steps:
                    self._weights[self._layout.steps[part]] = np.minimum(own, 1 / UNDERFLOW) * len(own) ** 0.5
            needs = np.minimum(self._uppers - self._lowers, 2 * self._floors) * self._weights > 1
            for lister in self._listers:
                lister.serve(int(np.count_nonzero(needs)))

    def _drops_of_part(self, part: int) -> list[Interval] | None:
        assert self._layout
        steps = self._layout.steps.get(part)
        return None if steps is None else [Interval(self._lowers.item(step), self._uppers.item(step)) for step in steps]

    def _requests(self) -> list[Request]:
        """What to do next for the drops that are too wide, the most useful first."""
        widths = self._uppers - self._lowers
        excesses, is_listed_enough = widths * self._weights, (widths > 2 * self._floors) & ~self._had_list
        can_search_alone = bool(self._layout and self._layout.has_two_terminals)
        is_open = (excesses > 1) & (is_listed_enough | can_search_alone & ~self._has_stalled)
        # A task that is lost with its worker leaves its engine idle, and so frees its drops.
        for engine in (engine for portfolio in self.term.portfolios.values() for engine in portfolio.busy):
            if isinstance(engine, _Narrower):
                is_open[[request.step for request in engine.requests]] = False
        steps = np.flatnonzero(is_open)
        steps = steps[np.argsort(-np.log(excesses[steps]) / (self._seconds[steps] + LEAST_SECONDS), kind="stable")]
        wanted = np.clip(0.5 / self._weights[steps], widths[steps] / MOST_NARROWING, widths[steps] / LEAST_NARROWING)
        return [
            Request(step, self._floors[step] / 2 + 0.25 / self._weights[step], 0.0)
            if is_listed_enough[step]
            else Request(step, width, max(LEAST_SECONDS, MOST_GROWTH * self._seconds[step]))
            for step, width in zip(steps[:MOST_IN_TASK].tolist(), wanted.tolist(), strict=False)
        ]

    def _take_listing(self, layout: Layout | None, listing: Listing) -> None:
        if layout and not self._layout:
            count = len(listing.uppers)
            self._layout, self._uppers, self._has_stalled = layout, np.ones(count), np.zeros(count, bool)
            self._lowers, self._seconds, self._weights = np.zeros((3, count))
        if not self._listing or listing.found.unlisted <= self._listing.found.unlisted:
            self._listing, self._floors = listing, listing.unlisted + np.roll(listing.unlisted, 1)
            self._had_list = np.zeros(len(listing.uppers), bool)
        self._uppers = np.minimum(self._uppers, listing.uppers)
        self._changed()

    def _take_drop(self, request: Request, drop: Interval | None, seconds: float) -> None:
        step = request.step
        before = self._uppers[step] - self._lowers[step]
        if drop:
            self._lowers[step], self._uppers[step] = drop & Interval(self._lowers[step], self._uppers[step])
            self._changed()
        width = self._uppers[step] - self._lowers[step]
        if not request.seconds:  # this list has nothing more to give
            self._had_list[step] = True
        else:
            self._seconds[step] = seconds
            self._has_stalled[step] = bool(drop and width > max(STALLED * before, 3 * request.width))

    def _changed(self) -> None:
        assert self._layout
        self._layout.merged.forget()
        self.changes += 1


class _Lister(Engine):
    """Lists the cuts of the whole network, in passes with ever lower thresholds."""

    name, growth = "cuts", 3.0

    def __init__(self, drops: CutDrops, spare_paths: int) -> None:
        self.drops, self.spare_paths = drops, spare_paths
        self.threshold, self.most_work, self.seconds = FIRST_THRESHOLD, FIRST_WORK, 0.0

    def serve(self, drops: int) -> None:
        """Learn how many drops need a longer list. It serves them all, where searches of their own serve one each."""
        self.priority = min(MOST_PRIORITY, max(LEAST_PRIORITY, drops / DROPS_PER_LIST))
        if self.drops._listing and self.drops._listing.spare_paths != self.spare_paths:
            self.priority *= BEHIND

    def propose(self, situation: Situation) -> Task | None:
        if self.growth * self.seconds > situation.seconds_left / 2:  # a list is of use only once the drops have it
            return None
        lowest_states = self.drops._listing.found.lowest_states if self.drops._listing else None
        return partial(list_cuts, self.threshold, self.spare_paths, lowest_states, self.most_work)

    def learn(self, notes: tuple[Layout | None, Listing | None, float] | None, known: Bounds) -> None:
        if not notes:
            self.ended = "exhausted"
            return
        layout, listing, self.seconds = notes
        if not listing:
            self.most_work *= self.growth
            return
        self.drops._take_listing(layout, listing)
        self.threshold = listing.found.likeliest_left_out / TIGHTENING
        self.most_work = max(FIRST_WORK, MOST_GROWTH * listing.found.work)
        self.ended = "memory" if listing.found.memory_bound else "exhausted" if self.threshold < UNDERFLOW else None


class _Narrower(Engine):
    """Narrows the drops that matter most, a few in each task."""

    name = "cuts"

    def __init__(self, drops: CutDrops) -> None:
        self.drops, self.requests = drops, list[Request]()

    def propose(self, situation: Situation) -> Task | None:
        requests = self.drops._requests()
        self.requests = requests[:1] if requests and requests[0].seconds else [r for r in requests if not r.seconds]
        if not (self.requests and (listing := self.drops._listing)):
            return None
        return partial(narrow, self.requests, None if self.requests[0].seconds else listing, listing.spare_paths)

    def learn(self, notes: list[tuple[Interval | None, float]], known: Bounds) -> None:
        for request, (drop, seconds) in zip(self.requests, notes, strict=False):
            self.drops._take_drop(request, drop, seconds)
