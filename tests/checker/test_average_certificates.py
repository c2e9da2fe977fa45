"""Certificates of averages: what the checker rejects, and that no choice of witnesses or cells proves what is false."""

import copy
import json
import random
from pathlib import Path

import pytest
from deciding import canonical, shuffled

import bddrel
from bddrel import ModelError
from bddrel_checker.certificate import check, question_of, sha256
from bddrel_checker.limits import Limits

CHANNEL = {"dangerous_undetected": "0.05", "dangerous_detected": "0.1", "mttr": "0.5", "test_interval": 4}
BRIDGE = {
    "source": "s",
    "target": "t",
    "mission_time": 10,
    "max_failure_frequency": "0.2",
    "defaults": CHANNEL,
    "links": [{"id": ends, "from": ends[0], "to": ends[1]} for ends in ("sa", "sb", "ab", "at", "bt")],
    "common_causes": [{"id": "both", "members": ["sa", "sb"], "beta": "0", "beta_detected": "0.5"}],
}
FIGURES = ("mean", "peak", "failure_frequency")
FROZEN = Path(__file__).parent / "certificates" / "averages"


@pytest.fixture(scope="module")
def bridge():
    model = bddrel.from_dict(BRIDGE)
    result = bddrel.average(model)
    return model, result, bddrel.certify(model, bddrel.average(model, gap=0.01)).to_dict()


def decided(certificate, document):
    """The decision on this document, as if the certificate had been made for it."""
    heading = {"model": {"name": "", "sha256": sha256(document)}, "question": question_of(document)}
    return check(certificate | heading, document, Limits())


def test_a_whole_certificate_proves_every_figure(bridge):
    model, result, certificate = bridge
    outcome = bddrel.verify(certificate, model)
    assert (outcome.valid, outcome.verdict, outcome.warnings) == (True, "met", ())
    assert all(getattr(result, key).midpoint in outcome.average[key] for key in FIGURES)
    assert outcome.average["mean"].relative_gap < 0.02


@pytest.mark.parametrize("seed", range(12))
def test_any_lists_and_cells_give_true_bounds(seed, bridge):
    (_, result, certificate), rng = copy.deepcopy(bridge), random.Random(seed)
    [witness] = certificate["witnesses"]
    is_whole = seed % 2
    for key in () if is_whole else ("cuts", "paths"):
        witness[key] = rng.sample(witness[key], rng.randint(0, len(witness[key]) - 1))
    witness["order"] = shuffled(rng, witness["order"])
    certificate |= {
        "average": {},
        "verdict": "undecided",
        "divisions": [f"{rng.random():.2f}" for _ in range(seed % 5)],
    }
    decision = decided(certificate, canonical(BRIDGE))
    assert decision.valid, decision.reason
    assert bool(decision.average["failure_frequency"]) == is_whole
    assert is_whole or decision.verdict == "undecided"
    for key in FIGURES[: 2 + is_whole]:
        assert decision.average[key][0] <= getattr(result, key).midpoint <= decision.average[key][1]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda own: own["average"]["mean"].update(upper=own["average"]["mean"]["lower"]), "prove the mean"),
        (lambda own: own["average"]["peak"].update(lower=own["average"]["peak"]["upper"]), "prove the peak"),
        (lambda own: own["witnesses"][0]["cuts"].pop(), "prove the"),
        (lambda own: own["witnesses"][0]["cuts"].append(["ab"]), "is no cut"),
        (lambda own: own["witnesses"][0].update(tolerance="0.1"), "not known"),
        (lambda own: own["witnesses"][0].update(type="minor"), "only witnesses of the type"),
        (lambda own: own.update(divisions=[]), "prove the mean"),
        (lambda own: own.update(divisions=["2"]), "above 1"),
        (lambda own: own.update(verdict="violated"), "claimed verdict"),
        (lambda own: own.update(unreliability={"lower": 0, "upper": 1}), "not known"),
        (lambda own: own["average"].update(per_flight_hour={"lower": 0, "upper": 1}), "prove the per_flight_hour"),
    ],
)
def test_a_changed_certificate_is_rejected(change, reason, bridge):
    model, _, certificate = copy.deepcopy(bridge)
    change(certificate)
    assert reason in bddrel.verify(certificate, model).reason


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            lambda own: own["links"][0].update(dangerous_undetected="0.1", dangerous_detected="0.05"),
            "different failure",
        ),
        (lambda own: own["links"][2].update(mttr={"lower": "1", "upper": "9"}), "takes no ranges"),
        (lambda own: own["links"][2].update(share="0.5"), "not known"),
        (lambda own: own.update(flight_time="1", time_unit="hours"), "no meaning in flights"),
        (lambda own: own.update(max_per_flight_hour="1"), "not known"),
        (lambda own: own.update(mission_time="0"), "needs a mission time"),
    ],
)
def test_a_model_that_was_changed_by_hand_is_rejected(change, reason, bridge):
    change(document := canonical(BRIDGE))
    assert reason in decided(bridge[2], document).reason


def test_a_certificate_goes_only_into_a_report_on_its_own_question(bridge, tmp_path):
    model, result, _ = bridge
    of_average, of_instant = bddrel.certify(model, bddrel.average(model, gap=0.5)), bddrel.certify(model)
    [warning] = bddrel.verify(of_instant, model).warnings
    assert "is not judged here" in warning
    assert check(of_instant.to_dict(), canonical(BRIDGE), Limits()).warnings(None) == (warning,)
    for own, certificate in ((result, of_instant), (bddrel.exact(model), of_average)):
        with pytest.raises(ModelError, match="certificate: it needs"):
            bddrel.write_report(tmp_path / "report.md", model, own, certificate=certificate)


@pytest.mark.parametrize("name", ["channels", "flights", "spares"])
def test_a_frozen_certificate_still_holds_and_a_lower_claim_does_not(name):
    """These files were written when averages were released. Never regenerate them."""
    certificate, model = json.loads((FROZEN / f"{name}.certificate.json").read_text()), FROZEN / f"{name}.model.json"
    outcome = bddrel.verify(certificate, model)
    assert (outcome.valid, outcome.verdict) == (True, "met")
    certificate["average"]["mean"]["upper"] *= 1 - 1e-9
    assert not bddrel.verify(certificate, model)
