"""The engine for systems given by their points: the exact diagram, with selection beside it if that is slow."""

import operator
import time
from collections.abc import Sequence

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.interval import Interval
from bddrel.core.pacing import Pausable, PausableBounds, paced
from bddrel.core.settings import DEFAULT_FACTORS, Factors
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.diagrams.component_order import neighbourly_order
from bddrel.engines.diagrams.manager import BddManager
from bddrel.engines.diagrams.point_lists import PointLists, build_diagram
from bddrel.engines.diagrams.system_bdd import flatten
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.chosen_points import POINT_NAMES
from bddrel.engines.selection.list_finder import ListFinder
from bddrel.engines.selection.point_finder import encoding_for
from bddrel.engines.selection.point_selection import Selection, SelectionRun

HEAD_START = 0.3  # seconds for the exact diagram alone
SELECTION_PRICE = 4  # its time counts so many times, which leaves more for the exact diagram


def evaluate_points(lists: PointLists, budget: Budget) -> Steps:
    """The steps of the engine: the exact diagram, and selection by turns after a head start."""
    yield from paced(_exact_and_selected(lists, budget), budget)


def select_points(lists: PointLists, budget: Budget, factors: Factors = DEFAULT_FACTORS) -> Steps:
    """The steps of selection alone."""
    yield from paced(_selected(lists, budget, budget.memory, factors), budget)


def _exact_and_selected(lists: PointLists, budget: Budget) -> PausableBounds:
    exact = _exact(lists, budget, budget.memory // 2)
    methods = TimeSharing({exact: 0.0, _selected(lists, budget, budget.memory // 2): HEAD_START})
    while methods:
        method = methods.start_turn()
        try:
            bounds = next(method)
        except (StopIteration, MemoryError):
            methods.remove(method)
            continue
        methods.charge(method, methods.end_turn() * (1 if method is exact else SELECTION_PRICE))
        yield bounds
    raise MemoryError("the diagram of the points does not fit")


def _exact(lists: PointLists, budget: Budget, memory: int) -> PausableBounds:
    bdd = yield from flatten(*(yield from build_diagram(lists, memory)))
    for condition in lists.conditions:
        budget.used(POINT_NAMES[condition.side], len(condition.points))
    yield (yield from bdd.bounds(budget))


def _selected(lists: PointLists, budget: Budget, memory: int, factors: Factors = DEFAULT_FACTORS) -> PausableBounds:
    """Bounds by selection. Each condition has a selection of its own, and all share one manager."""
    order = yield from neighbourly_order(lists.points)
    parts = [ListFinder(lists.distributions, condition.side, condition.points, order) for condition in lists.conditions]
    wanted = sorted(lists.points, key=len)
    manager = BddManager(encoding_for(lists.distributions, order, wanted, memory), memory)
    selections = [SelectionRun(Selection(part, factors), manager, budget, memory // 4 // len(parts)) for part in parts]
    rising = [condition.rising for condition in lists.conditions]
    known = [UNKNOWN] * len(parts)
    runs = dict(enumerate(each.run() for each in selections))
    next_product = 0.0
    while runs:
        for index, run in list(runs.items()):
            try:
                while (bounds := next(run)) is None:
                    yield None
            except (StopIteration, MemoryError):
                del runs[index]
                continue
            known[index] &= bounds if rising[index] else bounds.opposite()
            yield known[0] if len(parts) == 1 else _all_of(known)
        if len(parts) > 1 and (not runs or time.monotonic() >= next_product):
            started = time.monotonic()
            yield (yield from _jointly(selections, rising, manager, budget))
            next_product = 2 * time.monotonic() - started
    raise MemoryError("the diagrams of the chosen points do not fit")


def _all_of(conditions: Sequence[Bounds]) -> Bounds:
    """Fréchet's bounds on all the conditions holding, which are right however the conditions depend on each other."""
    union = sum((bounds.unreliability for bounds in conditions), Interval(0.0, 0.0))
    fails = Interval(max(bounds.unreliability.lower for bounds in conditions), min(1.0, union.upper))
    return UNKNOWN & Bounds(fails, Interval(0.0, min(bounds.reliability.upper for bounds in conditions)))


def _jointly(
    selections: Sequence[SelectionRun], rising: Sequence[bool], manager: BddManager, budget: Budget
) -> Pausable[Bounds]:
    """Bounds from where all the conditions are sure to hold, and from where they all may."""
    sure = possible = manager.dd.true
    try:
        for each, rises in zip(selections, rising, strict=True):
            inner, outer = (
                each.sides[side if each.complete is None else each.complete].root for side in (Side.LOWER, Side.UPPER)
            )
            sure = yield from manager.build(operator.and_, sure, inner if rises else ~outer)
            possible = yield from manager.build(operator.and_, possible, outer if rises else ~inner)
    except MemoryError:
        return UNKNOWN
    worse = yield from (yield from flatten(manager, sure)).bounds(budget)
    if sure == possible:
        return worse
    better = yield from (yield from flatten(manager, possible)).bounds(budget)
    return worse.from_worse_system() & better.from_better_system()
