"""Which engines take which model, under which method."""

from collections.abc import Sequence
from functools import partial

from bddrel.engines.engine import Engine
from bddrel.engines.prepare import own_graph, reduced_graph
from bddrel.engines.stepped import Stepped
from bddrel.engines.sweeps import MinorSweep, WholeSweep
from bddrel.errors import ModelError
from bddrel.model.types import Model, Network, PointsModel, Project
from bddrel.network.graph import graph_of
from bddrel.scheduler.run import Plan
from bddrel.settings import Settings
from bddrel.text import shown

BACKUP_PROMISE = 0.3  # of the engines that seldom lead where a sweep can run
BACKUP_MEMORY = 0.2
MOST_UNCOMPILED_LINKS = 1000  # for a sweep of the whole network

_select = partial(Stepped, "select", "bddrel.selection.networks:select", prepare=reduced_graph)
_decompose = partial(Stepped, "decompose", "bddrel.engines.decompose:decompose", prepare=reduced_graph)


def plan_for(model: Model, settings: Settings, *, small: bool) -> Plan:
    """Raises ModelError if the method cannot take the model."""
    if isinstance(model, Project):
        return _project_plan(model, settings, small)
    if isinstance(model, PointsModel):
        return _points_plan(model, settings, small)
    assert isinstance(model, Network)
    starters = None if small or settings.method != "auto" else partial(_starters, model)
    return Plan(partial(graph_of, model), partial(_network_engines, model, settings), small, starters, settings.exact)


def band_plan(too_much: Network, enough: int, *, small: bool) -> Plan:
    """For a flow of at least `enough` units that stays below the network's demand."""
    engine = partial(Stepped, "frontier", "bddrel.frontier.band:band_bounds", enough=enough)
    return Plan(partial(graph_of, too_much), lambda: [engine()], small)


def _project_plan(project: Project, settings: Settings, small: bool) -> Plan:
    if settings.method not in ("auto", "frontier"):
        raise ModelError("method", f"{settings.method} cannot take a project; use frontier or auto")
    return Plan(lambda: project, lambda: [Stepped("frontier", "bddrel.projects.engine:project_bounds")], small)


def _points_plan(model: PointsModel, settings: Settings, small: bool) -> Plan:
    from bddrel.pointsets.listed import point_system_of  # `dd`, which a sweep does without

    if settings.method not in ("auto", "select"):
        raise ModelError(
            "method", f"{settings.method} needs a network, and this model lists points; use select or auto"
        )
    name, function = ("diagram", "evaluate_points") if settings.method == "auto" else ("select", "select_points")
    return Plan(partial(point_system_of, model), lambda: [Stepped(name, f"bddrel.selection.points:{function}")], small)


def _network_engines(network: Network, settings: Settings) -> list[Engine]:
    can_sweep = _can_sweep(network)
    match settings.method:
        case "select":
            return [_select()]
        case "decompose":
            return [_decompose(alpha=settings.alpha)]
        case "seeds":
            return [Stepped("seeds", "bddrel.engines.seeds:seeds", prepare=own_graph, cuts=_cuts(network, settings))]
        case "frontier" if not can_sweep:
            raise ModelError("method", "frontier cannot take arcs with more than two terminals; use select or auto")
        case "frontier":
            return _sweeps(settings)
    promise = BACKUP_PROMISE if can_sweep else 1.0
    backups = [
        make(promise=promise, memory_share=BACKUP_MEMORY if can_sweep else 0.5) for make in (_select, _decompose)
    ]
    return [*(_sweeps(settings) if can_sweep else []), *backups]


def _starters(network: Network) -> list[Engine]:
    """What answers for a large network while Numba compiles."""
    engines: list[Engine] = [_select(promise=2.0)]
    if _can_sweep(network):
        engines += (
            [WholeSweep(exact=False, promise=BACKUP_PROMISE)] if len(network.links) <= MOST_UNCOMPILED_LINKS else []
        )
        engines += [MinorSweep("contraction"), MinorSweep("corridor")]
    return engines


def _can_sweep(network: Network) -> bool:
    return len(network.terminals) == 2 or not any(link.directed for link in network.links)


def _sweeps(settings: Settings) -> list[Engine]:
    return [WholeSweep(exact=settings.exact), *map(MinorSweep, ("contraction", "corridor", "paths", "detours"))]


def _cuts(network: Network, settings: Settings) -> int | list[list[int]] | None:
    if not isinstance(settings.cuts, Sequence):
        return settings.cuts
    numbers = {component.id: number for number, component in enumerate(network.components)}
    for cut in settings.cuts:
        if isinstance(cut, str):
            raise ModelError("cuts", f"{shown(cut)} is not a cut; give a number of cuts, or a list of ids for each")
        if unknown := [name for name in cut if str(name) not in numbers]:
            raise ModelError("cuts", f"no link or node has the id {shown(unknown[0])}")
    return [[numbers[str(name)] for name in cut] for cut in settings.cuts]
