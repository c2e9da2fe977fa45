"""`polynomial`: from a model to the counts of its failing sets."""

from dataclasses import replace
from time import monotonic

from bddrel.analyses.polynomial.counts import Polynomial
from bddrel.core.budget import Budget
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.one_off import run_one_off
from bddrel.systems.variants.structure_function import StructureFunction


def polynomial(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Polynomial:
    """Count exactly, for each k, the sets of k failed components that fail the system while all others work.

    If each of the n components fails with probability q, then Q is the sum of `failed[k]` q^k (1 − q)^(n − k).
    Nodes that can fail and shared risks are components too. The model's probabilities play no part.

    Args:
        model: Any model whose components have two states. One with a single capacity cannot fail, and is left out.
        time: The most seconds to take.
        memory: What the run may add to this process and its workers, such as "4G".
        jobs: The most cores to use. The counting takes one.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The counts. If the diagram does not fit the limits, or after Ctrl-C, `failed` is None and `stopped` says why.

    Raises:
        ModelError: For a bad argument, a project, or a component with more than two states.

    Examples:
        >>> import bddrel
        >>> ends = ["sa", "sb", "ab", "at", "bt"]
        >>> links = [{"from": tail, "to": head} for tail, head in ends]
        >>> bridge = bddrel.from_dict({"source": "s", "target": "t", "links": links}, unreliability=0.5)
        >>> bddrel.polynomial(bridge).failed
        [0, 0, 2, 8, 5, 1]

    References:
        Colbourn (1987), The Combinatorics of Network Reliability.
    """
    started, function = monotonic(), StructureFunction(model)
    limits = Limits.starting_now(Settings(time, memory=memory_bytes(memory), jobs=jobs), model.CALLS_BACK)
    if not model.has_parts():
        raise ModelError("model", f"{model.NOUN} has no components that fail, so it has no failing sets")
    components = _two_state_ids(function)
    result = Polynomial(model.name, components, None, "interrupted", 0.0, model.warnings, sha256(model))
    try:
        with ProgressBar(progress, time, "gives up") as bar:
            bar.status = lambda: "counting the failing sets"
            # One worker does it all, and so has all the memory.
            failed = run_one_off(_counted, function, replace(limits, jobs=1), small=function.is_small)
    except KeyboardInterrupt:
        return replace(result, seconds=monotonic() - started)
    stopped = "exact" if failed else "time" if monotonic() >= limits.deadline else "memory"
    return replace(result, failed=failed, stopped=stopped, seconds=monotonic() - started)


def _two_state_ids(function: StructureFunction) -> tuple[str, ...]:
    """The ids of the components that can be up or down. Raises ModelError if some component has more states."""
    structure = function.structure
    sizes = {name: len(states.capacities) for name, states in zip(structure.ids, structure.states, strict=True)}
    for name, size in sizes.items():
        if size > 2:
            cause = f"{shown(name)} has {size} states, and failing sets need components that are just up or down"
            raise ModelError("model", cause)
    return tuple(name for name, size in sizes.items() if size == 2)


def _counted(function: StructureFunction, budget: Budget) -> list[int]:
    from bddrel.engines.diagrams.failing_sets import failing_sets

    return failing_sets(function.bdd(budget), len(_two_state_ids(function)), budget)
