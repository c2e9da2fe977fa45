"""Random cuts of a chain's step, drawn from its tables in proportion to what each adds to the step's bound."""

import random
from collections.abc import Iterator
from itertools import accumulate, pairwise

from bddrel_checker.chains import Chain, ChainStep, CutTable


def sampled_cuts(
    chain: Chain, step: ChainStep, tables: list[list[CutTable]], draws: int, rng: random.Random
) -> Iterator[tuple[dict[str, int], float]]:
    """The distinct cuts among so many draws. Each is a place for every node, and comes with its share of the draws.

    Draws are made together for as long as they agree.
    """
    counts, names = chain.places(step), [*step.nodes, *step.conditioned]
    pending = [(len(counts), draws, [0] * len(counts))]
    while pending:
        unplaced, together, place = pending.pop()
        for position in reversed(range(unplaced)):
            weights = [1.0] * counts[position]
            for scope, entries in tables[position]:
                offset = 0
                for later in scope[1:]:
                    offset = offset * counts[later] + place[later]
                weights = [a * b for a, b in zip(weights, entries[offset :: len(entries) // len(weights)], strict=True)]
            if position < len(step.nodes) and names[position] not in chain.network.risks:
                sums: list[float] = list(accumulate(weights, _either))
            else:
                name = names[position]
                sums = list(accumulate([chain.down[name] * weights[0], chain.up[name] * weights[1]]))
            shift = rng.random()
            ends = [min(together, int(together * (part / sums[-1]) + shift)) if sums[-1] else together for part in sums]
            parts = sorted(
                (end - start, index) for index, (start, end) in enumerate(pairwise([0, *ends])) if end > start
            )
            # The rarest goes on first: the likely cuts are mostly known to be real.
            (together, place[position]), *others = parts
            pending += [(position, many, [*place[:position], index, *place[position + 1 :]]) for many, index in others]
        sides = zip(step.nodes, place, strict=False)
        yield {node: side for node, side in sides if node not in chain.network.risks}, together / draws


def _either(a: float, b: float) -> float:
    return a + b * (1 - a)
