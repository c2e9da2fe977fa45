"""The section that draws a system's structure with its most likely cut sets marked, and the captions for it."""

from hashlib import sha256

from bddrel.analyses.drawing import outline_of
from bddrel.analyses.reporting.content import Picture, Section
from bddrel.charts import timeline
from bddrel.charts.marks import CUT_COLOURS
from bddrel.charts.network import MOST_NAMED
from bddrel.charts.structure import MarkedCuts, initial_height, on_figure
from bddrel.core.budget import Budget
from bddrel.core.text import counted
from bddrel.engines.graphs.drawn_graph import DrawnGraph
from bddrel.engines.outlines.blocks import BlockOutline
from bddrel.engines.outlines.mission import AnyOutline, MissionOutline
from bddrel.engines.outlines.tree import TreeOutline
from bddrel.evidence.report.model_sections import ReportedSystem
from bddrel.evidence.report.tree_sections import tree_pictures, tree_sections
from bddrel.systems.wording import listed


def drawing_sections(reported: ReportedSystem, cuts: MarkedCuts, budget: Budget) -> list[Section]:
    """The sections that show the structure. The budget is for the probabilities of a tree's gates."""
    cuts = cuts[: len(CUT_COLOURS)]
    outline = outline_of(reported.description, cuts)
    if isinstance(outline, TreeOutline):
        return tree_sections(reported, outline, cuts, budget)
    return [] if outline is None else [_section(outline, cuts, "")]


def _section(outline: AnyOutline, cuts: MarkedCuts, opening: str) -> Section:
    """The section for one outline, with captions that start with `opening`. A mission has several pictures."""
    marks = []
    if cuts:
        marks.append("Cut sets are numbered as in their table. A component in several has the colour of the first.")
    if outline.risks:
        marks.append("Shading shows the members of a few shared risks: those in these cut sets, then the most likely.")

    def picture(*sentences: str) -> Picture:
        caption = " ".join(filter(None, (opening, *sentences)))
        return Picture(lambda figure: on_figure(figure, outline, cuts), initial_height(outline), caption)

    match outline:
        case TreeOutline():
            return Section(
                "Fault tree",
                tree_pictures(outline, cuts, {}, sha256(repr(outline.gates).encode()).hexdigest(), opening),
            )
        case BlockOutline():
            return Section("Block diagram", [picture(*_block_diagram_caption(outline), *marks)])
        case MissionOutline():
            phases = picture(*_mission_caption(outline))
            of_phases = (
                _section(own._replace(risks=outline.risks), cuts, f"In {listed([f'“{name}”' for name in names])}.")
                for names, own in outline.questions
            )
            return Section("Mission", [phases, *(block for section in of_phases for block in section.blocks)])
    names = "A name that does not fit is left out, or has a dotted line to its node." * (
        len(outline.vertices) > MOST_NAMED
    )
    return Section("Network", [picture(*_network_caption(outline), *marks, _positions_caption(outline), names)])


def _block_diagram_caption(outline: BlockOutline) -> list[str]:
    extent = "The whole diagram." if outline.whole else "Part of the diagram: a dotted box stands for several blocks."
    return [extent, "Boxes with the same name are one component, and k/n means that k of n branches must work."]


def _mission_caption(outline: MissionOutline) -> list[str]:
    count, drawn = len(outline.phases), sum(len(names) for names, _ in outline.questions)
    which = f"The first {timeline.MOST_SHOWN} of {count:,} phases" if count > timeline.MOST_SHOWN else "The phases"
    return [
        f"{which}, not to scale, each with its duration and the time at its end.",
        f"The success conditions of {drawn:,} of them are drawn below." if drawn < count else "",
        "A cut set is marked wherever its components appear. Its table says by which phase they are down.",
    ]


def _network_caption(outline: DrawnGraph) -> list[str]:
    if outline.whole:
        return ["The whole network."]
    shown = sum(1 for vertex in outline.vertices if vertex.id)
    rest = outline.node_count - sum(vertex.size for vertex in outline.vertices)
    return [
        f"A summary: {shown:,} of {counted(outline.node_count, 'node')}, those nearest to the terminals and "
        "the marked cut sets.",
        "A grey disc is a connected part of the rest, with its number of nodes." * (shown < len(outline.vertices)),
        f"Smaller parts with {counted(rest, 'node')} in all are left out." if rest else "",
    ]


def _positions_caption(outline: DrawnGraph) -> str:
    if not outline.places:
        return "The positions of the nodes have no meaning."
    if unplaced := outline.places.count(None):
        return f"Nodes lie at their coordinates. Those with none ({unplaced:,}) are placed among their neighbours."
    return "Nodes lie at their coordinates."
