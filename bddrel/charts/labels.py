"""Places the labels of a network's drawing, so that none covers another label or a node, or leaves the picture.

Places are complex numbers, in points. A box is its centre, and a complex number with half its width and height.
"""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from bddrel.charts.style import LITERAL_TEXT, PAPER, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINE_LETTERS, MOST_LETTERS = 20, 50  # a longer name takes two lines, or is cut short
LINE_HEIGHT = 1.15  # of the font's size
LABEL_GAP = 5  # round a label of two lines, so that it does not run into the next
GAPS = (2, 10, 20, 32, 46, 62, 80, 105, 135, 170, 215, 270)  # from a place to its label
LEAST_LEADER = 7  # a leader is the dotted line to a label that stands further off
DIRECTIONS = np.exp(2j * np.pi * np.arange(16) / 16)
SAMPLE_STEP, MOST_SAMPLES = 5, 20_000  # the links are known by points along them
# The cost of a label's place: 1 for each point of a link that it hides, and then these.
MARKED_COST = 6  # instead, for a point of a marked link
GAP_COST = 0.4  # for each point of its gap
SLANT_COST = 1  # at most, for a place that is not straight above, below or beside
LEADER_COST, CROSSING_COST = 12, 30  # for a leader, and for each node or label that this crosses


class Labels:
    """The labels of one drawing so far, and the room that is left for more. `nodes` are those that none may cover."""

    def __init__(self, axes: "Axes", corner: complex, nodes: np.ndarray, radii: np.ndarray, size: float) -> None:
        self.axes, self.corner, self.size = axes, corner, size
        self.nodes, self.radii = nodes, radii
        self.centres, self.halves = nodes, radii * (1 + 1j)  # the boxes that are taken: nodes, labels and leaders
        self.samples, self.weights = np.zeros(0, complex), np.zeros(0)

    def avoid(self, lines: Sequence[complex], *, marked: bool) -> None:
        """Keep labels off these lines where there is a choice. NaN lies between one line and the next."""
        points = np.array(lines, complex)
        whole = np.isfinite(steps := np.diff(points))
        starts, steps = points[:-1][whole], steps[whole]
        spacing = max(SAMPLE_STEP, abs(steps).sum() / MOST_SAMPLES)
        counts = np.ceil(abs(steps) / spacing).astype(int)
        line = np.repeat(np.arange(len(steps)), counts)
        shares = (np.arange(len(line)) - (counts.cumsum() - counts)[line] + 0.5) / counts[line]
        self.samples = np.append(self.samples, starts[line] + shares * steps[line])
        self.weights = np.append(self.weights, np.full(len(line), MARKED_COST if marked else 1))

    def on_line(self, choices: Sequence[complex], text: str, colour: str, *, bold: bool) -> bool:
        """Write a link's label at the first of the `choices` that is free. Return whether there was one."""
        half = self._half(text, bold)
        if found := list(self._free(np.array(choices), half)):
            self._write(found[0], half, 0, text, colour, bold=bold, alpha=1)
        return bool(found)

    def beside(self, place: complex, radius: float, text: str, colour: str, *, bold: bool, reach: float) -> bool:
        """Write a label next to a place, or with a leader up to `reach` away from it. Return whether it fits."""
        half = self._half(text, bold)
        # How far the centre is from the place, in each direction, when the box just clears the place's own box.
        clear = np.minimum(
            (half.real + radius) / np.maximum(abs(DIRECTIONS.real), 1e-9),
            (half.imag + radius) / np.maximum(abs(DIRECTIONS.imag), 1e-9),
        )
        tried = np.array([gap for gap in GAPS if gap <= reach] or GAPS[:1])
        choices = self._free((place + DIRECTIONS * (clear + tried[:, None])).ravel(), half)
        edges = _nearest(choices, half, place)
        gaps = abs(edges - place) - radius
        others = (abs(self.nodes - place) < 2 * abs(half) + radius + 30) & (self.nodes != place)
        to_others = abs(_nearest(choices[:, None], half, self.nodes[others]) - self.nodes[others]) - self.radii[others]
        is_plain = (gaps < LEAST_LEADER) & (gaps + 2 < to_others.min(1, initial=np.inf))  # whose label it is
        if not (usable := is_plain | ((gaps >= LEAST_LEADER) & (reach > 0))).any():
            return False
        close = abs(self.samples - place) < abs(choices - place).max() + abs(half)
        costs = _within(choices[:, None] - self.samples[close], half) @ self.weights[close] + GAP_COST * gaps
        costs += SLANT_COST * abs(np.sin(2 * np.angle(choices - place)))
        if reach:
            costs += ~is_plain * (LEADER_COST + CROSSING_COST * self._crossed(place, edges))
        best = np.where(usable, costs, np.inf).argmin()
        if not is_plain[best]:
            ends = np.array([place, edges[best]])
            self.axes.plot(ends.real, ends.imag, color=colour, linewidth=0.8, linestyle=(0, (1.2, 1.6)), zorder=2.4)
            self._take(np.linspace(place, edges[best], 2 + int(gaps[best] / SAMPLE_STEP))[2:-1], 0.5 + 0.5j)
        across = (choices[best] - place).real
        side = int(np.sign(across)) if abs(across) > half.real / 2 else 0
        self._write(choices[best], half, side, text, colour, bold=bold, alpha=0.75)
        return True

    def _take(self, centres: np.ndarray, half: complex) -> None:
        self.centres = np.append(self.centres, centres)
        self.halves = np.append(self.halves, np.full(len(centres), half))

    def _crossed(self, place: complex, ends: np.ndarray) -> np.ndarray:
        """How many nodes and labels a leader from the place to each end would run through. A name counts thrice."""
        near = (abs(self.centres - place) < abs(ends - place).max() + abs(self.halves)) & (self.centres != place)
        centres, halves = self.centres[near] - place, self.halves[near]
        leaders = (ends - place)[:, None]
        shares = (centres / leaders).real.clip(0, 1)  # of the way along each leader, to where it is nearest to each box
        return _within(shares * leaders - centres, halves) @ np.where(halves.real > self.size, 3, 1)

    def _free(self, choices: np.ndarray, half: complex) -> np.ndarray:
        """Those centres at which a box lies inside the picture, and covers nothing."""
        choices = choices[_within(choices - self.corner / 2, self.corner / 2 - half)]
        middle = choices.mean() if len(choices) else 0
        near = abs(self.centres - middle) < abs(choices - middle).max(initial=0) + abs(self.halves + half)
        return choices[~_within(choices[:, None] - self.centres[near], self.halves[near] + half).any(1)]

    def _half(self, text: str, bold: bool) -> complex:
        from matplotlib.font_manager import FontProperties, findfont

        font, lines = findfont(FontProperties(weight="bold" if bold else "normal")), text.split("\n")
        width = max(sum(_letter_width(letter, font) for letter in line) for line in lines)
        return complex(width * self.size + 2, len(lines) * LINE_HEIGHT * self.size + LABEL_GAP * (len(lines) - 1)) / 2

    def _write(
        self, centre: complex, half: complex, side: int, text: str, colour: str, *, bold: bool, alpha: float
    ) -> None:
        """Write a label in its box. One on the left or the right `side`, -1 or 1, keeps to its place in any font."""
        self._take(np.array([centre]), half)
        style: dict[str, Any] = {"color": colour, "size": self.size, "weight": "bold" if bold else "normal"}
        style |= {"ha": ("center", "left", "right")[side], "va": "center_baseline", **LITERAL_TEXT}
        style["bbox"] = {"color": PAPER, "pad": 0, "linewidth": 0, "alpha": alpha}
        lines = text.split("\n")
        for number, line in enumerate(lines):  # one by one, since an SVG aligns only a single line in any font
            y = centre.imag + (number - (len(lines) - 1) / 2) * LINE_HEIGHT * self.size
            self.axes.text(centre.real - side * (half.real - 1), y, line, **style)


def wrapped(name: str) -> str:
    """A user's name for a node, on one line or two."""
    if len(name := shortened(name, MOST_LETTERS)) <= LINE_LETTERS:
        return name
    middle = len(name) // 2
    spaces = [place for place, letter in enumerate(name) if letter == " " and abs(place - middle) < 8]
    if spaces:
        space = min(spaces, key=lambda place: abs(place - middle))
        return f"{name[:space]}\n{name[space + 1 :]}"
    return name if len(name) <= MOST_LETTERS / 2 else f"{name[:middle]}\n{name[middle:]}"


@cache
def _letter_width(letter: str, font_path: str) -> float:
    """The room that a letter takes, as a share of the font's size."""
    from matplotlib.font_manager import get_font

    font = get_font(font_path)
    if not font.get_char_index(ord(letter)):  # another font will show it, and few letters are wider than this
        return 1.15
    font.set_size(100, 72)
    return 1.04 * font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


def _within(offsets: np.ndarray, half: Any) -> np.ndarray:
    return (abs(offsets.real) < half.real) & (abs(offsets.imag) < half.imag)


def _nearest(centres: np.ndarray, half: complex, places: Any) -> np.ndarray:
    """The point of each box that is nearest to each place."""
    offsets = places - centres
    return centres + offsets.real.clip(-half.real, half.real) + 1j * offsets.imag.clip(-half.imag, half.imag)
