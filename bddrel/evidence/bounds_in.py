"""The bounds on Q within another analysis's answer, in the form that verdicts and certificates take."""

from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.importance.ranking import Importance
from bddrel.analyses.meaning import verdict_warnings
from bddrel.analyses.result import Result
from bddrel.model.base import Model
from bddrel.model.components.meaning import depends_on_time


def bounds_in(answer: Importance | Availability, model: Model) -> Result:
    """A requirement is on Q at the mission time, so it is judged in the steady state only if those are the same."""
    limit, instant, warnings = model.max_unreliability, None, answer.warnings
    if isinstance(answer, Importance):
        fails, works, measure = answer.unreliability, answer.reliability, answer.measure
        instant, warnings = answer.instant, (*warnings, *verdict_warnings(model))
    else:
        fails, works, measure = answer.unavailability, answer.availability, "availability"
        limit = None if depends_on_time(model) else limit
    return Result(
        answer.name,
        fails,
        works,
        answer.is_one_number,
        answer.stopped,
        answer.seconds,
        max_unreliability=limit,
        warnings=warnings,
        sha256=answer.sha256,
        measure=measure,
        instant=instant,
    )
