"""The unreliability with one component held in each of its states, for all components from one diagram."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from bddrel.core.bounds import Bounds
from bddrel.core.budget import Budget
from bddrel.core.interval import ZERO, Interval, above, below
from bddrel.core.kernels import call, load_kernels
from bddrel.engines.frontier import layer_kernels
from bddrel.engines.frontier.layer import ROUNDINGS_PER_LAYER
from bddrel.engines.frontier.layer_kernels import FAILS
from bddrel.engines.graphs.merge_log import HasComponents, MergeLog, PartProbabilities
from bddrel.engines.sensitivity import difference_kernels
from bddrel.engines.sensitivity.difference_kernels import BITS, MASK
from bddrel.engines.sensitivity.kept_diagram import Branching, KeptDiagram, kept_diagram_of
from bddrel.model.networks.network import Network

LEAST_LIMBS, MOST_LIMBS = 5, 36  # the most reach below the smallest double
FAILURES_EXPECTED = 14  # that may have to come together before a component matters
NEGLIGIBLE = 1e-12  # the share of a value that cutting off limbs may cost it
ROUNDINGS_PER_DROP = 8  # making it a double, its product with a mass, and the sum over a level


class Conditionals(NamedTuple):
    """The conditional unreliabilities of one component: Q with it held in each of its states, from the lowest."""

    unreliabilities: tuple[Interval, ...]
    excesses: tuple[Interval, ...]  # over the unreliability in the highest state


class Forward(NamedTuple):
    """The probabilities of reaching each part of a diagram from its root."""

    masses: list[np.ndarray]  # of each branching's states
    failed: list[float]  # before each branching, and after the last


def forward(branchings: Sequence[Branching], probabilities: PartProbabilities, budget: Budget) -> Forward:
    add_masses = load_kernels(layer_kernels, budget.compiled).add_masses
    layer, masses, failed = np.array([[1.0, 0.0]]), [], [0.0]
    # A level may have states that no edge leads to, where the branch for a state that cannot occur was left out.
    sizes = [*(len(edges) for _, edges in branchings[1:]), 0]
    for (part, edges), size in zip(branchings, sizes, strict=True):
        budget.check()
        masses.append(layer[:, 0] + layer[:, 1])
        children = np.zeros((size + 2, 2))
        add_masses(layer, np.array(probabilities[part]), edges.ravel(), children)
        failed.append(failed[-1] + float(children[FAILS].sum()))
        layer = children[:-2]
    return Forward(masses, failed)


def from_whole_diagram(
    network: Network, budget: Budget, most_states: float
) -> tuple[Bounds, list[Conditionals | None]]:
    """A network's bounds, and each component's `Conditionals`, or None for one that cannot matter.

    Raises MemoryError if the diagram does not fit.
    """
    budget.memory //= 3  # each state's mass is kept as well as its edges, and two levels of long numbers
    return conditionals_in(kept_diagram_of(network, budget, most_states), network, budget)


def conditionals_in(
    diagram: KeptDiagram, system: HasComponents, budget: Budget
) -> tuple[Bounds, list[Conditionals | None]]:
    """The system's bounds and each component's conditionals, from its diagram. No difference loses digits."""
    probabilities = diagram.merge_log.probabilities(system)
    found = list(map(_conditionals, _drops(diagram, probabilities, budget, _precisions(diagram, probabilities))))
    if any(own and not own.unreliabilities[-1].lower for own in found):
        # Q is 0, and not merely tiny, if the system works even with all other components at their worst.
        worst = [_certainly_worst(part) for part in probabilities]
        at_worst = map(_conditionals, _drops(diagram, worst, budget, [LEAST_LIMBS]))
        found = [own and sure and _with_zeros(own, sure) for own, sure in zip(found, at_worst, strict=True)]
    return diagram.bounds(system), found


def _precisions(diagram: KeptDiagram, probabilities: PartProbabilities) -> list[int]:
    """A number of limbs that will probably do, and one that must."""
    rarest = min(p for part, _ in diagram.branchings for p in probabilities[part] if p)
    guess = LEAST_LIMBS + math.ceil(-FAILURES_EXPECTED * math.log2(rarest) / BITS)
    return [guess, MOST_LIMBS] if guess < 2 * MOST_LIMBS / 3 else [MOST_LIMBS]


def _conditionals(drops: list[Interval] | None) -> Conditionals | None:
    """A component's `Conditionals`, from its entry in `_drops`."""
    if drops is None:
        return None
    excesses = list(accumulate(reversed(drops[:-1]), initial=ZERO))[::-1]
    return Conditionals(tuple(drops[-1] + excess for excess in excesses), tuple(excesses))


def _certainly_worst(probabilities: tuple[float, ...]) -> tuple[float, ...]:
    worst = next(state for state, probability in enumerate(probabilities) if probability)
    return tuple(float(state == worst) for state in range(len(probabilities)))


def _with_zeros(own: Conditionals, at_worst: Conditionals) -> Conditionals:
    """`own`, with an exact 0 for each state in which the system works even with all other components at their worst."""
    never = [interval.upper < 0.5 for interval in at_worst.unreliabilities]
    return Conditionals(*(tuple(ZERO if zero else v for v, zero in zip(values, never, strict=True)) for values in own))


def _drops(
    diagram: KeptDiagram, probabilities: PartProbabilities, budget: Budget, precisions: Sequence[int]
) -> list[list[Interval] | None]:
    """For each component, how far Q drops from each state to the next, and from the highest to 0."""
    merge_log, branchings = diagram
    passed = forward(branchings, probabilities, budget)
    widths = [edges.shape[1] for _, edges in branchings]
    # The likeliest branch takes what the others leave of 1, and with it their errors.
    roundings = merge_log.roundings * max(widths) + (ROUNDINGS_PER_LAYER + 2) * len(widths) + ROUNDINGS_PER_DROP
    for limbs in precisions:
        error = math.ldexp(8 * sum(widths), -BITS * (limbs - 2))
        sums = dict(_backward(branchings, probabilities, passed, limbs, budget))
        if error <= NEGLIGIBLE * min(map(min, sums.values())):
            break
    drops = {part: [_enclosed(drop, roundings, error) for drop in own] for part, own in sums.items()}
    _follow_back(merge_log, probabilities, drops, budget)
    return [drops.get(component) for component in range(merge_log.component_count)]


def _enclosed(value: float, roundings: int, error: float) -> Interval:
    interval = Interval.around(value, roundings)
    return Interval(max(0.0, below(interval.lower - error)), above(interval.upper + error))


def _backward(
    branchings: Sequence[Branching], probabilities: PartProbabilities, passed: Forward, limbs: int, budget: Budget
) -> Iterator[tuple[int, list[float]]]:
    """Each part with its drops, from the bottom level up, computed in fixed point with this many limbs."""
    units, gaps = np.ldexp(1.0, -BITS * np.arange(limbs)), np.zeros(limbs + 2, np.int64)

    def level(states: int) -> np.ndarray:
        values = np.zeros((states + 2, limbs), np.int32)
        values[FAILS, 0] = 1
        return values

    children = level(0)
    for depth, (part, edges) in reversed(list(enumerate(branchings))):
        budget.check()
        own = probabilities[part]
        totals, parents = np.zeros((len(own), 2)), level(len(edges))
        call(difference_kernels.add_drops, budget.compiled, edges, children, passed.masses[depth], units, totals)
        weights = np.array([_in_limbs(probability) for probability in own], np.int64)
        call(
            difference_kernels.mix_children,
            budget.compiled,
            edges,
            children,
            own.index(max(own)),
            weights,
            gaps,
            parents,
        )
        totals[-1, 0] += passed.failed[depth]
        yield part, totals.sum(axis=1).tolist()
        children = parents


def _in_limbs(probability: float) -> tuple[int, int, int, int]:
    """A probability in fixed point: the place of its first limb, and the three limbs that hold a double exactly."""
    place = (BITS - math.frexp(probability)[1]) // BITS
    whole = int(math.ldexp(probability, BITS * (place + 2)))
    return place, whole >> 2 * BITS, whole >> BITS & MASK, whole & MASK


def _follow_back(
    merge_log: MergeLog, probabilities: PartProbabilities, drops: dict[int, list[Interval]], budget: Budget
) -> None:
    """Add the drops of the parts that reductions merged, by the chain rule.

    Raising a part by one state takes the merged part over some of its own drops.
    """
    for merged, part, chances, table in merge_log.backward(probabilities):
        if (own := drops.get(merged)) is not None:
            budget.check()
            drops[part] = [
                sum((p * drop for p, a, b in zip(chances, row, higher, strict=True) for drop in own[a:b]), ZERO)
                for row, higher in zip(table, [*table[1:], [len(own)] * len(chances)], strict=True)
            ]
