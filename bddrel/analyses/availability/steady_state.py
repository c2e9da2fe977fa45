"""`availability`: from a model of repaired components to its measures."""

from time import monotonic

from bddrel.analyses.availability.frequency import Frequencies, overall_frequency
from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.availability.repairs import steady_variants
from bddrel.analyses.phrases import status_text
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import DEFAULT_TIME, Settings, memory_bytes
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.variants import has_ranges


def availability(
    model: Model,
    *,
    time: float = DEFAULT_TIME,
    gap: float | None = None,
    memory: int | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Availability:
    """Bound how long and how often a repaired system is down, in the steady state.

    Each component and shared risk is repaired on its own, whatever the others do. The mission time plays no part.
    Ctrl-C returns the intervals so far.

    Args:
        model: A monotone model. All that can fail has `mttr`, or a `repair_rate`.
        time: The most seconds to take.
        gap: The relative gap to stop at, for the unavailability and the frequency both. The default is 1e-6.
        memory: A limit such as "4G", as for `bound`.
        jobs: The most cores to use.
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
    parts = steady_variants(model).map(lambda steady: Frequencies(steady, settings))
    identity = sha256(model)

    def down() -> Interval:
        return parts.monotone_mean(lambda part: part.outages[0].bounds.unreliability) & ANY_PROBABILITY

    with ProgressBar(progress, time) as bar:
        bar.status = lambda: f"{status_text('Q', down())}; {status_text('frequency', overall_frequency(parts, 0))}"
        stopped = parts.run_in_turn(Frequencies.work, started + time)
    return Availability(
        name=model.name,
        unavailability=down(),
        availability=parts.monotone_mean(lambda part: part.outages[0].bounds.reliability) & ANY_PROBABILITY,
        failure_frequency=overall_frequency(parts, 0),
        time_unit=model.time_unit,
        exact=stopped == "exact",
        stopped=stopped,
        seconds=monotonic() - started,
        warnings=tuple(dict.fromkeys([*model.warnings, *(text for part in parts for text in part.warnings)])),
        sha256=identity,
        has_ranges=has_ranges(model),
    )
