"""Scales with round ticks, and a framed plot on two of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bddrel.evidence.report.canvas import FAINT, GREY, Canvas, Point

MOST_TICKS = 6


@dataclass(frozen=True)
class Scale:
    ticks: Sequence[float]  # ascending, from end to end; exponents of ten if logarithmic
    logarithmic: bool = False

    @classmethod
    def linear(cls, values: Iterable[float]) -> "Scale":
        """From 0, for values that are not negative."""
        most = max(1e-290, max(values, default=0) or 1)
        power = 10.0 ** math.floor(math.log10(most / MOST_TICKS))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor * MOST_TICKS >= most)
        return cls([step * index for index in range(math.ceil(most / step - 1e-9) + 1)])

    @classmethod
    def log(cls, values: Iterable[float]) -> "Scale":
        """Zeros are drawn at its lower end."""
        exponents = [math.log10(value) for value in values if value > 0] or [0]
        top = math.ceil(max(exponents) - 1e-9)
        decades = max(1, top - math.floor(min(exponents)))
        step = math.ceil(decades / MOST_TICKS)
        return cls(range(top - step * math.ceil(decades / step), top + 1, step), logarithmic=True)

    def share(self, value: float) -> float:
        """How far along it a value lies, from 0 to 1."""
        if self.logarithmic:
            value = math.log10(value) if value > 0 else -math.inf
        return min(1.0, max(0.0, (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])))

    def labels(self) -> list[tuple[float, str]]:
        """Each tick's share and text."""
        texts = [(f"1e{tick}" if tick else "1") if self.logarithmic else f"{tick:g}" for tick in self.ticks]
        return [(index / (len(texts) - 1), text) for index, text in enumerate(texts)]


@dataclass(frozen=True)
class Plot:
    """A rectangle of a canvas. With no scale for y, it has only the x axis."""

    canvas: Canvas
    left: float
    right: float
    top: float
    bottom: float
    x: Scale
    y: Scale | None = None

    def across(self, value: float) -> float:
        return self.left + self.x.share(value) * (self.right - self.left)

    def at(self, x: float, y: float) -> Point:
        assert self.y
        return self.across(x), self.bottom - self.y.share(y) * (self.bottom - self.top)

    def frame(self, title: str, x_title: str) -> None:
        canvas = self.canvas
        for share, text in self.x.labels():
            x = self.left + share * (self.right - self.left)
            canvas.line([(x, self.top), (x, self.bottom)], FAINT)
            canvas.text((x, self.bottom + 11), text, colour=GREY)
        for share, text in self.y.labels() if self.y else ():
            y = self.bottom - share * (self.bottom - self.top)
            canvas.line([(self.left, y), (self.right, y)], FAINT)
            canvas.text((self.left - 6, y), text, "end", GREY)
        canvas.line([(self.left, self.top), (self.left, self.bottom), (self.right, self.bottom)], GREY)
        canvas.text((self.left, self.top - 14), title, "start", bold=True)
        canvas.text(((self.left + self.right) / 2, self.bottom + 27), x_title, colour=GREY)
