"""Draws a network, with its terminals and its most likely cut sets marked.

Places are complex numbers, in points from the top left corner of the Axes.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bddrel.charts.labels import Labels, wrapped
from bddrel.charts.layout import map_positions, positions
from bddrel.charts.marks import CUT_COLOURS, cut_ranks, name_with_cut_numbers, shaded_risks
from bddrel.charts.pictures import POINTS_PER_INCH
from bddrel.charts.style import FAINT, FONT_SIZE, GREY, INK, PAPER, SILVER, clipped
from bddrel.engines.graphs.drawn_graph import MOST_NODES, DrawnGraph, DrawnLink

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDE_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 44, 32, 52
LEGEND_HEIGHT, LEGEND_ROW, LEGEND_COLUMN = 24, 18, 118  # the legend is in the bottom margin
LONGEST_HOP, SHORT_LEADER = 170, 10
MOST_NAMED = 24  # links that can all carry their names, or sources or targets that are all large and named
MOST_CUT_SITES = 80  # a shared risk can have thousands
MOST_TRIED = 600  # nodes whose names the user asks for; no picture holds more
SOURCE_FILL = "#8fd0ff"  # pale, so that it differs from a target in grey print too


def network(axes: "Axes", outline: DrawnGraph, cuts: Sequence[Collection[str]]) -> None:
    """Draw a network. `cuts` has the ids in each cut set, the most likely first.

    Afterwards the y limits of the axes show how much of the height was needed.
    """
    drawing = _Drawing(axes, outline, cuts[: len(CUT_COLOURS)])
    drawing.nodes()
    drawing.name_all(drawing.links())
    style: dict[str, Any] = {"frameon": False, "borderaxespad": 0, "handletextpad": 0.4, "labelcolor": GREY}
    axes.legend(loc="lower center", ncols=drawing.legend_columns, fontsize=FONT_SIZE, **style)


class _Drawing:
    """One network being drawn: the places of its nodes, and its labels."""

    def __init__(self, axes: "Axes", outline: DrawnGraph, cuts: Sequence[Collection[str]]) -> None:
        self.axes, self.outline = axes, outline
        self.ranks = cut_ranks(cuts, outline.risks)
        self.ids = [vertex.id for vertex in outline.vertices]
        ends = outline.sources, set(outline.terminals) - outline.sources
        self.prominent = {node for nodes in ends if len(nodes) <= MOST_NAMED for node in nodes}
        # A map of many nodes needs smaller dots.
        self.marker_scale = min(1, (MOST_NODES / 3 / len(self.ids)) ** 0.4) if outline.places else 1
        self.radii = [
            9 + 3 * len(f"{size:,}") if not node else 6.5 if node in self.prominent else 4 * self.marker_scale
            for node, size in outline.vertices
        ]
        points_per_pixel = POINTS_PER_INCH / axes.figure.dpi
        width, height = axes.bbox.width * points_per_pixel, axes.bbox.height * points_per_pixel
        self.legend_columns = max(2, int(width / LEGEND_COLUMN))
        entries = 1 + bool(outline.sources) + bool(outline.failing) + len(cuts) + len(shaded_risks(outline.risks))
        more_rows = LEGEND_ROW * ((entries - 1) // self.legend_columns)
        room = width, max(height - TOP_MARGIN - BOTTOM_MARGIN - more_rows, height / 3)
        self.places = (
            _to_scale(map_positions(outline), *room) if outline.places else _stretched_to_fit(positions(outline), *room)
        )
        bottom = self.places.imag.max() + BOTTOM_MARGIN
        axes.set(xlim=(0, width), ylim=(bottom + more_rows, 0), aspect="equal")
        axes.set_axis_off()
        self.marked_links = sorted(filter(self._link_ranks, outline.edges), key=self._link_ranks)
        sites = [index for index, node in enumerate(self.ids) if self._is_marked(node)]
        sites += [end for link in self.marked_links for end in (link.tail, link.head)]
        prominent = [index for index, node in enumerate(self.ids) if node in self.prominent]
        self.always_named = list(dict.fromkeys([*list(dict.fromkeys(sites))[:MOST_CUT_SITES], *prominent]))
        self.outer_radii = np.array(self.radii) + [3 * self._is_marked(node) for node in self.ids]
        # Among thousands of dots there is no room for a label unless it may cover some.
        kept_free = np.array(self.always_named if self.ids[MOST_NODES:] else range(len(self.ids)), int)
        corner, size = complex(width, bottom - LEGEND_HEIGHT), FONT_SIZE - bool(self.ids[MOST_NAMED:])
        self.labels = Labels(axes, corner, self.places[kept_free], self.outer_radii[kept_free], size)

    def nodes(self) -> None:
        terminals, failing, sources = set(self.outline.terminals), self.outline.failing, self.outline.sources
        dots = defaultdict(list)
        for (node, size), place, radius in zip(self.outline.vertices, self.places, self.radii, strict=True):
            shape = "s" if node in sources else "o"
            if self._is_marked(node):
                colour = CUT_COLOURS[self.ranks[node][0]]
                dots[radius + 3, shape, colour, colour].append(place)
            fill = INK if node in terminals else SILVER if node in failing else PAPER if node else FAINT
            dots[radius, shape, SOURCE_FILL if node in sources else fill, INK if node else SILVER].append(place)
            if not node:
                self.axes.text(place.real, place.imag, f"{size:,}", ha="center", va="center_baseline", size=FONT_SIZE)
        for (radius, shape, fill, edge), places in sorted(dots.items(), reverse=True):
            style: dict[str, Any] = {"ms": 2 * radius, "mfc": fill, "mec": edge, "mew": self.marker_scale}
            self.axes.plot(
                np.real(places), np.imag(places), shape, zorder=2.5 + 0.1 * (fill in (INK, SOURCE_FILL)), **style
            )
        kinds = [("source", "s", SOURCE_FILL), ("target", "o", INK)] if sources else [("terminal", "o", INK)]
        for name, shape, fill in kinds + [("node that can fail", "o", SILVER)] * bool(failing - terminals):
            self.axes.plot([], [], shape, ms=10, mfc=fill, mec=INK, label=name)
        for rank in sorted({ranks[0] for ranks in self.ranks.values()}):
            self.axes.plot([], [], color=CUT_COLOURS[rank], linewidth=2.6, label=f"cut {rank + 1}")

    def _is_marked(self, node: str) -> bool:
        return node in self.outline.failing and node in self.ranks

    def links(self) -> dict[DrawnLink, complex]:
        """Draw the links, and return the middle of each."""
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
            self.labels.avoid(lines[colour], marked=colour in CUT_COLOURS)
            if corners := arrowheads[colour]:
                self.axes.fill(np.real(corners), np.imag(corners), color=colour, linewidth=0, zorder=2, closed=False)
        self._shade_risks(curves)
        return middles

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

    def name_all(self, middles: dict[DrawnLink, complex]) -> None:
        """Write the labels, first those that matter most, which may stand far off. The others only if they fit."""
        degrees = Counter(end for link in self.outline.edges for end in (link.tail, link.head))
        terminals, names, first = set(self.outline.terminals), self.outline.names, self.always_named
        rest = [index for index, node in enumerate(self.ids) if node and index not in first]
        rest.sort(key=lambda index: (self.ids[index] not in terminals, -degrees[index]))
        if names is not None:
            first, rest = ([index for index in own if self.ids[index] in names][:MOST_TRIED] for own in (first, rest))
        elif self.ids[MOST_NODES:]:
            rest = []
        self._name_links(self.marked_links, middles)
        for index in first:
            self._name_node(index, np.inf)
        for reach in (0, SHORT_LEADER if names is None or rest[MOST_NODES:] else np.inf):
            rest = [index for index in rest if not self._name_node(index, reach)]
        self._name_links([link for link in self.outline.edges if not self._link_ranks(link)], middles)

    def _name_node(self, index: int, reach: float) -> bool:
        node = self.ids[index]
        name = wrapped((self.outline.names or {}).get(node, node))
        text = name_with_cut_numbers(name, self.ranks[node] if self._is_marked(node) else [])
        place, radius = self.places[index], self.outer_radii[index]
        return self.labels.beside(place, radius, text, INK, bold=node in self.prominent, reach=reach)

    def _name_links(self, links: Sequence[DrawnLink], middles: dict[DrawnLink, complex]) -> None:
        runs = defaultdict(list)
        for link in links:
            runs[tuple(self._link_ranks(link))].append(link)
        has_room = self.outline.whole and len(middles) <= MOST_NAMED
        for ranks, run in runs.items():
            # A long run of marked links needs only one number.
            for link in [run[len(run) // 2]] if ranks and len(self.ranks) > MOST_NAMED else run:
                is_named = has_room and link.id != f"{self.ids[link.tail]}-{self.ids[link.head]}"
                if text := name_with_cut_numbers(clipped(link.id, 14) if is_named else "", ranks):
                    aside = (self.places[link.head] - self.places[link.tail]) / 5
                    choices = [middles[link] + step * aside for step in (0, -1, 1)]
                    colour = CUT_COLOURS[ranks[0]] if ranks else GREY
                    if not self.labels.on_line(choices, text, colour, bold=bool(ranks)) and ranks:
                        self.labels.beside(middles[link], 1.3, text, colour, bold=True, reach=np.inf)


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
