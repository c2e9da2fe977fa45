"""`compare`: designs side by side."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from time import monotonic
from typing import TypeVar

from bddrel.analyses.bound import BoundsHistory, ResultListener, goal_of, q_status, solve
from bddrel.analyses.levels.comparison import Comparison, Measure, named_designs
from bddrel.analyses.levels.differences import differences
from bddrel.analyses.levels.level_formula import SEARCH_SHARE, LevelFormula
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.levels.utilities import Utilities, Utility, read_utilities
from bddrel.analyses.meaning import check_downtime_is_judged, is_long_run
from bddrel.analyses.phrases import time_words
from bddrel.analyses.result import Result
from bddrel.core.bounds import Bounds, between
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.flights import require_a_worst_flight
from bddrel.model.requirement import stated_text
from bddrel.scheduler.contract import SMALL_MODEL
from bddrel.scheduler.formula import Formula, Series, Together, combined_stop_reason
from bddrel.scheduler.limits import Limits
from bddrel.scheduler.run import RunResult, run
from bddrel.systems import Unreliability, any_system_of
from bddrel.systems.families import carries_flow
from bddrel.systems.variants.expansion import LEAST_SECONDS

R = TypeVar("R", Result, Levels)

MOST_SECONDS_ALONE = 1.0


def compare(
    models: Iterable[Model] | Mapping[str, Model],
    utilities: Utilities = (),
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    method: str = "auto",
    on_progress: ResultListener | None = None,
    progress: bool = False,
) -> Comparison:
    """Say for each measure which design is certainly the best, or that the bounds cannot tell.

    Flow networks are compared by all that `levels` gives, and any other mix of models by the unreliability of each.
    The result also says what differs between the designs, and which of them meet their models' requirements.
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
    others = [name for name, model in designs.items() if not carries_flow(any_system_of(model))]
    if others and functions:
        raise ModelError("utility", f"utilities need flow networks, and {shown(others[0])} is not one")
    for name, model in designs.items():
        check_downtime_is_judged(model)
        if model.flight_time is not None:
            require_a_worst_flight(model)
        if others and name not in others and not model.numbers()["demand"] and not model.non_coherence():
            raise ModelError(shown(name), f"give this design a `demand` above 0, to compare it with {shown(others[0])}")
    found = tuple(differences(designs))
    with ProgressBar(progress, time) as bar:
        listener = bar.following(lambda result: f"{result.name or 'A design'}: {q_status(result)}", on_progress)
        result = (
            _by_unreliability(designs, settings, listener)
            if others
            else _by_levels(designs, functions, settings, listener)
        )
    limits = {name: model.max_unreliability for name, model in designs.items() if model.max_unreliability is not None}
    stated = {name: stated_text(designs[name]) for name in limits}
    long_run = frozenset(name for name, model in designs.items() if is_long_run(model))
    return replace(result, differences=found, requirements=limits, stated_requirements=stated, _long_run=long_run)


def _by_unreliability(
    models: Mapping[str, Model], settings: Settings, on_progress: ResultListener | None
) -> Comparison:
    """The comparison of any models by their Q."""
    started, limits = monotonic(), Limits.starting_now(settings, any(model.CALLS_BACK for model in models.values()))
    models = {name: replace(model, max_unreliability=None) for name, model in models.items()}
    results = _one_at_a_time(
        models, settings, on_progress, lambda name, own, listener: solve(models[name], own, listener)
    )
    histories = {name: BoundsHistory(model, on_progress) for name, model in models.items() if name not in results}
    terms = {
        name: Unreliability(models[name]).term(settings).with_goal(goal_of(settings, None), histories[name].note)
        for name in histories
    }
    outcome = _run_remaining(Together(Series([term]) for term in terms.values()), limits, results)
    results = {name: results.get(name) or histories[name].result(outcome.of(terms[name])) for name in models}
    bounds = {name: Bounds(each.unreliability, each.reliability, each.exact) for name, each in results.items()}
    measure = _titled(_q_measure("unreliability", None, bounds, results), results)
    stopped = outcome.cut_short or combined_stop_reason(result.stopped for result in results.values())
    return Comparison(results, (measure,), stopped, monotonic() - started)


def _by_levels(
    models: Mapping[str, Model],
    utilities: Mapping[str, Utility],
    settings: Settings,
    on_progress: ResultListener | None,
) -> Comparison:
    """The comparison of flow networks by all that `levels` gives."""
    started, limits = monotonic(), Limits.starting_now(settings)
    search_seconds = SEARCH_SHARE * settings.time / len(models)
    formulas: dict[str, LevelFormula] = {}

    def alone(name: str, own: Settings, listener: ResultListener | None) -> Levels:
        own_limits = Limits.starting_now(own)
        formulas[name] = LevelFormula(models[name], utilities, own, listener, min(search_seconds, own.time))
        return formulas[name].result(run(formulas[name], own_limits))

    results = _one_at_a_time(models, settings, on_progress, alone)
    rest = {
        n: LevelFormula(models[n], utilities, settings, on_progress, search_seconds) for n in models if n not in results
    }
    outcome = _run_remaining(Together(rest.values()), limits, results)
    formulas = {name: rest.get(name) or formulas[name] for name in models}
    results = {name: results.get(name) or rest[name].result(outcome) for name in models}
    stopped = outcome.cut_short or combined_stop_reason(result.stopped for result in results.values())
    return Comparison(results, tuple(_flow_measures(formulas, results)), stopped, monotonic() - started)


def _one_at_a_time(
    models: Mapping[str, Model],
    settings: Settings,
    on_progress: ResultListener | None,
    alone: Callable[[str, Settings, ResultListener | None], R],
) -> dict[str, R]:
    """The results of the smallest designs, as far as a brief run of each on its own finishes it.

    Beside a large design they would wait for its long tasks, and for the workers that it needs. If only the
    largest is left, it runs alone too, for the rest of the time.
    """
    results: dict[str, R] = {}
    deadline, (*smaller, largest) = monotonic() + settings.time, sorted(models, key=lambda n: len(models[n].parts()))
    brief = replace(settings, time=min(MOST_SECONDS_ALONE, settings.time / (2 * len(models))))
    for name in smaller:
        results_so_far: list[Result] = []
        if (
            len(models[name].parts()) > SMALL_MODEL
            or (result := alone(name, brief, results_so_far.append)).stopped == "time"
        ):
            return results
        results[name] = result
        if on_progress:  # only now, since the bounds of a design that starts again would seem to widen
            for each in results_so_far:
                on_progress(each)
        if result.stopped == "interrupted":
            return results
    rest = replace(settings, time=max(LEAST_SECONDS, deadline - monotonic()))
    return results | {largest: alone(largest, rest, on_progress)}


def _run_remaining(formula: Formula, limits: Limits, so_far: Mapping[str, Result | Levels]) -> RunResult:
    """Run any designs that are left, unless Ctrl-C came during the others."""
    is_interrupted = any(result.stopped == "interrupted" for result in so_far.values())
    return RunResult("interrupted", []) if is_interrupted else run(formula, limits)


def _flow_measures(formulas: Mapping[str, LevelFormula], results: Mapping[str, Levels]) -> Iterator[Measure]:
    exact = frozenset(name for name, result in results.items() if result.is_one_number)
    if all(formula.throughput.demand for formula in formulas.values()):
        own = {name: _own_bounds(formula) for name, formula in formulas.items()}
        yield _titled(_q_measure("unreliability", None, own, results), results)
    yield Measure("mean", None, True, {name: result.mean for name, result in results.items()}, exact)
    yield Measure("variance", None, False, {name: result.variance for name, result in results.items()}, exact)
    for utility in next(iter(results.values())).utilities:
        yield Measure("utility", utility, True, {name: r.utilities[utility] for name, r in results.items()}, exact)
    for demand in sorted({level.demand for result in results.values() for level in result.levels}):
        yield _q_measure(
            "level", demand, {name: _carrying(formula, demand) for name, formula in formulas.items()}, results
        )


def _q_measure(
    name: str, demand: Decimal | None, designs: Mapping[str, Bounds], results: Mapping[str, Result | Levels]
) -> Measure:
    """A measure that is a Q. An exact interval over ranges is not a single number, so it ties with nothing."""
    values = {design: bounds.unreliability for design, bounds in designs.items()}
    ranged = {design for design, result in results.items() if result.has_ranges and values[design].relative_gap}
    return Measure(name, demand, False, values, frozenset(d for d in designs if designs[d].exact and d not in ranged))


def _titled(measure: Measure, results: Mapping[str, Result | Levels]) -> Measure:
    """The measure, with the title "Unavailability" if that is what Q means in these results."""
    if when := time_words(*(result.instant for result in results.values())):
        return measure._replace(title=f"Unavailability{when}")
    is_availability = {result.measure for result in results.values()} == {"availability"}
    return measure._replace(title="Unavailability") if is_availability else measure


def _carrying(formula: LevelFormula, demand: Decimal) -> Bounds:
    """The bounds on the system that must carry this demand."""
    return formula.curve.at(math.ceil(Fraction(demand) / formula.curve.unit))


def _own_bounds(formula: LevelFormula) -> Bounds:
    """The bounds on the question that the model itself asks."""
    enough, most = _carrying(formula, formula.throughput.demand), formula.throughput.max_demand
    return enough if most is None else between(enough, formula.curve.at(Fraction(most) // formula.curve.unit + 1))
