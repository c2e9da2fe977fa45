"""`compare`: designs side by side."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from time import monotonic

from bddrel.analyses.bound import Log, Progress, goal_of, q_status, quick_answer
from bddrel.analyses.levels.comparison import Comparison, Measure
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.levels.study import SEARCH_SHARE, Study
from bddrel.analyses.levels.utilities import Utilities, Utility, read_utilities
from bddrel.analyses.phrases import time_words
from bddrel.analyses.result import Result
from bddrel.core.bounds import Bounds, between
from bddrel.core.errors import ModelError
from bddrel.core.live import Live
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.build import checked_model
from bddrel.scheduler.formula import Series, Standing, Together, least_settled
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import run
from bddrel.systems import system_of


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
    progress: bool = False,
) -> Comparison:
    """Say for each measure which design is certainly the best, or that the bounds cannot tell.

    Flow networks are compared by all that `levels` gives, and any other mix of models by the unreliability of each.
    Ctrl-C returns the intervals so far.

    Args:
        models: Two or more models: a list, or a map from names.
        utilities: For flow networks, as for `levels`.
        time: The most seconds for all designs together.
        gap: The relative gap at which each probability stops. The default is 1e-9.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        method: One method by its name, as for `bound`, or "auto" for all that suit the model.
        on_progress: A function that is given the `Result` of the design or level under way, at each tightening.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        Each design's own result, and the measures side by side.

    Raises:
        ModelError: For a bad argument, fewer than two designs, or utilities with a design that carries no flow.

    Examples:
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
    systems = {name: system_of(model) for name, model in designs.items()}
    others = [name for name, system in systems.items() if not system.carries_flow]
    if others and functions:
        raise ModelError("utility", f"utilities need flow networks, and {shown(others[0])} is not one")
    for name, system in systems.items():
        if others and system.carries_flow and not system.throughput().demand and not system.gain:
            raise ModelError(shown(name), f"give it a `demand` above 0, to compare it with {shown(others[0])}")
    with Live(progress, time) as live:
        hear = live.following(lambda result: f"{result.name or 'A design'}: {q_status(result)}", on_progress)
        return _by_unreliability(designs, settings, hear) if others else _by_levels(designs, functions, settings, hear)


def named_designs(models: Model | Iterable[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """By the map's keys, or by the models' names, numbered where those are missing or alike."""
    if isinstance(models, Model):
        models = [models]
    listed = [checked_model(each, "models") for each in (models.values() if isinstance(models, Mapping) else models)]
    names = list(map(str, models)) if isinstance(models, Mapping) else [model.name for model in listed]
    if not all(names) or len(set(names)) < len(names):
        names = [f"{name or 'design'} #{number}" for number, name in enumerate(names, 1)]
    return dict(zip(names, listed, strict=True))


def _by_unreliability(models: Mapping[str, Model], settings: Settings, on_progress: Progress | None) -> Comparison:
    started, limits = monotonic(), Limits.starting_now(settings, any(model.CALLS_BACK for model in models.values()))
    systems = {name: system_of(replace(model, max_unreliability=None)) for name, model in models.items()}
    logs = {name: Log(system.model, on_progress) for name, system in systems.items()}
    standings: dict[str, Standing] = {}
    terms, share = {}, replace(settings, time=settings.time / len(models))
    for name in _smallest_first(models):
        if standing := quick_answer(systems[name], share):
            standings[name] = standing
            logs[name].note(standing)
        else:
            terms[name] = systems[name].term(settings).pursue(goal_of(settings, None), logs[name].note)
    outcome = run(Together(Series([term]) for term in terms.values()), limits)
    standings |= {name: outcome.of(term) for name, term in terms.items()}
    results = {name: logs[name].result(standings[name]) for name in models}
    measure = _risk("unreliability", None, {name: standings[name].bounds for name in models}, results)
    stopped = outcome.cut_short or least_settled(result.stopped for result in results.values())
    return Comparison(results, (_titled(measure, results),), stopped, monotonic() - started)


def _by_levels(
    models: Mapping[str, Model], utilities: Mapping[str, Utility], settings: Settings, on_progress: Progress | None
) -> Comparison:
    started, limits = monotonic(), Limits.starting_now(settings)
    search_seconds = SEARCH_SHARE * settings.time / len(models)
    studies = {name: Study(model, utilities, settings, on_progress, search_seconds) for name, model in models.items()}
    outcome = run(Together(studies[name] for name in _smallest_first(models)), limits)
    results = {name: study.result(outcome) for name, study in studies.items()}
    stopped = outcome.cut_short or least_settled(result.stopped for result in results.values())
    return Comparison(results, tuple(_flow_measures(studies, results)), stopped, monotonic() - started)


def _smallest_first(models: Mapping[str, Model]) -> list[str]:
    """The designs' names. A large design's first task can take all the time, and a small one's may be all it needs."""
    return sorted(models, key=lambda name: len(models[name].parts()))


def _flow_measures(studies: Mapping[str, Study], results: Mapping[str, Levels]) -> Iterator[Measure]:
    exact = frozenset(name for name, result in results.items() if result.is_one_number)
    if all(study.throughput.demand for study in studies.values()):
        own = {name: _own_bounds(study) for name, study in studies.items()}
        yield _titled(_risk("unreliability", None, own, results), results)
    yield Measure("mean", None, True, {name: result.mean for name, result in results.items()}, exact)
    yield Measure("variance", None, False, {name: result.variance for name, result in results.items()}, exact)
    for utility in next(iter(results.values())).utilities:
        yield Measure("utility", utility, True, {name: r.utilities[utility] for name, r in results.items()}, exact)
    for demand in sorted({level.demand for result in results.values() for level in result.levels}):
        yield _risk("level", demand, {name: _carrying(study, demand) for name, study in studies.items()}, results)


def _risk(
    name: str, demand: Decimal | None, designs: Mapping[str, Bounds], results: Mapping[str, Result | Levels]
) -> Measure:
    """A measure that is a Q. An exact interval over ranges is no single number, so it ties with nothing."""
    values = {design: bounds.unreliability for design, bounds in designs.items()}
    ranged = {design for design, result in results.items() if result.has_ranges and values[design].relative_gap}
    return Measure(name, demand, False, values, frozenset(d for d in designs if designs[d].exact and d not in ranged))


def _titled(risk: Measure, results: Mapping[str, Result | Levels]) -> Measure:
    if when := time_words(*(result.instant for result in results.values())):
        return risk._replace(title=f"Unavailability{when}")
    is_availability = {result.measure for result in results.values()} == {"availability"}
    return risk._replace(title="Unavailability") if is_availability else risk


def _carrying(study: Study, demand: Decimal) -> Bounds:
    return study.curve.at(math.ceil(Fraction(demand) / study.curve.unit))


def _own_bounds(study: Study) -> Bounds:
    """Of the question that the model itself asks."""
    enough, most = _carrying(study, study.throughput.demand), study.throughput.max_demand
    return enough if most is None else between(enough, study.curve.at(Fraction(most) // study.curve.unit + 1))
