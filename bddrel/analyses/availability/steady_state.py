"""`availability`: from a model of repaired components to its measures."""

from decimal import Decimal
from functools import partial
from time import monotonic

from bddrel.analyses.availability.frequency import Frequencies, overall_frequency
from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.availability.repairs import steady_variants
from bddrel.analyses.bound import with_limit
from bddrel.analyses.phrases import status_text, verdict_on
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.model.base import Model
from bddrel.model.components.meaning import depends_on_time
from bddrel.model.document import sha256
from bddrel.model.requirement import stated_text
from bddrel.model.variants import has_ranges

LEAST_GAP = 1e-13  # below it, rounding decides


def availability(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    max_unreliability: float | str | Decimal | None = None,
    min_availability: float | str | Decimal | None = None,
    max_downtime: str | None = None,
    progress: bool = False,
) -> Availability:
    """Bound how long and how often a repaired system is down, in the steady state.

    Each component and shared risk is repaired on its own, whatever the others do. The mission time plays no part.
    Ctrl-C returns the intervals so far. With a requirement, the work goes on past the `gap` until that is decided.

    Args:
        model: A monotone model. All that can fail has `mttr`, or a `repair_rate`.
        time: The most seconds to take.
        gap: The relative gap to stop at, for the unavailability and the frequency both. The default is 1e-6.
        memory: A limit such as "4G", as for `bound`.
        jobs: The most cores to use.
        max_unreliability: A requirement on the unavailability to judge, in place of the model's.
        min_availability: That requirement as an availability, such as "99.999%".
        max_downtime: That requirement as a downtime, such as "5 min/year".
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        The unavailability, downtime, failure frequency, and mean up and down times, as intervals.

    Raises:
        ModelError: For a bad argument, a component that has no repair data, or a non-coherent model.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "mttf": 99, "mttr": 1}
        >>> result = bddrel.availability(bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]}))
        >>> result.failure_frequency.text(3), result.mean_down_time.text(3)
        ('[1.99e-4, 2.01e-4]', '[0.499, 0.501]')

    References:
        Rausand and Høyland (2004), System Reliability Theory.
    """
    started, settings = monotonic(), Settings(time, gap, memory_bytes(memory), jobs)
    model = with_limit(
        model, max_unreliability=max_unreliability, min_availability=min_availability, max_downtime=max_downtime
    )
    limit, unjudged = _requirement(model)
    parts = steady_variants(model).map(lambda steady: Frequencies(steady, settings))
    identity = sha256(model)

    def down() -> Interval:
        return parts.monotone_mean(lambda part: part.outages[0].bounds.unreliability) & ANY_PROBABILITY

    with ProgressBar(progress, time) as bar:
        bar.status = lambda: f"{status_text('Q', down())}; {status_text('frequency', overall_frequency(parts, 0))}"
        stopped = parts.run_in_turn(Frequencies.work, started + time)
        tighter = parts.first.gap
        while stopped == "gap" and _is_within_gap(limit, down(), tighter) and tighter > LEAST_GAP:
            tighter /= 100
            stopped = parts.run_in_turn(partial(Frequencies.narrow_q, gap=tighter), started + time)
    return Availability(
        name=model.name,
        unavailability=down(),
        availability=parts.monotone_mean(lambda part: part.outages[0].bounds.reliability) & ANY_PROBABILITY,
        failure_frequency=overall_frequency(parts, 0),
        time_unit=model.time_unit,
        exact=stopped == "exact",
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=tuple(
            dict.fromkeys([*model.warnings, *unjudged, *(text for part in parts for text in part.warnings)])
        ),
        sha256=identity,
        has_ranges=has_ranges(model),
        max_unreliability=limit,
        stated_requirement=stated_text(model),
    )


def _requirement(model: Model) -> tuple[Decimal | None, list[str]]:
    """The limit to judge, or None with a warning if the file's own is on a Q that depends on the mission time."""
    is_of_file = "max_unreliability" not in model.metadata.overrides
    is_of_mission = depends_on_time(model) and is_of_file and not stated_text(model).startswith(("avail", "downtime"))
    if model.max_unreliability is None or not is_of_mission:
        return model.max_unreliability, []
    return None, [
        "the model's requirement is on Q at the mission time, so it is not judged here; "
        "give one for the steady state with --min-availability or --max-downtime"
    ]


def _is_within_gap(limit: Decimal | None, down: Interval, gap: float) -> bool:
    """Whether the verdict is undecided, and may not be so with a smaller gap. No work removes the width of ranges."""
    if limit is None or verdict_on(down, limit) != "undecided":
        return False
    return float(limit) * (1 - gap) <= down.lower or down.upper * (1 - gap) <= float(limit)
