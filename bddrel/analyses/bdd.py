"""`to_bdd`: a model as a BDD in `dd`."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.core.errors import ModelError
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import counted, printable
from bddrel.engines.diagrams.backends import best_backend, variable_limit
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.engines.diagrams.vectors import Side
from bddrel.model.base import Model
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems.variants.structure_function import StructureFunction

MOST_DRAWN = 500  # nodes
NO_CAP = 2**40  # nodes: the manager is the caller's


class Variable(NamedTuple):
    """One of `Bdd.variables`. They are independent.

    Its component is at `capacity` or above when this variable and the component's earlier ones are all true.

    Attributes:
        name: Its name in the manager.
        component: The component's id.
        capacity: 1 for a binary component that is up; for an activity, a duration.
        probability_true: The chance that it is true.
        probability_false: The chance that it is false.
    """

    name: str
    component: str
    capacity: Decimal
    probability_true: float
    probability_false: float


@dataclass(frozen=True, repr=False, eq=False)
class Bdd:
    """A model's binary decision diagram, from `to_bdd`.

    Attributes:
        root: A function of the manager, which is true where the model works.
        manager: A `dd` manager, which is yours to use.
        variables: What each variable means, from the top level down.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.1}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> bddrel.to_bdd(model)
        <Bdd: 2 variables, 2 tests>
    """

    root: Any
    manager: Any
    variables: tuple[Variable, ...]
    _flat: SystemBdd
    _binary: bool

    def to_dot(self) -> str:
        """A Graphviz drawing, with solid edges for true and dashed ones for false. Raises ModelError if too large."""
        flat = self._flat
        if len(flat) > MOST_DRAWN:
            raise ModelError("model", f"its BDD has {len(flat):,} nodes, and a drawing can have at most {MOST_DRAWN}")
        lines = [
            f'n{leaf} [label="{word}", shape=box];'
            for leaf, word in enumerate(("fails", "works"))
            if flat.root != 1 - leaf
        ]
        ranks: dict[int, list[str]] = {}
        for node in reversed(range(2, len(flat))):
            _, component, capacity, *_ = self.variables[flat.level[node]]
            lines.append(f"n{node} [label={_quoted(component if self._binary else f'{component} ≥ {capacity:f}')}];")
            lines += [f"n{node} -> n{flat.high[node]};", f"n{node} -> n{flat.low[node]} [style=dashed];"]
            ranks.setdefault(flat.level[node], []).append(f"n{node}")
        lines += [f"{{rank=same; {'; '.join(nodes)}}}" for nodes in ranks.values()]
        return "digraph bdd {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"

    def __repr__(self) -> str:
        return f"<Bdd: {counted(len(self.variables), 'variable')}, {counted(len(self._flat) - 2, 'test')}>"


def to_bdd(model: Model, *, time: float = DEFAULT_TIME, memory: int | str | None = None) -> Bdd:
    """Build the model's BDD in a new `dd` manager, with a variable for each state of each component but its lowest.

    Args:
        model: A model of independent components.
        time: The most seconds to take.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.

    Returns:
        The diagram, its manager and its variables.

    Raises:
        ModelError: For a bad argument, a model with dependence or ranges, or a diagram that does not fit the limits.

    Examples:
        >>> import bddrel
        >>> links = [{"id": name, "from": "s", "to": "t", "unreliability": 0.5} for name in "ab"]
        >>> bdd = bddrel.to_bdd(bddrel.from_dict({"source": "s", "target": "t", "links": links}))
        >>> int(bdd.manager.count(bdd.root, len(bdd.variables)))
        3

    References:
        Bryant (1986), "Graph-based algorithms for Boolean function manipulation".
    """
    function, backend = StructureFunction(model), best_backend()
    limits = Limits.starting_now(Settings(time, memory=memory_bytes(memory)), model.CALLS_BACK)
    structure = function.structure
    structure.require_plain("a BDD")
    flat = None
    if structure.distributions.best.sum() <= variable_limit(limits.memory):
        flat = run_one_off(StructureFunction.bdd, function, limits, small=function.is_small)
    if flat is None or 4 * backend.BYTES_PER_NODE * len(flat) > limits.memory:
        raise ModelError(
            "model", "the BDD does not fit the time and memory allowed; use `bound`, which needs no whole BDD"
        )
    order = dict.fromkeys([*flat.encoding.first_level, *range(len(structure.ids))])
    variables = tuple(
        _variable(structure, component, state)
        for component in order
        for state in range(1, len(structure.states[component].capacities))
    )
    owner = backend([variable.name for variable in variables], limits.memory)
    owner.allow(NO_CAP)
    manager = owner.manager
    tests, nodes = [manager.var(variable.name) for variable in variables], [manager.false, manager.true]
    for level, low, high in zip(flat.level[2:].data, flat.low[2:].data, flat.high[2:].data, strict=True):
        nodes.append(manager.ite(tests[level], nodes[high], nodes[low]))
    return Bdd(nodes[flat.root], manager, variables, flat, structure.binary)


def _variable(structure: Structure, component: int, state: int) -> Variable:
    """The variable that is true when the component is in `state` or above, given that it reaches the state below."""
    capacities, probabilities = structure.states[component]
    given = structure.chance(Side.LOWER, component, state - 1)
    true = structure.chance(Side.LOWER, component, state) / given if given else 0.0
    false = probabilities[state - 1] / given if given else 1.0
    return Variable(f"x{component}_{state}", structure.ids[component], capacities[state], true, false)


def _quoted(text: str) -> str:
    """The text as a Graphviz string. Graphviz gives a meaning to backslashes and HTML entities, even within quotes."""
    return '"' + printable(text).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'
