"""The two exact methods for a module, by turns, until a BDD is finished or an elimination is worth carrying out."""

from contextlib import closing
from time import thread_time
from typing import Any

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.pacing import Pausable
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.trees.best_order import bdd_in_best_order, easy_seconds, load_builder
from bddrel.engines.trees.logic import Evaluable, Logic

BUILDING, PLANNING = 0, 1
TURN = 0.01  # seconds
FIRST_PLANNING = 0.04  # seconds, which come all at once: enough for most trees
LEAST_PLANNING = 0.2  # seconds, before planning can count as late
NEARLY_BUILT = 0.85  # of the wires
MOST_OVERRUN = 10.0  # times the time left: a plan that takes longer is unlikely to be improved enough
# What a second of planning counts for against one of building: at first, and once a diagram looks likelier.
EARLY_PRICE, LATE_PRICE = 0.5, 3.0
PLAN_FACTOR = 2.5  # a plan is carried out once it should take no more than this times what has been spent
LAST_CHANCE_FACTOR = 10.0  # in place of that, when the time left would soon be too short for the plan


def quickest(logic: Logic, budget: Budget, most_seconds: float) -> Pausable[Evaluable]:
    """The module as a BDD or as an elimination, whichever is ready first.

    Raises MemoryError if neither fits, and OutOfTimeError if neither is ready in `most_seconds`.
    """
    load_builder(logic, budget)
    sharing = TimeSharing({BUILDING: 0.0, PLANNING: easy_seconds(logic)}, thread_time)
    spent, built, may_fit = sharing.spent, 0.0, False

    def note(share: float) -> None:
        nonlocal built
        built = share

    def is_worth(seconds: float) -> bool:
        nonlocal may_fit
        may_fit = seconds < MOST_OVERRUN * budget.seconds_left
        factor = LAST_CHANCE_FACTOR if seconds < budget.seconds_left < 3 * seconds else PLAN_FACTOR
        return seconds <= factor * sum(spent.values())

    def plan() -> Pausable[Evaluable]:
        from bddrel.engines.trees.elimination import plan_elimination

        return (yield from plan_elimination(logic, budget, is_worth))

    with closing(bdd_in_best_order(logic, budget, note)) as building, closing(plan()) as planning:
        methods: dict[int, Pausable[Any]] = {BUILDING: building, PLANNING: planning}
        while sharing:
            if built < 1 and sum(spent.values()) > most_seconds:
                raise OutOfTimeError
            turn = sharing.start_turn([BUILDING] if built == 1 and BUILDING in sharing else None)
            started = thread_time()
            try:
                while thread_time() < started + TURN:
                    next(methods[turn])
            except StopIteration as end:
                return end.value
            except MemoryError:
                sharing.remove(turn)
            seconds = sharing.end_turn()
            if turn == BUILDING:
                sharing.charge(turn, seconds)
            elif spent[turn] > FIRST_PLANNING:
                is_late = spent[turn] > LEAST_PLANNING and (built >= NEARLY_BUILT or not may_fit)
                sharing.charge(turn, seconds * (LATE_PRICE if is_late else EARLY_PRICE))
            yield
    raise MemoryError("no exact method fits")
