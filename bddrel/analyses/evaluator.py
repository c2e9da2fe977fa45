"""`evaluator`: a model's BDD, built once, as a function from the components' probabilities to Q."""

from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bddrel.core.errors import ModelError
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import counted, shown
from bddrel.engines.diagrams.array_bdd import LEAST_BATCH
from bddrel.engines.diagrams.structure import Structure
from bddrel.engines.diagrams.system_bdd import SystemBdd
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.model.variants import has_ranges, midpoint
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems.variants.structure_function import StructureFunction

BYTES_PER_NODE = 12 + 3 * 8 * LEAST_BATCH  # its row, and at worst three tables of values during a call


@dataclass(frozen=True, repr=False, eq=False)
class Evaluator:
    """A model's unreliability Q as a function of its components' probabilities of being down, from `evaluator`.

    It holds only arrays, so it can be pickled, and several threads can call it at once.

    Attributes:
        components: The ids, in the order of the input's columns.

    Examples:
        >>> import bddrel
        >>> pumps = [{"id": name, "unreliability": 0.1} for name in "ab"]
        >>> bddrel.evaluator(bddrel.from_dict({"components": pumps, "diagram": {"parallel": ["a", "b"]}}))
        <Evaluator: 2 components, 2 nodes>
    """

    components: tuple[str, ...]
    _bdd: SystemBdd

    def __call__(self, q: ArrayLike) -> np.ndarray:
        """Compute Q for each row of probabilities.

        Args:
            q: An array of shape (n, number of components). Each entry is the probability that a component is down,
                from 0 to 1. The components are independent.

        Returns:
            The n values of Q. Each has nine correct digits or more, as long as it is above 1e-300.

        Raises:
            ModelError: If `q` has another shape, or holds anything but numbers from 0 to 1.
        """
        columns = np.array([variable.component for variable in self._bdd.encoding.variables], np.intp)
        return self._bdd.unreliabilities(_checked_inputs(q, self.components), columns)

    def __repr__(self) -> str:
        return f"<Evaluator: {counted(len(self.components), 'component')}, {counted(len(self._bdd) - 2, 'node')}>"


def evaluator(model: Model, *, time: float = DEFAULT_TIME, memory: int | str | None = None) -> Evaluator:
    """Build the model's BDD once, and return a function that gives Q for any probabilities of the components.

    The inputs take the place of the model's own probabilities, rates and ranges, which play no part. With shared risks
    or common causes, the columns are the components and then the risks' events. A component's column is then the
    probability that it is down by itself. A common-cause event whose share is 0, as with `beta: 0`, has no column.

    Args:
        model: A model whose components are each up or down, and which has no scenarios and no phases.
        time: The most seconds to take for building the BDD.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.

    Returns:
        The function, whose `components` are the ids of its columns.

    Raises:
        ModelError: For a bad argument, a model of another kind, or a BDD that does not fit the limits.

    Examples:
        >>> import bddrel
        >>> sensors = [{"id": name, "unreliability": 0.1} for name in "abc"]
        >>> vote = bddrel.from_dict({"components": sensors, "diagram": {"at_least": 2, "of": ["a", "b", "c"]}})
        >>> evaluate = bddrel.evaluator(vote)
        >>> evaluate.components
        ('a', 'b', 'c')
        >>> evaluate([[0.5, 0.5, 0.5], [1, 0, 0.25]]).tolist()
        [0.5, 0.25]

    References:
        Bryant (1986), "Graph-based algorithms for Boolean function manipulation".
    """
    model = checked_model(model)
    limits = Limits.starting_now(Settings(time, memory=memory_bytes(memory)), model.CALLS_BACK)
    _require_independent_parts(model)
    function = StructureFunction(midpoint(model) if has_ranges(model) else model)
    _require_up_or_down(function.structure)
    ids = function.structure.ids
    # One worker does it all, and so has all the memory.
    bdd = run_one_off(StructureFunction.bdd, function, replace(limits, jobs=1), small=function.is_small)
    if bdd is None or BYTES_PER_NODE * len(bdd) > limits.memory:
        lacking = "time" if bdd is None and monotonic() >= limits.deadline else "memory"
        cause = f"its BDD does not fit the {lacking} allowed; allow more, or use `bound`, which needs no whole BDD"
        raise ModelError("model", cause)
    return Evaluator(ids, bdd)


def _require_independent_parts(model: Model) -> None:
    if not model.has_parts():
        raise ModelError("model", f"an evaluator needs components that are up or down, and {model.NOUN} has none")
    if model.dependence.scenarios:
        raise ModelError(
            "scenarios",
            "an evaluator takes one probability for each component, so it cannot hold scenarios; leave them out of "
            "the model, give one row for each scenario, and weight the results by the scenarios' probabilities",
        )


def _require_up_or_down(structure: Structure) -> None:
    if structure.phases:
        raise ModelError(
            "phases",
            "an evaluator takes one probability for each component, and in a mission it matters in which phase a "
            "component fails; use `sweep` for this model",
        )
    for name, (capacities, _) in zip(structure.ids, structure.states, strict=True):
        if len(capacities) != 2 or capacities[0]:
            raise ModelError(
                "model",
                "an evaluator needs components that are either up, or down with a capacity of 0, and "
                f"{shown(name)} is not such a component; use `sweep` for this model",
            )


def _checked_inputs(q: Any, components: tuple[str, ...]) -> np.ndarray:
    """The inputs as an array of doubles. Raises ModelError unless they are a table of probabilities."""
    inputs = _as_numbers(q)
    if inputs.ndim != 2 or inputs.shape[1] != len(components):
        cause = f"its shape is {inputs.shape}, and must be (n, {len(components)}), with a column for each component"
        raise ModelError("q", cause + ("; for a single input, pass [q]" if inputs.shape == (len(components),) else ""))
    if _is_out_of_order(tuple(getattr(q, "columns", components)), components):
        raise ModelError("q", "its columns are not in the order of `components`; pass q[list(evaluate.components)]")
    if inputs.size and not (inputs.min() >= 0 and inputs.max() <= 1):  # NaN fails both
        row, column = np.argwhere(~((inputs >= 0) & (inputs <= 1)))[0]
        cause = f"the probability of {shown(components[column])} must be from 0 to 1, and is {inputs[row, column]}"
        raise ModelError(f"q[{row}, {column}]", cause)
    return inputs


def _is_out_of_order(labels: tuple[Any, ...], components: tuple[str, ...]) -> bool:
    """Whether a data frame has a column labelled for another component. Numbers count only if they give every id."""
    ids = set(components)
    if set(map(str, labels)) == ids:
        labels = tuple(map(str, labels))
    return any(label != own and label in ids for label, own in zip(labels, components, strict=True))


def _as_numbers(q: Any) -> np.ndarray:
    try:
        given = np.asarray(q)
        if given.dtype.kind in "biufO" and not np.ma.is_masked(q):
            return given.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ModelError("q", "it must be a table of real numbers, with rows of equal length and no entry missing")
