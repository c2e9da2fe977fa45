"""Draws a reliability block diagram (RBD), from left to right."""

from bddrel.charts.canvas import Canvas
from bddrel.charts.style import GREY
from bddrel.engines.outlines.blocks import BlockOutline, DrawnBox, DrawnGroup

WIDEST_BOX, BOX_HEIGHT, ROW_HEIGHT = 130, 27, 42
WIRE_LENGTH = 7  # on each side of a member
VOTE_WIDTH, SIDE_MARGIN = 26, 14
NARROWEST_BOX, LINE_GAP = 30, 16


def block_diagram(canvas: Canvas, outline: BlockOutline) -> None:
    box, room = WIDEST_BOX, canvas.width - 2 * SIDE_MARGIN
    while box > NARROWEST_BOX and max(_width(line, box) for line in outline.lines) > room:
        box -= 2
    left = max(SIDE_MARGIN, (canvas.width - max(_width(line, box) for line in outline.lines)) / 2)
    top, end = 0.0, None
    for line in outline.lines:
        y = top + line.size[1] * ROW_HEIGHT / 2
        if end is None:
            canvas.disc(left - 3, y, 3)
        else:
            turn = top - LINE_GAP / 2
            canvas.wire(end, (end[0] + 4, end[1]), (end[0] + 4, turn), (left - 4, turn), (left - 4, y), (left, y))
        _draw(canvas, line, left, y, box)
        top, end = top + line.size[1] * ROW_HEIGHT + LINE_GAP, (left + _width(line, box), y)
    assert end
    canvas.disc(end[0] + 3, end[1], 3)
    canvas.finish(top - LINE_GAP)


def _width(block: DrawnGroup | DrawnBox, box: float) -> float:
    """The width that a block takes, if each of its boxes is `box` wide."""
    if isinstance(block, DrawnBox):
        return box + 2 * WIRE_LENGTH
    widths = [_width(member, box) for member in block.members]
    if block.is_series:
        return sum(widths)
    return max(widths) + 2 * WIRE_LENGTH + (_vote_width(block) + WIRE_LENGTH if block.quorum else 0)


def _vote_width(group: DrawnGroup) -> float:
    """The width of the k/n symbol of a k-out-of-n group."""
    return max(VOTE_WIDTH, 6.0 * len(group.quorum) + 6)


def _draw(canvas: Canvas, block: DrawnGroup | DrawnBox, left: float, y: float, box: float) -> None:
    """Draw a block from its `left` edge, with its wires at the height `y` and boxes that are `box` wide."""
    right = left + _width(block, box)
    if isinstance(block, DrawnBox):
        colour, numbers = canvas.cut_marks(block.holds)
        canvas.wire((left, y), (right, y))
        style = {"facecolor": canvas.risk_fill(block.holds)} if block.is_component else {"linestyle": ":"}
        canvas.box((left + right) / 2, y, box, BOX_HEIGHT, colour, **style)
        canvas.text((left + right) / 2, y, block.text, box - 4, colour)
        canvas.text(left + WIRE_LENGTH, y - BOX_HEIGHT / 2 - 6, numbers, 60, colour, ha="left", size=7.5, weight="bold")
    elif block.is_series:
        for member in block.members:
            _draw(canvas, member, left, y, box)
            left += _width(member, box)
    else:
        inner = max(_width(member, box) for member in block.members)
        fork, join, top = left + WIRE_LENGTH, left + WIRE_LENGTH + inner, y - block.size[1] * ROW_HEIGHT / 2
        canvas.wire((left, y), (fork, y))
        canvas.wire((join, y), (right, y))
        for member in block.members:
            level, spare = top + member.size[1] * ROW_HEIGHT / 2, (inner - _width(member, box)) / 2
            canvas.wire((fork, y), (fork, level), (fork + spare, level))
            canvas.wire((join, y), (join, level), (join - spare, level))
            _draw(canvas, member, fork + spare, level, box)
            top += member.size[1] * ROW_HEIGHT
        if block.quorum:
            canvas.disc(x := join + WIRE_LENGTH + _vote_width(block) / 2, y, _vote_width(block) / 2, GREY)
            canvas.text(x, y, block.quorum, 120)
