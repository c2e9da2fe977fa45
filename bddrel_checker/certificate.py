"""The whole check: from a certificate and a canonical model to a decision. `check` takes these steps.

1. It confirms that the certificate names this model's hash, name and question.
2. It reads the model, and splits it into cases.
3. It evaluates each witness, and keeps the greatest F (failing) and W (working) for each case. Each is a lower bound,
   so the greatest is a lower bound too.
4. It combines the cases. Q is then in [F, 1 − W], and comparing that with the requirement gives the verdict.
5. It accepts the certificate only if the claimed intervals contain its own, and the claimed verdict agrees.

A certificate that has the key `average` is about the mean over the mission. `averages` then does steps 3 and 4.

The claim is looked at only in the last step, so it cannot influence the bounds.
"""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bddrel_checker.arithmetic import ONE, ZERO, Chances, Enclosure, outward, rounding_down, upward
from bddrel_checker.averages import Averager, Averages
from bddrel_checker.boundary import prove_by_boundary, prove_by_listed
from bddrel_checker.cases import Address, Mission, Model, case_of_witness, combined, read_model
from bddrel_checker.chains import prove_by_chain
from bddrel_checker.cut_sums import prove_by_cut_sum
from bddrel_checker.diagrams import prove_by_diagram
from bddrel_checker.flights import hours_of_flight
from bddrel_checker.flow_trees import prove_by_flow_tree
from bddrel_checker.instants import is_at_instant
from bddrel_checker.limits import Limits
from bddrel_checker.minors import prove_by_minor
from bddrel_checker.models import PointsModel, Project
from bddrel_checker.networks import Network
from bddrel_checker.points import scan_points
from bddrel_checker.projects import prove_by_schedule
from bddrel_checker.reading import (
    RejectedError,
    count,
    field,
    items,
    number,
    only_keys,
    probability,
    quoted,
    require,
    typed,
    without,
)
from bddrel_checker.reductions import reduced
from bddrel_checker.scan import Proved
from bddrel_checker.trees import Tree

FORMAT = 1
LEAST_DIGITS, MOST_DIGITS = 20, 400
PROVES_NOTHING = "it proves only that Q is in [0, 1], which is true of any model"
ONE_INSTANT = (
    "the verdict rests on one instant; Q may be higher at other times, and on average; "
    "`bddrel average` gives its mean and its peak"
)
NOT_JUDGED = "`max_failure_frequency` is not judged here; use `average`"
QUESTION_KEYS = (
    *("source", "target", "terminals", "sources", "targets", "at_least", "demand", "max_demand", "top"),
    *("mission_time", "flight_time", "deadline", "budget"),
    *("max_unreliability", "max_per_flight_hour", "max_failure_frequency"),
)
_KEYS = (
    *("format", "model", "question", "overrides", "unreliability", "reliability", "verdict"),
    *("digits", "witnesses", "not_proved", "tables"),
)
_AVERAGE_KEYS = ("format", "model", "question", "overrides", "average", "verdict", "digits", "divisions", "witnesses")
_NETWORK_WITNESSES: dict[str, Callable[[Network, Mapping[str, Any], Limits], tuple[Proved, Proved]]] = {
    "minor": prove_by_minor,
    "paths": prove_by_boundary,
    "cuts": prove_by_boundary,
    "chain": prove_by_chain,
    "cut_sum": prove_by_cut_sum,
    "flow_tree": prove_by_flow_tree,
    "diagram": lambda network, witness, limits: prove_by_listed([network], witness, limits),
}

Interval = tuple[float, float]


@dataclass(frozen=True)
class Decision:
    """The outcome of a check. The intervals and the verdict are the checker's own, so they hold even if it rejects."""

    reason: str | None = None  # why the certificate is rejected; None if it is valid
    unreliability: Interval = (0.0, 1.0)
    reliability: Interval = (0.0, 1.0)
    verdict: str | None = None
    is_at_instant: bool = False  # Q is the chance of being down at the mission time, and may be higher at others
    average: Mapping[str, Interval | None] | None = None  # its figures; `unreliability` is then the mean of Q
    has_unjudged_limit: bool = False  # the model has a limit that only a certificate of an average judges

    @property
    def valid(self) -> bool:
        return self.reason is None

    def warnings(self, change: str | None) -> tuple[str, ...]:
        """The reasons why a valid certificate may prove less than it seems to. `change` warns of its overrides."""
        empty = f"the certificate is valid, but {PROVES_NOTHING}" if self.unreliability == (0.0, 1.0) else None
        instant = ONE_INSTANT if self.verdict and self.is_at_instant else None
        unjudged = NOT_JUDGED if self.has_unjudged_limit else None
        return tuple(filter(None, (change, empty, instant, unjudged))) if self.valid else ()


def check(certificate: Any, document: Any, limits: Limits) -> Decision:
    """Check a certificate against a canonical model, both as parsed JSON.

    Whatever is wrong with either of them is returned as the decision's `reason`.
    """
    decision = Decision()
    try:
        _check_heading(typed(certificate, dict, "a certificate"), typed(document, dict, "a model"))
        witnesses = items(certificate, "witnesses", dict)
        with rounding_down(count(certificate, "digits", LEAST_DIGITS, MOST_DIGITS)):
            if "average" in certificate:
                averager = Averager(read_model(document, limits, is_over_time=True), document, witnesses, limits)
                divisions = list(map(probability, field(certificate, "divisions", list)))
                decision = conclude_average(averager.averages(divisions), document)
            else:
                decision = _decide(witnesses, document, limits)
        _check_claims(certificate, decision)
    except RejectedError as error:
        return replace(decision, reason=str(error))
    except RecursionError:
        return Decision("the model is nested too deeply")
    return decision


def _decide(witnesses: list[dict[str, Any]], document: Mapping[str, Any], limits: Limits) -> Decision:
    model, best = read_model(document, limits), dict[Address, Proved]()
    for index, witness in enumerate(witnesses, 1):
        try:
            address, case = case_of_witness(model, witness)
            proved = prove(case, without(witness, *dict(address)), limits)[0]
            best[address] = proved.joined(best.get(address, Proved()))
        except RejectedError as error:
            raise RejectedError(f"witness {index}: {error}") from None
    decision, is_unjudged = conclude(combined(model, best), document), "max_failure_frequency" in document
    return replace(decision, is_at_instant=is_at_instant(model, document), has_unjudged_limit=is_unjudged)


def sha256(document: Mapping[str, Any]) -> str:
    """The hash of a canonical model: that of its JSON text with sorted keys and no spaces."""
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def question_of(document: Mapping[str, Any]) -> dict[str, Any]:
    return {key: document[key] for key in QUESTION_KEYS if key in document}


def prove(model: Model, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """Evaluate one witness. Return the bounds for the case, and the bounds for the system that was really evaluated.

    A witness may put a better or a worse system in the case's place, such as a network with links deleted. Only the
    first pair of bounds enters a decision. The second helps a program that searches for witnesses.
    """
    limits.reserved = 0
    limits.check()
    kind = field(witness, "type", str)
    if isinstance(model, Network) and kind in _NETWORK_WITNESSES:
        return _prove_of_network(model, witness, limits)
    if isinstance(model, PointsModel) and kind == "components":
        only_keys(witness, ("type", "order", "width"))
        proved = scan_points(model, witness, limits)
        return proved, proved
    if isinstance(model, Project) and kind == "schedule":
        return prove_by_schedule(model, witness, limits)
    if isinstance(model, Tree | Mission) and kind == "diagram":
        phases: list[Any] = model.phases if isinstance(model, Mission) else [model]
        if isinstance(phases[0], Network):
            return prove_by_listed(phases, witness, limits)
        only_keys(witness, ("type", "order", "tolerance"))
        proved = prove_by_diagram(phases, witness, limits)
        return proved, proved
    raise RejectedError(f"this kind of model has no witness of the type {quoted(kind)}")


def _prove_of_network(network: Network, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """Apply the witness's `reductions`, evaluate it on what is left, and put the needed components in series."""
    require(network.demand, "a demand of 0 takes no witness")
    needed = Chances()
    if "reductions" in witness:
        network, needed = reduced(network, tuple(items(witness, "reductions", str)))
    proved, own = _NETWORK_WITNESSES[witness["type"]](network, without(witness, "reductions"), limits)
    down, up = needed.down.low, needed.up.low
    return Proved(down + up * proved.fails, up * proved.works), Proved(down + up * own.fails, up * own.works)


def conclude(proved: Proved, document: Mapping[str, Any]) -> Decision:
    """The intervals and the verdict that follow from the bounds for the whole model."""
    fails, works = proved
    unreliability = outward(fails, upward().subtract(ONE, works))
    reliability = outward(works, upward().subtract(ONE, fails))
    return Decision(None, unreliability, reliability, _verdict({"max_unreliability": unreliability}, document))


def conclude_average(proved: Averages | None, document: Mapping[str, Any]) -> Decision:
    """The intervals and the verdict that follow from the bounds on an average, or from none."""
    mean, peak, frequency = proved or Averages(Enclosure(ZERO, ONE), Enclosure(ZERO, ONE), None)
    hourly = mean / Enclosure.of(hours_of_flight(document)) if "flight_time" in document else None
    enclosures = {"mean": mean, "peak": peak, "failure_frequency": frequency, "per_flight_hour": hourly}
    figures = {key: outward(own.low, own.high) if own else None for key, own in enclosures.items()}
    judged = {f"max_{key}": figures[key] for key in ("failure_frequency", "per_flight_hour")}
    verdict = _verdict(judged | {"max_unreliability": figures["mean"]}, document)
    reliability = outward(ONE - mean.high, upward().subtract(ONE, mean.low))
    return Decision(None, outward(mean.low, mean.high), reliability, verdict, average=figures)


def _verdict(figures: Mapping[str, Interval | None], document: Mapping[str, Any]) -> str | None:
    """The verdict on those of these limits that the model has. All must be met, and one that is violated decides."""
    verdicts = set()
    for key in figures.keys() & document.keys():
        limit, (lower, upper) = number(document[key]), figures[key] or (0.0, math.inf)
        verdicts.add("met" if upper <= limit else "violated" if lower > limit else "undecided")
    return next((verdict for verdict in ("violated", "undecided", "met") if verdict in verdicts), None)


def _check_heading(certificate: Mapping[str, Any], document: Mapping[str, Any]) -> None:
    """Reject a certificate that has another format or an unknown key, or that is about another model or question."""
    require(field(certificate, "format", int) == FORMAT, f"this checker reads only certificates of format {FORMAT}")
    only_keys(certificate, (*_AVERAGE_KEYS, "not_proved", "tables") if "average" in certificate else _KEYS)
    field(certificate, "overrides", dict)
    named, actual = field(certificate, "model", dict), sha256(document)
    require(named.get("sha256") == actual, f"the certificate is for another model: this one's SHA-256 is {actual}")
    require(named == {"name": document.get("name", ""), "sha256": actual}, "`model` does not give the model's name")
    require(certificate.get("question") == question_of(document), "`question` is not the one that the model asks")


def _check_claims(certificate: Mapping[str, Any], decision: Decision) -> None:
    """Reject a certificate that claims more than the witnesses prove."""
    figures = decision.average or {"unreliability": decision.unreliability, "reliability": decision.reliability}
    claims = field(certificate, "average", dict) if decision.average else certificate
    if decision.average:
        only_keys(claims, figures)
    for key, proved in figures.items():
        require(not proved or proved[0] <= proved[1], "the witnesses contradict each other")
        if decision.average and claims.get(key) is None:
            continue
        claim, (lower, upper) = field(claims, key, dict), proved or (0.0, math.inf)
        only_keys(claim, ("lower", "upper"))
        require(all(type(claim.get(end)) in (int, float) for end in ("lower", "upper")), f"`{key}` needs two numbers")
        holds = 0 <= claim["lower"] <= lower and upper <= claim["upper"] <= (math.inf if decision.average else 1)
        require(holds, f"the witnesses prove the {key} to be in [{lower!r}, {upper!r}], which is not within the claim")
    claimed = certificate.get("verdict")
    holds = claimed == decision.verdict or (claimed == "undecided" and decision.verdict is not None)
    require(holds, f"the witnesses do not prove the claimed verdict; their verdict is {decision.verdict or 'none'}")
