"""The two exact methods for a module, by turns, until a diagram is whole or a plan is worth carrying out."""

from contextlib import closing
from time import thread_time
from typing import Any

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.pacing import Work
from bddrel.core.time_sharing import TimeSharing
from bddrel.engines.trees.logic import Function, Logic
from bddrel.engines.trees.race import head_start, raced_diagram

BUILDING, PLANNING = 0, 1
TURN = 0.01  # seconds
FIRST_PLANNING = 0.04  # seconds, which come all at once: enough for most trees
FAIR_TRIAL = 0.2  # seconds of planning
NEARLY_BUILT = 0.85  # of the wires
HOPE = 10.0  # times the time left: a plan that takes longer is unlikely to be bettered enough
# What a second of planning counts for against one of building: at first, and once a diagram looks likelier.
EARLY_PRICE, LATE_PRICE = 0.5, 3.0
PATIENCE = 2.5  # a plan is carried out once it should take no more than this times what has been spent
HURRY = 10.0  # in place of that, when the time left would soon be too short for the plan


def quickest(logic: Logic, budget: Budget, most_seconds: float) -> Work[Function]:
    """Raises MemoryError if neither method fits, and OutOfTimeError if neither has won in `most_seconds`."""
    sharing = TimeSharing({BUILDING: 0.0, PLANNING: head_start(logic)}, thread_time)
    spent, built, has_hope = sharing.spent, 0.0, False

    def note(share: float) -> None:
        nonlocal built
        built = share

    def is_worth(seconds: float) -> bool:
        nonlocal has_hope
        has_hope = seconds < HOPE * budget.seconds_left
        return seconds <= (HURRY if seconds < budget.seconds_left < 3 * seconds else PATIENCE) * sum(spent.values())

    def plan() -> Work[Function]:
        from bddrel.engines.trees.elimination import planned

        return (yield from planned(logic, budget, is_worth))

    with closing(raced_diagram(logic, budget, note)) as building, closing(plan()) as planning:
        methods: dict[int, Work[Any]] = {BUILDING: building, PLANNING: planning}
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
                is_late = spent[turn] > FAIR_TRIAL and (built >= NEARLY_BUILT or not has_hope)
                sharing.charge(turn, seconds * (LATE_PRICE if is_late else EARLY_PRICE))
            yield
    raise MemoryError("no exact method fits")
