"""One time budget, shared among many runs.

A run cannot be resumed, so every question first gets a short turn, and those still open get much longer ones.
What a quick question leaves over goes to the others.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from time import monotonic

from bddrel.core.bounds import Bounds
from bddrel.model.types import Model
from bddrel.result import Result
from bddrel.settings import DEFAULT_GAP, Settings
from bddrel.solve import Progress, solve

SHORTEST_TURN = 0.4  # seconds
FIRST_TURN = 2.0
GROWTH, LEAST_GROWTH = 8, 1.25


@dataclass(eq=False)
class Question:
    """A model whose unreliability is wanted."""

    model: Model
    known: Callable[[], Bounds]
    learn: Callable[[Result], None]
    turn: float = 0.0  # the seconds last given
    stopped: str = "time"  # why that run ended

    def ending(self, gap: float | None) -> str:
        """Why no turn should follow, or `time` if one should."""
        bounds = self.known()
        if bounds.exact:
            return "exact"
        return "gap" if bounds.gap <= (DEFAULT_GAP if gap is None else gap) and self.turn else self.stopped


def take_turns(
    agenda: Callable[[], Sequence[Question]], settings: Settings, deadline: float, on_progress: Progress | None
) -> str:
    """Ask until all questions are settled or the time is up, and say which. The agenda may grow with the answers."""
    try:
        return _Turns(settings, deadline, on_progress).take(agenda)
    except KeyboardInterrupt:
        return "interrupted"


def least_settled(endings: Sequence[str]) -> str:
    return next((why for why in ("time", "memory", "exhausted", "gap") if why in endings), "exact")


class _Turns:
    def __init__(self, settings: Settings, deadline: float, on_progress: Progress | None) -> None:
        self.settings, self.deadline, self.on_progress = settings, deadline, on_progress
        self.shortest = SHORTEST_TURN  # raised when runs are slow to give their first bounds
        self.quickest = math.inf  # the least time that a run took to give them
        self.warm = False  # some run has given bounds

    def take(self, agenda: Callable[[], Sequence[Question]]) -> str:
        while waiting := list(filter(self._open, agenda())):
            turns_before = [question.turn for question in waiting]
            for question, turn in self._round(waiting):
                if monotonic() >= self.deadline:
                    return "time"
                if self._open(question) and turn > LEAST_GROWTH * question.turn:
                    self._ask(question, turn)
            if self.warm and turns_before == [question.turn for question in waiting]:
                return "time"
        return least_settled([question.ending(self.settings.gap) for question in agenda()])

    def _open(self, question: Question) -> bool:
        return question.ending(self.settings.gap) == "time"

    def _round(self, waiting: list[Question]) -> Iterator[tuple[Question, float]]:
        """Each turn is a trial that is short next to a fair share of the time left, or else that whole share."""
        share = (self.deadline - monotonic()) / len(waiting)
        queue = [question for question in waiting if not question.turn]
        if not queue:
            # The nearly settled go first and leave time over, unless there is too little to go round.
            scarce = share < 2 * max(question.turn for question in waiting)
            queue = sorted(waiting, key=lambda question: question.known().gap, reverse=scarce)
        for index, question in enumerate(queue):
            left = self.deadline - monotonic()
            turn = question.turn * GROWTH or min(FIRST_TURN, share / GROWTH)
            if turn * GROWTH / 2 > share:
                turn = max(left / (len(queue) - index), 2 * question.turn)
            yield question, max(1e-3, min(left, max(turn, self.shortest)))

    def _ask(self, question: Question, turn: float) -> None:
        result = solve(question.model, replace(self.settings, time=turn), self.on_progress)
        question.learn(result)
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        if result.history:
            # The first run to give bounds has paid for starting the workers, which the next will not.
            self.quickest = min(self.quickest, result.history[0].seconds)
            self.shortest = max(SHORTEST_TURN, (2 if self.warm else 0.5) * self.quickest)
        else:
            self.shortest = max(SHORTEST_TURN, 2.5 * result.seconds)
        self.warm = self.warm or bool(result.history) or result.stopped != "time"
        if self.warm:  # else the turn went on starting the workers, and does not count
            question.turn, question.stopped = turn, str(result.stopped)
