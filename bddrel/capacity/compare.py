"""`compare`: designs side by side."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import chain, zip_longest
from time import monotonic

from bddrel.capacity.results import Comparison, Levels, Measure
from bddrel.capacity.study import SEARCH_SHARE, Study
from bddrel.capacity.turns import Question, least_settled, take_turns
from bddrel.capacity.utilities import Utilities, Utility, read_utilities
from bddrel.core.bounds import ANY_PROBABILITY, Bounds
from bddrel.errors import ModelError
from bddrel.model.document import sha256
from bddrel.model.types import Model, Network
from bddrel.result import Result
from bddrel.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.solve import Progress
from bddrel.text import shown


def compare(
    models: Iterable[Model] | Mapping[str, Model],
    utilities: Utilities = (),
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    on_progress: Progress | None = None,
) -> Comparison:
    """Say for each measure which design is certainly the best, or that the bounds cannot tell.

    `models` is a list, or a map from names. Flow networks are compared by all that `levels` gives, and any other
    mix of models by the unreliability of each. `time` is for all designs together; see `levels` for the rest.

    >>> import bddrel
    >>> link = {"from": "s", "to": "t", "reliability": 0.9}
    >>> one, two = (bddrel.from_dict({"source": "s", "target": "t", "links": [link] * n}) for n in (1, 2))
    >>> bddrel.compare({"single": one, "double": two})["unreliability"].best
    'double'
    """
    settings = Settings(time, gap, memory_bytes(memory), jobs, method)
    designs, functions = named_designs(models), read_utilities(utilities)
    if len(designs) < 2:
        raise ModelError("models", "give two or more designs to compare")
    others = [name for name, model in designs.items() if not isinstance(model, Network) or model.demand is None]
    if not others:
        return _by_levels(designs, functions, settings, on_progress)
    if functions:
        raise ModelError("utility", f"utilities need flow networks, and {shown(others[0])} is not one")
    for name, model in designs.items():
        if isinstance(model, Network) and model.demand == 0 and model.max_demand is None:
            raise ModelError(shown(name), f"give it a `demand` above 0, to compare it with {shown(others[0])}")
    return _by_unreliability(designs, settings, on_progress)


def named_designs(models: Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """By the map's keys, or by the models' names, numbered where those are missing or alike."""
    if isinstance(models, Model):
        models = [models]
    listed = list(models.values() if isinstance(models, Mapping) else models)
    for model in listed:
        if not isinstance(model, Model):
            raise ModelError("models", f"a {type(model).__name__} is not a model; use load, from_dict or from_networkx")
    names = list(map(str, models)) if isinstance(models, Mapping) else [model.name for model in listed]
    if not all(names) or len(set(names)) < len(names):
        names = [f"{name or 'design'} #{number}" for number, name in enumerate(names, 1)]
    return dict(zip(names, listed, strict=True))


class _Design:
    """The tightest result so far for a model's own question."""

    def __init__(self, model: Model) -> None:
        model = replace(model, max_unreliability=None)
        self.result = Result(model.name, ANY_PROBABILITY, ANY_PROBABILITY, False, "time", 0.0, warnings=model.warnings)
        self.result = replace(self.result, sha256=sha256(model))
        self.question = Question(model, lambda: _bounds(self.result), self._learn)

    def _learn(self, new: Result) -> None:
        old, both = self.result, _bounds(self.result) & _bounds(new)
        self.result = replace(
            new,
            unreliability=both.unreliability,
            reliability=both.reliability,
            lower_method=(old if old.unreliability.lower > new.unreliability.lower else new).lower_method,
            upper_method=(old if old.unreliability.upper < new.unreliability.upper else new).upper_method,
        )


def _bounds(result: Result) -> Bounds:
    return Bounds(result.unreliability, result.reliability, result.exact)


def _by_unreliability(models: Mapping[str, Model], settings: Settings, on_progress: Progress | None) -> Comparison:
    started = monotonic()
    designs = {name: _Design(model) for name, model in models.items()}
    questions = [design.question for design in designs.values()]
    stopped = take_turns(lambda: questions, settings, started + settings.time, on_progress)
    results = {name: design.result for name, design in designs.items()}
    measure = _risk("unreliability", None, {name: _bounds(result) for name, result in results.items()})
    return Comparison(results, (measure,), stopped, monotonic() - started)


def _by_levels(
    models: Mapping[str, Model], utilities: Mapping[str, Utility], settings: Settings, on_progress: Progress | None
) -> Comparison:
    started = monotonic()
    search_seconds = SEARCH_SHARE * settings.time / len(models)
    studies = {name: Study(model, utilities, search_seconds) for name, model in models.items()}

    def agenda() -> list[Question]:
        in_turn = chain.from_iterable(zip_longest(*(study.agenda() for study in studies.values())))
        return [question for question in in_turn if question]

    stopped = take_turns(agenda, settings, started + settings.time, on_progress)
    results = {}
    for name, study in studies.items():
        own = least_settled([question.ending(settings.gap) for question in study.agenda()])
        results[name] = study.result(stopped if own == "time" else own)
    return Comparison(results, tuple(_flow_measures(studies, results)), stopped, monotonic() - started)


def _flow_measures(studies: Mapping[str, Study], results: Mapping[str, Levels]) -> Iterator[Measure]:
    exact = frozenset(name for name, result in results.items() if result.exact)
    if all(study.network.demand for study in studies.values()):
        yield _risk("unreliability", None, {name: _own_bounds(study) for name, study in studies.items()})
    yield Measure("mean", None, True, {name: result.mean for name, result in results.items()}, exact)
    yield Measure("variance", None, False, {name: result.variance for name, result in results.items()}, exact)
    for utility in next(iter(results.values())).utilities:
        yield Measure("utility", utility, True, {name: r.utilities[utility] for name, r in results.items()}, exact)
    for demand in sorted({level.demand for result in results.values() for level in result.levels}):
        yield _risk("level", demand, {name: _carrying(study, demand) for name, study in studies.items()})


def _risk(name: str, demand: Decimal | None, designs: Mapping[str, Bounds]) -> Measure:
    exact = frozenset(design for design, bounds in designs.items() if bounds.exact)
    return Measure(name, demand, False, {design: bounds.unreliability for design, bounds in designs.items()}, exact)


def _carrying(study: Study, demand: Decimal) -> Bounds:
    return study.curve.at(math.ceil(Fraction(demand) / study.curve.unit))


def _own_bounds(study: Study) -> Bounds:
    """Of the question that the model itself asks."""
    demand, most = study.network.demand, study.network.max_demand
    assert demand is not None
    enough = _carrying(study, demand)
    if most is None:
        return enough
    more = study.curve.at(Fraction(most) // study.curve.unit + 1)
    return Bounds(ANY_PROBABILITY & (enough.unreliability + more.reliability), exact=enough.exact and more.exact)
