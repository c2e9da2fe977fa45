"""The backward pass of importance, in fixed point, where subtracting is exact.

A number is a row of limbs: limb j counts in units of 2^(−30 j), and all but the first lie in [0, 2^30).
"""

import numpy as np
from numpy.typing import NDArray

Limbs = NDArray[np.int32]
Numbers = NDArray[np.int64]
Floats = NDArray[np.float64]

BITS = 30
BASE = float(1 << BITS)
MASK = (1 << BITS) - 1
ENOUGH = BASE * BASE  # further limbs cannot change a double


def mix_children(
    edges: Limbs, children: Limbs, likeliest: int, weights: Numbers, gaps: Numbers, parents: Limbs
) -> None:
    """Give each parent the mean of its children: the likeliest, plus each other's difference times its weight.

    A row of `weights` is the place of a probability's first limb, and its three limbs. `gaps` is scratch space, two
    longer than a number and starting with two zeros. Each weight's product is cut off after the last limb.
    """
    limbs = parents.shape[1]
    for state in range(edges.shape[0]):
        base = edges[state, likeliest]
        for limb in range(limbs):
            parents[state, limb] = children[base, limb]
        for branch in range(edges.shape[1]):
            child = edges[state, branch]
            if child == base:
                continue
            place, high, middle, low = weights[branch, 0], weights[branch, 1], weights[branch, 2], weights[branch, 3]
            for limb in range(limbs - place):
                gaps[limb + 2] = children[child, limb] - children[base, limb]
            carry = 0
            for limb in range(limbs - 1, -1, -1):
                carry += parents[state, limb]
                if limb >= place:
                    at = limb - place
                    carry += high * gaps[at + 2] + middle * gaps[at + 1] + low * gaps[at]
                parents[state, limb] = carry & MASK if limb else carry
                carry >>= BITS


def add_drops(edges: Limbs, children: Limbs, masses: Floats, units: Floats, totals: Floats) -> None:
    """Add up mass times what each child exceeds the next by. The last child is set against WORKS, which is zero.

    `totals` has a row (sum, carry) for each branch, and `units` are the limbs'.
    """
    last = edges.shape[1] - 1
    for state in range(edges.shape[0]):
        for branch in range(last + 1):
            worse, better = edges[state, branch], edges[state, branch + 1] if branch < last else -2
            if worse == better:
                continue
            # From the top, so that what cancels does so before anything is rounded.
            drop, limb = 0.0, 0
            while limb < children.shape[1] and abs(drop) < ENOUGH:
                drop = drop * BASE + (children[worse, limb] - children[better, limb])
                limb += 1
            term = masses[state] * (max(drop, 0.0) * units[limb - 1])
            before = totals[branch, 0]
            total = before + term
            taken = total - before
            totals[branch, 0] = total
            totals[branch, 1] += (before - (total - taken)) + (term - taken)
