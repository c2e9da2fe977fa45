"""A term for each target of a binary network, as `loads` needs. See docs/methods/ends.md.

One sub-problem first bounds all the targets by `target_growth`. A target whose interval stays too wide then goes on as
a two-terminal network of its own.
"""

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
from bddrel.scheduler.contract import SMALL_MODEL, Engine, Plan, Situation, Task, TaskResult, Workspace
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms
from bddrel.scheduler.subproblem import Subproblem

NAME = "growth"
TURN = 0.3  # seconds, for one task
FEWEST_SHARED = 20  # the fewest targets that are worth an engine of their own
GROWTH_WEIGHT = 50.0  # the weight of the shared sub-problem, where one target on its own has 1

GrowthResults = list[tuple[list[int], TargetBounds]]  # each with the targets at its node


def target_terms(network: Network, alone: Callable[[int], Term], settings: Settings) -> Sequence[Term]:
    """A term for each target. `network` is as for `TargetGraph.of`, and `alone` makes one target's own term."""
    return _Targets(network, alone, DEFAULT_GAP if settings.gap is None else settings.gap, settings.cores).terms


class _Targets:
    """What the targets' terms share: the growth sub-problem, and the limit on starting terms of their own."""

    def __init__(self, network: Network, alone: Callable[[int], Term], gap: float, cores: int) -> None:
        self.alone, count = alone, len(network.terminals) - 1
        self.terms = [_TargetTerm(self, target) for target in range(count)]
        self.fresh: list[Term] = []  # terms of single targets that have no bounds yet
        shares = max(1, min(cores, count // FEWEST_SHARED))

        def engines() -> list[Engine]:
            return [_GrowthEngine(self, (share, shares, gap)) for share in range(shares)]

        plan = Plan(partial(TargetGraph.of, network), engines, len(network.components) <= SMALL_MODEL)
        self.growth = Subproblem(plan if plan.small else replace(plan, starters=engines))

    def has_room(self, worker_count: int) -> bool:
        """Whether one more target may start its own term: fewer than `worker_count` are still without bounds."""
        self.fresh = [term for term in self.fresh if term.status.bounds == UNKNOWN and not term.status.stopped]
        return len(self.fresh) < worker_count


class _TargetTerm(Term):
    """One target's bounds: the intersection of those from the shared growth and those from its own term."""

    def __init__(self, targets: _Targets, target: int) -> None:
        super().__init__()
        self._targets, self._target = targets, target
        self._own: Term | None = None
        self._has_grown = False

    def open_terms(self, worker_count: int) -> WeightedTerms:
        """The shared growth, and the target's own term once growth is done with it.

        A `worker_count` of 0 is how a term stops those below it. Growth is then left out, since other targets need it.
        """
        targets = self._targets
        is_on_its_own = self._has_grown or targets.growth.status.stopped
        if is_on_its_own and not self._own and targets.has_room(worker_count):
            self._own = targets.alone(self._target).with_goal(listener=self._update)
            targets.fresh.append(self._own)
        return [
            *([(self._own, 1.0)] if self._own else []),
            *([(targets.growth, GROWTH_WEIGHT)] if worker_count else []),
        ]

    def take_growth_result(self, result: TargetBounds) -> None:
        self._has_grown |= result.is_last
        self._update(TermStatus(result.bounds, NAME, NAME))

    def _update(self, found: TermStatus) -> None:
        """Intersect the target's bounds with new ones, and publish the result."""
        own = self.status
        if own.stopped:
            return
        before, own.bounds = own.bounds.unreliability, own.bounds & found.bounds
        if own.bounds.unreliability.lower > before.lower:
            own.lower_method = found.lower_method
        if own.bounds.unreliability.upper < before.upper:
            own.upper_method = found.upper_method
        own.warnings = list(dict.fromkeys([*found.warnings, *self._targets.growth.status.warnings, *own.warnings]))
        self.publish(found.stopped)


class _GrowthEngine(Engine):
    """Grows one share of the targets. `part` is (this share's number, the number of shares, the gap to reach)."""

    name, stays = NAME, True

    def __init__(self, targets: _Targets, part: tuple[int, int, float]) -> None:
        self.targets, self.part = targets, part

    def propose(self, situation: Situation) -> Task:
        return partial(_grow_targets, *self.part)

    def learn(self, notes: tuple[GrowthResults, bool], known: Bounds) -> None:
        results, is_done = notes
        self.ended = "exhausted" if is_done else None
        for targets, result in results:
            for target in targets:
                self.targets.terms[target].take_growth_result(result)


def _grow_targets(share: int, shares: int, gap: float, workspace: Workspace) -> TaskResult:
    """The engine's task: go on for one turn. Its notes are the new bounds, and whether it has finished."""
    reduced = workspace.once("targets", workspace.problem.reduced)
    targets_at = defaultdict(list)
    for target, node in enumerate(reduced.places.tolist()):
        targets_at[node].append(target)
    growth = workspace.once(NAME, lambda: TargetGrowth(reduced, workspace.budget))
    bounds_by_round = workspace.once(
        (NAME, share), lambda: growth.bounds_by_round(list(targets_at)[share::shares], gap)
    )
    results: GrowthResults = []
    until = time.monotonic() + min(TURN, workspace.budget.seconds_left / 3)
    for result in bounds_by_round:
        results.append((targets_at[result.node], result))
        if time.monotonic() >= until:
            return TaskResult(UNKNOWN, (results, False))
    return TaskResult(UNKNOWN, (results, True))
