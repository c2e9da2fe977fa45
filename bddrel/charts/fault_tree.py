"""Draws one page of a fault tree with the usual symbols: as SVG for a report, or on a `Canvas`.

A report may have dozens of pages, and Matplotlib would take longer over each than the analysis takes.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple
from xml.etree import ElementTree

from bddrel.charts.canvas import LEGEND_HEIGHT, MARGIN, SMALL_FONT, WIDTH, Canvas
from bddrel.charts.marks import CUT_COLOURS, RISK_COLOURS, cut_ranks, name_with_cut_numbers
from bddrel.charts.style import BLUE, FAINT, GREY, INK, LITERAL_TEXT, PAPER, clipped
from bddrel.engines.outlines.tree import (
    ABOVE_TREE,
    COLUMNS,
    LINE_HEIGHT,
    PADDING,
    UNDER_GATE,
    UNDER_LEAF,
    Branch,
    Subtree,
    TreeOutline,
)
from bddrel.model.circuits.gates import Gate

COLUMN = WIDTH / COLUMNS
BOX_WIDTH, STACK_INDENT = COLUMN - 18, 4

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
_HOUSE, _TRANSFER = "M 0,0 L 8,7 8,16 -8,16 -8,7 Z", "M 0,0 L 9,16 -9,16 Z"
_SWATCH = "M 0,-4 L 16,-4 16,4 0,4 Z"


def _circle(radius: float) -> str:
    """A circle as eight curves, each with its control point and its end."""
    reaches = (radius / math.cos(math.pi / 8), radius) * 8
    points = ((r * math.sin(n * math.pi / 8), radius - r * math.cos(n * math.pi / 8)) for n, r in enumerate(reaches, 1))
    return f"M 0,0 Q {' '.join(f'{x:.2f},{y:.2f}' for x, y in points)} Z"


_EVENT, _BUBBLE = _circle(8), _circle(3.5)


class _Shape(NamedTuple):
    """An outline whose origin is at (x, y). `path` is as for `Canvas.shape`."""

    path: str
    x: float = 0.0
    y: float = 0.0
    colour: str = INK
    fill: str = PAPER
    page: int | None = None  # to which it is a link


class _Text(NamedTuple):
    text: str
    x: float
    y: float  # of its middle
    colour: str = INK
    is_centred: bool = True
    is_bold: bool = False
    page: int | None = None  # to which it is a link
    is_transfer: bool = False


_Parts = Iterator[_Shape | _Text]


def gate_text(gate: Gate) -> str:
    """What a gate does, such as `AND` or `2/3`."""
    if gate.operator == "at_least":
        return f"{gate.least}{'' if gate.most is None else f'–{gate.most}'}/{len(gate.inputs)}"
    return gate.operator.upper() if gate.operator != "constant" else "TRUE" if gate.least else "FALSE"


class TreePage:
    """One page of an outline, with the marks of the `cuts`. `probabilities` has the text for each id that has one."""

    def __init__(
        self, outline: TreeOutline, number: int, cuts: Sequence[Collection[str]], probabilities: Mapping[str, str]
    ) -> None:
        self._outline, self._number, self._probabilities = outline, number, probabilities
        self._ranks, self._subtrees = cut_ranks(cuts, {}), outline.pages[number - 1]
        self._risks = list(zip(outline.risks, RISK_COLOURS, strict=False))
        self.height = max(own.y + own.height for own in self._subtrees) + LEGEND_HEIGHT * bool(self._risks)

    def draw(self, canvas: Canvas) -> None:
        """Draw the page with Matplotlib. It stands alone, so a transfer names the cut sets under it, and no page."""
        self._ranks |= _ranks_of_gates(self._outline.gates, self._ranks)
        for part in self._parts():
            if isinstance(part, _Shape):
                canvas.shape(part.path, part.x, part.y, part.colour, facecolor=part.fill)
            elif not part.is_transfer:
                font: Any = {
                    "ha": "center" if part.is_centred else "left",
                    "weight": "bold" if part.is_bold else "normal",
                }
                canvas.axes.text(
                    part.x,
                    part.y,
                    part.text,
                    color=part.colour,
                    size=SMALL_FONT - 1,
                    va="center",
                    **font,
                    **LITERAL_TEXT,
                )
        canvas.finish(self.height)

    def svg(self, anchor: str, description: str) -> str:
        """The page as an `<svg>` element. Its id, and the target of each link, is `anchor` and then a page's number."""
        root = ElementTree.Element(
            "svg",
            xmlns="http://www.w3.org/2000/svg",
            id=f"{anchor}{self._number}",
            viewBox=f"0 {-MARGIN} {WIDTH} {self.height + MARGIN:g}",
            width=str(WIDTH),
            style=f"background: {PAPER}; font: {SMALL_FONT}px Helvetica, Arial, sans-serif; stroke-linejoin: round",
        )
        ElementTree.SubElement(root, "desc").text = description
        for part in (_Text(f"Page T{self._number}", 0, 0, is_centred=False, is_bold=True), *self._parts()):
            parent = ElementTree.SubElement(root, "a", href=f"#{anchor}{part.page}") if part.page else root
            if isinstance(part, _Shape):
                style = {"stroke": part.colour, "fill": part.fill, "transform": f"translate({part.x:g} {part.y:g})"}
                style |= {"stroke-width": "2"} if part.colour in CUT_COLOURS else {}
                ElementTree.SubElement(parent, "path", style, d=part.path)
            else:
                style = {"x": f"{part.x:g}", "y": f"{part.y + SMALL_FONT / 3:.1f}", "fill": part.colour}
                style |= {"text-anchor": "middle"} if part.is_centred else {}
                style |= {"font-weight": "bold"} if part.is_bold else {}
                ElementTree.SubElement(parent, "text", style).text = part.text
        return ElementTree.tostring(root, "unicode")

    def _parts(self) -> _Parts:
        for subtree in self._subtrees:
            beside = [own.top.columns(own.rows) for own in self._subtrees if own.y == subtree.y]
            left, y = (subtree.column + (COLUMNS - sum(beside)) / 2) * COLUMN, subtree.y
            if subtree.parent:
                x, y = left + subtree.top.columns(subtree.rows) * COLUMN / 2, y + ABOVE_TREE
                yield _wire((x, y - 8), (x, y))
                yield from self._transfer(
                    x, y - 24, subtree.parent.page, "continued from" * subtree.is_continued or "from"
                )
            yield from self._branch(subtree.top, subtree, left, y)
        for place, (risk, colour) in enumerate(self._risks):
            x, y = (place + (len(RISK_COLOURS) - len(self._risks)) / 2) * WIDTH / len(RISK_COLOURS), self.height - 12
            name = name_with_cut_numbers(clipped(risk, 22), self._ranks.get(risk, []))
            yield from (_Shape(_SWATCH, x, y, GREY, colour), _Text(f"risk {name}", x + 20, y, GREY, is_centred=False))

    def _branch(self, branch: Branch, subtree: Subtree, left: float, top: float) -> _Parts:
        """A gate and all below it. An outline has few levels, so the recursion is shallow."""
        gate, x = branch.gate, left + branch.columns(subtree.rows) * COLUMN / 2
        bottom = top + self._outline.boxes[gate.id].height
        below, rail, drops = bottom + UNDER_GATE, bottom + UNDER_GATE - 12, [x]
        for stack in branch.stacks(subtree.rows):
            drops.append(left + STACK_INDENT if stack[1:] else left + COLUMN / 2)
            middle, y = left + COLUMN / 2 + STACK_INDENT * bool(stack[1:]), below
            for name in stack:
                way = [(drops[-1], y + 10), (middle, y + 10)] if stack[1:] else [(middle, y)]
                yield _wire((drops[-1], rail), *way)
                yield from self._leaf(name, branch, middle, y)
                y += self._outline.boxes[name].height + UNDER_LEAF
            left += COLUMN
        for child in branch.branches:
            drops.append(left + child.columns(subtree.rows) * COLUMN / 2)
            yield _wire((drops[-1], rail), (drops[-1], below))
            yield from self._branch(child, subtree, left, below)
            left += child.columns(subtree.rows) * COLUMN
        yield _wire((min(drops), rail), (max(drops), rail))
        yield _wire((x, bottom), (x, rail if gate.inputs else bottom + 7))
        yield from self._box(gate.id, x, top, GREY, FAINT)
        yield _Shape(_GATES[gate.operator], x, bottom + 7)
        yield from [_Shape(_BUBBLE, x, bottom + 7)] * (gate.operator == "not")
        yield _Text(gate_text(gate), x + 19, bottom + 21, GREY, is_centred=False)

    def _leaf(self, name: str | None, parent: Branch, x: float, top: float) -> _Parts:
        """An input that is drawn with nothing under it: an event, a constant, or a transfer."""
        outline, bottom = self._outline, top + self._outline.boxes[name].height
        yield _wire((x, bottom), (x, bottom + 4))
        if name is None:
            yield from self._box(name, x, top, GREY, PAPER)
            yield from self._transfer(x, bottom + 4, parent.rest.page if parent.rest else None, "to")
        elif (gate := outline.gates.get(name)) and gate.operator == "constant":
            yield from self._box(name, x, top, GREY, PAPER)
            yield from (_Shape(_HOUSE, x, bottom + 4), _Text(gate_text(gate), x + 12, bottom + 13, GREY, False))
        elif gate:
            yield from self._box(name, x, top, GREY, FAINT)
            yield from self._transfer(x, bottom + 4, outline.page_of.get(name), "to")
            yield from self._cut_numbers(name, x, bottom)
        else:
            ranks = self._ranks.get(name, [])
            colour = CUT_COLOURS[ranks[0]] if ranks else INK
            fill = next((own for risk, own in self._risks if name in outline.risks[risk]), PAPER)
            yield from self._box(name, x, top, colour, fill)
            yield _Shape(_EVENT, x, bottom + 4, colour)
            yield from self._cut_numbers(name, x, bottom)

    def _cut_numbers(self, name: str, x: float, y: float) -> _Parts:
        if ranks := self._ranks.get(name):
            text = f"cut {', '.join(str(rank + 1) for rank in ranks)}"
            yield _Text(text, x + 12, y + 13, CUT_COLOURS[ranks[0]], is_centred=False, is_bold=True)

    def _transfer(self, x: float, y: float, page: int | None, direction: str) -> _Parts:
        yield _Shape(_TRANSFER, x, y, page=page)
        text = f"{direction} page T{page}" if page else "in the table"
        text = f"{direction} this page" if page == self._number else text
        yield _Text(text, x + 12, y + 9, BLUE if page else GREY, is_centred=False, page=page, is_transfer=True)

    def _box(self, name: str | None, x: float, top: float, colour: str, fill: str) -> _Parts:
        box, half = self._outline.boxes[name], BOX_WIDTH / 2
        yield _Shape(f"M {-half},0 L {half},0 {half},{box.height} {-half},{box.height} Z", x, top, colour, fill)
        probability = self._probabilities.get(name or "")
        lines = [*box.id, *box.description, *([probability] if probability else [])]
        for place, line in enumerate(lines):
            y = top + PADDING + (place + (0.5 if probability else 1)) * LINE_HEIGHT
            yield _Text(line, x, y, is_bold=place < len(box.id))


def _ranks_of_gates(gates: Mapping[str, Gate], of_events: Mapping[str, list[int]]) -> dict[str, list[int]]:
    """For each gate over a marked event, the positions of the cut sets that have an event under it."""
    parents, found = defaultdict(list), defaultdict[str, set[int]](set)
    for gate in gates.values():
        for name in gate.inputs:
            parents[name].append(gate.id)
    waiting = [(name, rank) for name, ranks in of_events.items() for rank in ranks]
    for name, rank in waiting:  # which grows meanwhile
        for parent in (parent for parent in parents[name] if rank not in found[parent]):
            found[parent].add(rank)
            waiting.append((parent, rank))
    return {name: sorted(ranks) for name, ranks in found.items()}


def _wire(*places: tuple[float, float]) -> _Shape:
    return _Shape("M " + " L ".join(f"{x:g},{y:g}" for x, y in places), colour=GREY, fill="none")
