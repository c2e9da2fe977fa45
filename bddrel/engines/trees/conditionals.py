"""Q with each event held down and held up, for all events from one diagram. See docs/methods/trees.md."""

from collections.abc import Callable

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ROUNDOFF, UNDERFLOW, ZERO, Interval
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.derivatives import ROUNDINGS_PER_VARIABLE, can_fail, derivatives
from bddrel.engines.sensitivity.conditionals import Conditionals
from bddrel.engines.sensitivity.failures import Failures
from bddrel.engines.trees.modules import prepared
from bddrel.engines.trees.passes import NEVER, Refiner
from bddrel.engines.trees.whole_circuit import whole_diagram
from bddrel.model.circuits.circuit import RAISES
from bddrel.model.circuits.trees import CircuitModel
from bddrel.scheduler.contract import Engine, Situation, Task, TaskResult, Workspace


def from_whole_diagram(
    model: CircuitModel, budget: Budget, most_states: float
) -> tuple[Bounds, list[Conditionals | None]]:
    """The tree's bounds, and each event's `Conditionals`, or None for an event that cannot matter.

    Raises MemoryError if the diagram does not fit.
    """
    diagram = finish(whole_diagram(model.circuit, budget), budget)
    (order, nodes), (down, up) = diagram, diagram.by_level(model.chances())
    roundings = diagram.roundings + ROUNDINGS_PER_VARIABLE * len(order)
    found: list[Conditionals | None] = [None] * model.circuit.variables
    for level, (if_down, if_up, slope) in finish(derivatives(nodes, down, up, budget), budget).items():
        if model.effects[order[level]] == RAISES:
            birnbaum = Interval.around(max(0.0, slope), roundings)
        else:
            error = 4 * roundings * ROUNDOFF * (if_down.upper + if_up.upper) + UNDERFLOW
            birnbaum = Interval(slope, slope) + Interval(-error, error)
        found[order[level]] = Conditionals((if_down, if_up), (birnbaum, ZERO))
    fails, works = finish(nodes.probabilities(down, up), budget)
    if not fails and not can_fail(nodes, down, up)[nodes.root]:
        return Bounds.certain(works=True), found
    return Bounds.exactly(fails=fails, works=works, roundings=roundings), found


class TruncatedFailureSearch(Engine):
    """Finds ever more of a tree's failures, as the lower diagrams of truncation. It is for a BDD that does not fit."""

    name, stays = "truncation", True

    def __init__(self, listener: Callable[[Failures], None]) -> None:
        self._listener = listener

    def propose(self, situation: Situation) -> Task:
        return _next_failures

    def learn(self, notes: tuple[Failures, bool], known: Bounds) -> None:
        failures, has_ended = notes
        self._listener(failures)
        if has_ended:
            self.ended = "exhausted"


def _next_failures(workspace: Workspace) -> TaskResult:
    model, budget = workspace.problem, workspace.budget
    components, logic = workspace.once("logic", lambda: finish(prepared(model.circuit), budget))
    refiner, chances = workspace.once("refiner", lambda: Refiner(logic, budget, needs_lower_bdd=True)), model.chances()
    found = finish(refiner.refined([(1.0, 0.0), *(chances[own] for own in components)]), budget)
    lower = (finish(found.lower.diagram(), budget) if found else NEVER).renumbered(components)
    roundings = lower.roundings + ROUNDINGS_PER_VARIABLE * len(lower.order)
    by_level = finish(derivatives(lower.nodes, *lower.by_level(chances), budget), budget)
    given = {lower.order[level]: [if_down, if_up] for level, (if_down, if_up, _) in by_level.items()}
    failures = Failures(Interval.around(finish(lower.evaluate(chances), budget)[1], roundings), given)
    return TaskResult(UNKNOWN, (failures, refiner.has_ended))
