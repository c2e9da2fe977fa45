"""What a report is made of. All text here is plain: only the templates know markup, and they escape everything."""

from collections.abc import Sequence
from dataclasses import dataclass

from bddrel.evidence.report.canvas import Canvas


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    entries: Sequence[str]


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Table:
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""


@dataclass(frozen=True)
class Figure:
    canvas: Canvas
    caption: str


@dataclass(frozen=True)
class Code:
    text: str


Block = Paragraph | Bullets | Facts | Table | Figure | Code


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]  # with none, the section is left out


@dataclass(frozen=True)
class Headline:
    """What the reader must see first."""

    tone: str  # a verdict, or `plain`
    finding: str
    figure: str
    explanation: str


@dataclass(frozen=True)
class Report:
    kind: str
    title: str
    headline: Headline
    sections: Sequence[Section]
    caution: str  # empty unless something below qualifies the headline
