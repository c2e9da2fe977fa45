"""From a certificate and a canonical model to a decision."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from bddrel_checker.arithmetic import ONE, Chances, outward, rounding_down, upward
from bddrel_checker.boundary import prove_by_boundary, prove_by_listed
from bddrel_checker.cases import Address, Mission, Model, combined, located, read_model
from bddrel_checker.chains import prove_by_chain
from bddrel_checker.cut_sums import prove_by_cut_sum
from bddrel_checker.diagrams import prove_by_diagram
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
ONE_INSTANT = "the verdict rests on one instant; Q may be higher at other times, and on average"
QUESTION_KEYS = (
    *("source", "target", "terminals", "sources", "targets", "at_least", "demand", "max_demand", "top"),
    *("mission_time", "deadline", "budget", "max_unreliability"),
)
_KEYS = (
    *("format", "model", "question", "overrides", "unreliability", "reliability", "verdict"),
    *("digits", "witnesses", "not_proved", "tables"),
)
_NETWORK_WITNESSES: dict[str, Callable[[Network, Mapping[str, Any], Limits], tuple[Proved, Proved]]] = {
    "minor": prove_by_minor,
    "paths": prove_by_boundary,
    "cuts": prove_by_boundary,
    "chain": prove_by_chain,
    "cut_sum": prove_by_cut_sum,
    "diagram": lambda network, witness, limits: prove_by_listed([network], witness, limits),
}

Interval = tuple[float, float]


@dataclass(frozen=True)
class Decision:
    """The intervals and the verdict are the checker's own. They hold whether or not the certificate is valid."""

    reason: str | None = None  # for rejecting it
    unreliability: Interval = (0.0, 1.0)
    reliability: Interval = (0.0, 1.0)
    verdict: str | None = None
    is_at_instant: bool = False  # Q is the chance of being down at the mission time, and may be higher at others

    @property
    def valid(self) -> bool:
        return self.reason is None

    def warnings(self, change: str | None) -> tuple[str, ...]:
        """Why a valid certificate may prove less than it seems to. `change` tells of its overrides."""
        empty = f"the certificate is valid, but {PROVES_NOTHING}" if self.unreliability == (0.0, 1.0) else None
        instant = ONE_INSTANT if self.verdict and self.is_at_instant else None
        return tuple(filter(None, (change, empty, instant))) if self.valid else ()


def check(certificate: Any, document: Any, limits: Limits) -> Decision:
    """Both are parsed JSON. Whatever is wrong with them comes back as the decision's `reason`."""
    decision = Decision()
    try:
        _check_heading(typed(certificate, dict, "a certificate"), typed(document, dict, "a model"))
        witnesses = items(certificate, "witnesses", dict)
        with rounding_down(count(certificate, "digits", LEAST_DIGITS, MOST_DIGITS)):
            model = read_model(document, limits)
            best: dict[Address, Proved] = {}
            for index, witness in enumerate(witnesses, 1):
                try:
                    address, case = located(model, witness)
                    proved = prove(case, without(witness, *dict(address)), limits)[0]
                    best[address] = proved.joined(best.get(address, Proved()))
                except RejectedError as error:
                    raise RejectedError(f"witness {index}: {error}") from None
            decision = replace(conclude(combined(model, best), document), is_at_instant=is_at_instant(model, document))
        _check_claims(certificate, decision)
    except RejectedError as error:
        return replace(decision, reason=str(error))
    except RecursionError:
        return Decision("the model is nested too deeply")
    return decision


def sha256(document: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def question_of(document: Mapping[str, Any]) -> dict[str, Any]:
    return {key: document[key] for key in QUESTION_KEYS if key in document}


def prove(model: Model, witness: Mapping[str, Any], limits: Limits) -> tuple[Proved, Proved]:
    """What the witness proves of one case, and of the better or worse system that it takes in that case's place."""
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
    require(network.demand, "a demand of 0 takes no witness")
    needed = Chances()
    if "reductions" in witness:
        network, needed = reduced(network, tuple(items(witness, "reductions", str)))
    proved, own = _NETWORK_WITNESSES[witness["type"]](network, without(witness, "reductions"), limits)
    down, up = needed.down.low, needed.up.low
    return Proved(down + up * proved.fails, up * proved.works), Proved(down + up * own.fails, up * own.works)


def conclude(proved: Proved, document: Mapping[str, Any]) -> Decision:
    fails, works = proved
    unreliability = outward(fails, upward().subtract(ONE, works))
    reliability = outward(works, upward().subtract(ONE, fails))
    verdict = None
    if "max_unreliability" in document:
        limit, (lower, upper) = number(document["max_unreliability"]), map(Fraction, unreliability)
        verdict = "met" if upper <= limit else "violated" if lower > limit else "undecided"
    return Decision(None, unreliability, reliability, verdict)


def _check_heading(certificate: Mapping[str, Any], document: Mapping[str, Any]) -> None:
    require(field(certificate, "format", int) == FORMAT, f"this checker reads only certificates of format {FORMAT}")
    only_keys(certificate, _KEYS)
    field(certificate, "overrides", dict)
    named, actual = field(certificate, "model", dict), sha256(document)
    require(named.get("sha256") == actual, f"the certificate is for another model: this one's SHA-256 is {actual}")
    require(named == {"name": document.get("name", ""), "sha256": actual}, "`model` does not give the model's name")
    require(certificate.get("question") == question_of(document), "`question` is not the one that the model asks")


def _check_claims(certificate: Mapping[str, Any], decision: Decision) -> None:
    for key, (lower, upper) in (("unreliability", decision.unreliability), ("reliability", decision.reliability)):
        claim = field(certificate, key, dict)
        only_keys(claim, ("lower", "upper"))
        require(all(type(claim.get(end)) in (int, float) for end in ("lower", "upper")), f"`{key}` needs two numbers")
        holds = 0 <= claim["lower"] <= lower and upper <= claim["upper"] <= 1
        require(holds, f"the witnesses prove the {key} to be in [{lower!r}, {upper!r}], which is not within the claim")
    claimed = certificate.get("verdict")
    holds = claimed == decision.verdict or (claimed == "undecided" and decision.verdict is not None)
    require(holds, f"the witnesses do not prove the claimed verdict, but {decision.verdict or 'none'}")
