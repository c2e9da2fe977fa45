"""A picture as a list of SVG elements. They carry their own styles, so that it also stands alone."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

Point = tuple[float, float]

WIDTH = 720
INK, GREY, FAINT, PAPER = "#1c2530", "#667180", "#dde2e8", "#ffffff"
BLUE, PALE_BLUE, RED = "#1f5fa8", "#cfe0f3", "#c2301c"
PALETTE = (BLUE, "#d9730d", "#1b8a6b", "#8d4bb0", RED, GREY)
FONT_SIZE = 11
LETTER_WIDTH = 6.2  # on average


class Shape(NamedTuple):
    tag: str
    attributes: dict[str, object]
    text: str


@dataclass
class Canvas:
    height: float
    width: float = WIDTH
    shapes: list[Shape] = field(default_factory=list)

    def add(self, tag: str, text: str = "", **attributes: object) -> None:
        named = {k.replace("_", "-"): round(v, 1) if isinstance(v, float) else v for k, v in attributes.items()}
        self.shapes.append(Shape(tag, named, text))

    def line(self, points: Iterable[Point], colour: str, width: float = 1, *, dashed: bool = False) -> None:
        dashes = "5 3" if dashed else None
        self.add(
            "polyline", points=_listed(points), fill="none", stroke=colour, stroke_width=width, stroke_dasharray=dashes
        )

    def area(self, points: Iterable[Point], colour: str, opacity: float = 1) -> None:
        self.add("polygon", points=_listed(points), fill=colour, fill_opacity=opacity)

    def box(self, corner: Point, opposite: Point, colour: str) -> None:
        self.area([corner, (opposite[0], corner[1]), opposite, (corner[0], opposite[1])], colour)

    def dot(self, at: Point, radius: float, fill: str, stroke: str | None = None) -> None:
        self.add("circle", cx=at[0], cy=at[1], r=radius, fill=fill, stroke=stroke)

    def text(
        self, at: Point, text: str, anchor: str = "middle", colour: str = INK, *, bold: bool = False, halo: bool = False
    ) -> None:
        """Centred on `at` from top to bottom. A halo keeps it legible over lines."""
        outline = {"stroke": PAPER, "stroke_width": 3, "paint_order": "stroke", "stroke_linejoin": "round"}
        style = {"font_weight": "bold" if bold else None, **(outline if halo else {})}
        self.add("text", text, x=at[0], y=at[1] + 0.35 * FONT_SIZE, text_anchor=anchor, fill=colour, **style)


def clipped(name: str, letters: int) -> str:
    return name if len(name) <= letters else name[: letters - 1] + "…"


def _listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
