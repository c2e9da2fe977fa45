"""The plain data that a result gives to its report. All text is plain text, which the report escapes."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple, Protocol

from bddrel.core.interval import Interval
from bddrel.core.tables import Table

if TYPE_CHECKING:
    from bddrel.analyses.base_result import AnalysisResult
    from bddrel.analyses.cuts.minimal_sets import MinimalSets
    from bddrel.analyses.result import Result
    from bddrel.charts.pictures import DrawOnFigure
    from bddrel.model.base import Model

MOST_REPORT_ROWS = 200  # of a result's own table


class Emphasis(NamedTuple):
    """A paragraph that is set in bold."""

    text: str


class Bullets(NamedTuple):
    """A bulleted list."""

    entries: Sequence[str]


class CommandLine(NamedTuple):
    """A command line that the reader can copy."""

    text: str


class Form(NamedTuple):
    """A table with room to fill in its cells by hand."""

    table: Table


class Picture(NamedTuple):
    """A chart or a drawing. The report calls any `draw` with a Matplotlib figure, and keeps the outcome in `svg`."""

    draw: "DrawOnFigure | None"
    height: float  # in points
    caption: str
    svg: str = ""


ReportBlock = str | Table | Emphasis | Bullets | CommandLine | Form | Picture  # a string is a paragraph


class Section(NamedTuple):
    """A numbered part of a report. A section with no blocks is left out."""

    title: str
    blocks: Sequence[ReportBlock]


class Headline(NamedTuple):
    """The box at the top of a report, with what the reader must see first."""

    finding: str  # such as "Guaranteed bounds"
    value: str  # such as "1.2e-5 ≤ Q ≤ 1.3e-5"
    explanation: str
    verdict: str | None = None  # "met", "violated" or "undecided", which gives the box its colour
    detail: str = ""  # a line below the value


class ReportBasis(NamedTuple):
    """What the sections on the model need from a result. They show its components, its cut sets and its assumptions.

    Attributes:
        unreliability: The system's Q, if the result has it. Each cut set then shows its share of Q.
        unreliability_by_demand: Q at each demand in ascending order, if the result is about all levels of a flow.
            The cut sets are then those of the first demand that reaches the model's own, or else of the last.
        stand_in: A variant of the model from which those sections take their probabilities, if the model itself does
            not serve.
        remark: A further entry for the list of assumptions.
        when: For a result that covers a span of time, the instant at which the single points and cut sets are taken.
    """

    unreliability: Interval | None = None
    unreliability_by_demand: Mapping[Decimal, Interval] | None = None
    stand_in: "Model | None" = None
    remark: str = ""
    when: str = ""


class FinishedRun(Protocol):
    """The attributes that every result with a report must have."""

    @property
    def name(self) -> str: ...

    @property
    def sha256(self) -> str | None: ...

    @property
    def stopped(self) -> str | None: ...

    @property
    def warnings(self) -> Sequence[str]: ...


class ReportContent(NamedTuple):
    """All that a report shows of a result. The report itself adds the sections on the model and on the run.

    Attributes:
        run: The result itself, for its model's name and hash, its warnings and why it stopped.
        kind: What sort of report this is, such as "Mean life report".
        headline: The box at the top.
        blocks: The section "Result". A result's `_view` can serve as it is.
        sections: Further sections, which follow that one.
        methods: Sentences that say how the result was reached.
        cautions: Sentences that qualify the headline.
        basis: What the sections on the model need.
        history: The section "Bounds against time".
        importance: The section "Importance".
        cut_sets: The cut sets to list, in place of those that the report would find.
        requirement: The requirement that the run judged and hashed, which may have replaced the model's own.
        q_bounds: The bounds on Q with which a certificate is compared. Without them, a certificate is refused.
        designs: The result of each model, if several were compared. The `sections` then precede the result.
    """

    run: FinishedRun
    kind: str
    headline: Headline
    blocks: Sequence[ReportBlock]
    sections: Sequence[Section] = ()
    methods: Sequence[str] = ()
    cautions: Sequence[str] = ()
    basis: ReportBasis = ReportBasis()
    history: Sequence[ReportBlock] = ()
    importance: Sequence[ReportBlock] = ()
    requirement: Decimal | None = None
    q_bounds: "Result | None" = None
    designs: Mapping[str, "AnalysisResult"] = {}
    cut_sets: "MinimalSets | None" = None
