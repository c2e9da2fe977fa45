"""`certify`, which makes a certificate for a model."""

import json
from collections.abc import Mapping
from time import monotonic
from typing import TYPE_CHECKING, Any, cast

from bddrel.analyses.base_result import AnalysisResult
from bddrel.analyses.result import Result
from bddrel.core.budget import Budget
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.core.interval import Interval
from bddrel.core.progress_bar import ProgressBar
from bddrel.core.settings import Settings, memory_bytes
from bddrel.core.text import counted
from bddrel.evidence.certificates.attempt import TINY, Attempt, is_tiny
from bddrel.evidence.certificates.certificate import Certificate, Witnesses
from bddrel.evidence.certificates.overrides import recordable_overrides, split_off_side_tables
from bddrel.evidence.provenance import check_origin
from bddrel.model.base import Model
from bddrel.model.document import canonical_json
from bddrel.systems import description_of
from bddrel_checker.certificate import FORMAT, question_of, sha256
from bddrel_checker.limits import DEFAULT_MEMORY

if TYPE_CHECKING:
    from bddrel.analyses.average.measures import Average

USUAL_DIGITS, ALL_DIGITS = 50, 340  # the second is enough for any probability that a double can hold


def certify(
    model: Model,
    result: "Result | Average | None" = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    time: float = 60,
    memory: int | str | None = None,
    progress: bool = False,
) -> Certificate:
    """Find witnesses from which the checker derives bounds on the model's unreliability by itself.

    The search stops at a relative gap of 1e-6, when a requirement is decided, when it makes no more progress, or when
    the time is up.

    Args:
        model: Any model that a file can hold.
        result: The result of `bound` or `exact` for this model. It guides the search. If its gap is wider than 1e-6,
            the search stops at that gap. With the result of `average`, the certificate is of that average, to a gap
            of 1e-3.
        overrides: The overrides with which the model was loaded. The certificate records them, so that `verify` reads
            the file in the same way.
        time: The most seconds to take.
        memory: The most memory that the witnesses may need: bytes, or text such as "500M". At most 1G is used.
        progress: Whether to show a progress bar, in a terminal or a notebook.

    Returns:
        A certificate, whose intervals are those that its witnesses prove.

    Raises:
        ModelError: For a bad argument, a result of another model, or a kind of model that has no certificates.
        InconsistentBoundsError: If the checker contradicts the `result`, which would be a bug in bddrel.

    Examples:
        >>> import bddrel
        >>> link = {"from": "s", "to": "t", "unreliability": 0.5}
        >>> model = bddrel.from_dict({"source": "s", "target": "t", "links": [link, link]})
        >>> bddrel.certify(model).unreliability
        Interval(lower=0.25, upper=0.25)

    References:
        McConnell et al. (2011), "Certifying algorithms".
    """
    description_of(model).check_certifiable()
    if not isinstance(result, AnalysisResult | None):
        raise ModelError("result", "give the result of `bound`, `exact` or `average`")
    average, result = (
        (result._average, None) if result is not None and result._average else (None, cast(Result, result))
    )
    if average:
        check_origin("result", average, model, model.max_unreliability)
    elif model.flight_time is not None:
        raise ModelError("flight_time", "a model with flights has a certificate only for its average; use `average`")
    elif result is not None:
        check_origin("result", result, model, result.max_unreliability)
    limits = Settings(time, memory=memory_bytes(memory))
    # Half of what the checker allows, so that it has room to spare.
    budget = Budget(monotonic() + limits.time, min(limits.memory or DEFAULT_MEMORY, DEFAULT_MEMORY // 2))
    overrides, tables = split_off_side_tables(overrides or {})
    document = json.loads(canonical_json(model))
    heading = {
        "format": FORMAT,
        "model": {"name": model.name, "sha256": sha256(document)},
        "question": question_of(document),
        "overrides": recordable_overrides(overrides),
        **({"tables": list(tables)} if tables else {}),
    }
    if average:
        with ProgressBar(progress, time, "gives up") as bar:
            return _of_average(heading, document, average, budget, bar)
    digits = ALL_DIGITS if result and is_tiny(result) else USUAL_DIGITS
    with ProgressBar(progress, time, "gives up") as bar:
        attempt = Attempt(model, document, result, budget, digits, bar)
        if attempt.digits < ALL_DIGITS and is_tiny(attempt) and not attempt.is_good_enough():
            attempt = min(
                attempt, Attempt(model, document, result, budget, ALL_DIGITS, bar), key=lambda each: each.width
            )
    if result and (overlap := attempt.unreliability & result.unreliability).lower > overlap.upper:
        raise InconsistentBoundsError(f"the checker has Q in {attempt.unreliability}, not {result.unreliability}")
    body = {
        "unreliability": attempt.unreliability.to_dict(),
        "reliability": attempt.reliability.to_dict(),
        "verdict": attempt.decision.verdict,
        **({"not_proved": {"unreliability": result.unreliability.to_dict()}} if result else {}),
        "digits": attempt.digits,
        "witnesses": attempt.witnesses,
    }
    return Certificate(heading | body, attempt.phrases)


def _of_average(
    heading: dict[str, Any], document: dict[str, Any], result: "Average", budget: Budget, bar: ProgressBar
) -> Certificate:
    from bddrel.evidence.certificates.average_attempt import AverageAttempt

    digits = ALL_DIGITS if result.mean.upper < TINY else USUAL_DIGITS
    attempt = AverageAttempt(document, result, budget, digits, bar)
    figures = attempt.decision.average or {}
    body = {
        "average": {key: ends and Interval(*ends).to_dict() for key, ends in figures.items()},
        "verdict": attempt.decision.verdict,
        "digits": digits,
        "divisions": attempt.divisions,
        "witnesses": attempt.witnesses,
    }
    cells = f"a decision diagram, over {counted(len(attempt.divisions) + 1, 'cell')} from each test to the next"
    return Certificate(heading | body, Witnesses(*[cells if attempt.witnesses else "none"] * 2))
