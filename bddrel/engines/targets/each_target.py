"""A term for each target of a binary network, as `loads` needs. See docs/methods/ends.md.

One sub-problem first bounds all the targets, by `target_cuts` and by `target_growth`. A target whose interval stays too
wide then goes on as a two-terminal network of its own.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.settings import DEFAULT_GAP, Settings
from bddrel.engines.targets.target_cuts import TargetPass, run_target_pass
from bddrel.engines.targets.target_graph import TargetGraph
from bddrel.engines.targets.target_growth import TargetBounds, TargetGrowth
from bddrel.model.networks.network import Network
from bddrel.scheduler.contract import SMALL_MODEL, Engine, Plan, Situation, Task, TaskResult, Workspace
from bddrel.scheduler.formula import Term, TermStatus, WeightedTerms
from bddrel.scheduler.subproblem import Subproblem

GROWTH, CUTS = "growth", "cuts"
TURN = 0.3  # seconds, for one task of growth
FEWEST_SHARED = 20  # the fewest targets that are worth an engine of their own
SHARED_WEIGHT = 50.0  # the weight of the shared sub-problem, where one target on its own has 1
CUTS_PRIORITY = 10.0  # against growth, which seldom bounds a target that is far from the source

GrowthResults = list[tuple[list[int], TargetBounds]]  # each with the targets at its node


def target_terms(network: Network, alone: Callable[[int], Term], settings: Settings) -> Sequence[Term]:
    """A term for each target. `network` is as for `TargetGraph.of`, and `alone` makes one target's own term."""
    return _Targets(network, alone, DEFAULT_GAP if settings.gap is None else settings.gap, settings.cores).terms


class _Targets:
    """What the targets' terms share: one sub-problem, and the limit on starting terms of their own."""

    def __init__(self, network: Network, alone: Callable[[int], Term], gap: float, cores: int) -> None:
        self.alone, self.gap, count = alone, gap, len(network.terminals) - 1
        self.terms = [_TargetTerm(self, target) for target in range(count)]
        self.fresh: list[Term] = []  # terms of single targets that have no bounds yet
        shares, small = max(1, min(cores, count // FEWEST_SHARED)), len(network.components) <= SMALL_MODEL

        def growth() -> list[Engine]:
            return [_GrowthEngine(self, share, shares) for share in range(shares)]

        def engines() -> list[Engine]:
            return [*growth(), *(_CutsEngine(self, share, shares) for share in range(shares))]

        # A small network does better without the cuts, since the other methods are soon exact.
        plan = Plan(partial(TargetGraph.of, network), growth, small)
        self.shared = Subproblem(plan if small else replace(plan, engines=engines, starters=growth))
        self.cut_shares_left = 0 if small else shares

    def is_open(self, target: int) -> bool:
        """Whether the shared engines should go on with a target. Beyond the gap, only its own term does."""
        status = self.terms[target].status
        return not status.stopped and status.bounds.gap > self.gap

    def has_room(self, worker_count: int) -> bool:
        """Whether one more target may start its own term: fewer than `worker_count` are still without bounds."""
        self.fresh = [term for term in self.fresh if term.status.bounds == UNKNOWN and not term.status.stopped]
        return len(self.fresh) < worker_count


class _TargetTerm(Term):
    """One target's bounds: the intersection of those from the shared engines and those from its own term."""

    def __init__(self, targets: _Targets, target: int) -> None:
        super().__init__()
        self._targets, self._target = targets, target
        self._own: Term | None = None
        self.has_grown = False

    def open_terms(self, worker_count: int) -> WeightedTerms:
        """The shared sub-problem, and the target's own term once that is done with it.

        A `worker_count` of 0 is how a term stops those below it. The shared one is then left out, as others need it.
        """
        targets = self._targets
        is_on_its_own = (self.has_grown and not targets.cut_shares_left) or not targets.is_open(self._target)
        if (is_on_its_own or targets.shared.status.stopped) and not self._own and targets.has_room(worker_count):
            self._own = targets.alone(self._target).with_goal(listener=self.update)
            targets.fresh.append(self._own)
        return [
            *([(self._own, 1.0)] if self._own else []),
            *([(targets.shared, SHARED_WEIGHT)] if worker_count else []),
        ]

    def update(self, found: TermStatus) -> None:
        """Intersect the target's bounds with new ones, and publish the result."""
        own = self.status
        if own.stopped:
            return
        before, own.bounds = own.bounds.unreliability, own.bounds & found.bounds
        if own.bounds.unreliability.lower > before.lower:
            own.lower_method = found.lower_method
        if own.bounds.unreliability.upper < before.upper:
            own.upper_method = found.upper_method
        own.warnings = list(dict.fromkeys([*found.warnings, *self._targets.shared.status.warnings, *own.warnings]))
        self.publish(found.stopped)


class _CutsEngine(Engine):
    """Bounds one of some shares of the targets from their likely cuts, in passes."""

    name, priority = CUTS, CUTS_PRIORITY

    def __init__(self, targets: _Targets, share: int, shares: int) -> None:
        self.targets, self.last = targets, TargetPass(share, shares)

    def propose(self, situation: Situation) -> Task:
        return partial(run_target_pass, self.last, list(map(self.targets.is_open, range(len(self.targets.terms)))))

    def learn(self, notes: tuple[TargetPass, dict[int, Bounds]], known: Bounds) -> None:
        self.last, found = notes
        for target, bounds in found.items():
            self.targets.terms[target].update(TermStatus(bounds, CUTS, CUTS))
        if self.last.is_last:
            self.ended = "exhausted"
            self.targets.cut_shares_left -= 1


class _GrowthEngine(Engine):
    """Grows one of some shares of the targets."""

    name, stays = GROWTH, True

    def __init__(self, targets: _Targets, share: int, shares: int) -> None:
        self.targets, self.share, self.shares = targets, share, shares

    def propose(self, situation: Situation) -> Task:
        is_open = list(map(self.targets.is_open, range(len(self.targets.terms))))
        return partial(_grow_targets, self.share, self.shares, self.targets.gap, is_open)

    def learn(self, notes: tuple[GrowthResults, bool], known: Bounds) -> None:
        results, is_done = notes
        self.ended = "exhausted" if is_done else None
        for targets, result in results:
            for term in map(self.targets.terms.__getitem__, targets):
                term.has_grown |= result.is_last
                term.update(TermStatus(result.bounds, GROWTH, GROWTH))


def _grow_targets(share: int, shares: int, gap: float, is_open: Sequence[bool], workspace: Workspace) -> TaskResult:
    """The task of growth: go on for one turn. Its notes are the new bounds, and whether it has finished."""
    reduced = workspace.once("targets", workspace.problem.reduced)
    targets_at = defaultdict(list)
    for target, node in enumerate(reduced.places.tolist()):
        targets_at[node].append(target)
    growth = workspace.once(GROWTH, lambda: TargetGrowth(reduced, workspace.budget))
    growth.finished = {node for node, targets in targets_at.items() if not any(map(is_open.__getitem__, targets))}
    bounds_by_round = workspace.once(
        (GROWTH, share), lambda: growth.bounds_by_round(list(targets_at)[share::shares], gap)
    )
    results: GrowthResults = []
    until = time.monotonic() + min(TURN, workspace.budget.seconds_left / 3)
    for result in bounds_by_round:
        results.append((targets_at[result.node], result))
        if time.monotonic() >= until:
            return TaskResult(UNKNOWN, (results, False))
    return TaskResult(UNKNOWN, (results, True))
