"""Planning a variable elimination, whose cost depends on a circuit's treewidth and not on the size of its BDD.

See docs/methods/trees.md.
"""

from collections.abc import Callable
from random import Random

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable
from bddrel.engines.trees.contraction_tree import ContractionTree, cliques
from bddrel.engines.trees.elimination_order import MOST_NEIGHBOURS, EliminationGraph
from bddrel.engines.trees.logic import Evaluable, Logic
from bddrel.engines.trees.rewriting import lowered

MOST_WIDTH = 25  # axes of a table
WIDEST_TABLE = 4  # inputs of a gate that is no AND
BYTES_PER_ENTRY = 96  # of the widest table: for it, its operands, their copies, those that wait, and spares
ORDERS_PER_TREE = 3
FIRST_SWEEPS, LATER_SWEEPS = 64, 320
MOST_ORDER_RATIO, MOST_TREE_RATIO = 2.0, 6.0  # times the best cost: of an order, and of its tree after the first sweeps
MOST_IDLE = 150  # tries in a row that bring no better plan
SLIGHT_SECONDS = 0.02
MOST_SECONDS = 1e5  # of a plan


def plan_elimination(logic: Logic, budget: Budget, is_worth: Callable[[float], bool]) -> Pausable[Evaluable]:
    """Search for better plans until one `is_worth` the seconds that it should take.

    Raises MemoryError if it finds none that fits the budget.
    """
    logic = lowered(logic, WIDEST_TABLE)
    if logic.top >> 1 < logic.first_gate:
        raise MemoryError("there is nothing to eliminate")
    wires = sum(len(inputs) for _, inputs in logic.gates)
    if (wires + len(logic.gates)) ** 2 > budget.memory:
        raise MemoryError("the masks of the plan do not fit")
    most_width = min(MOST_WIDTH, (budget.memory // BYTES_PER_ENTRY).bit_length() - 1)
    core, random = EliminationGraph.of(cliques(logic)), Random(0)
    yield from core.drop_obvious()
    best, least_seconds, least_cost = None, MOST_SECONDS, 2.0**MOST_NEIGHBOURS
    idle = 0
    while not (best and is_worth(least_seconds)):
        if (idle := idle + 1) > MOST_IDLE and not (best and least_seconds < budget.seconds_left):
            raise MemoryError("the tables do not fit")
        orders = []
        for _ in range(ORDERS_PER_TREE):
            if (yield from (graph := core.copy()).finish(random, MOST_ORDER_RATIO * least_cost)):
                orders.append((graph.cost, graph.order))
                least_cost = min(least_cost, graph.cost)
            yield
        if orders:
            tree = yield from _improved(ContractionTree(logic, min(orders)[1]), most_width, least_seconds, random)
            if tree and tree.seconds() < least_seconds:
                best, least_seconds, idle = tree, tree.seconds(), 0
    from bddrel.engines.trees.contraction import Contraction  # and so NumPy, only now

    return Contraction(best, negated=bool(logic.top & 1))


def _improved(
    tree: ContractionTree, most_width: int, seconds_to_beat: float, random: Random
) -> Pausable[ContractionTree | None]:
    """The tree, made cheaper and narrow enough to fit. None if it is unlikely to beat `seconds_to_beat`."""
    if tree.seconds() > SLIGHT_SECONDS:
        yield from tree.anneal(FIRST_SWEEPS, random, 6, 20)
    if tree.seconds() > MOST_TREE_RATIO * seconds_to_beat:
        return None
    if tree.seconds() > LATER_SWEEPS / FIRST_SWEEPS * SLIGHT_SECONDS:
        yield from tree.anneal(LATER_SWEEPS, random, 3, 20)
    while tree.width() > most_width:
        if tree.seconds() > 2 * seconds_to_beat:
            return None
        tree.fix_one()
        yield from tree.anneal(FIRST_SWEEPS, random, 10, 30)
    return tree
