"""One time budget, shared among many runs.

A run cannot be resumed, so every question first gets a short turn, and those still open get much longer ones.
What a quick question leaves over goes to the others.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from time import monotonic

from bddrel.engines.bounds import Bounds
from bddrel.model.types import Model
from bddrel.result import Result
from bddrel.settings import DEFAULT_GAP, Settings
from bddrel.solve import Progress, solve

SHORTEST_TURN = 0.25  # seconds
FIRST_TURN = 2.0
GROWTH = 8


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
        while waiting := [question for question in agenda() if question.ending(settings.gap) == "time"]:
            waiting = [question for question in waiting if not question.turn] or waiting
            asked = False
            for index, question in enumerate(waiting):
                if monotonic() >= deadline:
                    return "time"
                turn = _turn(question.turn, deadline - monotonic(), len(waiting) - index)
                if turn > 1.5 * question.turn and question.ending(settings.gap) == "time":
                    result = solve(question.model, replace(settings, time=turn), on_progress)
                    question.learn(result)
                    if result.stopped == "interrupted":
                        return "interrupted"
                    question.turn, question.stopped, asked = turn, str(result.stopped), True
            if not asked:
                return "time"
    except KeyboardInterrupt:
        return "interrupted"
    return least_settled([question.ending(settings.gap) for question in agenda()])


def least_settled(endings: Sequence[str]) -> str:
    return next((why for why in ("time", "memory", "exhausted", "gap") if why in endings), "exact")


def _turn(last: float, left: float, questions: int) -> float:
    """A trial that is short next to a fair share of the time left, or else that whole share."""
    share = left / questions
    trial = last * GROWTH or min(FIRST_TURN, max(SHORTEST_TURN, share / GROWTH))
    if trial * GROWTH / 2 <= share:
        return trial
    return max(1e-3, min(left, max(share, SHORTEST_TURN)))
