"""Draws a mission's phases as arrows, one after another."""

from collections.abc import Sequence

from bddrel.charts.canvas import Canvas
from bddrel.charts.style import BLUE, GREY, PALE_BLUE, PAPER
from bddrel.engines.outlines.mission import DrawnPhase

PER_ROW, MOST_SHOWN = 6, 24
WIDEST, HEIGHT, ARROW_TIP, ROW_HEIGHT = 170, 52, 10, 76


def timeline(canvas: Canvas, phases: Sequence[DrawnPhase]) -> None:
    shown = phases[:MOST_SHOWN]
    across = min(PER_ROW, len(shown))
    width = min(WIDEST, (canvas.width - 4 * ARROW_TIP) / across)
    left, tip, middle = (canvas.width - across * width) / 2, width - 3, HEIGHT / 2
    arrow = f"M 0,0 L {tip},0 {tip + ARROW_TIP},{middle} {tip},{HEIGHT} 0,{HEIGHT} {ARROW_TIP},{middle} Z"
    for place, (name, duration, stress, end) in enumerate(shown):
        x, y = left + place % PER_ROW * width, place // PER_ROW * ROW_HEIGHT
        canvas.shape(arrow, x, y, BLUE, facecolor=PALE_BLUE if stress else PAPER)
        centre = x + (width + ARROW_TIP) / 2
        canvas.text(centre, y + 14, name, width - 34, weight="bold")
        canvas.text(centre, y + 38, f"{duration}, stress\u00a0{stress}" if stress else duration, width - 20, GREY)
        canvas.text(x + tip, y + HEIGHT + 9, end, width, GREY, ha="right", size=8.5)
    canvas.text(left, HEIGHT + 9, "0", width, GREY, ha="left", size=8.5)
    canvas.finish(-(-len(shown) // PER_ROW) * ROW_HEIGHT - 12)
