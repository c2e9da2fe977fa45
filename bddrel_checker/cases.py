"""A canonical model as plain *cases*, and the rules by which bounds for those give bounds for the model.

A witness is about one case, which it names by the keys `corner`, `scenario`, `phase` and `excess`.
"""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import ONE, ZERO
from bddrel_checker.laws import RangeError, Setting, shares
from bddrel_checker.limits import Limits
from bddrel_checker.models import PointsModel, Project, read_points_model, read_project
from bddrel_checker.networks import Network, read_network
from bddrel_checker.reading import RejectedError, by_id, count, field, number, only_keys, require, typed, without
from bddrel_checker.scan import Proved
from bddrel_checker.trees import Tree, read_tree, tree_of

_ASKING = ("source", "target", "terminals", "sources", "targets", "at_least", "demand", "top", "diagram")


class Mission(NamedTuple):
    """Works if each phase does. Each has its components as they are at its end."""

    phases: list[Network | Tree]


Model = Network | PointsModel | Tree | Project | Mission
Address = tuple[tuple[str, str | bool], ...]  # a witness's keys that name its case


class Split(NamedTuple):
    key: str
    parts: Mapping[Any, "Case"]  # by the key's value, or None for its absence
    rule: Callable[..., Proved]  # from the bounds for each part


Case = Model | Split


def read_model(document: Mapping[str, Any], limits: Limits) -> Case:
    count(document, "format", 1, 1)
    time = number(document["mission_time"]) if "mission_time" in document else None
    try:
        return _scenarios(document, Setting(limits, time=time))
    except RangeError:
        corners = {end: _scenarios(document, Setting(limits, end, time=time)) for end in ("best", "worst")}
    ranged = Split("corner", corners, lambda best, worst: Proved(best.fails, worst.works))
    require(is_monotone(ranged, document), "ranges need a model that no failure can mend")
    return ranged


def is_monotone(case: Case, document: Mapping[str, Any]) -> bool:
    """Whether no failure can mend the system that this document describes."""
    return "max_demand" not in document and all(_is_monotone(model) for _, model in cases_of(case))


def cases_of(case: Case, address: Address = ()) -> Iterator[tuple[Address, Model]]:
    if not isinstance(case, Split):
        yield address, case
        return
    for value in case.parts:
        yield from cases_of(case.parts[value], _extended(address, case.key, value))


def located(case: Case, witness: Mapping[str, Any]) -> tuple[Address, Model]:
    address: Address = ()
    while isinstance(case, Split):
        value = witness.get(case.key)
        is_known = isinstance(value, str | bool | None) and value in case.parts
        require(is_known, f"`{case.key}` must name one of the model's cases")
        address, case = _extended(address, case.key, value), case.parts[value]
    return address, case


def combined(case: Case, proved: Mapping[Address, Proved], address: Address = ()) -> Proved:
    if isinstance(case, Split):
        parts = case.parts.items()
        return case.rule(*(combined(part, proved, _extended(address, case.key, value)) for value, part in parts))
    return Proved(works=ONE) if isinstance(case, Network) and not case.demand else proved.get(address, Proved())


def _extended(address: Address, key: str, value: str | bool | None) -> Address:
    return address if value is None else (*address, (key, value))


def _scenarios(document: Mapping[str, Any], setting: Setting) -> Case:
    scenarios, document = by_id(document, "scenarios"), without(document, "scenarios")
    read = _mission if "phases" in document else _plain
    stated = read(document, setting)  # so that no key goes unread
    if not scenarios:
        return stated
    weights, parts = shares([entry.get("probability") for entry in scenarios.values()]), {}
    for name, entry in scenarios.items():
        only_keys(entry, ("id", "probability", "laws"))
        laws = {key: typed(law, dict, "a law") for key, law in field(entry, "laws", dict).items()}
        parts[name] = read(document, setting._replace(replaced=laws))
        setting.limits.reserve(500 * sum(len(document[key]) for key in document if isinstance(document[key], list)))

    def mean(*bounds: Proved) -> Proved:
        sides = zip(*bounds, strict=True)
        return Proved(*(sum((w.low * p for w, p in zip(weights, side, strict=True)), ZERO) for side in sides))

    return Split("scenario", parts, mean)


def _mission(document: Mapping[str, Any], setting: Setting) -> Case:
    require(document.keys().isdisjoint((*_ASKING, "max_demand", "mission_time")), "only a mission's phases ask")
    phases: dict[str, tuple[dict[str, Any], Network | Tree]] = {}
    for name, entry in by_id(document, "phases").items():
        only_keys(question := without(entry, "id", "duration", "stress"), _ASKING)
        spell = number(entry.get("duration")), number(entry.get("stress"))
        setting = setting._replace(spells=(*setting.spells, spell))
        model = _plain(without(document, "phases") | question, setting)
        if not (isinstance(model, Network | Tree) and question and _is_monotone(model)):
            raise RejectedError("a phase must be a network, a tree or a diagram that no failure can mend")
        # Nothing is repaired, so a phase adds nothing to a later one that asks the same.
        phases = {other: pair for other, pair in phases.items() if pair[0] != question} | {name: (question, model)}
    require(phases, "a mission needs a phase")
    models = {name: model for name, (_, model) in phases.items()}

    def together(whole: Proved, *each: Proved) -> Proved:
        """The product is Harris's inequality."""
        return whole.joined(Proved(max(own.fails for own in each), prod((own.works for own in each), start=ONE)))

    return Split("phase", {None: Mission(list(models.values())), **models}, together)


def _plain(document: Mapping[str, Any], setting: Setting) -> Case:
    if "links" in document:
        network, excess = read_network(document, setting)
        return Split("excess", {None: network, True: excess}, _between) if excess else network
    if "gates" in document or "diagram" in document:
        return read_tree(document, setting)
    if "components" in document:
        model = read_points_model(document, setting)
        return tree_of(model) if model.risks else model
    return read_project(document, setting)


def _between(demand: Proved, excess: Proved) -> Proved:
    """The flow is out of range when it misses the demand or reaches the excess, and never does both."""
    return Proved(demand.fails + excess.works, max(ONE, demand.works + excess.fails) - ONE)


def _is_monotone(model: Model) -> bool:
    model = tree_of(model) if isinstance(model, PointsModel) else model
    return model.is_monotone() if isinstance(model, Tree) else True
