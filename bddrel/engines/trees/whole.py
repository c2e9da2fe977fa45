"""A whole circuit as one BDD, for what needs more than its probability."""

import numpy as np

from bddrel.core.budget import Budget
from bddrel.core.pacing import Work
from bddrel.engines.diagrams.array_bdd import ArrayBdd
from bddrel.engines.diagrams.encoding import Encoding
from bddrel.engines.diagrams.vectors import Distributions
from bddrel.engines.trees.diagram import Diagram
from bddrel.engines.trees.modules import prepared
from bddrel.engines.trees.race import raced_diagram
from bddrel.model.circuits.circuit import Circuit


def whole_diagram(circuit: Circuit, budget: Budget) -> Work[Diagram]:
    """Its `order` has the circuit's own numbers. Raises MemoryError if it does not fit."""
    components, logic = yield from prepared(circuit)
    diagram = yield from raced_diagram(logic, budget)
    return diagram._replace(order=[components[variable - 1] for variable in diagram.order])


def flat_of(diagram: Diagram, distributions: Distributions) -> ArrayBdd:
    """An `ArrayBdd` is true where the system works, and its variables where a component is up: both reversed."""
    places = np.empty(len(diagram.numbers) + 2, np.int32)
    places[:2], places[np.array(diagram.numbers, np.intp)] = (1, 0), np.arange(2, len(places))
    low, high = (
        np.array([0, 1, *places[np.array(each, np.intp)].tolist()], np.int32) for each in (diagram.highs, diagram.lows)
    )
    level = np.array([*[len(diagram.order)] * 2, *diagram.levels], np.int32)
    return ArrayBdd(Encoding(distributions, diagram.order), level, low, high, int(places[diagram.root]))
