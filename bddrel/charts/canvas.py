"""A surface for drawing trees, block diagrams and timelines."""

import math
import textwrap
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from bddrel.charts.marks import CUT_COLOURS, cut_ranks, shaded_risks
from bddrel.charts.style import GREY, INK, LITERAL_TEXT, PAPER, clipped

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH = 720
SMALL_FONT = 9.5
LETTER_WIDTH = 5.6  # on average
MARGIN, LEGEND_HEIGHT = 6, 24


class Canvas:
    """Draws boxes, wires and text at given places, in points from the top left corner.

    It notes which cut sets and shared risks were marked, so that `finish` can put them in the legend.
    """

    def __init__(
        self, axes: "Axes", cuts: Sequence[Collection[str]] = (), risks: Mapping[str, Sequence[str]] | None = None
    ) -> None:
        self.axes, self.width = axes, WIDTH
        self._ranks, self._ranks_shown = cut_ranks(cuts, risks or {}), set[int]()
        self._risks, self._risks_shown = shaded_risks(risks or {}), dict[str, str]()
        self._wires: list[tuple[float, float]] = []

    def cut_marks(self, components: Collection[str]) -> tuple[str, str]:
        """The colour for a symbol that stands for these components, and the numbers of their cut sets as text."""
        ranks = sorted({rank for name in components for rank in self._ranks.get(name, ())})
        self._ranks_shown.update(ranks[:1])
        return CUT_COLOURS[ranks[0]] if ranks else INK, ",".join(str(rank + 1) for rank in ranks)

    def risk_fill(self, components: Collection[str]) -> str:
        """The colour of the first shared risk that has one of these components, or else that of the paper."""
        for label, colour, members in self._risks:
            if not members.isdisjoint(components):
                return self._risks_shown.setdefault(label, colour)
        return PAPER

    def wire(self, *places: tuple[float, float]) -> None:
        """Add a line through these places. All wires are drawn together by `finish`."""
        self._wires += [*places, (float("nan"), float("nan"))]

    def shape(self, path_text: str, x: float, y: float, colour: str = INK, **style: Any) -> None:
        """Draw a shape at (x, y). `path_text` is like an SVG path: `M`, `L` and `Q` with points `x,y`, and `Z`."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        codes = {"M": Path.MOVETO, "L": Path.LINETO, "Q": Path.CURVE3}
        steps, code = [], Path.MOVETO
        for word in path_text.split():
            if word in codes:
                code = codes[word]
            elif word == "Z":
                steps.append(((x, y), Path.CLOSEPOLY))
            else:
                across, down = map(float, word.split(","))
                steps.append(((x + across, y + down), code))
        path = Path([place for place, _ in steps], [code for _, code in steps])
        self.axes.add_artist(PathPatch(path, **(self._style(colour) | style)))

    def box(self, x: float, y: float, width: float, height: float, colour: str = INK, **style: Any) -> None:
        """Draw a rectangle whose centre is at (x, y)."""
        a, b = width / 2, height / 2
        self.shape(f"M {-a},{-b} L {a},{-b} {a},{b} {-a},{b} Z", x, y, colour, **style)

    def disc(self, x: float, y: float, radius: float, colour: str = INK, **style: Any) -> None:
        from matplotlib.patches import Circle

        self.axes.add_artist(Circle((x, y), radius, **(self._style(colour) | style)))

    def _style(self, colour: str) -> dict[str, Any]:
        return {"edgecolor": colour, "facecolor": PAPER, "linewidth": 2 if colour in CUT_COLOURS else 1, "zorder": 2}

    def text(self, x: float, y: float, text: str, room: float, colour: str = INK, **font: Any) -> None:
        """Write a user's text at (x, y), on one or two lines that are about `room` wide."""
        letters = max(2, int(room / LETTER_WIDTH))
        text = clipped(text, 2 * letters)
        lines = textwrap.wrap(text, letters)
        if lines[2:]:
            lines = [text[:letters], text[letters:]]
        font = {"size": SMALL_FONT, "ha": "center", "va": "center_baseline", "zorder": 3, **LITERAL_TEXT, **font}
        for number, line in enumerate(lines):
            self.axes.text(x, y + (number - (len(lines) - 1) / 2) * (SMALL_FONT + 1), line, color=colour, **font)

    def finish(self, height: float) -> None:
        """Draw the wires and the legend, and fit the axes to a drawing of this height."""
        if self._wires:
            self.axes.plot(*zip(*self._wires, strict=True), color=GREY, linewidth=1, zorder=1, snap=False)
        for rank in sorted(self._ranks_shown):
            self.axes.plot([], [], color=CUT_COLOURS[rank], linewidth=2.6, label=f"cut {rank + 1}")
        for label, colour in self._risks_shown.items():
            self.axes.plot([], [], color=colour, linewidth=8, label=label)
        if entries := len(self._ranks_shown) + len(self._risks_shown):
            self.axes.legend(loc="lower center", ncols=4, frameon=False, borderaxespad=0, labelcolor=GREY)
        height += MARGIN + LEGEND_HEIGHT * math.ceil(entries / 4)
        self.axes.set(xlim=(0, self.width), ylim=(height, -MARGIN))
        self.axes.set_axis_off()
