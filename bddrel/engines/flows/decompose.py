"""The `decompose` engine: Jane and Laih's decomposition of the state space. See docs/methods/decomposition.md.

A *box* is all the state vectors between a lower and an upper corner. A box is rejected if its upper corner fails.
Otherwise the part above one working flow is accepted, and the rest is split into smaller boxes. A box whose probability
is below alpha is left waiting. Q is at least the rejected probability, and at most that plus all that is undecided.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, Steps
from bddrel.core.errors import ModelError
from bddrel.core.interval import Interval
from bddrel.core.kernels import plain_view
from bddrel.core.pacing import STEP_SECONDS, Pausable, PausableBounds, paced
from bddrel.engines.flows import flow_kernels
from bddrel.engines.flows.residual import ResidualNetwork
from bddrel.engines.graphs.graph import Graph

FIRST_ALPHA = 2.0**-6
PASS_GROWTH = 2.5  # what each pass should cost, in units of the one before


class BoxStack(NamedTuple):
    """The boxes that are being split, each within the one before. The innermost is [low, high]."""

    order: np.ndarray  # the order in which components are split on
    low: np.ndarray
    high: np.ndarray
    state: np.ndarray  # scratch
    flow: np.ndarray  # scratch
    lows: np.ndarray  # by depth, as are the next five: the value of `low` before the box was split
    needs: np.ndarray  # a state vector in the box that works
    flows: np.ndarray  # the flow that proves that it works
    masses: np.ndarray  # the probability of what is left of the box
    cursors: np.ndarray  # the place in `order` of the component being split on
    highs: np.ndarray  # that component's `high` before the split
    totals: np.ndarray  # the probability accepted, rejected and waiting, each with its compensation
    counters: np.ndarray  # `flow_kernels` names these


def decompose(graph: Graph, budget: Budget, alpha: float | None = None) -> Steps:
    """Bounds from splitting the boxes whose probability is at least `alpha`.

    Without `alpha`, the threshold is lowered for as long as there is time.
    """
    if alpha is not None and not 0 <= alpha <= 1:
        raise ModelError("alpha", f"must be a probability, between 0 and 1, not {alpha}")
    yield from paced(_passes(graph, budget, alpha), budget)


def _passes(graph: Graph, budget: Budget, last_alpha: float | None) -> PausableBounds:
    """Decompose the whole space again and again, with a lower alpha each time, down to `last_alpha`."""
    residual = ResidualNetwork(graph, budget)
    yield None
    stack = yield from _first_box(residual)
    if stack is None:
        yield Bounds.certain(works=False)
        return
    if not stack.needs[0].any():
        yield Bounds.certain(works=True)
        return
    alpha, factor, earlier = max(FIRST_ALPHA, last_alpha or 0.0), 4.0, 0
    while True:
        yield from _one_pass(residual, stack, alpha)
        light = int(stack.counters[flow_kernels.LIGHT_BOXES])
        if stack.counters[flow_kernels.DEEP_BOXES] and (not light or alpha == last_alpha):
            raise MemoryError("the boxes are nested too deeply")
        if alpha == last_alpha:
            return
        factor = max(1.5, factor**0.7) if light > earlier * PASS_GROWTH else min(1e4, factor**1.4)
        # The passes on the way to a given threshold only provide early bounds, so they can be few.
        alpha, earlier = max(alpha / factor ** (1 if last_alpha is None else 3), last_alpha or 0.0), light


def _first_box(residual: ResidualNetwork) -> Pausable[BoxStack | None]:
    """A stack whose one box is the whole state space, or None if no state works."""
    low, high = residual.padded(residual.distributions.worst), residual.padded(residual.distributions.best)
    state, flow = low.copy(), residual.no_flow()
    if (yield from residual.send(flow_kernels.grow_flow, state, low, high, flow, amount=residual.net.demand)):
        return None
    if len(residual.net.targets) == 1:
        residual.run(flow_kernels.lower_states, state, low, flow)
    # Each box has at least one state fewer than the box that holds it, which limits the depth.
    depth = min(int(high.sum()) + 2, residual.budget.memory // 2 // (2 * low.nbytes + flow.nbytes))
    if not depth:
        raise MemoryError("one box does not fit")
    stack = BoxStack(
        order=residual.order_from_terminals(),
        low=low,
        high=high,
        state=state,
        flow=flow,
        lows=np.zeros((depth, len(low)), low.dtype),
        needs=np.zeros((depth, len(low)), low.dtype),
        flows=np.zeros((depth, len(flow)), flow.dtype),
        masses=np.zeros(depth),
        cursors=np.zeros(depth, np.int64),
        highs=np.zeros(depth, low.dtype),
        totals=np.zeros((3, 2)),
        counters=np.zeros(4, np.int64),
    )
    stack.needs[0], stack.flows[0] = state, flow
    return stack


def _one_pass(residual: ResidualNetwork, stack: BoxStack, alpha: float) -> PausableBounds:
    """Decompose the whole space with one alpha, and yield the bounds so far at each pause."""
    stack.totals[:] = stack.counters[:] = stack.cursors[0] = 0
    stack.masses[0] = 1.0
    plain_stack = BoxStack(*map(plain_view, stack))
    boxes = 1
    while stack.counters[flow_kernels.DEPTH] >= 0:
        started = time.monotonic()
        residual.run(flow_kernels.decompose, stack if residual.compiled else plain_stack, alpha, boxes)
        boxes = 2 * boxes if time.monotonic() - started < STEP_SECONDS / 5 else max(1, boxes // 2)
        yield _bounds(residual, stack)


def _bounds(residual: ResidualNetwork, stack: BoxStack) -> Bounds:
    """The bounds that the totals give. Waiting boxes and those still on the stack may fail or work."""
    accepted, rejected, waiting = stack.totals[:, 0].tolist()
    depth, light, deep, tested = stack.counters.tolist()
    residual.budget.used("boxes", 1 + tested)  # the first is the whole space
    # A box's probability is a product of quotients that telescope to one quotient of two sums for each component.
    # Each of those sums and each step costs at most one rounding, or two, for each state; the totals cost six.
    roundings = 2 * residual.distributions.roundings + 4 * len(residual.net.probabilities) + 6
    if depth < 0 and not light and not deep:
        return Bounds.exactly(fails=rejected, works=accepted, roundings=roundings)
    undecided = math.fsum([waiting, *stack.masses[: depth + 1].tolist()])

    def interval(certain: float) -> Interval:
        return Interval(
            Interval.around(certain, roundings).lower, Interval.around(certain + undecided, roundings).upper
        )

    return UNKNOWN & Bounds(interval(rejected), interval(accepted))
