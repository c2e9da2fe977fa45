"""Draws a network, with its terminals and its most likely cut sets marked.

Places are complex numbers, in points from the top left corner of the Axes.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bddrel.charts.layout import map_positions, positions
from bddrel.charts.marks import CUT_COLOURS, cut_ranks, name_with_cut_numbers, shaded_risks
from bddrel.charts.pictures import POINTS_PER_INCH
from bddrel.charts.style import BLUE, FAINT, FONT_SIZE, GREY, INK, LITERAL_TEXT, PAPER, SILVER, clipped
from bddrel.engines.graphs.drawn_graph import MOST_NODES, DrawnGraph, DrawnLink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDE_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 44, 32, 52  # the legend is in the bottom one
LEGEND_ROW = 18
LONGEST_HOP = 170
LETTER_WIDTH = 6.2  # on average
MOST_NAMED = 24  # nodes or links that can all carry their names


def network(axes: "Axes", outline: DrawnGraph, cuts: Sequence[Collection[str]]) -> None:
    """Draw a network. `cuts` has the ids in each cut set, the most likely first.

    Afterwards the y limits of the axes show how much of the height was needed.
    """
    drawing = _Drawing(axes, outline, cuts[: len(CUT_COLOURS)])
    drawing.nodes()
    drawing.links()
    axes.legend(loc="lower center", ncols=6, frameon=False, borderaxespad=0, handletextpad=0.4, labelcolor=GREY)


class _Drawing:
    """One network being drawn: the places of its nodes, and the room that its labels have taken."""

    def __init__(self, axes: "Axes", outline: DrawnGraph, cuts: Sequence[Collection[str]]) -> None:
        self.axes, self.outline = axes, outline
        self.ranks = cut_ranks(cuts, outline.risks)
        self.ids = [vertex.id for vertex in outline.vertices]
        self.prominent = set(outline.terminals) if len(outline.terminals) <= MOST_NAMED else set()
        # A map of many nodes needs smaller dots.
        self.marker_scale = min(1, (MOST_NODES / 3 / len(self.ids)) ** 0.4) if outline.places else 1
        self.radii = [
            9 + 3 * len(f"{size:,}") if not node else 6.5 if node in self.prominent else 4 * self.marker_scale
            for node, size in outline.vertices
        ]
        points_per_pixel = POINTS_PER_INCH / axes.figure.dpi
        self.width, height = axes.bbox.width * points_per_pixel, axes.bbox.height * points_per_pixel
        bottom = BOTTOM_MARGIN + LEGEND_ROW * bool(outline.risks)
        room = self.width, height - TOP_MARGIN - bottom
        self.places = (
            _to_scale(map_positions(outline), *room) if outline.places else _stretched_to_fit(positions(outline), *room)
        )
        axes.set(xlim=(0, self.width), ylim=(self.places.imag.max() + bottom, 0), aspect="equal")
        axes.set_axis_off()
        self.taken = [  # each centre and half-width that no label may cover
            (place, radius)
            for node, place, radius in zip(self.ids, self.places, self.radii, strict=True)
            if not node or node in self.prominent
        ]

    def nodes(self) -> None:
        terminals, failing, sources = set(self.outline.terminals), self.outline.failing, self.outline.sources
        dots = defaultdict(list)
        for index in sorted(range(len(self.ids)), key=lambda index: self.ids[index] not in terminals):
            (node, size), place, radius = self.outline.vertices[index], self.places[index], self.radii[index]
            ranks = self.ranks.get(node, []) if node in failing else []
            if ranks:
                dots[radius + 3, CUT_COLOURS[ranks[0]], CUT_COLOURS[ranks[0]]].append(place)
            fill = INK if node in terminals else SILVER if node in failing else PAPER if node else FAINT
            fill = BLUE if node in sources else fill
            dots[radius, fill, INK if node else SILVER].append(place)
            if not node:
                self.axes.text(place.real, place.imag, f"{size:,}", ha="center", va="center_baseline", size=FONT_SIZE)
            elif ranks or node in self.prominent or len(self.ids) <= MOST_NAMED:
                self._name_node(index, name_with_cut_numbers(clipped(node, 22), ranks))
        for (radius, fill, edge), places in sorted(dots.items(), reverse=True):
            style: dict[str, Any] = {"ms": 2 * radius, "mfc": fill, "mec": edge, "mew": self.marker_scale}
            self.axes.plot(np.real(places), np.imag(places), "o", zorder=2.5, **style)
        ends = {"source": BLUE, "target": INK} if sources else {"terminal": INK}
        for name, fill in {**ends, **({"node that can fail": SILVER} if failing - terminals else {})}.items():
            self.axes.plot([], [], "o", ms=10, mfc=fill, mec=INK, label=name)
        for rank in sorted({ranks[0] for ranks in self.ranks.values()}):
            self.axes.plot([], [], color=CUT_COLOURS[rank], linewidth=2.6, label=f"cut {rank + 1}")

    def links(self) -> None:
        colours = (*CUT_COLOURS, SILVER, FAINT)  # each lies over those after it
        lines: dict[str, list[complex]] = defaultdict(list)
        arrowheads: dict[str, list[complex]] = defaultdict(list)
        bundles = defaultdict(list)
        for link in self.outline.edges:
            bundles[frozenset((link.tail, link.head))].append(link)
        middles, curves = {}, {}
        for bundle in bundles.values():
            for index, link in enumerate(bundle):
                curve, arrowhead = self._shape(
                    link, (index - (len(bundle) - 1) / 2) * self.marker_scale**2 * min(36, 120 / len(bundle))
                )
                ranks = self._link_ranks(link)
                colour = CUT_COLOURS[ranks[0]] if ranks else SILVER if link.id else FAINT
                lines[colour] += [*curve, np.nan]  # one broken line is far quicker to draw than many
                arrowheads[colour] += arrowhead
                curves[link.id] = curve
                middles[link] = curve[len(curve) // 2] if curve[2:] else sum(curve) / 2
        for colour in reversed(colours):
            width = 2.6 if colour in CUT_COLOURS else 1.1
            self.axes.plot(np.real(lines[colour]), np.imag(lines[colour]), color=colour, linewidth=width, snap=False)
            if corners := arrowheads[colour]:
                self.axes.fill(np.real(corners), np.imag(corners), color=colour, linewidth=0, zorder=2, closed=False)
        self._shade_risks(curves)
        self._name_links(middles)

    def _shade_risks(self, curves: dict[str, list[complex]]) -> None:
        """Shade each risk's links with bands and its nodes with discs. Later risks are narrower, so that all show."""
        nodes = {node: [place, place + 0.01] for node, place in zip(self.ids, self.places, strict=True)}
        for rank, (label, colour, members) in enumerate(shaded_risks(self.outline.risks)):
            style: dict[str, Any] = {"color": colour, "solid_capstyle": "round", "zorder": 1, "snap": False}
            for shapes, names, width in ((curves, members, 14), (nodes, members - curves.keys(), 28)):
                points = [place for name in sorted(names & shapes.keys()) for place in (*shapes[name], np.nan)]
                self.axes.plot(np.real(points), np.imag(points), linewidth=width - 2.5 * rank, **style)
            self.axes.plot([], [], linewidth=8, label=label, **style)

    def _link_ranks(self, link: DrawnLink) -> list[int]:
        return [] if link.id in self.outline.failing else self.ranks.get(link.id, [])

    def _shape(self, link: DrawnLink, bend: float) -> tuple[list[complex], list[complex]]:
        """The places along a link, and the corners of its arrowhead if it has one."""
        start, end = self.places[link.tail], self.places[link.head]
        control = (start + end) / 2 + _unit_vector(end - start) * 1j * (bend if link.tail < link.head else -bend)
        heading = _unit_vector(end - control)
        tip = end - heading * (self.radii[link.head] + 1)
        arrow = heading * self.marker_scale
        stop = tip - 6 * arrow if link.directed else end
        t = np.linspace(0, 1, 13 if bend else 2)
        curve = (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * stop
        return list(curve), [tip - arrow * corner for corner in (0, 9 + 3.6j, 9 - 3.6j, np.nan) if link.directed]

    def _name_node(self, index: int, text: str) -> None:
        """Label a node above, below or beside it, as far from its links as possible."""
        place, half = self.places[index], LETTER_WIDTH * len(text) / 2
        ends = [s.tail + s.head - index for s in self.outline.edges if index in (s.tail, s.head)]
        headings = [_unit_vector(self.places[end] - place) for end in ends]
        sides = sorted((-1j, 1j, -1, 1), key=lambda side: -min((abs(side - h) for h in headings), default=0))
        choices = [place + side * (self.radii[index] + 9) + side.real * (half - 3) for side in sides]
        inside = [choice for choice in choices if half <= choice.real <= self.width - half]
        self._label(inside or choices, text, INK, bold=self.ids[index] in self.prominent)

    def _name_links(self, middles: dict[DrawnLink, complex]) -> None:
        runs = defaultdict(list)
        for link in self.outline.edges:
            runs[tuple(self._link_ranks(link))].append(link)
        has_room = self.outline.whole and len(middles) <= MOST_NAMED
        for ranks, run in sorted(runs.items(), key=lambda item: item[0] or (len(CUT_COLOURS),)):
            # A long run of marked links needs only one number.
            for link in [run[len(run) // 2]] if ranks and len(self.ranks) > MOST_NAMED else run:
                is_named = has_room and link.id != f"{self.ids[link.tail]}-{self.ids[link.head]}"
                if text := name_with_cut_numbers(clipped(link.id, 14) if is_named else "", ranks):
                    aside = (self.places[link.head] - self.places[link.tail]) / 5
                    choices = [middles[link] + step * aside for step in (0, -1, 1)]
                    self._label(choices, text, CUT_COLOURS[ranks[0]] if ranks else GREY, bold=bool(ranks))

    def _label(self, choices: Sequence[complex], text: str, colour: str, *, bold: bool) -> None:
        """Write a label at the first of the `choices` where it covers no other label. Otherwise leave it out."""
        half = LETTER_WIDTH * len(text) / 2 + 2
        for choice in choices:
            x, y = min(max(choice.real, half + 2), self.width - half - 2), choice.imag
            if all(abs(x - other.real) > half + reach or abs(y - other.imag) > 11 for other, reach in self.taken):
                self.taken.append((complex(x, y), half))
                background = {"color": PAPER, "pad": 0, "linewidth": 0, "alpha": 0.7 if colour == INK else 1}
                font = {"color": colour, "size": FONT_SIZE, "weight": "bold" if bold else "normal", **LITERAL_TEXT}
                self.axes.text(x, y, text, font, ha="center", va="center_baseline", bbox=background)
                return


def _stretched_to_fit(points: np.ndarray, width: float, height: float) -> np.ndarray:
    """The places for positions in hops. A long, thin network is stretched a little from top to bottom."""
    x, y = (points - points.min(0)).T
    long, high = max(x.max(), 1e-9), max(y.max(), 1e-9)
    across = min(LONGEST_HOP, (width - 2 * SIDE_MARGIN) / long)
    down = min(0.65 * LONGEST_HOP, height / high, max(across, min(4 * across, 110 / high)))
    return width / 2 + (x - long / 2) * min(across, 2 * down) + 1j * (TOP_MARGIN + y * down)


def _to_scale(points: np.ndarray, width: float, height: float) -> np.ndarray:
    """The places for coordinates, with the same scale in both directions."""
    x, y = (points - points.min(0)).T
    extent = max(x.max() / (width - 2 * SIDE_MARGIN), y.max() / height) or 1
    return width / 2 + (x - x.max() / 2) / extent + 1j * (TOP_MARGIN + y / extent)


def _unit_vector(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1
