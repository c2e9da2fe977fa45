"""A term for each target of a binary network. One survey serves them all, and those that it fails go on alone."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.settings import DEFAULT_GAP, Settings
from bddrel.engines.targets.target_graph import TargetGraph
from bddrel.engines.targets.target_growth import TargetBounds, TargetGrowth
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import SMALL, Engine, Finding, Plan, Situation, Task, Workspace
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms
from bddrel.scheduler.subproblem import Subproblem

NAME = "growth"
TURN = 0.3  # seconds
FEWEST_SHARED = 20  # targets for each engine
SURVEY_WEIGHT = 50.0  # against one target on its own

News = list[tuple[list[int], TargetBounds]]  # with the targets at each node


def target_terms(network: Network, alone: Callable[[int], Term], settings: Settings) -> Sequence[Term]:
    """`network` is as for `TargetGraph.of`. `alone` makes the term of one target's own system."""
    return _Targets(network, alone, DEFAULT_GAP if settings.gap is None else settings.gap, settings.cores).terms


class _Targets:
    def __init__(self, network: Network, alone: Callable[[int], Term], gap: float, cores: int) -> None:
        self.alone, count = alone, len(network.terminals) - 1
        self.terms = [_TargetTerm(self, target) for target in range(count)]
        self.fresh: list[Term] = []  # terms of single targets that have no bounds yet
        shares = max(1, min(cores, count // FEWEST_SHARED))

        def engines() -> list[Engine]:
            return [_Surveying(self, (share, shares, gap)) for share in range(shares)]

        plan = Plan(partial(TargetGraph.of, network), engines, len(network.components) <= SMALL)
        self.survey = Subproblem(plan if plan.small else replace(plan, starters=engines))

    def has_room(self, worker_count: int) -> bool:
        self.fresh = [term for term in self.fresh if term.status.bounds == UNKNOWN and not term.status.stopped]
        return len(self.fresh) < worker_count


class _TargetTerm(Term):
    def __init__(self, targets: _Targets, target: int) -> None:
        super().__init__()
        self._targets, self._target = targets, target
        self._own: Term | None = None
        self._is_surveyed = False

    def open_terms(self, worker_count: int) -> WeightedTerms:
        """With no lanes, which is how a term stops those below it, it spares the survey."""
        targets = self._targets
        is_left = self._is_surveyed or targets.survey.status.stopped
        if is_left and not self._own and targets.has_room(worker_count):
            self._own = targets.alone(self._target).with_goal(listener=self._hear)
            targets.fresh.append(self._own)
        return [
            *([(self._own, 1.0)] if self._own else []),
            *([(targets.survey, SURVEY_WEIGHT)] if worker_count else []),
        ]

    def sight(self, sighting: TargetBounds) -> None:
        self._is_surveyed |= sighting.is_last
        self._hear(TermStatus(sighting.bounds, NAME, NAME))

    def _hear(self, found: TermStatus) -> None:
        own = self.status
        if own.stopped:
            return
        before, own.bounds = own.bounds.unreliability, own.bounds & found.bounds
        if own.bounds.unreliability.lower > before.lower:
            own.lower_method = found.lower_method
        if own.bounds.unreliability.upper < before.upper:
            own.upper_method = found.upper_method
        own.warnings = list(dict.fromkeys([*found.warnings, *self._targets.survey.status.warnings, *own.warnings]))
        self.publish(found.stopped)


class _Surveying(Engine):
    name, stays = NAME, True

    def __init__(self, targets: _Targets, part: tuple[int, int, float]) -> None:
        self.targets, self.part = targets, part

    def propose(self, situation: Situation) -> Task:
        return partial(_survey, *self.part)

    def learn(self, notes: tuple[News, bool], known: Bounds) -> None:
        news, is_done = notes
        self.ended = "exhausted" if is_done else None
        for targets, sighting in news:
            for target in targets:
                self.targets.terms[target].sight(sighting)


def _survey(share: int, shares: int, gap: float, workspace: Workspace) -> Finding:
    reduced = workspace.once("targets", workspace.problem.reduced)
    held = defaultdict(list)
    for target, node in enumerate(reduced.places.tolist()):
        held[node].append(target)
    survey = workspace.once(NAME, lambda: TargetGrowth(reduced, workspace.budget))
    sightings = workspace.once((NAME, share), lambda: survey.sightings(list(held)[share::shares], gap))
    news: News = []
    until = time.monotonic() + min(TURN, workspace.budget.seconds_left / 3)
    for sighting in sightings:
        news.append((held[sighting.node], sighting))
        if time.monotonic() >= until:
            return Finding(UNKNOWN, (news, False))
    return Finding(UNKNOWN, (news, True))
