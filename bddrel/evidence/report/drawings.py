"""The drawing of a system's structure, with its likeliest cuts marked: one for each sort of outline."""

from bddrel.analyses.drawing import outline_of
from bddrel.analyses.reporting.content import Picture, Section
from bddrel.charts import timeline
from bddrel.charts.marks import CUT_COLOURS
from bddrel.charts.structure import Cuts, first_height, on_figure
from bddrel.core.text import counted
from bddrel.engines.graphs.drawn_graph import DrawnGraph
from bddrel.engines.outlines.blocks import BlockOutline
from bddrel.engines.outlines.mission import AnyOutline, MissionOutline
from bddrel.engines.outlines.tree import TreeOutline
from bddrel.systems import Description
from bddrel.systems.wording import listed


def drawing_section(description: Description, cuts: Cuts) -> Section:
    cuts = cuts[: len(CUT_COLOURS)]
    outline = outline_of(description, cuts)
    return Section("", []) if outline is None else _section(outline, cuts, "")


def _section(outline: AnyOutline, cuts: Cuts, opening: str) -> Section:
    marks = []
    if cuts:
        marks.append("Cuts are numbered as in their table; a component in several has the likeliest one's colour.")
    if outline.risks:
        marks.append("Shading shows the members of a few risks: those in these cuts, then the likeliest.")

    def picture(*sentences: str) -> Picture:
        caption = " ".join(filter(None, (opening, *sentences)))
        return Picture(lambda figure: on_figure(figure, outline, cuts), first_height(outline), caption)

    match outline:
        case TreeOutline():
            return Section("Fault tree", [picture(*_of_tree(outline), *marks)])
        case BlockOutline():
            return Section("Block diagram", [picture(*_of_blocks(outline), *marks)])
        case MissionOutline():
            phases = picture(*_of_mission(outline))
            asked = (
                _section(own._replace(risks=outline.risks), cuts, f"In {listed([f'“{name}”' for name in names])}.")
                for names, own in outline.questions
            )
            return Section("Mission", [phases, *(block for section in asked for block in section.blocks)])
    return Section("Network", [picture(*_of_network(outline), *marks, _of_places(outline))])


def _of_tree(outline: TreeOutline) -> list[str]:
    symbols = "A circle is a basic event, a house a constant, and a triangle a gate whose inputs are not drawn there."
    if outline.whole:
        return ["The whole tree.", symbols]
    shown = f"{outline.gates_shown:,} of {counted(outline.gate_count, 'gate')}"
    return [f"The top of the tree: {shown}, and at most a few inputs of each.", symbols]


def _of_blocks(outline: BlockOutline) -> list[str]:
    extent = "The whole diagram." if outline.whole else "Part of the diagram: a dotted box stands for several blocks."
    return [extent, "Boxes with one name are one component, and k/n means that k of n branches must work."]


def _of_mission(outline: MissionOutline) -> list[str]:
    count, drawn = len(outline.stretches), sum(len(names) for names, _ in outline.questions)
    which = f"The first {timeline.MOST_SHOWN} of {count:,} phases" if count > timeline.MOST_SHOWN else "The phases"
    return [
        f"{which}, not to scale, each with its duration and the time at its end.",
        f"What {drawn:,} of them ask is drawn below." if drawn < count else "",
        "A cut is marked wherever its components appear; its table tells by which phase they are down.",
    ]


def _of_network(outline: DrawnGraph) -> list[str]:
    if outline.whole:
        return ["The whole network."]
    shown = sum(1 for vertex in outline.vertices if vertex.id)
    rest = outline.node_count - sum(vertex.size for vertex in outline.vertices)
    return [
        f"A summary: {shown:,} of {counted(outline.node_count, 'node')}, those nearest to the terminals and "
        "the marked cuts.",
        "A grey disc is a connected part of the rest, with its count of nodes." * (shown < len(outline.vertices)),
        f"Smaller parts with {counted(rest, 'node')} in all are left out." if rest else "",
    ]


def _of_places(outline: DrawnGraph) -> str:
    if not outline.places:
        return "Positions have no meaning."
    if unplaced := outline.places.count(None):
        return f"Nodes lie at their coordinates, but for {unplaced:,} with none, set amid their neighbours."
    return "Nodes lie at their coordinates."
