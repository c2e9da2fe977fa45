"""Splits a canonical model into plain *cases*, and combines the bounds of the cases into bounds for the model.

A witness is about one case, which it names by the keys `corner`, `scenario`, `phase` and `excess`. Each split has a
rule that turns lower bounds for its parts into lower bounds F (failing) and W (working) for the whole:

- Ranges. A monotone system fails least often at the best corner, and works least often at the worst. So F of the best
  corner and W of the worst hold for every value in the ranges.
- Scenarios. They exclude each other, so F and W are sums over the scenarios, weighted by their probabilities.
- Phases. A mission fails whenever one phase does, so the greatest F of a phase holds. The phases are monotone in the
  same independent components, so all work with at least the product of their W (Harris's inequality).
- A `max_demand`. The flow is out of range if it misses the demand or reaches the *excess*, the least flow above the
  range. These two events exclude each other, so their probabilities add.
"""

from collections.abc import Callable, Iterator, Mapping
from math import prod
from typing import Any, NamedTuple

from bddrel_checker.arithmetic import ONE, ZERO
from bddrel_checker.flights import FLIGHT_KEYS
from bddrel_checker.laws import LawContext, RangeError, normalised
from bddrel_checker.limits import Limits
from bddrel_checker.models import PointsModel, Project, read_points_model, read_project
from bddrel_checker.networks import Network, read_network
from bddrel_checker.reading import RejectedError, by_id, count, field, number, only_keys, require, typed, without
from bddrel_checker.scan import Proved
from bddrel_checker.trees import Tree, read_tree, tree_of

_PHASE_QUESTION_KEYS = ("source", "target", "terminals", "sources", "targets", "at_least", "demand", "top", "diagram")


class Mission(NamedTuple):
    """A phased mission, which works if every phase works. Each phase has its components as they are at its end."""

    phases: list[Network | Tree]


Model = Network | PointsModel | Tree | Project | Mission
Address = tuple[tuple[str, str | bool], ...]  # a witness's keys that name its case


class Split(NamedTuple):
    """A model that is divided into parts, with the rule that combines their bounds. A witness names a part by `key`."""

    key: str
    parts: Mapping[Any, "Case"]  # by the key's value, or None for its absence
    rule: Callable[..., Proved]  # takes the bounds of each part, in order


Case = Model | Split


def read_model(document: Mapping[str, Any], limits: Limits, *, is_over_time: bool = False) -> Case:
    """The model as a tree of cases, at its mission time or over time. It is read at two corners if it has a range."""
    count(document, "format", 1, 1)
    if "flight_time" in document:
        require(is_over_time, "a model with flights has a certificate only for its average")
        document = without(document, *FLIGHT_KEYS)
    time = number(document["mission_time"]) if "mission_time" in document else None
    context = LawContext(limits, time=time, is_over_time=is_over_time)
    try:
        return _read_scenarios(document, context)
    except RangeError:
        corners = {end: _read_scenarios(document, context._replace(corner=end)) for end in ("best", "worst")}
    ranged = Split("corner", corners, lambda best, worst: Proved(best.fails, worst.works))
    require(is_monotone(ranged, document), "ranges need a monotone system, which no failure can make work again")
    return ranged


def is_monotone(case: Case, document: Mapping[str, Any]) -> bool:
    """Whether no failure can make the system that this document describes work again."""
    return "max_demand" not in document and all(_is_monotone(model) for _, model in cases_of(case))


def cases_of(case: Case, address: Address = ()) -> Iterator[tuple[Address, Model]]:
    """Each plain case, with its address."""
    if not isinstance(case, Split):
        yield address, case
        return
    for value in case.parts:
        yield from cases_of(case.parts[value], _extended(address, case.key, value))


def case_of_witness(case: Case, witness: Mapping[str, Any]) -> tuple[Address, Model]:
    """The plain case that the witness names, with its address."""
    address: Address = ()
    while isinstance(case, Split):
        value = witness.get(case.key)
        is_known = isinstance(value, str | bool | None) and value in case.parts
        require(is_known, f"`{case.key}` must name one of the model's cases")
        address, case = _extended(address, case.key, value), case.parts[value]
    return address, case


def combined(case: Case, proved: Mapping[Address, Proved], address: Address = ()) -> Proved:
    """The bounds for the whole of `case`, given those that are `proved` for the plain cases in it."""
    if isinstance(case, Split):
        parts = case.parts.items()
        return case.rule(*(combined(part, proved, _extended(address, case.key, value)) for value, part in parts))
    return Proved(works=ONE) if isinstance(case, Network) and not case.demand else proved.get(address, Proved())


def _extended(address: Address, key: str, value: str | bool | None) -> Address:
    return address if value is None else (*address, (key, value))


def _read_scenarios(document: Mapping[str, Any], context: LawContext) -> Case:
    scenarios, document = by_id(document, "scenarios"), without(document, "scenarios")
    read = _read_mission if "phases" in document else _read_plain_model
    stated = read(document, context)  # also when there are scenarios, so that every key is checked
    if not scenarios:
        return stated
    weights, parts = normalised([entry.get("probability") for entry in scenarios.values()]), {}
    for name, entry in scenarios.items():
        only_keys(entry, ("id", "probability", "laws"))
        laws = {key: typed(law, dict, "a failure model") for key, law in field(entry, "laws", dict).items()}
        parts[name] = read(document, context._replace(replaced=laws))
        context.limits.reserve(500 * sum(len(document[key]) for key in document if isinstance(document[key], list)))

    def mean(*bounds: Proved) -> Proved:
        sides = zip(*bounds, strict=True)
        return Proved(*(sum((w.low * p for w, p in zip(weights, side, strict=True)), ZERO) for side in sides))

    return Split("scenario", parts, mean)


def _read_mission(document: Mapping[str, Any], context: LawContext) -> Case:
    require(
        document.keys().isdisjoint((*_PHASE_QUESTION_KEYS, "max_demand", "mission_time")),
        "in a mission, only the phases may have a question or a time",
    )
    phases: dict[str, tuple[dict[str, Any], Network | Tree]] = {}
    for name, entry in by_id(document, "phases").items():
        only_keys(question := without(entry, "id", "duration", "stress"), _PHASE_QUESTION_KEYS)
        phase = number(entry.get("duration")), number(entry.get("stress"))
        context = context._replace(phases=(*context.phases, phase))
        model = _read_plain_model(without(document, "phases") | question, context)
        if not (isinstance(model, Network | Tree) and question and _is_monotone(model)):
            raise RejectedError("a phase must be a monotone network, fault tree or block diagram")
        # Nothing is repaired, so a phase can be left out if a later phase asks the same question.
        phases = {other: pair for other, pair in phases.items() if pair[0] != question} | {name: (question, model)}
    require(phases, "a mission needs a phase")
    models = {name: model for name, (_, model) in phases.items()}
    # A phase knows only the risks that can occur by its end, so a clash with another phase's risk shows only here.
    risks = {risk for model in models.values() for risk in model.risks}
    require(all(risks.isdisjoint(model.components) for model in models.values()), "a name stands for two things")

    def whole_mission(whole: Proved, *each: Proved) -> Proved:
        """The better of the bounds for the whole mission and those from its phases (by Harris's inequality)."""
        return whole.joined(Proved(max(own.fails for own in each), prod((own.works for own in each), start=ONE)))

    return Split("phase", {None: Mission(list(models.values())), **models}, whole_mission)


def _read_plain_model(document: Mapping[str, Any], context: LawContext) -> Case:
    """Read a model that has no scenarios or phases. Its keys tell which kind it is."""
    if "links" in document:
        network, excess = read_network(document, context)
        return Split("excess", {None: network, True: excess}, _flow_within_range) if excess else network
    if "gates" in document or "diagram" in document:
        return read_tree(document, context)
    if "components" in document:
        model = read_points_model(document, context)
        return tree_of(model) if model.risks else model
    return read_project(document, context)


def _flow_within_range(demand: Proved, excess: Proved) -> Proved:
    """The bounds for a range of flows. It fails if the flow misses the demand or reaches the excess, never both."""
    return Proved(demand.fails + excess.works, max(ONE, demand.works + excess.fails) - ONE)


def _is_monotone(model: Model) -> bool:
    model = tree_of(model) if isinstance(model, PointsModel) else model
    return model.is_monotone() if isinstance(model, Tree) else True
