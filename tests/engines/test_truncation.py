"""The bounds of truncation, at thresholds that leave much out, against enumeration."""

from collections import Counter
from fractions import Fraction
from itertools import product
from random import Random

import pytest
import tree_oracle as oracle

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.trees import node_store, passes, stored_bdd
from bddrel.engines.trees.modules import modules_of, prepared
from bddrel.engines.trees.rewriting import lowered
from bddrel.engines.trees.solving import bounds_of
from bddrel.engines.trees.steering import candidate_orders
from bddrel.engines.trees.truncation import Truncation

RARE = ["0.2", "0.1", "0.03", "0.01", "1e-3"]
AWKWARD = ["0", "1", "1e-170", "1e-20", "0.999999999999", "0.1", "0.01"]


def done(work):
    return finish(work, Budget())


def sequences(random, chances, events=5, count=3):
    """An OR of sequences over shared logic. Some have an initiating event, and some ask that a gate does not occur."""
    tree = oracle.tangled_tree(random, events, 2, monotone=random.random() < 0.7, chances=chances)
    gates, shared = tree["gates"][:-1], tree["gates"][-1]["of"]
    for number in range(count):
        inputs = random.sample(shared, 2)
        if random.random() < 0.3:
            gates.append({"id": f"not{number}", "not": inputs[0]})
            inputs[0] = f"not{number}"
        if random.random() < 0.8:
            tree["events"].append({"id": f"start{number}", "unreliability": random.choice(chances)})
            inputs.append(f"start{number}")
        gates.append({"id": f"sequence{number}", "and": inputs})
    sufficient = ["e0"] if random.random() < 0.2 else []
    gates.append({"id": "top", "or": [*(f"sequence{number}" for number in range(count)), *sufficient]})
    return tree | {"gates": gates}


def some_document(seed):
    random, chances = Random(seed), AWKWARD if seed % 4 == 3 else RARE
    if seed % 5 == 4:
        return oracle.some_tree(seed, chances=chances)
    document = sequences(random, chances)
    if seed % 5 == 3:  # so that R is the small one
        return document | {"gates": [*document["gates"], {"id": "holds", "not": "top"}], "top": "holds"}
    return document


def assert_holds(bounds, truth):
    assert Fraction(bounds.unreliability.lower) <= truth <= Fraction(bounds.unreliability.upper)
    assert Fraction(bounds.reliability.lower) <= 1 - truth <= Fraction(bounds.reliability.upper)


def truncated_bounds(model, least, random, seen, *, compiled=False):
    """The bounds from one pass in any of the orders. `seen` counts the modules that had sums and inexact variables."""

    def solve(logic, chances):
        logic = lowered(logic, 0)
        order = random.choice(list(candidate_orders(logic, chances)))
        found = yield from Truncation(logic, order, chances, Budget(compiled=compiled)).run_with(least, may_sum=True)
        seen["sums"] += len(found.lower.roots) + len(found.upper.roots) > 2
        seen["inexact variables"] += any(sum(pair) > 1 + 1e-9 for pair in chances)
        return found.lower, found.upper

    return done(bounds_of(done(modules_of(model.circuit, ())), model.chances(), solve))


@pytest.fixture
def cramped(monkeypatch):
    """Have the store grow, drop nodes and pause all the time."""
    for name, value in {"FIRST_NODES": 1, "FIRST_PAIRS": 4, "GROWTH": 2, "MOST_FILLED": 0.9}.items():
        monkeypatch.setattr(node_store, name, value)
    monkeypatch.setattr(stored_bdd, "STEPS_PER_PAUSE", 5)
    monkeypatch.setattr(stored_bdd, "COMPILED_STEPS_PER_PAUSE", 5)


@pytest.mark.parametrize("compiled", [False, True])
def test_bounds_hold_at_every_threshold_and_are_exact_at_0(compiled, cramped):
    seen = Counter()
    for seed in range(20, 40) if compiled else range(20):
        document = some_document(seed)
        model, truth = bddrel.from_dict(document), oracle.unreliability(document)
        for least in (1e-2, 1e-4, 1e-6, 1e-25, 0.0):
            bounds = truncated_bounds(model, least, Random(seed), seen, compiled=compiled)
            assert_holds(bounds, truth)
        assert bounds.exact
        assert bounds.gap < 1e-11 or min(truth, 1 - truth) < 1e-280
    assert seen["sums"] > 10


def test_the_two_functions_bound_the_circuit_in_every_state():
    sums = 0
    for seed in range(20):
        document = sequences(Random(seed), RARE, events=5, count=2) if seed % 3 else oracle.some_tree(seed, events=5)
        model = bddrel.from_dict(document)
        components, logic = done(prepared(model.circuit))
        logic, chances = lowered(logic, 0), [(1.0, 0.0), *(model.chances()[own] for own in components)]
        order = next(candidate_orders(logic, chances))
        lower, upper, _ = done(Truncation(logic, order, chances, Budget()).run_with(1e-3, may_sum=True))
        sums += len(lower.roots) + len(upper.roots) > 2
        diagrams = [(each, done(each.diagram())) for each in (lower, upper) if len(each.roots) == 1]
        for row in product((0, 1), repeat=len(components)):
            down = {model.ids[own] for own, value in zip(components, row, strict=True) if value}
            occurs, state = oracle.occurs(document, document["top"], down), [(1 - each, each) for each in (0, *row)]
            (most_false, least_true), (least_false, most_true) = (done(each.evaluate(state)) for each in (lower, upper))
            assert least_true <= occurs <= most_true
            assert least_false <= (not occurs) <= most_false
            assert all(done(copy.evaluate(state)) == done(each.evaluate(state)) for each, copy in diagrams)
    assert sums > 1


def test_bounds_hold_for_a_module_whose_variable_is_only_bounded():
    seen = Counter()
    for seed in range(12):
        outer, inner = (sequences(Random(seed + shift), RARE) for shift in (0, 100))

        def renamed(value):
            if isinstance(value, list):
                return list(map(renamed, value))
            return value if isinstance(value, int) else "e1" if value == "top" else f"inner-{value}"

        gates = [{key: renamed(value) for key, value in gate.items()} for gate in inner["gates"]]
        events = [event | {"id": renamed(event["id"])} for event in inner["events"]]
        events += [event for event in outer["events"] if event["id"] != "e1"]
        model = bddrel.from_dict(outer | {"gates": outer["gates"] + gates, "events": events})
        truth = oracle.unreliability(outer, e1=oracle.unreliability(inner))
        for least in (1e-3, 1e-5):
            assert_holds(truncated_bounds(model, least, Random(seed), seen), truth)
    assert seen["inexact variables"] > 5


def large_circuit():
    """An OR of cut sets that overlap, with the `Chances` of its variables."""
    random, names = Random(1), [f"e{number}" for number in range(40)]
    gates = [{"id": f"cut{number}", "and": [names[number % 40], *random.sample(names, 2)]} for number in range(60)]
    gates.append({"id": "top", "or": [gate["id"] for gate in gates]})
    model = bddrel.from_dict({"events": [{"id": name, "unreliability": 0.01} for name in names], "gates": gates})
    components, logic = done(prepared(model.circuit))
    return lowered(logic, 0), [(1.0, 0.0), *(model.chances()[own] for own in components)]


def test_a_sum_over_the_sequences_is_much_closer_than_an_upper_diagram():
    logic, chances = large_circuit()
    order = next(candidate_orders(logic, chances))
    summed, whole = (
        done(Truncation(logic, order, chances, Budget(compiled=True)).run_with(1e-10, may_sum=may_sum)).width
        for may_sum in (True, False)
    )
    assert 0 < summed < whole / 3


@pytest.mark.parametrize("negated", [0, 1])
def test_passes_get_closer_until_memory_runs_out_and_can_keep_a_lower_diagram(negated, monkeypatch):
    monkeypatch.setattr(passes, "SLIGHT_PAIRS", 0)
    monkeypatch.setattr(passes, "COMPARING_PAIRS", 500)
    logic, chances = large_circuit()
    budget = Budget(memory=200_000, compiled=True)
    refiner = passes.Refiner(logic._replace(top=logic.top ^ negated), budget, needs_lower_bdd=True)
    widths = []
    while not refiner.has_ended:
        found = done(refiner.refined(chances))
        assert len(found.lower.roots) == 1
        widths.append(found.width)
    assert 0 < widths[-1] < widths[0] / 100
