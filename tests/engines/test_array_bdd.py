"""The forward and the backward pass over a BDD's arrays, against enumeration."""

import math
import subprocess
import sys
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest

from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.diagrams import array_bdd
from bddrel.engines.diagrams.array_bdd import read_nodes
from bddrel.engines.diagrams.backends import Autoref, best_backend
from bddrel.engines.diagrams.derivatives import derivatives

NAMES = [*"abcde"]


def nodes_of(working, backend):
    """The diagram of the states in `working`, in which 1 is up."""
    manager = backend(NAMES, 2**24).manager
    root = manager.false
    for state in working:
        root |= manager.cube(dict(zip(NAMES, map(bool, state), strict=True)))
    return finish(read_nodes(manager, root, len(NAMES)), Budget())


def test_the_layout_is_as_the_docstring_draws_it():
    manager = best_backend()(["a", "b"], 2**24).manager
    nodes = finish(read_nodes(manager, manager.var("a") | manager.var("b"), 2), Budget())
    assert [list(nodes.level), list(nodes.low), list(nodes.high)] == [[2, 2, 1, 0], [0, 1, 0, 2], [0, 1, 1, 1]]
    assert nodes.root == 3


@pytest.mark.parametrize("seed", range(12))
def test_every_pass_keeps_the_digits_of_a_system_that_is_not_monotone(seed, monkeypatch):
    random, states = Random(seed), list(product((0, 1), repeat=len(NAMES)))
    working = [state for state in states if random.random() < (0, 1, 0.5, 0.9)[min(seed, 2 + seed % 2)]]
    nodes = nodes_of(working, Autoref if seed % 3 else best_backend())
    down = [random.choice([0.0, 1.0, 0.5, 0.1, 1e-9, 1e-40]) for _ in NAMES]
    up = [1 - each for each in down]

    def unreliability(held):
        chances = [(q := Fraction(held.get(level, own)), 1 - q) for level, own in enumerate(down)]
        return sum(math.prod(map(tuple.__getitem__, chances, state)) for state in states if state not in working)

    def near(truth):
        return pytest.approx(float(truth), rel=1e-14, abs=0)

    fails, works = finish(nodes.probabilities(down, up), Budget())
    assert (fails, works) == (near(unreliability({})), near(1 - unreliability({})))
    monkeypatch.setattr(array_bdd, "MOST_WITHOUT_NUMPY", 0)
    assert finish(nodes.probabilities(down, up), Budget()) == (near(fails), near(works))
    assert nodes.unreliabilities(np.array([down[::-1]]), np.arange(len(NAMES))[::-1])[0] == near(fails)
    for level, found in finish(derivatives(nodes, down, up, Budget()), Budget()).items():
        if_down, if_up = unreliability({level: 1}), unreliability({level: 0})
        for interval, truth in ((found.if_down, if_down), (found.if_up, if_up)):
            assert interval.lower <= truth <= interval.upper <= truth * (1 + 1e-13)
        assert found.slope == pytest.approx(float(if_down - if_up), rel=1e-14, abs=1e-300)


def test_dd_is_loaded_only_for_a_tree_that_needs_a_diagram():
    script = """
import sys, bddrel
events = [{"id": name, "unreliability": 0.1} for name in "abcd"]
for pairs in (["ab", "cd"], ["ab", "bc", "cd"]):
    gates = [{"id": "top", "or": pairs}, *({"id": pair, "and": [*pair]} for pair in pairs)]
    bddrel.exact(bddrel.from_dict({"events": events, "gates": gates}))
    print(sorted({"dd", "numpy"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n['dd']\n"
