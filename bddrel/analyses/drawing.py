"""`Model.plot`: from a model to a drawing of its structure."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from bddrel.charts import structure
from bddrel.charts.canvas import WIDTH
from bddrel.charts.marks import CUT_COLOURS, RISK_COLOURS
from bddrel.charts.plotting import FilePath, draw_in_chosen_place
from bddrel.core.errors import ModelError
from bddrel.core.text import some_of
from bddrel.engines.graphs.drawn_graph import DrawnGraph
from bddrel.engines.outlines.mission import AnyOutline
from bddrel.model.base import Model
from bddrel.systems import Description, description_of
from bddrel.systems.variants.common_structure import CommonStructure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def outline_of(description: Description, cuts: structure.MarkedCuts) -> AnyOutline | None:
    """What to draw of a model, with room for these cuts and the likeliest shared risks. None if it has no drawing."""
    risks = sorted(description.model.dependence.shared_risks, key=lambda risk: -risk.states.probabilities[0])
    marked = [*(part for cut in cuts for part in cut), *(risk.id for risk in risks[: len(RISK_COLOURS)])]
    return description.outline(list(dict.fromkeys(marked)))


def plot_model(
    model: Model, path: FilePath | None, axes: "Axes | None", cuts: Iterable[Iterable[str]], names: Any
) -> "Axes":
    description, marked = description_of(model), _read_cuts(model, cuts)
    chosen = _read_names(model, names)
    if (outline := outline_of(description, [*marked, list(chosen or ())])) is None:
        raise ModelError("model", f"{model.NOUN} has no drawing; networks, trees, diagrams and missions do")
    if isinstance(outline, DrawnGraph):
        shown = {vertex.id: vertex.id for vertex in outline.vertices if vertex.id}
        if unknown := [node for node in chosen or () if node not in shown]:
            raise ModelError("names", f"the drawing has no node {some_of(unknown)}")
        outline = outline._replace(names=shown if names is True else chosen)
    elif names not in (None, True):
        raise ModelError("names", f"only a network has nodes to name, and this is {model.NOUN}")
    on_axes, on_figure = (
        partial(draw, outline=outline, cuts=marked) for draw in (structure.on_axes, structure.on_figure)
    )
    return draw_in_chosen_place(on_axes, on_figure, (WIDTH, structure.initial_height(outline)), path, axes)


def _read_names(model: Model, names: Any) -> dict[str, str] | None:
    """The label of each node that the user chose, by its id. None if all are to be tried."""
    if names is None or isinstance(names, bool):
        return {} if names is False else None
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise ModelError("names", "give True, False, a list of nodes, or a map from nodes to their labels")
    labels = {str(model.node_objects.id_of(node)): node for node in names}
    return {own: str(names[node]) if isinstance(names, Mapping) else own for own, node in labels.items()}


def _read_cuts(model: Model, cuts: Iterable[Iterable[str]]) -> list[list[str]]:
    """The first cuts, as many as there are colours. Raises ModelError for an id that the model does not have."""
    first = [cut for cut, _ in zip(cuts, CUT_COLOURS, strict=False)]
    if any(isinstance(cut, str | dict) for cut in first):
        raise ModelError("cuts", 'give a list of ids for each cut, such as [["a", "b"]]')
    listed = list(map(list, first))
    known = {part.id for part in CommonStructure(model).components} if listed else set()
    if unknown := [name for cut in listed for name in cut if name not in known]:
        raise ModelError("cuts", f"the model has no component {some_of(unknown)}")
    return listed
