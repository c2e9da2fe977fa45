"""A circuit's probability, module by module: exactly by the quickest method, or between truncated diagrams."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, OutOfTimeError, Steps
from bddrel.core.interval import Interval
from bddrel.core.pacing import Pausable, PausableBounds, finish, paced
from bddrel.engines.trees.logic import FALSE, TRUE, Chances, Evaluable, Logic
from bddrel.engines.trees.modules import Modules, modules_of
from bddrel.engines.trees.single_gate import SingleGate
from bddrel.model.circuits.circuit import Circuit
from bddrel.scheduler.contract import Workspace

ROUNDINGS_PER_VARIABLE = 2
BRIEF_SEARCH = 1.0  # seconds of this thread's own time
SECONDS_PER_WIRE = 2e-5  # of preparing, which seldom pauses
MOST_KEPT = 2**12  # circuits and modules, for the other sub-problems of a run


class CircuitProblem(NamedTuple):
    """What the engines of a fault tree or a block diagram work on."""

    circuit: Circuit
    chances: Sequence[Chances]  # of each variable
    kept: dict[Hashable, Any]  # what `exact_bounds` has worked out already

    def modules(self, kept: dict[Hashable, Any]) -> Pausable[Modules]:
        """The circuit's modules, without the events that are certain. They are looked up in `kept`, or added to it."""
        settled = tuple((variable, not pair[0]) for variable, pair in enumerate(self.chances) if not all(pair))
        key = self.circuit, settled
        if not (modules := kept.get(key) or self.kept.get(key)):
            if len(kept) > MOST_KEPT or sum(isinstance(each, Modules) for each in kept.values()) > 4:
                kept.clear()
            modules = kept[key] = yield from modules_of(*key)
        return modules


# For a module and about the probabilities of its variables: a function that implies it, and one that it implies.
# The first may overstate its probability of being false and understate that of being true, and the second the reverse.
Solver = Callable[[Logic, Sequence[Chances]], Pausable[tuple[Evaluable, Evaluable]]]


def at_once(problem: CircuitProblem, budget: Budget) -> Bounds | None:
    """The exact bounds, or None if some module needs more than a brief search. The problem keeps what was solved."""
    if SECONDS_PER_WIRE * sum(len(node.inputs) for node in problem.circuit.nodes) < budget.seconds_left:
        with suppress(OutOfTimeError, MemoryError):
            return finish(exact_bounds(problem, problem.kept, budget, BRIEF_SEARCH), budget)
    return None


def exact_steps(workspace: Workspace, budget: Budget) -> Steps:
    """The engine that solves every module exactly."""

    def progress() -> PausableBounds:
        yield (yield from exact_bounds(workspace.problem, _kept(workspace), budget))

    return paced(progress(), budget)


def truncated_steps(workspace: Workspace, budget: Budget) -> Steps:
    """The engine that gives ever closer bounds by truncation."""
    from bddrel.engines.trees.passes import TruncationPasses

    def progress() -> PausableBounds:
        modules, passes = (yield from workspace.problem.modules(_kept(workspace))), TruncationPasses(budget)
        while True:
            yield (yield from bounds_of(modules, workspace.problem.chances, passes.solve, budget))
            passes.advance()

    return paced(progress(), budget)


def exact_bounds(
    problem: CircuitProblem, kept: dict[Hashable, Any], budget: Budget, most_search: float = math.inf
) -> Pausable[Bounds]:
    """The exact bounds. What does not depend on the probabilities stays in `kept`.

    Raises MemoryError if no method fits.
    """

    def solve(logic: Logic, chances: Sequence[Chances]) -> Pausable[tuple[Evaluable, Evaluable]]:
        if (function := kept.get(logic) or problem.kept.get(logic)) is None:
            from bddrel.engines.trees.quickest import quickest

            function = kept[logic] = yield from quickest(logic, budget, most_search)
        return function, function

    return (yield from bounds_of((yield from problem.modules(kept)), problem.chances, solve, budget))


def bounds_of(
    modules: Modules, chances: Sequence[Chances], solve: Solver, budget: Budget | None = None
) -> Pausable[Bounds]:
    """The circuit's bounds, module by module from the bottom up.

    Each signal gets the least and the most that its two probabilities can be. They are one object where they are exact.
    """
    if modules.top in (FALSE, TRUE):
        return Bounds.certain(works=modules.top == FALSE)
    least = {0: (1.0, 0.0)} | {signal: chances[own] for signal, own in enumerate(modules.components, 1)}
    most, roundings = dict(least), ROUNDINGS_PER_VARIABLE * len(modules.components)
    work = Counter(modules=len(modules.modules))
    for signal, leaves, logic in modules.modules:
        lows, highs = ([ends[leaf] for leaf in (0, *leaves)] for ends in (least, most))
        lower, upper = (SingleGate(logic),) * 2 if SingleGate.suits(logic) else (yield from solve(logic, highs))
        roundings += max(lower.roundings, upper.roundings)
        for function in [lower] if lower is upper else [lower, upper]:
            work.update(function.work)
        if lower is upper and all(low is high for low, high in zip(lows, highs, strict=True)):
            least[signal] = most[signal] = yield from lower.evaluate(lows)
        else:
            least[signal], most[signal] = yield from _between(lower, upper, lows, highs, roundings)
        yield
    if budget:
        for what, count in work.items():
            budget.used(what, count)
    low, high, negated = least[modules.top >> 1], most[modules.top >> 1], modules.top & 1
    fails, works = (Interval.spanning(low[value], high[value], roundings) for value in (1 - negated, negated))
    return UNKNOWN & Bounds(fails, works, exact=low is high)


def _between(
    lower: Evaluable, upper: Evaluable, lows: Sequence[Chances], highs: Sequence[Chances], roundings: int
) -> Pausable[tuple[Chances, Chances]]:
    """The least and the most that a module's `Chances` can be, given those of its variables."""
    most_false, least_true = yield from lower.evaluate(lows)
    least_false, most_true = yield from upper.evaluate(lows)
    if lows != highs:
        most_false, most_true = (yield from lower.evaluate(highs))[0], (yield from upper.evaluate(highs))[1]
    not_false = Interval.spanning(least_false, min(1.0, most_false), roundings).complement()
    not_true = Interval.spanning(least_true, min(1.0, most_true), roundings).complement()
    return (
        (max(least_false, not_true.lower), max(least_true, not_false.lower)),
        (min(most_false, not_true.upper), min(most_true, not_false.upper)),
    )


def _kept(workspace: Workspace) -> dict[Hashable, Any]:
    return workspace.common.setdefault(__name__, {})
