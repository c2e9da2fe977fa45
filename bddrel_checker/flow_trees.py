"""Checks the witness `flow_tree`, which sorts the failures of a network into a tree of `branches`, each with a flow.

There is a tree for each target. Its root holds the cuts in which that target is the first to be far. Each other branch
takes some of the pairs of its parent. So every failure lies in some branch, and in none of that branch's children.

Why this proves a bound: a branch may end in a *listed cut*. A search has then confirmed that the network fails whenever
no cause is above its high state. The probability that this is so for some listed cut is a valid F, and `points` scans
for it. Every other branch has a bound b on the probability of an event that holds in all the pairs that its children
leave. The network works if no listed cut fails and none of these events occurs. Failures can only make each of them
more likely. So by Harris's inequality, W is the probability that no listed cut fails, times 1 − b for each branch.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from bddrel_checker.arithmetic import ONE
from bddrel_checker.branches import Arcs, Branch
from bddrel_checker.limits import Limits
from bddrel_checker.models import Point, PointList, PointsModel
from bddrel_checker.networks import Network
from bddrel_checker.points import scan_points
from bddrel_checker.reading import RejectedError, field, items, only_keys, quoted, require
from bddrel_checker.scan import Proved

BYTES_PER_ARC, BYTES_PER_ENTRY, BYTES_PER_CHARACTER = 8, 150, 50
_NUMBERS = re.compile(r"[-0-9 ]+")


def prove_by_flow_tree(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """The bounds for the network, and the bounds for a system that has only the listed cuts."""
    only_keys(witness, ("type", "trees", "order", "width"))
    arcs, trees = Arcs(network, limits), items(witness, "trees", dict)
    targets = [field(tree, "target", str) for tree in trees]
    require(sorted(targets) == sorted(arcs.targets), "`trees` needs one tree for each terminal but the first")
    near, holds, cuts = {arcs.source}, ONE, list[Point]()
    for tree, target in zip(trees, targets, strict=True):
        only_keys(tree, ("target", "branches"))
        root = Branch(arcs, set(near), {arcs.targets[target]})
        for branch, is_cut in _finished_branches(root, items(tree, "branches", str), limits):
            limits.check()
            if is_cut:
                limits.reserve(BYTES_PER_ENTRY * (len(branch.high) + 2))
                causes = ((arcs.causes[cause], state) for cause, state in branch.high.items())
                cuts.append({cause.name: (0, list(cause.states)[state]) for cause, state in causes})
            else:
                holds *= ONE - branch.bound()
        near.add(arcs.targets[target])
    listed = PointsModel({cause.name: cause.states for cause in arcs.causes}, [PointList(cuts, needs_match=False)])
    own = scan_points(listed, witness, limits)
    return Proved(own.fails, own.works * holds), own


def _finished_branches(root: Branch, lines: list[str], limits: Limits) -> Iterator[tuple[Branch, bool]]:
    """Each branch, once its children have been split from it, and whether it ends in a listed cut."""
    require(lines, "a tree must begin with its root")
    ancestors: list[Branch] = []
    for index, line in enumerate(lines):
        limits.check(BYTES_PER_CHARACTER * len(line) + sum(map(_bytes_of, ancestors)))
        heading, *changes = line.split("; ")
        depth, *split = _numbers(heading)
        if index:
            require(len(split) == 3 and 0 < depth <= len(ancestors), "a branch has no parent, or a wrong heading")
            while len(ancestors) > depth:
                yield ancestors.pop(), False
            branch = ancestors[-1].split(*split)
        else:
            require(heading == "0", "a tree must begin with its root")
            branch = root
        side = changes.pop() if changes and changes[-1] in ("near", "far") else None
        for change in changes:
            limits.check()
            if change == "clear":
                branch.clear()
            else:
                amount, *path = _numbers(change)
                branch.send(amount, path)
        if side:
            require(branch.is_cut(from_far=side == "far"), f"branch {index + 1} of a tree ends in no cut")
            yield branch, True
        else:
            ancestors.append(branch)
    yield from ((branch, False) for branch in ancestors)


def _numbers(text: str) -> list[int]:
    try:
        if _NUMBERS.fullmatch(text):
            return list(map(int, text.split(" ")))
    except ValueError:
        pass
    raise RejectedError(f"expected whole numbers in a branch, not {quoted(text)}")


def _bytes_of(branch: Branch) -> int:
    entries = len(branch.flow) + len(branch.low) + 3 * len(branch.high) + len(branch.near) + len(branch.far)
    return BYTES_PER_ARC * len(branch.capacity) + BYTES_PER_ENTRY * entries
