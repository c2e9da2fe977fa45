"""`certify`: from a model to a certificate."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from time import monotonic
from typing import Any, NamedTuple

from bddrel.analyses.phrases import status_text
from bddrel.analyses.result import Result
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.errors import InconsistentBoundsError, ModelError
from bddrel.core.interval import Interval
from bddrel.core.live import Live
from bddrel.core.settings import Settings, memory_bytes
from bddrel.engines.witnesses.search import WitnessSearch
from bddrel.engines.witnesses.strategies import Strategy, Witness, rounding_noise
from bddrel.evidence.certificates.certificate import Certificate, Witnesses
from bddrel.evidence.certificates.overrides import apart_from_files, recorded
from bddrel.evidence.provenance import check_origin
from bddrel.model.base import Model
from bddrel.model.document import canonical_json
from bddrel.systems import description_of
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.cases import Address, Case, Split, combined, read_model
from bddrel_checker.certificate import FORMAT, Decision, conclude, question_of, sha256
from bddrel_checker.limits import DEFAULT_MEMORY, LimitError, Limits
from bddrel_checker.reading import RejectedError

GAP = 1e-6
NEAR = 1.1  # times the engines' gap: as good as theirs
USUAL_DIGITS, ALL_DIGITS = 50, 340  # the second serves any probability that a double can hold
TINY = 1e-30  # a probability that needs all the digits
PATIENCE = 10.0  # seconds before it may give up for lack of progress
SECONDS_PER_CASE = 1e-4  # between looks at how far all have come
LOPSIDED = 0.1  # a side that lacks less than this share of what the other does can wait


def certify(
    model: Model,
    result: Result | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    time: float = 60,
    memory: int | str | None = None,
    progress: bool = False,
) -> Certificate:
    """Find witnesses from which the checker derives bounds on the model's unreliability by itself.

    It stops at a relative gap of 1e-6, when a requirement is decided, when it makes no more progress, or when the time
    is up.

    Args:
        model: Any model that a file can hold.
        result: What `bound` or `exact` gave for this model. It guides the search, which stops at that gap if it is
            wider.
        overrides: Those that the model was loaded with. They are recorded, so that `verify` reads the file the same
            way.
        time: The most seconds to take.
        memory: The most that the witnesses may need: bytes, or text such as "500M". It is never more than 1G.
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
    if result is not None:
        check_origin("result", result, model, result.max_unreliability)
    limits = Settings(time, memory=memory_bytes(memory))
    # Half of what the checker allows, so that it has room to spare.
    budget = Budget(monotonic() + limits.time, min(limits.memory or DEFAULT_MEMORY, DEFAULT_MEMORY // 2))
    overrides, tables = apart_from_files(overrides or {})
    document = json.loads(canonical_json(model))
    heading = {
        "format": FORMAT,
        "model": {"name": model.name, "sha256": sha256(document)},
        "question": question_of(document),
        "overrides": recorded(overrides),
        **({"tables": list(tables)} if tables else {}),
    }
    digits = ALL_DIGITS if result and _is_tiny(result) else USUAL_DIGITS
    with Live(progress, time, "gives up") as live:
        attempt = _Attempt(model, document, result, budget, digits, live)
        if attempt.digits < ALL_DIGITS and _is_tiny(attempt) and not attempt.is_good_enough():
            attempt = min(
                attempt, _Attempt(model, document, result, budget, ALL_DIGITS, live), key=lambda each: each.gap
            )
    if result and (met := attempt.unreliability & result.unreliability).lower > met.upper:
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


class _Aim(NamedTuple):
    """What more time can narrow: the model's Q or, if it has ranges, that at one corner."""

    case: Case
    address: Address
    theirs: Interval | None  # the engines' Q
    their_gap: float


class _Attempt:
    """A search at one precision, and where it ended."""

    def __init__(
        self, model: Model, document: dict[str, Any], result: Result | None, budget: Budget, digits: int, live: Live
    ) -> None:
        self.document, self.result, self.digits = document, result, digits
        self.decision = Decision(verdict="undecided" if model.max_unreliability is not None else None)
        self.witnesses: list[Witness] = []
        self.phrases = Witnesses("none", "none")
        self.aims: list[_Aim] = []
        self.reached = [self.decision]  # for each aim
        live.status = lambda: status_text("Proved: Q", self.unreliability)
        with rounding_down(digits), suppress(LimitError):
            self.case = _as_checked(document, budget)
            search = WitnessSearch(self.case, budget)
            with suppress(LimitError, OutOfTimeError):
                self._search(search)
            self._conclude(search)
            self.witnesses, phrases = search.chosen_witnesses()
            self.phrases = Witnesses(*phrases)

    @property
    def unreliability(self) -> Interval:
        return Interval(*self.decision.unreliability)

    @property
    def reliability(self) -> Interval:
        return Interval(*self.decision.reliability)

    @property
    def gap(self) -> float:
        """Without what the ranges leave open."""
        return max(map(_gap, self.reached))

    def is_good_enough(self) -> bool:
        result, verdict = self.result, self.decision.verdict
        if verdict in ("met", "violated") and (not result or result.stopped == "requirement"):
            return True
        if not self.aims or (verdict == "undecided" and (not result or result.verdict != "undecided")):
            return False
        pairs = zip(self.aims, self.reached, strict=True)
        return all(_gap(own) <= max(GAP * _scale(own), NEAR * aim.their_gap) for aim, own in pairs)

    def _search(self, search: WitnessSearch) -> None:
        self.aims = list(_aims(self.case, self.result))
        self._conclude(search)
        weights = {("scenario", each["id"]): float(each["probability"]) for each in self.document.get("scenarios", ())}

        def cost(address: Address, gap: float) -> float:
            own = self.reached[self._aim_of(address)]
            return min(_gap(own), gap * math.prod(weights.get(key, 1.0) for key in address)) / (_scale(own) or 1.0)

        started = halved = next_look = monotonic()
        to_halve = 1.0
        for _ in search.run(cost, self._is_useful):
            if (now := monotonic()) < next_look:
                continue
            self._conclude(search)
            next_look = now + SECONDS_PER_CASE * (len(search.cases) - 1)
            if self.gap <= to_halve / 2:
                to_halve, halved = self.gap, now
            stalled = now - halved > max(PATIENCE, 2 * (halved - started))
            if self.is_good_enough() or self.gap <= rounding_noise() or (stalled and self._may_give_up()):
                return

    def _aim_of(self, address: Address) -> int:
        return next(index for index, aim in enumerate(self.aims) if address[: len(aim.address)] == aim.address)

    def _may_give_up(self) -> bool:
        is_near = all(Interval(*own.unreliability).relative_gap < 0.01 for own in self.reached)
        return is_near and not (self.decision.verdict == "undecided" and len(self.aims) == 1)

    def _is_useful(self, address: Address, strategy: Strategy) -> bool:
        """The engines' interval tells which of our bounds is the further from the truth."""
        aim, own = self.aims[index := self._aim_of(address)], self.reached[index]
        if not (self.result and aim.theirs and strategy.side) or isinstance(aim.case, Split):
            return True
        if not (own.unreliability if strategy.side == "fails" else own.reliability)[0]:
            return True
        if self.decision.verdict == "undecided" and self.result.verdict in ("met", "violated"):
            return (strategy.side == "works") == (self.result.verdict == "met")
        lower, upper = own.unreliability
        lacks = {"fails": aim.theirs.upper - lower, "works": upper - aim.theirs.lower}
        return lacks[strategy.side] >= LOPSIDED * max(lacks.values())

    def _conclude(self, search: WitnessSearch) -> None:
        self.decision = conclude(combined(self.case, search.proved), self.document)
        self.reached = [conclude(combined(aim.case, search.proved, aim.address), {}) for aim in self.aims]


def _aims(case: Case, result: Result | None) -> Iterator[_Aim]:
    if not (isinstance(case, Split) and case.key == "corner"):
        widths = (
            (
                result.unreliability.upper - result.unreliability.lower,
                result.reliability.upper - result.reliability.lower,
            )
            if result
            else [0.0]
        )
        yield _Aim(case, (), result.unreliability if result else None, min(widths))
        return
    for corner, part in case.parts.items():
        theirs = getattr(result.corners, corner) if result and result.corners else None
        yield _Aim(part, (("corner", corner),), theirs, theirs.upper - theirs.lower if theirs else 0.0)


def _as_checked(document: dict[str, Any], budget: Budget) -> Case:
    try:
        return read_model(document, Limits(budget.deadline - monotonic()))
    except LimitError:
        raise
    except RejectedError as error:
        raise ModelError("model", f"the checker cannot read it, so there is no certificate for it: {error}") from None


def _gap(decision: Decision) -> float:
    return min(upper - lower for lower, upper in (decision.unreliability, decision.reliability))


def _scale(decision: Decision) -> float:
    return min(decision.unreliability[1], decision.reliability[1])


def _is_tiny(answer: Result | _Attempt) -> bool:
    return min(answer.unreliability.upper, answer.reliability.upper) < TINY
