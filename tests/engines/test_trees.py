"""Each method for circuits, on its own, against enumeration."""

from fractions import Fraction
from functools import cache
from itertools import product
from random import Random

import pytest
import tree_oracle as oracle

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.backends import Autoref
from bddrel.engines.trees import best_order, building, contraction, elimination, orders, rewriting
from bddrel.engines.trees.logic import ALL, ODD, logic_of
from bddrel.engines.trees.modules import modules_of
from bddrel.engines.trees.passes import TruncationPasses
from bddrel.engines.trees.solving import bounds_of

SEEDS = range(40)


def done(work):
    return finish(work, Budget())


@cache
def case(seed, **keys):
    document = oracle.some_tree(seed, **keys)
    model = bddrel.from_dict(document)
    return model, done(modules_of(model.circuit, ())), oracle.unreliability(document)


def assert_holds(bounds, truth):
    assert Fraction(bounds.unreliability.lower) <= truth <= Fraction(bounds.unreliability.upper)
    assert Fraction(bounds.reliability.lower) <= 1 - truth <= Fraction(bounds.reliability.upper)


def assert_exact_by(function_of, seed):
    def solve(logic, chances):
        function = yield from function_of(logic)
        return function, function

    model, modules, truth = case(seed)
    bounds = done(bounds_of(modules, model.chances(), solve))
    assert_holds(bounds, truth)
    assert bounds.exact
    assert bounds.gap < 1e-11 or truth in (0, 1)


def truth_table(logic):
    rows = []
    for row in product((0, 1), repeat=logic.first_gate - 1):
        values = [0, *row]
        for need, inputs in logic.gates[logic.first_gate :]:
            count = sum(values[literal >> 1] ^ literal & 1 for literal in inputs)
            values.append(count % 2 if need == ODD else int(count >= (len(inputs) if need == ALL else need)))
        rows.append(values[logic.top >> 1] ^ logic.top & 1)
    return rows


@pytest.mark.parametrize("rule", ["merged", "in_context", "factored", "grouped", "lowered"])
def test_a_rule_keeps_the_function(rule):
    changed = 0
    for seed in SEEDS:
        document = oracle.some_tree(seed, events=5)
        before = logic_of(bddrel.from_dict(document).circuit, {})
        after = rewriting.lowered(before, 0) if rule == "lowered" else getattr(rewriting, rule)(before)
        assert truth_table(after) == truth_table(before)
        changed += sum(after.uses()) != sum(before.uses())
    assert changed


@pytest.mark.parametrize("order", orders.ORDERS)
def test_each_order_gives_the_exact_value(order, monkeypatch):
    monkeypatch.setattr(best_order, "ORDERS", [order])
    monkeypatch.setattr(orders, "MOST_COMPARED", 2)
    for seed in SEEDS[:16]:
        assert_exact_by(lambda logic: best_order.bdd_in_best_order(logic, Budget()), seed)


def test_diagrams_need_no_cudd_and_grow_as_they_must(monkeypatch):
    monkeypatch.setattr(building, "best_backend", lambda: Autoref)
    monkeypatch.setattr(building, "FIRST_BYTES", 100)
    monkeypatch.setattr(best_order, "EASY_SECONDS", 1e-4)
    monkeypatch.setattr(best_order, "SECONDS_PER_AND", 0)
    monkeypatch.setattr(best_order, "TURN", 0)
    for seed in SEEDS[:15]:
        assert_exact_by(lambda logic: best_order.bdd_in_best_order(logic, Budget()), seed)


def test_kernels_build_the_whole_diagram_too(monkeypatch):
    monkeypatch.setattr(best_order, "KERNEL_ANDS", range(10**6))
    monkeypatch.setattr("bddrel.engines.diagrams.array_bdd.MOST_WITHOUT_NUMPY", 0)
    for seed in SEEDS[:16]:
        assert_exact_by(lambda logic: best_order.bdd_in_best_order(logic, Budget(compiled=True)), seed)


@pytest.mark.parametrize("cramped", [False, True])
def test_elimination_gives_the_exact_value(cramped, monkeypatch):
    if cramped:  # so that it turns its tree, fixes signals and sums in stages
        for name, value in {
            "MOST_WIDTH": 4,
            "FIRST_SWEEPS": 2,
            "LATER_SWEEPS": 2,
        }.items():
            monkeypatch.setattr(elimination, name, value)
        for name in ("MOST_SUMMED", "LONG_RUN", "LARGE"):
            monkeypatch.setattr(contraction, name, 1)
        monkeypatch.setattr(elimination, "SLIGHT_SECONDS", 0)
    for seed in SEEDS[: 10 if cramped else None]:
        assert_exact_by(lambda logic: elimination.plan_elimination(logic, Budget(), lambda seconds: True), seed)


@pytest.mark.parametrize("compiled", [False, True])
def test_truncation_holds_in_every_pass_and_ends_exact(compiled, monkeypatch):
    monkeypatch.setattr("bddrel.engines.trees.passes.SLIGHT_PAIRS", 0)
    monkeypatch.setattr("bddrel.engines.trees.passes.SMALL_ANDS", 20)
    inexact = 0
    for seed in SEEDS[: 10 if compiled else 6]:
        model, modules, truth = case(seed)
        passes = TruncationPasses(Budget(compiled=compiled))
        while not (bounds := done(bounds_of(modules, model.chances(), passes.solve))).exact:
            assert_holds(bounds, truth)
            inexact += 1
            passes.advance()
        assert_holds(bounds, truth)
    assert inexact > 10


def test_truncation_holds_when_memory_runs_out():
    model, modules, truth = case(7, events=9, chances=("0.3", "0.5"))
    passes = TruncationPasses(Budget(memory=6000))
    with pytest.raises(MemoryError):
        for _ in range(100):
            assert_holds(done(bounds_of(modules, model.chances(), passes.solve)), truth)
            passes.advance()


def test_the_order_and_names_in_a_file_do_not_change_the_work():
    def work(document):
        modules = done(modules_of(bddrel.from_dict(document).circuit, ())).modules
        return [(module.logic, orders.smallest_first(module.logic)) for module in modules]

    random = Random(1)
    document = oracle.tangled_tree(random, 30)
    first = work(document)
    for each in (document["events"], document["gates"], *(v for gate in document["gates"] for v in gate.values())):
        if isinstance(each, list):
            random.shuffle(each)
    assert work(document) == first
    assert max(len(logic.gates) for logic, _ in first) > 30
