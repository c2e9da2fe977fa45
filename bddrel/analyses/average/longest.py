"""`longest`: the longest test interval with which the average meets its requirements."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Context, Decimal
from itertools import chain, count, islice, takewhile
from time import monotonic

from bddrel.analyses.average.analysis import Averaging, Limit, with_limits
from bddrel.analyses.average.longest_interval import LongestInterval
from bddrel.analyses.average.measures import Average
from bddrel.analyses.average.on_diagram import Diagrams
from bddrel.analyses.average.over_time import MOST_STRETCHES
from bddrel.core.budget import OutOfTimeError
from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.core.text import shown
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.document import sha256
from bddrel.model.flights import nearest_whole_flights
from bddrel.model.laws.in_flights import flights_in
from bddrel.model.quantities.conversion import time_in
from bddrel.model.top_keys import REQUIREMENTS
from bddrel.model.values import EXACT, BadValueError, positive
from bddrel.model.variants import law_owners

KEY = "test_interval"
CALENDAR_STEPS = ("1 month", "1 day", "1 hour")
LEAST_MULTIPLE = 3  # an answer of fewer steps is sought again with a finer step
MOST_TESTS, MOST_TESTS_BY_DEFAULT = MOST_STRETCHES // 2, 10_000  # in the mission; a shorter interval is not tried
MOST_NEIGHBOURS, NEIGHBOUR_SHARE = 240, 0.25  # of the time that the bisection leaves
TRY_SHARE, LAST_SHARE = 0.08, 0.2  # of the time: for one interval, and for the average at the answer


def longest(
    model: Model,
    over: str | Sequence[str] = (),
    *,
    step: float | str | Decimal | None = None,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    max_unreliability: Limit = None,
    max_per_flight_hour: Limit = None,
    max_failure_frequency: Limit = None,
    progress: bool = False,
) -> LongestInterval:
    """Find the longest `test_interval` with which the `average` is certain to meet the model's requirements.

    It tries multiples of a step: first by bisection, and then those around the answer. The average is not quite
    monotone in the interval, so the result claims nothing of an interval that was not tried. Ctrl-C returns the best
    so far.

    Args:
        model: A model that has an average, a mission time and a requirement.
        over: The ids or the types whose interval is varied, all together. The default is everything that has one.
        step: Only multiples of this time are tried. The default is a flight, or else a month, or a finer step if the
            answer is only a few of those.
        time: The most seconds to take.
        gap: The relative gap of the average at the answer. The default is 1e-6.
        memory: What the call may add to this process and its workers: bytes, or text such as "4G". The default is half
            of what is available.
        jobs: The most cores to use. The default is all.
        max_unreliability: A requirement on the mean of Q, in place of the model's.
        max_per_flight_hour: The same, on the probability per flight hour.
        max_failure_frequency: The same, on the failure frequency.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The interval, the verdict on each that was tried, and the average at the answer.

    Raises:
        ModelError: For a bad argument, or a model that lacks an average, a mission time, a requirement or a test.

    Examples:
        >>> import bddrel
        >>> valve = {"id": "valve", "failure_rate": "1e-6/h", "test_interval": "1 year"}
        >>> model = bddrel.from_dict({"components": [valve], "diagram": {"series": ["valve"]}}, mission_time="2 years")
        >>> bddrel.longest(model, "valve", step="6 months", max_unreliability=0.005).longest
        Decimal('8760')
    """
    started, settings = monotonic(), Settings(time, gap, memory_bytes(memory), jobs)
    model = with_limits(model, max_unreliability, max_per_flight_hour, max_failure_frequency)
    most_tests = MOST_TESTS_BY_DEFAULT if step is None and model.flight_time is None else MOST_TESTS
    search = _Search(model, _names(model, over), settings, most_tests)
    steps, stopped = _steps(model, step), "gap"
    with ProgressBar(progress, time) as bar:
        bar.status = lambda: f"tried {len(search.averages):,}, longest so far: {search.longest or 'none'}"
        try:
            for search.step in steps:
                if search.bisect() >= LEAST_MULTIPLE:
                    break
            search.try_neighbours()
        except (OutOfTimeError, KeyboardInterrupt) as error:
            stopped = "time" if isinstance(error, OutOfTimeError) else "interrupted"
        average = search.final_average(is_interrupted=stopped == "interrupted")
    return LongestInterval(
        name=model.name,
        over=search.names,
        longest=search.longest,
        step=search.step,
        tried={interval: search.averages[interval].verdict or "" for interval in sorted(search.averages)},
        tried_all=search.tried_all(),
        average=average,
        time_unit=average.time_unit,
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=average.warnings,
        sha256=sha256(model),
    )


def _names(model: Model, over: str | Sequence[str]) -> tuple[str, ...]:
    """What to set, each as ID.KEY. Raises ModelError unless the model has what the search needs."""
    if model.numbers().keys().isdisjoint(REQUIREMENTS):
        raise ModelError(
            "model", "give a limit to keep: --max-unreliability, --max-per-flight-hour or --max-failure-frequency"
        )
    if not model.mission_time:
        raise ModelError("mission_time", "give the mission time, or the service life of flights, as --mission-time")
    given = [over] if isinstance(over, str) else list(map(str, over))
    owners = [name.removesuffix(f".{KEY}") for name in given] or [own.id for own in law_owners(model) if KEY in own.law]
    if not owners:
        raise ModelError("over", f"nothing has a `{KEY}`; name what is to be tested, as in --over valve")
    known = {*model.metadata.given.types, *(own.id for own in law_owners(model))}
    split = ([owner] if owner in known else map(str.strip, owner.split(",")) for owner in owners)
    names = tuple(dict.fromkeys(f"{owner}.{KEY}" for owner in chain(*split)))
    try:
        with_overrides(model, set=dict.fromkeys(names, model.mission_time))
    except ModelError as error:
        raise ModelError("over", error.faults[0].cause) from None
    return names


def _steps(model: Model, step: float | str | Decimal | None) -> list[Decimal]:
    """The steps to try, from the coarsest. None is longer than the mission."""
    unit, end = model.time_unit, model.mission_time
    assert end
    if step is None:
        if model.flight_time is not None:
            return [model.flight_time]
        powers = [Decimal(1).scaleb(end.adjusted() - finer) for finer in (1, 2, 3, 4)]
        return [own for text in CALENDAR_STEPS if unit and 10 * (own := time_in(unit, text)) <= end] or powers
    try:
        own = positive(time_in(unit, step) if unit else step)
    except BadValueError as error:
        raise ModelError("step", error.cause + ("" if unit else "; the model has no unit of time")) from None
    if own > end:
        raise ModelError("step", f"{shown(step)} is longer than the mission time")
    if model.flight_time is not None and not flights_in(own, model.flight_time):
        raise ModelError("step", f"a test falls between two flights; {nearest_whole_flights(own, model)}")
    return [own]


class _Search:
    """The intervals that have been tried, each with its average."""

    def __init__(self, model: Model, names: tuple[str, ...], settings: Settings, most_tests: int) -> None:
        self.model, self.names, self.settings, self._most_tests = model, names, settings, most_tests
        self.step, self.averages = Decimal(0), dict[Decimal, Average]()
        self._deadline = monotonic() + (1 - LAST_SHARE) * settings.time
        self._diagrams: Diagrams = {}

    @property
    def longest(self) -> Decimal | None:
        return max((interval for interval, own in self.averages.items() if own.verdict == "met"), default=None)

    @property
    def _most(self) -> int:
        """The first multiple of the step with which there is no test during the mission."""
        return math.ceil(Context(prec=30).divide(self.model.mission_time or 0, self.step))

    @property
    def _least(self) -> int:
        """The first multiple of the step with which there are not too many tests."""
        return math.ceil(self._most / self._most_tests)

    def _interval(self, multiple: int) -> Decimal:
        return EXACT.multiply(multiple, self.step)

    def _average(self, interval: Decimal, seconds: float, gap: float | None) -> Average:
        model = with_overrides(self.model, set=dict.fromkeys(self.names, interval))
        if not self._diagrams:  # all the tries share them, so they get more time than one try has
            Averaging(model, self.settings, self._diagrams).on_diagram()
        return Averaging(model, replace(self.settings, time=seconds, gap=gap), self._diagrams).run()

    def _meets(self, multiple: int) -> bool:
        if (interval := self._interval(multiple)) not in self.averages:
            if (left := self._deadline - monotonic()) <= 0:
                raise OutOfTimeError
            average = self._average(interval, min(left, TRY_SHARE * self.settings.time), 1.0)
            if average.stopped == "interrupted":
                raise KeyboardInterrupt
            self.averages[interval] = average
        return self.averages[interval].verdict == "met"

    def bisect(self) -> int:
        """A multiple of the step that meets the requirements while the next does not, or 0 if it found none."""
        meeting, failing = self._least - 1, self._most + 1
        while failing - meeting > 1:
            middle = (meeting + failing) // 2
            meeting, failing = (middle, failing) if self._meets(middle) else (meeting, middle)
        return meeting if meeting >= self._least else 0

    def try_neighbours(self) -> None:
        """Try the multiples around the answer, the nearest first, for a share of the time that is left."""
        if self.longest is None:
            return
        end, middle = monotonic() + NEIGHBOUR_SHARE * (self._deadline - monotonic()), self._multiple(self.longest)
        around = (middle + side * distance for distance in range(1, MOST_NEIGHBOURS + 1) for side in (-1, 1))
        for multiple in islice((own for own in around if self._least <= own <= self._most), MOST_NEIGHBOURS):
            if monotonic() >= end:
                return
            self._meets(multiple)

    def _multiple(self, interval: Decimal) -> int:
        return round(Context(prec=30).divide(interval, self.step))

    def tried_all(self) -> tuple[Decimal, Decimal] | None:
        if self.longest is None:
            return None

        def tried(direction: int) -> Iterator[Decimal]:
            intervals = map(self._interval, count(self._multiple(self.longest or self.step), direction))
            return takewhile(self.averages.__contains__, intervals)

        return min(tried(-1), default=self.longest), max(tried(1), default=self.longest)

    def final_average(self, *, is_interrupted: bool) -> Average:
        """The average at the answer, or else at the shortest interval, to the gap that was asked for."""
        interval = self.longest or min(self.averages, default=self.step)
        known = self.averages.get(interval)
        if known and is_interrupted:
            return known
        seconds = max(1e-3, self._deadline + LAST_SHARE * self.settings.time - monotonic())
        finer = self._average(interval, 1e-3 if is_interrupted else seconds, self.settings.gap)
        return known if known and (known.open_gap < finer.open_gap or finer.verdict != known.verdict) else finer
