"""Draws a report's pictures as SVG, for as long as the time allows."""

import time
from collections.abc import Sequence
from itertools import count

from bddrel.analyses.reporting.content import Picture, ReportBlock, Section
from bddrel.charts.pictures import inline_svg

WIDTH = 720  # in points
ALWAYS_DRAWN = 4  # pictures, even after the deadline


def with_pictures_drawn(sections: Sequence[Section], deadline: float) -> list[Section]:
    """The sections with the `svg` of each picture filled in. After the deadline, a note replaces the picture."""
    numbers = count(1)

    def drawn(block: ReportBlock) -> ReportBlock:
        if not (isinstance(block, Picture) and block.draw):
            return block
        if (number := next(numbers)) > ALWAYS_DRAWN and time.monotonic() > deadline:
            return "A picture is left out here, since the time was up."
        return block._replace(svg=inline_svg(block.draw, WIDTH, block.height, block.caption, key=str(number)))

    return [Section(title, list(map(drawn, blocks))) for title, blocks in sections]
