"""`evaluator`, against enumeration in exact fractions."""

import itertools
import math
import pickle
import subprocess
import sys
from fractions import Fraction
from random import Random

import networkx as nx
import numpy as np
import oracle
import pandas as pd
import pytest
import tree_oracle
from points_oracle import meets_lists, random_points

import bddrel

OWN = ("0", "1", "0.1", "1e-200")  # a model's own probabilities, which must play no part
GIVEN = (0.0, 1.0, 0.5, 0.03, 1e-5, 1e-15, 1e-40, 1 - 2**-53)


def assert_agrees(model, ids, fails):
    """In every state, and for random probabilities. `fails` takes the set of ids that are down."""
    evaluate, random = bddrel.evaluator(model), Random(0)
    assert evaluate.components == tuple(ids)
    states = list(itertools.product((False, True), repeat=len(ids)))
    failing = [bool(fails(set(itertools.compress(ids, state)))) for state in states]
    assert evaluate(states).tolist() == failing
    rows = [[random.choice(GIVEN[random.choice((0, 4)) :]) for _ in ids] for _ in range(4)]
    for row, found in zip(rows, evaluate(rows), strict=True):
        chances = [(1 - Fraction(q), Fraction(q)) for q in row]
        truth = sum(math.prod(map(tuple.__getitem__, chances, own)) for own in itertools.compress(states, failing))
        assert abs(Fraction(found) - truth) <= truth / 10**13 + Fraction(1e-320)


def random_network(random):
    """With links and nodes that are perfect or dead in the model, and a shared risk."""
    ends = ["sa", "at", "bt", *("".join(random.sample("sabt", 2)) for _ in range(3))]
    links = [
        {"id": f"e{n}", "from": a, "to": b, "directed": random.random() < 0.2, "unreliability": random.choice(OWN)}
        for n, (a, b) in enumerate(ends)
    ]
    nodes = [{"id": name, "unreliability": random.choice(OWN)} for name in random.sample("sabt", 2)]
    risk = {"id": "duct", "members": random.sample(["e0", "e3", "e4", *"sabt"], 3), "unreliability": random.choice(OWN)}
    return {"links": links, "nodes": nodes, "shared_risks": [risk]}


def taken_down(document, down):
    return down.union(*(risk["members"] for risk in document["shared_risks"] if risk["id"] in down))


def ids_of(document):
    return [part["id"] for key in ("links", "nodes", "shared_risks") for part in document[key]]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("question", "sources", "targets", "needed"),
    [
        ({"source": "s", "target": "t"}, "s", "t", 1),
        ({"terminals": [*"sabt"]}, "s", "abt", 3),
        ({"sources": [*"sa"], "targets": [*"bt"]}, "sa", "bt", 2),
        ({"sources": ["s"], "targets": [*"abt"], "at_least": 2}, "s", "abt", 2),
    ],
)
def test_networks(question, sources, targets, needed, seed):
    document = random_network(Random(f"{question}{seed}"))

    def fails(down):
        down, reached = taken_down(document, down), set(sources)
        reached -= down
        for link in [link for link in document["links"] if link["id"] not in down] * 4:
            for tail, head in [(link["from"], link["to"]), (link["to"], link["from"])][: 2 - link["directed"]]:
                reached |= {head} - down if tail in reached else set()
        return len(reached & set(targets)) < needed

    assert_agrees(bddrel.from_dict(document | question), ids_of(document), fails)


@pytest.mark.parametrize("seed", range(4))
def test_flows_through_links_that_are_up_or_down(seed):
    random = Random(seed)
    document = random_network(random) | {"source": "s", "target": "t", "demand": 2, "nodes": []}
    document |= {"max_demand": 2} if seed % 2 else {}
    document["shared_risks"][0]["members"] = ["e0", "e4"]
    for link in document["links"]:
        link["capacity"] = random.randint(1, 3)

    def fails(down):
        down = taken_down(document, down)
        return not oracle.works(document, [link["capacity"] * (link["id"] not in down) for link in document["links"]])

    assert_agrees(bddrel.from_dict(document), ids_of(document), fails)


@pytest.mark.parametrize("seed", range(12))
def test_fault_trees_and_block_diagrams(seed):
    document = tree_oracle.some_tree(seed, chances=OWN) if seed < 9 else tree_oracle.random_diagram(Random(seed))
    ids = [part["id"] for part in tree_oracle.parts(document)]
    assert_agrees(bddrel.from_dict(document), ids, tree_oracle.failures(document).__contains__)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("key", ["minpaths", "mincuts"])
def test_lists_of_path_sets_and_cut_sets(key, seed):
    document = random_points(seed, [key])
    ids = [part["id"] for part in document["components"]]
    assert_agrees(
        bddrel.from_dict(document), ids, lambda down: not meets_lists(document, {n: n not in down for n in ids})
    )


@pytest.mark.parametrize("own", OWN)
def test_functions(own):
    def works(up):
        return bool(up["a"] and up["b"]) or up["b"] + up["c"] + up["d"] + up["e"] > 2

    def fails(down):
        return not works({name: name not in down and not ("fire" in down and name in "ac") for name in "abcde"})

    parts = [{"id": name, "unreliability": own} for name in "abcde"]
    risks = [{"id": "fire", "members": ["a", "c"], "unreliability": own}]
    assert_agrees(bddrel.from_function(parts, works, shared_risks=risks), [*"abcde", "fire"], fails)


@pytest.mark.parametrize("beta", [0, 0.1, 1])
def test_a_common_cause_has_a_column_if_it_has_a_share(beta):
    group = {"id": "twins", "members": ["a", "b"], "beta": beta}
    model = pair(common_causes=[group])
    assert_agrees(
        model, ["a", "b", "twins[a,b]"][: 3 if beta else 2], lambda down: down >= {"a", "b"} or "twins[a,b]" in down
    )


def test_ranges_play_no_part_even_under_a_not_gate():
    events = [{"id": name, "unreliability": {"lower": 0, "upper": 0.2}} for name in "ab"]
    model = bddrel.from_dict({"events": events, "gates": [{"id": "top", "xor": ["a", "b"]}]})
    assert_agrees(model, "ab", lambda down: len(down) == 1)


@pytest.mark.parametrize(("kind", "value"), [("and", 0), ("or", 1)])
def test_a_tree_that_no_event_changes(kind, value):
    gates = [{"id": "other", "not": "a"}, {"id": "top", kind: ["a", "other"]}]
    model = bddrel.from_dict({"events": [{"id": "a", "unreliability": 0.1}], "gates": gates})
    assert_agrees(model, "a", lambda down: value)


def pair(**keys):
    parts = [{"id": name, "unreliability": 0.1} for name in "ab"]
    return bddrel.from_dict({"components": parts, "diagram": {"parallel": ["a", "b"]}} | keys)


def test_many_inputs_keep_their_digits_in_every_batch(monkeypatch):
    monkeypatch.setattr("bddrel.engines.diagrams.array_bdd.VALUES_PER_BATCH", 100)
    q = 10.0 ** np.random.default_rng(0).uniform(-200, 0, (1003, 2))
    q.flags.writeable = False
    with np.errstate(all="raise"):
        found = pickle.loads(pickle.dumps(bddrel.evaluator(pair())))(q)
    assert found.tolist() == [a * b for a, b in q.tolist()]
    assert bddrel.evaluator(pair())(np.empty((0, 2))).shape == (0,)


def test_a_large_network_agrees_with_exact():
    model = bddrel.from_networkx(nx.grid_2d_graph(6, 6), source=(0, 0), target=(5, 5), unreliability=0)
    evaluate, values = bddrel.evaluator(model), [0.3, 1e-8, 1e-100]
    for value, found in zip(values, evaluate([[value] * 60 for value in values]), strict=True):
        truth = bddrel.exact(bddrel.with_overrides(model, unreliability=value)).unreliability
        assert found == pytest.approx(truth.upper, rel=1e-11, abs=0)


def test_a_small_call_loads_no_compiler():
    script = (
        "import sys, bddrel; link = {'from': 's', 'to': 't', 'reliability': 1};"
        "model = bddrel.from_dict({'source': 's', 'target': 't', 'links': [link]});"
        "print(bddrel.evaluator(model)([[0.5]]), {'numba', 'dd'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[0.5] set()\n"


@pytest.mark.parametrize(
    ("q", "message"),
    [
        ([0.1, 0.2], r"shape is \(2,\).*pass \[q\]"),
        ([[0.1, 0.2, 0.3]], r"must be \(n, 2\)"),
        (0.1, "shape"),
        (None, "shape"),
        ([[0.1, 0.2], [0.1]], "equal length"),
        ([["0.1", "0.2"]], "real numbers"),
        ([[0.1j, 0.2]], "real numbers"),
        (np.ma.masked_equal([[0.1, 0.2]], 0.2), "no entry missing"),
        ([[0.1, 0.2], [0.1, math.nan]], r"q\[1, 1\].*b.* is nan"),
        ([[None, 0.2]], "is nan"),
        ([[-1e-300, 0.2]], r"q\[0, 0\].*from 0 to 1"),
        ([[0.1, math.inf]], "from 0 to 1"),
        (pd.DataFrame({"b": [0.1], "a": [0.2]}), "not in the order"),
        (pd.DataFrame({"B": [0.1], "a": [0.2]}), "not in the order"),
    ],
)
def test_bad_input_is_refused(q, message):
    with pytest.raises(bddrel.ModelError, match=message):
        bddrel.evaluator(pair())(q)


def test_fractions_and_data_frames_are_taken():
    evaluate = bddrel.evaluator(pair())
    assert evaluate([[Fraction(1, 2), 1]]) == evaluate(pd.DataFrame({"a": [0.5], "b": [1]})) == 0.5


def test_other_models_are_refused_with_the_reason():
    """The matrix of features has the scenarios, the missions and the components with more states."""
    project = {"activities": [{"id": "a", "outcomes": [{"duration": 1, "probability": 1}]}], "deadline": 1}
    never_down = {"components": [{"id": "a", "capacity": {1: 0.5, 2: 0.5}}], "lower_points": [[2]]}
    for document, reason in ((project, "a project has none"), (never_down, "capacity of 0")):
        with pytest.raises(bddrel.ModelError, match=reason):
            bddrel.evaluator(bddrel.from_dict(document))
    with pytest.raises(bddrel.ModelError, match="model"):
        bddrel.evaluator(project)


@pytest.mark.parametrize(("limits", "lacking"), [({"memory": "100M"}, "memory"), ({"time": 0.01}, "time")])
def test_a_diagram_that_does_not_fit_is_refused(limits, lacking):
    model = bddrel.from_networkx(nx.grid_2d_graph(40, 40), source=(0, 0), target=(39, 39), unreliability=0.1)
    with pytest.raises(bddrel.ModelError, match=f"does not fit the {lacking}"):
        bddrel.evaluator(model, **limits)
