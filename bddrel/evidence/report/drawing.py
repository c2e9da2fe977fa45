"""A drawing of a network, with its terminals and its likeliest cuts marked."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from bddrel.core.text import counted
from bddrel.engines.graphs.outline import Outline, Stroke, Vertex
from bddrel.evidence.report.blocks import Figure
from bddrel.evidence.report.canvas import (
    FAINT,
    GREY,
    INK,
    LETTER_WIDTH,
    PALETTE,
    PAPER,
    RED,
    WIDTH,
    Canvas,
    Point,
    clipped,
)
from bddrel.evidence.report.layout import positions
from bddrel.systems import System

CUT_COLOURS = (RED, *PALETTE[1:4])
LINK_COLOUR = "#9aa4b1"
MARGIN = 44
MOST_HEIGHT = 250
LONGEST_HOP = 170
MOST_NAMED = 24  # nodes or links that can all carry their names

# Places in the drawing are complex numbers.


def network_figures(system: System, cuts: Sequence[Collection[str]]) -> list[Figure]:
    """`cuts` are the ids in each cut, the likeliest first."""
    cuts = cuts[: len(CUT_COLOURS)]
    ranks: dict[str, list[int]] = defaultdict(list)
    for rank, cut in enumerate(cuts):
        for part in cut:
            ranks[part].append(rank)
    if (outline := system.outline(list(ranks))) is None:
        return []
    return [Figure(_Drawing(outline, dict(ranks)).drawn(len(cuts)), _caption(outline, len(cuts)))]


def _caption(outline: Outline, cut_count: int) -> str:
    sentences = ["The whole network."]
    if not outline.whole:
        shown = sum(1 for vertex in outline.vertices if vertex.id)
        rest = outline.node_count - sum(vertex.size for vertex in outline.vertices)
        sentences = [
            f"A summary: {shown:,} of {counted(outline.node_count, 'node')}, those nearest to the terminals and "
            "the marked cuts.",
            "A grey disc is a connected part of the rest, with its count of nodes."
            if shown < len(outline.vertices)
            else "",
            f"Smaller parts with {counted(rest, 'node')} in all are left out." if rest else "",
        ]
    if cut_count:
        sentences.append("Cuts are numbered as in their table; a component in several has the likeliest one's colour.")
    return " ".join([*filter(None, sentences), "Positions have no meaning."])


class _Drawing:
    def __init__(self, outline: Outline, ranks: Mapping[str, list[int]]) -> None:
        self.outline, self.terminals = outline, set(outline.terminals)
        self.failing = outline.failing
        self.node_ranks = {part: ranks[part] for part in ranks if part in self.failing}
        self.link_ranks = {part: ranks[part] for part in ranks if part not in self.failing}
        ids = [vertex.id for vertex in outline.vertices]
        self.unnamed = {f"{ids[stroke.tail]}-{ids[stroke.head]}" for stroke in outline.strokes}
        points = positions(outline, ids.index(outline.terminals[1]) if len(outline.terminals) == 2 else None)
        points -= points.min(0)
        spans = np.maximum(points.max(0), 1e-9)
        across = min(LONGEST_HOP, (WIDTH - 2 * MARGIN) / spans[0])
        down = min(0.65 * LONGEST_HOP, MOST_HEIGHT / spans[1], max(across, min(4 * across, 110 / spans[1])))
        points *= min(across, 2 * down), down
        self.places = [complex(x + (WIDTH - points[:, 0].max()) / 2, y + 32) for x, y in points.tolist()]
        self.canvas = Canvas(points[:, 1].max().item() + 84)
        self.labels: list[tuple[complex, float]] = []  # each one's centre and half its width

    def drawn(self, cut_count: int) -> Canvas:
        bundles: dict[frozenset[int], list[Stroke]] = defaultdict(list)
        for stroke in self.outline.strokes:
            bundles[frozenset((stroke.tail, stroke.head))].append(stroke)
        bent = [
            (stroke, (index - (len(bundle) - 1) / 2) * min(36, 120 / len(bundle)))
            for bundle in bundles.values()
            for index, stroke in enumerate(bundle)
        ]
        bent.sort(key=lambda pair: -min(self.link_ranks.get(pair[0].id, [cut_count])))
        middles = [(stroke, self._link(stroke, bend)) for stroke, bend in bent]
        nodes = list(zip(self.outline.vertices, self.places, strict=True))
        for vertex, place in nodes:
            self._node(vertex, place)
        self._name_nodes(nodes)
        for stroke, middle in reversed(middles):
            self._name_link(stroke, middle)
        self._legend()
        return self.canvas

    def _radius(self, vertex: Vertex) -> float:
        if not vertex.id:
            return 9 + 3.0 * len(f"{vertex.size:,}")
        return 6.5 if vertex.id in self.terminals and len(self.terminals) <= MOST_NAMED else 4

    def _link(self, stroke: Stroke, bend: float) -> complex:
        """Draw it, and return its middle."""
        start, end = self.places[stroke.tail], self.places[stroke.head]
        control = (start + end) / 2 + _unit(end - start) * 1j * (bend if stroke.tail < stroke.head else -bend)
        ranks = self.link_ranks.get(stroke.id)
        colour = CUT_COLOURS[ranks[0]] if ranks else LINK_COLOUR if stroke.id else FAINT
        heading = _unit(end - control)
        tip = end - heading * (self._radius(self.outline.vertices[stroke.head]) + 1)
        stop = tip - 6 * heading if stroke.directed else end
        shares = np.linspace(0, 1, 13 if bend else 2).tolist()
        curve = [(1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * stop for t in shares]
        self.canvas.line(_points(curve), colour, 2.6 if ranks else 1.1)
        if stroke.directed:
            self.canvas.area(_points(tip - heading * corner for corner in (0, 9 + 3.6j, 9 - 3.6j)), colour)
        return (start + end) / 4 + control / 2

    def _node(self, vertex: Vertex, place: complex) -> None:
        at, radius = _point(place), self._radius(vertex)
        if not vertex.id:
            self.canvas.dot(at, radius, FAINT, LINK_COLOUR)
            self.canvas.text(at, f"{vertex.size:,}")
            self.labels.append((place, radius))
            return
        if ranks := self.node_ranks.get(vertex.id):
            self.canvas.dot(at, radius + 3.5, CUT_COLOURS[ranks[0]])
        fill = INK if vertex.id in self.terminals else LINK_COLOUR if vertex.id in self.failing else PAPER
        self.canvas.dot(at, radius, fill, INK)
        if vertex.id in self.terminals and len(self.terminals) <= MOST_NAMED:
            self.labels.append((place, radius))  # no label may cover it

    def _name_nodes(self, nodes: Sequence[tuple[Vertex, complex]]) -> None:
        for index, (vertex, place) in sorted(enumerate(nodes), key=lambda node: node[1][0].id not in self.terminals):
            terminal = vertex.id in self.terminals and len(self.terminals) <= MOST_NAMED
            ranks = self.node_ranks.get(vertex.id)
            if vertex.id and (terminal or ranks or len(nodes) <= MOST_NAMED):
                text = clipped(vertex.id, 22) + (f" ({_numbers(ranks)})" if ranks else "")
                reach, half = self._radius(vertex) + 9, LETTER_WIDTH * len(text) / 2
                choices = [place + side * reach + side.real * (half - 3) for side in self._free_sides(index)]
                self._label([c for c in choices if half <= c.real <= WIDTH - half] or choices, text, INK, bold=terminal)

    def _free_sides(self, index: int) -> list[complex]:
        """Up, down, left and right of a node, the one furthest from its links first."""
        ends = [s.tail + s.head - index for s in self.outline.strokes if index in (s.tail, s.head)]
        headings = [_unit(self.places[end] - self.places[index]) for end in ends]
        return sorted((-1j, 1j, -1, 1), key=lambda side: -min((abs(side - h) for h in headings), default=0))

    def _name_link(self, stroke: Stroke, middle: complex) -> None:
        ranks = self.link_ranks.get(stroke.id)
        named = self.outline.whole and len(self.outline.strokes) <= MOST_NAMED and stroke.id not in self.unnamed
        text = clipped(stroke.id, 14) if named else ""
        if ranks and not self._follows_its_like(stroke):
            text = f"{text} ({_numbers(ranks)})" if text else _numbers(ranks)
        if text:
            aside = (self.places[stroke.head] - self.places[stroke.tail]) / 5
            colour = CUT_COLOURS[ranks[0]] if ranks else GREY
            self._label([middle, middle - aside, middle + aside], text, colour, bold=bool(ranks))

    def _follows_its_like(self, stroke: Stroke) -> bool:
        """A long run of marked links needs only one number."""
        like = [s for s in self.outline.strokes if self.link_ranks.get(s.id) == self.link_ranks[stroke.id]]
        return len(self.link_ranks) > MOST_NAMED and like[len(like) // 2] is not stroke

    def _label(self, choices: Sequence[complex], text: str, colour: str, *, bold: bool) -> None:
        """At the first place where it covers no other label, if there is one."""
        half = LETTER_WIDTH * len(text) / 2 + 2
        for choice in choices:
            place = complex(min(max(choice.real, half + 2), WIDTH - half - 2), choice.imag)
            if all(abs((place - o).real) > half + reach or abs((place - o).imag) > 11 for o, reach in self.labels):
                self.labels.append((place, half))
                corner = complex(0.85 * half, 5)
                if colour != INK:  # a link's label lies on its line
                    self.canvas.box(_point(place - corner), _point(place + corner), PAPER)
                self.canvas.text(_point(place), text, colour=colour, bold=bold, halo=True)
                return

    def _legend(self) -> None:
        dots = {"terminal": INK} | ({"node that can fail": LINK_COLOUR} if self.failing - self.terminals else {})
        marked = [*self.link_ranks.values(), *self.node_ranks.values()]
        lines = {f"cut {rank + 1}": CUT_COLOURS[rank] for rank in sorted({ranks[0] for ranks in marked})}
        widths = {name: LETTER_WIDTH * len(name) + 40 for name in dots | lines}
        x, y = (WIDTH - sum(widths.values())) / 2, self.canvas.height - 10
        for name, colour in (dots | lines).items():
            if name in dots:
                self.canvas.dot((x + 12, y), 5, colour, INK)
            else:
                self.canvas.line([(x, y), (x + 18, y)], colour, 2.6)
            self.canvas.text((x + 23, y), name, "start", GREY)
            x += widths[name]


def _numbers(ranks: Iterable[int]) -> str:
    return ", ".join(str(rank + 1) for rank in ranks)


def _unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def _point(place: complex) -> Point:
    return place.real, place.imag


def _points(places: Iterable[complex]) -> list[Point]:
    return list(map(_point, places))
