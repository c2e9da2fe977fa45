"""A whole circuit as one BDD, for what needs more than its probability."""

from bddrel.core.budget import Budget
from bddrel.core.pacing import Pausable, finish
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Distributions
from bddrel.engines.trees.best_order import bdd_in_best_order
from bddrel.engines.trees.circuit_bdd import CircuitBdd
from bddrel.engines.trees.modules import prepared
from bddrel.model.circuits.circuit import Circuit


def whole_diagram(circuit: Circuit, budget: Budget) -> Pausable[CircuitBdd]:
    """The circuit's BDD, whose `order` has the circuit's own numbers. Raises MemoryError if it does not fit."""
    components, logic = yield from prepared(circuit)
    return (yield from bdd_in_best_order(logic, budget)).renumbered(components)


def system_bdd_of(circuit: Circuit, distributions: Distributions, budget: Budget) -> SystemBdd:
    """The same diagram, over components that have these `distributions`."""
    order, nodes = finish(whole_diagram(circuit, budget), budget)
    return SystemBdd.of(nodes, Encoding(distributions, order))
