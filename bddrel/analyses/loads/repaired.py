"""What `loads` adds for a network that is repaired."""

from dataclasses import replace

from bddrel.analyses.availability.frequency import Frequencies, overall_frequency
from bddrel.analyses.availability.measures import MINUTES_A_YEAR, mean_duration, per_year
from bddrel.analyses.availability.repairs import Steady
from bddrel.analyses.loads.indices import Indices, TargetInterruptions
from bddrel.analyses.loads.load_table import Loads, TargetLoad, targets_status
from bddrel.core.bounds import ANY_PROBABILITY
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import Settings
from bddrel.core.text import some_of
from bddrel.model.base import Model
from bddrel.model.components.meaning import behaviours
from bddrel.model.laws.law import TIMELESS, Behaviour
from bddrel.scheduler.formula import combined_stop_reason
from bddrel.systems import Variants


def with_outages(
    result: Loads, model: Model, steady: Variants[Steady], settings: Settings, deadline: float, bar: ProgressBar
) -> Loads:
    """The result with each target's failure frequency and mean down time, and with the indices such as SAIFI."""
    wanted = model.loads()
    parts = steady.map(lambda each: Frequencies(each, settings, wanted))
    bar.status = lambda: targets_status(
        "Frequency",
        [max(each.gap for each in own) for own in zip(*(part.outages for part in parts), strict=True)],
        len(wanted),
    )
    stopped = parts.run_in_turn(Frequencies.work, deadline)
    # What has a life here never fails, or there would be no steady state.
    is_steady = behaviours(model) <= {*TIMELESS, Behaviour.LIFE}
    found = {row.id: row.unreliability if is_steady else ANY_PROBABILITY for row in result.targets}

    def service(number: int) -> TargetInterruptions:
        down = parts.monotone_mean(lambda part: part.outages[number].bounds.unreliability) & found[wanted[number].id]
        return TargetInterruptions(down.checked(), overall_frequency(parts, number))

    services = {load.id: service(number) for number, load in enumerate(wanted)}

    def extended(row: TargetLoad) -> TargetLoad:
        down, frequency = services[row.id]
        return replace(
            row,
            unreliability=down if is_steady else row.unreliability,
            downtime_minutes_per_year=down * MINUTES_A_YEAR,
            failure_frequency=frequency,
            failures_per_year=per_year(frequency, model.time_unit),
            mean_down_time=mean_duration(down, frequency),
        )

    warnings = [text for part in parts for text in part.warnings]
    if (uncounted := [load.id for load in wanted if load.customers is None]) and any(load.customers for load in wanted):
        warnings.append(
            f"these targets give no `customers`, and have no weight in SAIFI and SAIDI: {some_of(uncounted)}"
        )
    unserved = result.expected_unserved if is_steady and result.demand is not None else None
    stopped = stopped if stopped == "interrupted" else combined_stop_reason([result.stopped, stopped])
    return replace(
        result,
        targets=tuple(map(extended, result.targets)),
        indices=Indices.of(wanted, list(services.values()), unserved, model.time_unit),
        open_gap=max(result.open_gap, *(each.gap for part in parts for each in part.outages)),
        exact=stopped == "exact",
        stopped=stopped,
        warnings=tuple(dict.fromkeys([*result.warnings, *warnings])),
    )
