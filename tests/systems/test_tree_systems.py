"""Fault trees and block diagrams through the public functions."""

import math
import pickle
from collections import Counter
from fractions import Fraction
from random import Random

import pytest
import tree_oracle as oracle
from cases import MODELS

import bddrel
from bddrel.analyses.importance import conditioning
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.trees import solving
from bddrel.systems import description_of, system_of

WITH_CERTAIN = (*oracle.CHANCES, "0", "1")
NOT_MONOTONE = {
    "gates": [{"id": "top", "xor": ["a", "b"]}],
    "events": [{"id": "a"}, {"id": "b"}],
    "defaults": {"failure_rate": 0.1},
    "mission_time": 1,
}


def assert_holds(interval, truth, gap=1e-9):
    assert interval.lower <= truth <= interval.upper
    assert interval.upper - interval.lower <= gap * abs(truth) + 1e-290 or not truth


def documents(count, **keys):
    for seed in range(count):
        random = Random(seed)
        document = oracle.random_diagram(random) if seed % 5 == 4 else oracle.some_tree(seed, events=6, **keys)
        if seed % 4 == 3:
            ids = [part["id"] for part in oracle.parts(document)]
            risks = [{"id": name, "members": random.sample(ids, 2), "unreliability": "0.05"} for name in ("r", "s")]
            document["shared_risks"] = risks
        yield document


@pytest.mark.parametrize("scheduled", [False, True])
def test_exact_agrees_with_enumeration(scheduled, monkeypatch):
    if scheduled:
        monkeypatch.setattr(solving, "at_once", lambda *_: None)
    for document in documents(12 if scheduled else 60, chances=WITH_CERTAIN):
        result, truth = bddrel.exact(bddrel.from_dict(document), memory="100M"), oracle.unreliability(document)
        assert result.exact
        assert_holds(result.unreliability, truth)
        assert_holds(result.reliability, 1 - truth)


def test_selection_takes_a_monotone_tree():
    document = oracle.some_tree(3)
    result = bddrel.exact(bddrel.from_dict(document), method="select", memory="100M")
    assert_holds(result.unreliability, oracle.unreliability(document))


@pytest.mark.parametrize("whole", [True, False])
def test_importance_agrees_with_enumeration(whole, monkeypatch):
    if not whole:
        monkeypatch.setattr(conditioning.AllAtOnce, "try_exactly", lambda *_: False)
        monkeypatch.setattr("bddrel.engines.trees.passes.SLIGHT_PAIRS", 100)
    negative = 0
    for document in documents(20 if whole else 3, chances=WITH_CERTAIN):
        model, failed = bddrel.from_dict(document), oracle.failures(document)
        ranking, q = bddrel.importance(model, memory="100M"), oracle.unreliability(document, failed)
        assert ranking.exact == whole
        gap = 1e-9 if whole and not model.non_coherence() else math.inf
        for part in oracle.parts(document):
            own = next(each for each in ranking.components if each.id == part["id"])
            down, up = (oracle.unreliability(document, failed, **{own.id: state}) for state in (1, 0))
            negative += down < up
            assert_holds(own.birnbaum, down - up, gap)
            if q:
                assert_holds(own.criticality, (q - up) / q, gap)
                assert_holds(own.fussell_vesely, Fraction(part["unreliability"]) * down / q, gap)
                assert_holds(own.risk_achievement_worth, down / q, gap)
                if up:
                    assert_holds(own.risk_reduction_worth, q / up, gap)
                else:
                    assert own.risk_reduction_worth.upper == math.inf
                    assert own.risk_reduction_worth.lower == math.inf or not whole
    assert negative


def test_minimal_cuts_and_paths_agree_with_enumeration(monkeypatch):
    monkeypatch.setattr("bddrel.engines.trees.cuts.MOST_SETS", 1000)
    for document in documents(10, monotone=True):
        model, failed = bddrel.from_dict(document), set(oracle.failures(document))
        ids = frozenset(part["id"] for part in oracle.parts(document))
        everything = oracle.subsets(document)
        for kind, sets in (("upper", failed), ("lower", {ids - down for down in everything if down not in failed})):
            found, truth = bddrel.points(model, kind, memory="100M"), oracle.minimal(sets)
            assert set(map(frozenset, found.points)) == truth
            assert found.counts_by_order == Counter(map(len, truth))
            short = bddrel.points(model, kind, max_order=2, memory="100M")
            assert short.points == [point for point in found.points if len(point) <= 2]
            first = bddrel.points(model, kind, max_order=3, limit=2, memory="100M")
            assert first.probabilities == pytest.approx(
                [p for p, point in zip(found.probabilities, found.points, strict=True) if len(point) <= 3][:2],
                rel=1e-9,
                abs=0,
            )
            system = system_of(model)
            known_points = system.point_search(Side[kind.upper()], Budget()).known_points
            assert {
                frozenset(system.structure.ids[number] for number, _ in known) for known in known_points
            } == truth or truth == {frozenset()}
        cuts = system_of(model).likely_cuts(Budget())
        assert cuts.finished
        assert {frozenset(name for (name,) in cut.capacities) for cut in cuts.likeliest()} == oracle.minimal(failed)


def test_a_single_cut_is_found_among_the_many_events_of_wide_gates():
    gates = [{"id": side, "or": [*(f"{side}{n}" for n in range(60)), "shared"]} for side in "ab"]
    events = [{"id": name, "unreliability": 0.01} for gate in gates for name in gate["or"][:-1]]
    document = {
        "gates": [{"id": "top", "and": ["a", "b"]}, *gates],
        "events": [*events, {"id": "shared", "unreliability": 0.005}],
    }
    assert system_of(bddrel.from_dict(document)).point_search(Side.UPPER, Budget()).known_points[0] == ((120, 0),)


def test_the_bdd_is_true_where_the_system_works():
    for document in documents(10):
        bdd, failed = bddrel.to_bdd(bddrel.from_dict(document), memory="100M"), oracle.failures(document)
        assert bdd.manager.count(~bdd.root, len(bdd.variables)) == len(failed)
        for down in failed:
            assert (
                bdd.manager.let({v.name: v.component not in down for v in bdd.variables}, bdd.root) == bdd.manager.false
            )


@pytest.mark.parametrize(
    "question",
    [
        lambda model: bddrel.points(model, "upper"),
        bddrel.mttf,
        lambda model: bddrel.bound(model, method="select"),
        lambda model: bddrel.bound(
            bddrel.from_dict(NOT_MONOTONE | {"defaults": {"unreliability": {"lower": 0.1, "upper": 0.2}}})
        ),
    ],
)
def test_what_needs_monotony_says_so(question):
    with pytest.raises(bddrel.ModelError, match=r"not monotone.*'a', 'b'"):
        question(bddrel.from_dict(NOT_MONOTONE))


def test_a_double_negation_is_monotone():
    gates = [{"id": "top", "not": "fine"}, {"id": "fine", "at_most": 1, "of": ["a", "b"]}]
    assert bddrel.points(bddrel.from_dict(NOT_MONOTONE | {"gates": gates}), "upper").points == [["a", "b"]]


def test_the_mean_life_and_a_sweep_of_two_out_of_three():
    parts = [{"id": name, "failure_rate": 1e-3} for name in "abc"]
    pairs = [{"series": list(pair)} for pair in ("ab", "bc", "ac")]
    model = bddrel.from_dict({"components": parts, "diagram": {"parallel": pairs}, "mission_time": 1})
    assert_holds(bddrel.mttf(model, gap=1e-5, memory="100M").mttf, Fraction(2500, 3), 1e-5)
    for row, time in zip(bddrel.sweep(model, {"mission_time": [0, 500]}, memory="100M").rows, (0, 0.5), strict=True):
        assert row.reliability.upper == pytest.approx(3 * math.exp(-2 * time) - 2 * math.exp(-3 * time), rel=1e-12)


def test_500_out_of_1000():
    ids = [f"c{number}" for number in range(1000)]
    document = {"components": [{"id": own, "reliability": 0.5} for own in ids], "diagram": {"at_least": 500, "of": ids}}
    assert_holds(
        bddrel.exact(bddrel.from_dict(document)).unreliability,
        Fraction(sum(math.comb(1000, up) for up in range(500)), 2**1000),
    )


@pytest.mark.parametrize("shared", [False, True])
def test_a_long_chain_does_not_overflow_the_stack(shared):
    """Each gate is its event and, or or, the next gate. With a `shared` last event, there is no module."""
    length, truth = 3000, 0.5
    gates = [{"id": f"g{n}", ["and", "or"][n % 2]: [f"e{n}", f"g{n + 1}"]} for n in range(length)]
    gates.append({"id": f"g{length}", "or": [f"e{length}"]})
    if shared:
        gates.append({"id": "top", "xor": ["g0", f"e{length}"]})
    events = [{"id": f"e{n}"} for n in range(length + 1)]
    model = pickle.loads(pickle.dumps(bddrel.from_dict({"gates": gates, "events": events}, unreliability=0.5)))
    bounds = finish(
        solving.exact_bounds(solving.CircuitProblem(model.circuit, model.chances(), {}), {}, Budget()), Budget()
    )
    assert bounds.unreliability.upper == pytest.approx(truth if shared else 1 / 3, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "words"),
    [("standby-power", "top event “no-power”"), ("pumping-station", "(controller or spare-controller)")],
)
def test_the_question_is_put_in_words(name, words):
    assert words in description_of(bddrel.load(MODELS / f"{name}.yaml")).question()
