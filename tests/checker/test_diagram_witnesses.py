"""The witness `diagram`, and the laws that came with trees."""

import random
from fractions import Fraction

import mpmath
import pytest
from deciding import assert_holds, canonical, decide, decide_canonical, read_model_of, shuffled
from mixed_cases import exposed_points, mission, tree

import bddrel
from bddrel.engines.witnesses import strategies
from bddrel_checker.cases import cases_of

TOLERANCES = ("0", "0.001", "0.03", "0.3")


def diagram(order, tolerance="0"):
    return {"type": "diagram", "order": list(order), "tolerance": tolerance}


def parts_of(document):
    models = [model for _, model in cases_of(read_model_of(document)) if hasattr(model, "components")]
    return list(dict.fromkeys(name for model in models for name in (*model.components, *model.risks)))


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        *((tree, kind) for kind in ("monotone", "any")),
        *((mission, ground) for ground in ("diagrams", "trees")),
        *((exposed_points, keys) for keys in (["minpaths", "mincuts"], ["lower_points", "upper_points"])),
    ],
)
def test_any_order_at_any_tolerance_holds_and_none_is_exact(make, kind):
    truncated = 0
    for seed in range(8):
        rng, (document, truth) = random.Random(seed), make(kind, seed)
        for tolerance in TOLERANCES:
            decision = decide(document, diagram(shuffled(rng, parts_of(document)), tolerance))
            assert_holds(decision, truth, exact=tolerance == "0")
            truncated += 1e-9 < decision.unreliability[1] - decision.unreliability[0] < 0.9
    assert truncated >= 4


def test_a_gate_is_taken_as_a_module_only_if_that_changes_nothing():
    outcomes = []
    for seed in range(12):
        rng, (document, truth) = random.Random(seed), tree("any", seed)
        for gate in document["gates"][:-1]:
            order = shuffled(rng, [*parts_of(document), gate["id"]])
            outcomes.append((decision := decide(document, diagram(order))).valid)
            if decision.valid:
                assert_holds(decision, truth, exact=True)
                assert_holds(decide(document, diagram(order, "0.03")), truth)
            else:
                assert "not a module" in decision.reason or "does not have" in decision.reason
    assert 8 < sum(outcomes) < len(outcomes) - 8


def test_a_risk_that_two_gates_share_makes_neither_a_module():
    events = [{"id": name, "unreliability": 0.1} for name in "ab"]
    document = {"events": events, "gates": [{"id": "x", "or": ["a"]}, {"id": "top", "and": ["x", "b"]}]}
    assert_holds(decide(document, diagram("xab")), Fraction("0.01"), exact=True)
    document["shared_risks"] = [{"id": "r", "members": ["a", "b"], "unreliability": 0.5}]
    assert "not a module" in decide(document, diagram("rxab")).reason
    assert "lacks a component" in decide(document, diagram("ra")).reason
    assert "twice" in decide(document, diagram("rabb")).reason


def test_a_deep_tree_is_checked_and_a_cycle_is_refused():
    events = [{"id": f"e{n}", "unreliability": "0.001"} for n in range(1500)]
    gates = [{"id": f"g{n}", "or": [f"e{n}", f"g{n + 1}"]} for n in range(1499)] + [{"id": "g1499", "or": ["e1499"]}]
    document = canonical({"events": events, "gates": gates})
    assert_holds(
        decide_canonical(document, diagram(event["id"] for event in events)), 1 - Fraction("0.999") ** 1500, exact=True
    )
    document["gates"][-1]["or"].append("g7")
    assert "cycle" in decide_canonical(document).reason


def test_a_mission_is_refused_if_it_repairs_or_a_failure_can_help():
    phases = [{"id": "p", "duration": 1, "top": "top"}]
    document = canonical(
        {"events": [{"id": "a", "failure_rate": 1}], "gates": [{"id": "top", "or": ["a"]}], "phases": phases}
    )
    assert decide_canonical(document, diagram("a")).valid
    for law in ({"repair_rate": "1"}, {"mttr": "1"}):
        assert "cannot be used here" in decide_canonical(document | {"events": [document["events"][0] | law]}).reason
    assert "monotone" in decide_canonical(document | {"gates": [{"id": "top", "not": "a"}]}).reason


def single(law, time):
    return {"components": [{"id": "a", **law}], "diagram": "a", "mission_time": time}


@pytest.mark.parametrize(
    ("law", "down"),
    [
        ({"failure_rate": 0.001, "mttr": 7}, lambda: mpmath.mpf(7) / 1007),
        ({"failure_rate": 0.001, "failure_on_demand": 0.25}, lambda: 1 - mpmath.exp(-1) * 0.75),
        (
            {"failure_rate": 0.001, "repair_rate": 0.002, "failure_on_demand": 0.25},
            lambda: mpmath.exp(-3) / 4 - mpmath.expm1(-3) / 3,
        ),
        ({"unreliability": 0.25, "only_at": 1000}, lambda: 0.25),
        ({"weibull": {"shape": 2, "scale": 1000, "start": 500}}, lambda: -mpmath.expm1(-0.25)),
        ({"weibull": {"shape": 2, "scale": 1000, "start": 1500}}, lambda: 0),
        ({"lognormal": {"median": 1000, "sigma": 2}}, lambda: 0.5),
        ({"lognormal": {"median": 100, "sigma": 0.5}}, lambda: mpmath.ncdf(2 * mpmath.log(10))),
        ({"lognormal": {"median": 1e6, "sigma": 0.5}}, lambda: mpmath.ncdf(-6 * mpmath.log(10))),
        ({"lognormal": {"median": 1e6, "sigma": 0.25}}, lambda: mpmath.ncdf(-12 * mpmath.log(10))),
        ({"periodic_test": {"failure_rate": 0.01, "interval": 300}}, lambda: -mpmath.expm1(-1)),
        ({"periodic_test": {"failure_rate": 0.01, "interval": 500}}, lambda: -mpmath.expm1(-5)),
    ],
)
def test_the_laws_of_trees_are_enclosed_to_the_last_digits(law, down):
    with mpmath.workdps(200):
        truth = Fraction(mpmath.nstr(mpmath.mpf(down()), 190))
    assert_holds(decide(single(law, 1000), diagram("a")), truth, exact=True)


def test_periodic_tests_agree_with_the_engines():
    for seed in range(40):
        pick = random.Random(seed).choice
        test = {
            key: pick(["1e-9", "0.01", "0.01", "3"]) for key in ("failure_rate", "repair_rate", "failure_rate_in_test")
        }
        test |= {key: pick(["0", "0.25", "1"]) for key in ("failure_at_test", "detection", "failure_after_repair")}
        test |= {
            "interval": 10,
            "first_test": pick([0, 4]),
            "test_duration": pick([0, 2, 10]),
            "available_in_test": pick([True, False]),
        }
        document = single({"periodic_test": test}, pick([4, 10, 15, 16, 24, 29, 10**7 + 5]))
        down = bddrel.from_dict(document).components[0].states.probabilities[0]
        assert decide(document, diagram("a")).unreliability == pytest.approx((down, down), rel=2e-11, abs=1e-100)


def test_a_link_that_joins_a_source_never_fails_though_its_supply_changes():
    links = [{"from": source, "to": "t", "capacity": 4, "unreliability": 0.5} for source in ("wind", "store")]
    supplies = [{"wind": 4, "store": 4}, {"wind": 0, "store": 4}, {"wind": 4, "store": 1}]
    phases = [{"id": f"p{n}", "duration": 1, "sources": own, "targets": {"t": 3}} for n, own in enumerate(supplies)]
    forged = diagram([" from wind"]) | {"cuts": [[], [], [{" from wind": "0"}]]}
    assert_holds(decide({"links": links, "phases": phases}, forged), Fraction(3, 4))


LONG_STORED = {
    "components": [{"id": "a", "lognormal": {"median": 50, "sigma": "0.1"}}],
    "phases": [{"id": "store", "duration": 500, "stress": "0.002", "diagram": {"series": ["a"]}}],
}


def test_a_certificate_keeps_its_digits_far_in_a_lognormals_tail():
    with mpmath.workdps(40):
        truth = 1 - mpmath.ncdf(-10 * mpmath.log(10)) ** mpmath.mpf("0.002")
    proved = bddrel.certify(bddrel.from_dict(LONG_STORED)).unreliability
    assert proved.lower <= truth <= proved.upper <= proved.lower * (1 + 1e-9)


def test_the_search_ends_when_no_witness_can_close_the_gap(monkeypatch):
    monkeypatch.setattr("bddrel_checker.distributions.TAIL_START", 1000)
    checked, prove = [], strategies.prove
    monkeypatch.setattr(strategies, "prove", lambda *arguments: checked.append(arguments[1]) or prove(*arguments))
    assert bddrel.certify(bddrel.from_dict(LONG_STORED)).unreliability.upper == 1
    assert 0 < len(checked) < 200  # a search that ended only with its time would check far more
