"""A fault tree as pages of a drawing. Each gate is opened once, and is a transfer to that page wherever else it stands.

A page has a grid of columns. Under a gate, the inputs that are not opened are stacked in columns on the left, and the
opened gates stand to the right of those.
"""

import math
import textwrap
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import NamedTuple

from bddrel.core.text import printable
from bddrel.model.circuits.gates import Gate
from bddrel.model.circuits.trees import FaultTree

COLUMNS, PAGE_HEIGHT, MOST_PAGES = 5, 940, 40
LETTERS, MOST_ID_LINES, MOST_DESCRIPTION_LINES = 24, 2, 6  # of a box
LINE_HEIGHT, PADDING = 11, 4
UNDER_GATE, UNDER_LEAF, ABOVE_TREE = 56, 34, 34  # the room for a symbol and its wires


class Box(NamedTuple):
    """The text of a gate's or an event's box, in lines. One more line is kept free for its probability."""

    id: Sequence[str]
    description: Sequence[str]

    @property
    def height(self) -> float:
        return LINE_HEIGHT * (len(self.id) + len(self.description) + 1) + 2 * PADDING


@dataclass(eq=False)
class Branch:
    """A gate that is drawn with its inputs."""

    gate: Gate
    leaves: list[str]  # the inputs that are drawn with nothing under them
    branches: list["Branch"] = field(default_factory=list)
    rest: "Subtree | None" = None  # with the inputs that did not fit, to which the last leaf is a transfer

    def stacks(self, rows: int) -> list[list[str | None]]:
        """The leaves in columns of at most so many `rows`. None stands for the transfer to the `rest`."""
        leaves: list[str | None] = [*self.leaves, *([None] if self.rest else [])]
        size = math.ceil(len(leaves) / max(1, math.ceil(len(leaves) / rows))) or 1
        return [leaves[start : start + size] for start in range(0, len(leaves), size)]

    def columns(self, rows: int) -> int:
        return max(1, len(self.stacks(rows)) + sum(branch.columns(rows) for branch in self.branches))


@dataclass(eq=False)
class Subtree:
    """A gate with all that is drawn under it, and its place."""

    top: Branch
    parent: "Subtree | None" = None  # the first that has a transfer to it
    is_continued: bool = False  # its gate's first inputs are in the `parent`
    rows: int = 1
    height: float = 0.0
    page: int | None = None  # from 1; None if it is not drawn
    column: int = 0
    y: float = 0.0


class TreeOutline(NamedTuple):
    """What to draw of a fault tree."""

    gates: Mapping[str, Gate]  # all that are under the top, in the order in which they are met from the top down
    boxes: Mapping[str | None, Box]  # by id; None is for the transfer to more inputs
    pages: Sequence[Sequence[Subtree]]
    page_of: Mapping[str, int]  # on which each gate is opened, if any
    places: Mapping[str, int]  # of each gate in the model's own list
    is_whole: bool
    risks: Mapping[str, Sequence[str]] = MappingProxyType({})  # the members of those that are marked


class _Boxes(dict[str | None, Box]):
    """The boxes by id, each made when it is first needed."""

    def __init__(self, descriptions: Mapping[str, str]) -> None:
        super().__init__({None: Box(["more inputs"], [])})
        self._descriptions = descriptions

    def __missing__(self, name: str) -> Box:
        description = " ".join(self._descriptions.get(name, "").split())
        self[name] = Box(_lines(name, MOST_ID_LINES), _lines(description, MOST_DESCRIPTION_LINES))
        return self[name]


def _lines(text: str, most: int) -> list[str]:
    """The text in lines that fit a box. Capitals and the signs of East Asian scripts are wider than other letters."""
    text = printable(text[: 2 * most * LETTERS])
    width = sum(2 if ord(sign) >= 0x2E80 else 1.3 if sign.isupper() else 1 for sign in text) / max(1, len(text))
    lines = textwrap.wrap(text, round(LETTERS / max(1, width)))
    return [*lines[: most - 1], f"{lines[most - 1][:-1]}…"] if lines[most:] else lines


def tree_outline(tree: FaultTree) -> TreeOutline:
    """The tree from the top down, on at most MOST_PAGES pages."""
    gates, boxes = _from_the_top(tree), _Boxes(tree.metadata.by_id())
    pages: list[list[Subtree]] = []
    page_of: dict[str, int] = {}
    taken = {tree.top, *(gate.id for gate in gates.values() if gate.operator == "constant")}
    waiting = deque([Subtree(Branch(gates[tree.top], list(gates[tree.top].inputs)))])
    while waiting:
        opened = _fill(subtree := waiting[0], gates, boxes, taken)
        if (page := _place(subtree, pages)) is None:
            break
        waiting.popleft()
        page_of |= dict.fromkeys((branch.gate.id for branch in opened[subtree.is_continued :]), page)
        for name in dict.fromkeys(name for branch in opened for name in branch.leaves):
            if name in gates and name not in taken:
                taken.add(name)
                waiting.append(Subtree(Branch(gates[name], list(gates[name].inputs)), subtree))
        waiting.extendleft([subtree.top.rest] if subtree.top.rest else [])
    places = {gate.id: place for place, gate in enumerate(tree.gates)}
    return TreeOutline(gates, boxes, pages, page_of, places, is_whole=not waiting)


def _from_the_top(tree: FaultTree) -> dict[str, Gate]:
    every, order = {gate.id: gate for gate in tree.gates}, [tree.top]
    found = {tree.top: every[tree.top]}
    for above in order:  # which grows meanwhile
        new = {name: every[name] for name in found[above].inputs if name in every and name not in found}
        found |= new
        order += new
    return found


def _fill(subtree: Subtree, gates: Mapping[str, Gate], boxes: _Boxes, taken: set[str]) -> list[Branch]:
    """Open as many gates as fit a page, the highest first, and add them to those `taken`. Return all its branches."""
    top = subtree.top
    most = COLUMNS * int(PAGE_HEIGHT / (boxes[None].height + UNDER_LEAF))
    while len(top.leaves) > most or not _fits(subtree, boxes):
        top.rest = top.rest or Subtree(Branch(top.gate, []), subtree, is_continued=True)
        kept = min(most, len(top.leaves) - 1)
        top.leaves, top.rest.top.leaves = top.leaves[:kept], top.leaves[kept:] + top.rest.top.leaves
    opened = [top]
    for parent in opened:  # which grows meanwhile
        for name in list(parent.leaves):
            if name in gates and name not in taken and len(gates[name].inputs) <= most:
                leaves, child = list(parent.leaves), Branch(gates[name], list(gates[name].inputs))
                parent.leaves.remove(name)
                parent.branches.append(child)
                if _fits(subtree, boxes):
                    opened.append(child)
                    taken.add(name)
                else:
                    parent.leaves, parent.branches = leaves, parent.branches[:-1]
    _fits(subtree, boxes)
    return opened


def _fits(subtree: Subtree, boxes: _Boxes) -> bool:
    """Give the subtree the shortest stacks with which it is narrow enough, and return whether it fits a page."""

    def height(branch: Branch) -> float:
        stacks = (sum(boxes[name].height + UNDER_LEAF for name in stack) for stack in branch.stacks(subtree.rows))
        return boxes[branch.gate.id].height + UNDER_GATE + max([0, *stacks, *map(height, branch.branches)])

    for subtree.rows in range(1, PAGE_HEIGHT // UNDER_LEAF):
        if subtree.top.columns(subtree.rows) <= COLUMNS:
            subtree.height = height(subtree.top) + (ABOVE_TREE if subtree.parent else 0)
            return subtree.height <= PAGE_HEIGHT
    return False


def _place(subtree: Subtree, pages: list[list[Subtree]]) -> int | None:
    """Put the subtree on the first page with room, from its parent's on. Return its number, or None if none is left."""
    first = subtree.parent.page if subtree.parent else None
    for number in range(first or 1, MOST_PAGES + 1):
        page, subtree.column, subtree.y = pages[number - 1] if number <= len(pages) else [], 0, 0.0
        if page:  # beside the last one, or else under all
            last = page[-1]
            subtree.column, subtree.y = last.column + last.top.columns(last.rows), last.y
            if subtree.column + subtree.top.columns(subtree.rows) > COLUMNS:
                subtree.column, subtree.y = 0, max(own.y + own.height for own in page)
        if subtree.y + subtree.height <= PAGE_HEIGHT:
            pages += [] if page else [page]
            page.append(subtree)
            subtree.page = number
            return number
    return None
