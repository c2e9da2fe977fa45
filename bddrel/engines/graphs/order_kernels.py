"""The kernel of `link_order`: a beam search for an order of the nodes that keeps the frontier narrow.

A *candidate* is a set of placed nodes. Its frontier is the placed nodes that have an unplaced neighbour, and its
*fringe* is those neighbours. Each candidate has one row of `nodes`, which its first child inherits without a copy.
"""

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.int32]

UNPLACED_NEIGHBOURS, PLACED, FRINGE = 0, 1, 2  # the three arrays in a candidate's row of `nodes`
WIDTH, FRINGE_SIZE, TERMINALS, SIGNATURE = 0, 1, 2, 3  # the columns of `summaries`
# Beside a hub, the fringe is too large to try in full.
MOST_MOVES = 400


def place(node: int, starts: Numbers, neighbours: Numbers, nodes: Numbers, fringe_size: int) -> int:
    """Add `node` to the candidate whose row is `nodes`. Return the new size of its fringe."""
    nodes[PLACED, node] = 1
    size = 0
    for position in range(fringe_size):
        if nodes[FRINGE, position] != node:
            nodes[FRINGE, size] = nodes[FRINGE, position]
            size += 1
    for at in range(starts[node], starts[node + 1]):
        other = neighbours[at]
        if not nodes[PLACED, other] and nodes[UNPLACED_NEIGHBOURS, other] == starts[other + 1] - starts[other]:
            nodes[FRINGE, size] = other
            size += 1
        nodes[UNPLACED_NEIGHBOURS, other] -= 1
    return size


def search(
    starts: Numbers,
    neighbours: Numbers,
    traits: NDArray[np.int64],
    first: int,
    fringe_weight: float,
    widest: int,
    nodes: Numbers,
    history: Numbers,
    order: Numbers,
    ended: NDArray[np.uint8],
) -> bool:
    """Fill `order` with the nodes of a connected graph, starting from `first`. Return whether it finished.

    It gives up if the frontier grows beyond `widest`, or if the flag `ended` is raised. A node of the fringe counts as
    `fringe_weight` nodes of the frontier.

    `traits` has a row (width that it adds, is a terminal, random signature) for each node. `nodes` is scratch space of
    the shape (beam, 3, nodes), and so is `history`, of the shape (nodes, beam, 2).
    """
    beam, count = nodes.shape[0], order.size
    summaries, new_summaries = np.zeros((beam, 4), np.int64), np.zeros((beam, 4), np.int64)
    scores, new_scores = np.zeros(beam), np.zeros(beam)
    rows, new_rows = np.zeros(beam, np.int64), np.zeros(beam, np.int64)
    moves, taken = np.zeros((beam, 2), np.int64), np.zeros(beam, np.int64)
    for node in range(count):
        nodes[0, UNPLACED_NEIGHBOURS, node] = starts[node + 1] - starts[node]
        nodes[0, PLACED, node] = 0
    nodes[0, FRINGE, 0] = first
    summaries[0, FRINGE_SIZE] = 1
    alive = 1
    for step in range(count):
        found = 0
        for parent in range(alive):
            row = rows[parent]
            for position in range(min(summaries[parent, FRINGE_SIZE], MOST_MOVES)):
                node = nodes[row, FRINGE, position]
                width = summaries[parent, WIDTH] + (traits[node, 0] if nodes[row, UNPLACED_NEIGHBOURS, node] else 0)
                fringe = summaries[parent, FRINGE_SIZE] - 1
                for at in range(starts[node], starts[node + 1]):
                    other = neighbours[at]
                    left = nodes[row, UNPLACED_NEIGHBOURS, other]
                    if nodes[row, PLACED, other]:
                        width -= traits[other, 0] if left == 1 else 0
                    elif left == starts[other + 1] - starts[other]:
                        fringe += 1
                terminals = min(2, summaries[parent, TERMINALS] + traits[node, 1])
                # Earlier widths count less and less, so that one wide place does not decide the rest of the search.
                score = 0.9 * scores[parent] + width + fringe_weight * fringe + 0.7 * terminals
                if found == beam and score >= new_scores[beam - 1]:
                    continue
                signature = summaries[parent, SIGNATURE] ^ traits[node, 2]
                rank = 0
                while rank < found and new_summaries[rank, SIGNATURE] != signature:
                    rank += 1
                if rank == found:
                    found = min(found + 1, beam)
                    rank = found - 1
                elif new_scores[rank] <= score:
                    continue
                while rank > 0 and new_scores[rank - 1] > score:
                    new_scores[rank] = new_scores[rank - 1]
                    moves[rank, 0], moves[rank, 1] = moves[rank - 1, 0], moves[rank - 1, 1]
                    for column in range(4):
                        new_summaries[rank, column] = new_summaries[rank - 1, column]
                    rank -= 1
                new_scores[rank], moves[rank, 0], moves[rank, 1] = score, parent, node
                new_summaries[rank, WIDTH], new_summaries[rank, FRINGE_SIZE] = width, summaries[parent, FRINGE_SIZE]
                new_summaries[rank, TERMINALS], new_summaries[rank, SIGNATURE] = terminals, signature
        if found == 0 or new_summaries[0, WIDTH] > widest or ended[0]:
            return False

        for child in range(found):
            row = rows[moves[child, 0]]
            new_rows[child] = -1 if taken[row] == step + 1 else row
            taken[row] = step + 1
        spare = 0
        for child in range(found):
            if new_rows[child] < 0:
                while taken[spare] == step + 1:
                    spare += 1
                new_rows[child], taken[spare] = spare, step + 1
                row = rows[moves[child, 0]]
                for column in range(3):
                    for node in range(count):
                        nodes[spare, column, node] = nodes[row, column, node]
        for child in range(found):
            history[step, child, 0], history[step, child, 1] = moves[child, 0], moves[child, 1]
            new_summaries[child, FRINGE_SIZE] = place(
                moves[child, 1], starts, neighbours, nodes[new_rows[child]], new_summaries[child, FRINGE_SIZE]
            )
        summaries, new_summaries, scores, new_scores = new_summaries, summaries, new_scores, scores
        rows, new_rows, alive = new_rows, rows, found
    candidate = 0
    for step in range(count - 1, -1, -1):
        order[step] = history[step, candidate, 1]
        candidate = history[step, candidate, 0]
    return True
