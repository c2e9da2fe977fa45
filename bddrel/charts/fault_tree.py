"""Draws a fault tree from the top down, with the usual symbols."""

from bddrel.charts.canvas import Canvas
from bddrel.charts.style import FAINT, GREY
from bddrel.engines.outlines.tree import Branch, Leaf, TreeOutline
from bddrel.model.circuits.gates import Gate

WIDEST_COLUMN = 150
BOX_HEIGHT, SYMBOL_HEIGHT, LEVEL_HEIGHT, LEAF_HEIGHT = 27, 28, 84, 27

# The origin of each symbol is its top point.
_OR = "M 0,0 Q 15,8 15,28 Q 0,19 -15,28 Q -15,8 0,0 Z"
_GATES = {
    "and": "M -14,27 L -14,14 Q -14,0 0,0 Q 14,0 14,14 L 14,27 Z",
    "or": _OR,
    "xor": "M 0,0 Q 15,7 15,25 Q 0,16 -15,25 Q -15,7 0,0 Z M -15,30 Q 0,21 15,30 Q 0,21 -15,30",
    "not": "M 0,7 L 13,27 -13,27 Z",
    "at_least": _OR,
    "constant": "M 0,0 L 13,11 13,27 -13,27 -13,11 Z",
}
_LEAVES = {"house": "M 0,-8 L 7,-2 7,7 -7,7 -7,-2 Z", "transfer": "M 0,-8 L 8,7 -8,7 Z"}


def fault_tree(canvas: Canvas, outline: TreeOutline) -> None:
    columns = outline.top.columns
    column = min(WIDEST_COLUMN, canvas.width / columns)
    _, bottom = _branch(canvas, outline.top, (canvas.width - columns * column) / 2, 0, column)
    canvas.finish(bottom)


def _branch(canvas: Canvas, branch: Branch, left: float, top: float, column: float) -> tuple[float, float]:
    """Draw a gate and all below it. Return the x of its box, and the y of the lowest point.

    An outline has few levels, so the recursion is shallow.
    """
    rail = top + LEVEL_HEIGHT - 10
    drops, bottom, start = [], rail - 10, left
    if branch.leaves:
        drops.append(left + 6)
        for place, leaf in enumerate(branch.leaves):
            bottom = rail + (place + 1) * LEAF_HEIGHT
            canvas.wire((left + 6, rail), (left + 6, bottom - 10), (left + 20, bottom - 10))
            _leaf(canvas, leaf, left + 20, bottom - 10, column - 32)
        left += column
    for child in branch.branches:
        middle, reach = _branch(canvas, child, left, top + LEVEL_HEIGHT, column)
        canvas.wire((middle, rail), (middle, top + LEVEL_HEIGHT))
        drops, bottom, left = [*drops, middle], max(bottom, reach), left + child.columns * column
    x = max(start + column / 2, (drops[0] + drops[-1]) / 2 if drops else 0)
    if drops:
        canvas.wire((min(x, *drops), rail), (max(x, *drops), rail))
    canvas.wire((x, top), (x, rail if drops else top + BOX_HEIGHT + 8))
    canvas.box(x, top + BOX_HEIGHT / 2, column - 8, BOX_HEIGHT, GREY, facecolor=FAINT)
    canvas.text(x, top + BOX_HEIGHT / 2, branch.gate.id, column - 12)
    _symbol(canvas, branch.gate, x, top + BOX_HEIGHT + 8)
    return x, bottom


def _symbol(canvas: Canvas, gate: Gate, x: float, y: float) -> None:
    canvas.shape(_GATES[gate.operator], x, y)
    if gate.operator == "not":
        canvas.disc(x, y + 3.5, 3.5)
    name = gate.operator.upper()
    if gate.operator == "at_least":
        name = f"{gate.least}{'' if gate.most is None else f'–{gate.most}'}/{len(gate.inputs)}"
    elif gate.operator == "constant":
        name = "true" if gate.least else "false"
    canvas.text(x + 18, y + SYMBOL_HEIGHT / 2, name, 120, GREY, ha="left", size=8.5)


def _leaf(canvas: Canvas, leaf: Leaf, x: float, y: float, room: float) -> None:
    colour, numbers = canvas.cut_marks(leaf.holds)
    if leaf.shape == "event":
        canvas.disc(x, y, 7, colour, facecolor=canvas.risk_fill(leaf.holds))
    elif leaf.shape == "rest":
        canvas.box(x, y, 13, 13, colour, linestyle=":")
    else:
        canvas.shape(_LEAVES[leaf.shape], x, y, colour)
    canvas.text(x + 11, y, leaf.text, room, colour, ha="left")
    canvas.text(x - 7, y - 13, numbers, room, colour, ha="left", size=7.5, weight="bold")
