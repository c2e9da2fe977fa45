"""The sections that hold a whole fault tree: its pages, and the table of its gates."""

from collections.abc import Mapping
from itertools import islice

from bddrel.analyses.gate_probabilities import gate_probabilities
from bddrel.analyses.phrases import cell_text
from bddrel.analyses.reporting.content import Picture, ReportBlock, Section
from bddrel.charts.fault_tree import TreePage, gate_text
from bddrel.charts.structure import MarkedCuts
from bddrel.core.budget import Budget
from bddrel.core.interval import Interval
from bddrel.core.tables import Table, table_of_filled_columns
from bddrel.core.text import counted, printable
from bddrel.engines.outlines.tree import MOST_PAGES, TreeOutline
from bddrel.evidence.report.model_sections import ReportedSystem
from bddrel.model.document import sha256

MOST_GATES = 5000  # in the table
DIGITS = 3

_SYMBOLS = (
    "A circle marks a basic event, and a house a constant. A gate k/n occurs when at least k of its n inputs do. A "
    "triangle is a transfer: that gate's inputs are drawn on the page that it names. Boxes that hang on one vertical "
    "line are all inputs of the gate above it. An id that stands in several places is one gate or event."
)


def tree_sections(reported: ReportedSystem, outline: TreeOutline, cuts: MarkedCuts, budget: Budget) -> list[Section]:
    """The sections, with the probabilities of as many gates as the budget allows."""
    probabilities = gate_probabilities(reported.description.model, budget)
    if reported.unreliability:
        probabilities.setdefault(next(iter(outline.gates)), reported.unreliability)
    texts = {name: _probability_text(own) for name, own in probabilities.items()}
    for risk in reported.model.dependence.shared_risks:
        texts |= {
            name: f"{_probability_text(probabilities[name])} with risks" for name in risk.members if name in texts
        }
    meaning = "Each box gives the id, any description, and the probability of the gate or event"
    meaning += ", with all that its shared risks and common causes add." if reported.model.dependence else "."
    if missing := sum(name not in texts for name in outline.gates):
        meaning += f" For {counted(missing, 'gate')}, that was not worked out in the time that the report was given."
    marks = " An event of one of the likeliest cut sets has its number, as in their table." if cuts else ""
    marks += " Shading shows the members of a few shared risks." if outline.risks else ""
    pages = tree_pictures(outline, cuts, texts, sha256(reported.model), "")
    return [
        Section(f"Fault tree{reported.title_suffix}", [f"{_extent(outline)} {meaning} {_SYMBOLS}{marks}", *pages]),
        Section("Gates", [_gate_table(reported, outline, texts)]),
    ]


def tree_pictures(
    outline: TreeOutline, cuts: MarkedCuts, probabilities: Mapping[str, str], key: str, opening: str
) -> list[ReportBlock]:
    """A picture for each page, whose caption starts with `opening`. The `key` differs between the trees of a report."""
    pictures: list[ReportBlock] = []
    for number, subtrees in enumerate(outline.pages, 1):
        page, tops = TreePage(outline, number, cuts, probabilities), ", ".join(own.top.gate.id for own in subtrees)
        caption = f"{opening} Page T{number} of {len(outline.pages)}: {tops}.".lstrip()
        pictures.append(Picture(None, page.height, caption, page.svg(f"tree-{key[:12]}-", printable(caption))))
    return pictures


def _extent(outline: TreeOutline) -> str:
    if outline.is_whole:
        return f"The whole tree is drawn, on {counted(len(outline.pages), 'page')}."
    return (
        f"A tree is drawn on at most {MOST_PAGES} pages, which here hold {len(outline.page_of):,} of its "
        f"{len(outline.gates):,} gates. The table “Gates” has the rest."
    )


def _probability_text(probability: Interval) -> str:
    return (
        cell_text(probability, DIGITS, exact=True)
        if probability.upper > 1e-299 or not probability.upper
        else "< 1e-299"
    )


def _gate_table(reported: ReportedSystem, outline: TreeOutline, probabilities: Mapping[str, str]) -> Table:
    descriptions, places = reported.model.metadata.by_id(), outline.places
    rows = [
        {
            "Gate": gate.id,
            "Logic": gate_text(gate),
            "Inputs": ", ".join(f"“{name}”" if "," in name else name for name in gate.inputs),
            "Probability": probabilities.get(gate.id, ""),
            "Page": f"T{outline.page_of[gate.id]}" if gate.id in outline.page_of else "",
            "Description": " ".join(descriptions.get(gate.id, "").split()),
        }
        for gate in sorted(islice(outline.gates.values(), MOST_GATES), key=lambda gate: places[gate.id])
    ]
    operators = {(gate.operator, gate.most is not None) for gate in outline.gates.values()}
    notes = {
        f"The top event is “{next(iter(outline.gates))}”.": True,
        "XOR occurs when an odd number of its inputs do.": ("xor", False) in operators,
        "A gate j–k/n occurs when from j to k of its n inputs do.": ("at_least", True) in operators,
        f"The table has the highest {MOST_GATES:,} of {len(outline.gates):,} gates; the model's file has them all.": (
            len(outline.gates) > MOST_GATES
        ),
    }
    note = " ".join(text for text, applies in notes.items() if applies)
    return table_of_filled_columns("", rows, note)
