"""A mission as a formula: its whole diagram and, while that does not fit, each phase on its own and the likely cuts."""

import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from typing import Protocol

from bddrel.core.bounds import ANY_PROBABILITY, UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.missions.from_phases import bounds_from_phases
from bddrel.engines.missions.joint import MissionProbabilities, by_likely_cuts, whole_joint
from bddrel.engines.missions.problem import MissionProblem
from bddrel.scheduler.contract import Ending, Engine, Plan, Situation, Task, TaskResult, Workspace
from bddrel.scheduler.formula import PhaseFailure, Term, TermStatus, WeightedTerms, combined_stop_reason
from bddrel.scheduler.subproblem import Subproblem

StartJoint = Callable[[Workspace, Budget], Iterator[MissionProbabilities | None]]

TURN = 0.5  # seconds
MEMORY_SHARE = 0.4
LEAST_WEIGHT = 0.05  # of the mission's width, for work that only narrows the intervals of single phases


class PhasedSystem(Protocol):
    """The problem of a mission's engines."""

    @property
    def mission_problem(self) -> MissionProblem: ...

    @property
    def structure(self) -> Structure: ...


class MissionTerm(Term):
    """The term that bounds a mission's Q, and the probability of failing in each phase."""

    def __init__(
        self,
        system: PhasedSystem,
        questions: dict[str, int],
        phase_terms: Callable[[float], Sequence[Term]],
        seconds: float,
        *,
        small: bool,
        diagram_cache: Hashable | None,
    ) -> None:
        """`questions` is as in `MissionProblem`, by the phases' ids.

        `phase_terms` makes a term of so many seconds for each phase. Missions with the same `diagram_cache` share a
        whole diagram. With None, no whole diagram is tried.
        """
        super().__init__()
        self._questions, self._phase_terms, self._seconds = questions, phase_terms, seconds / 3
        self._plan = partial(Plan, lambda: system, small=small)
        self.status.phases = tuple(PhaseFailure(name, ANY_PROBABILITY, ANY_PROBABILITY) for name in questions)
        self._best: MissionProbabilities | None = None
        self._phases: Sequence[Term] = ()
        self._joints: list[Term] = []
        if diagram_cache is not None:
            self._add_joint("diagram", partial(_by_whole_diagram, diagram_cache))
        if diagram_cache is None or not small:
            self._start_bounding()

    def open_terms(self, worker_count: int) -> WeightedTerms:
        width = self.status.bounds.width
        widths = [max(term.status.bounds.width, LEAST_WEIGHT * width / len(self._phases)) for term in self._phases]
        rest = max(LEAST_WEIGHT * width, width - sum(widths))
        return [*zip(self._phases, widths, strict=True), *((term, rest) for term in self._joints)]

    def _add_joint(self, name: str, start: StartJoint) -> None:
        plan = self._plan(lambda: [_JointEngine(name, start, self._learn)])
        self._joints.append(Subproblem(plan, self._seconds).with_goal(listener=self._update))

    def _start_bounding(self) -> None:
        if not self._phases:
            terms = self._phase_terms(self._seconds / len(self._questions))
            self._phases = [term.with_goal(listener=self._update) for term in terms]
            self._add_joint("cuts", _by_likely_cuts)

    def _learn(self, found: MissionProbabilities | None) -> None:
        """Take in what a joint engine found in one turn."""
        if found is None:
            self._start_bounding()
        elif found.whole or not self._best or _is_tighter(found.mission, self._best.mission):
            self._best = found
            self._update(self.status)

    def _update(self, _: TermStatus) -> None:
        """Work out the mission's status from all that is known, and publish it."""
        status, found = self.status, self._best
        if status.stopped:
            return
        is_whole = bool(found and found.whole)
        if not is_whole:
            self._start_bounding()
        own = [term.status.bounds for term in self._phases] or [UNKNOWN] * len(self._questions)
        bounds, first, cumulative = bounds_from_phases(own, list(self._questions.values()), found)
        is_exact = is_whole or (bounds.exact and all(each.exact for each in own))
        status.bounds &= Bounds(bounds.unreliability, bounds.reliability, is_exact)
        status.phases = tuple(map(PhaseFailure, self._questions, first, cumulative))
        status.lower_method = status.upper_method = "diagram" if is_whole else "phases"
        statuses = [term.status for term in (*self._phases, *self._joints)]
        status.warnings = [text for each in statuses for text in each.warnings]
        endings = [each.stopped for each in statuses]
        self.publish(combined_stop_reason([*endings, "exhausted"]) if all(endings) else None)


def _is_tighter(found: Bounds, before: Bounds) -> bool:
    return found.finer(before).lower > before.finer(before).lower


class _JointEngine(Engine):
    """An engine that runs a generator of `MissionProbabilities` by turns, in the worker that started it."""

    stays = True

    def __init__(self, name: str, start: StartJoint, listener: Callable[[MissionProbabilities | None], None]) -> None:
        self.name, self._start, self._listener = name, start, listener

    def propose(self, situation: Situation) -> Task:
        return partial(_take_turn, self._start)

    def learn(self, notes: tuple[MissionProbabilities | None, Ending | None], known: Bounds) -> None:
        found, self.ended = notes
        self._listener(found)


def _take_turn(start: StartJoint, workspace: Workspace) -> TaskResult:
    budget = workspace.budget.with_memory_share(MEMORY_SHARE)
    steps, until = workspace.once("steps", lambda: start(workspace, budget)), time.monotonic() + TURN
    for found in steps:
        if found or time.monotonic() >= until:
            return TaskResult(UNKNOWN, (found, None))
        budget.check()
    return TaskResult(UNKNOWN, (None, "exhausted"))


def _by_whole_diagram(
    diagram_cache: Hashable, workspace: Workspace, budget: Budget
) -> Iterator[MissionProbabilities | None]:
    system, common = workspace.problem, workspace.common
    if (joint := common.get(diagram_cache)) is None:
        joint = yield from whole_joint(system.mission_problem, system.structure.distributions, budget)
        common.clear()
        common[diagram_cache] = joint
    yield (yield from joint.evaluate(system.mission_problem, budget))


def _by_likely_cuts(workspace: Workspace, budget: Budget) -> Iterator[MissionProbabilities | None]:
    return by_likely_cuts(workspace.problem.mission_problem, workspace.problem.structure.distributions, budget)
