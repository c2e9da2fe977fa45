import csv
import io
import json
import math
from dataclasses import replace
from fractions import Fraction
from functools import cache

import networkx as nx
import points_oracle
import pytest
from cases import ALL_KINDS, MODELS, network_of, random_network
from click.testing import CliRunner
from oracle import assert_holds
from project_oracle import random_project

import bddrel
from bddrel.analyses import bdd as bdd_module
from bddrel.analyses.bdd import to_bdd
from bddrel.analyses.points.listing import points
from bddrel.analyses.points.point_list import Points
from bddrel.core.budget import Budget
from bddrel.core.csv_text import csv_text
from bddrel.engines.diagrams.backends import Autoref
from bddrel.engines.diagrams.family import Family
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.selection.likeliest import FoundPoints, likeliest
from bddrel.model.document import to_dict
from bddrel.systems import system_of
from bddrel_cli.main import main

SEEDS = 2
CASES = [(kind, seed) for kind in ALL_KINDS for seed in range(SEEDS)]
CASES += [(kind, seed) for kind in ("range", "project", "dearer") for seed in range(2 * SEEDS)]
CASES += [("points", seed) for seed in range(8 * SEEDS)]


def document_of(kind, seed):
    if kind == "points":
        return points_oracle.random_points_model(seed)
    if kind == "range":
        document = random_network(seed, flow=True, arcs=0.3, failing_nodes=seed % 2)
        return document | {"demand": seed % 3, "max_demand": seed % 3 + 0.5 * (seed % 4)}
    if kind in ("project", "dearer"):
        document = random_project(seed, size=5, trade_off=True)
        for outcome in (o for a in document["activities"] for o in a["outcomes"] if kind == "dearer"):
            outcome["cost"] = outcome["duration"]
        return document
    return random_network(seed, **ALL_KINDS[kind])


@cache
def case(kind, seed):
    document = document_of(kind, seed)
    return bddrel.from_dict(document), document, *points_oracle.verdicts(document)


def as_values(found, states):
    """The points in the oracle's terms, where a node with no capacity of its own has an infinite one."""

    def value(point, name):
        if isinstance(point, list):
            return int((name in point) == (found.kind == "lower"))
        return math.inf if point[name] and states[name][-1][0] == math.inf else Fraction(point[name])

    return [tuple(value(point, name) for name in states) for point in found.points]


def by_diagram(model, structure, side, compiled=False):
    budget = Budget(compiled=compiled)
    family = Family(system_of(model).bdd(budget), structure, side, budget)
    return FoundPoints(family.count, [point for point, _ in family.in_order()], ranked=True)


def by_search(model, structure, side):
    system, budget = system_of(model), Budget()
    return likeliest(system.point_search(side, budget), structure, system.works, side, 10**6, budget)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_diagram_and_the_search_find_just_the_extreme_states(kind, seed):
    model, document, states, works = case(kind, seed)
    structure = system_of(model).structure
    for side in Side:
        truth = points_oracle.boundary_points(document, states, works, side.name.lower())
        for way in (by_diagram, by_search):
            found = Points.of("", structure, side, way(model, structure, side), 0.0)
            values = as_values(found, states)
            assert (found.count, sorted(values)) == (len(truth), sorted(truth)), (side, way)
            assert found.probabilities == pytest.approx([float(truth[v]) for v in values], rel=1e-12, abs=0)


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_short_list_has_the_likeliest_and_a_whole_one_gives_back_the_reliability(kind, seed):
    model, document, states, works = case(kind, seed)
    both = [points(model, name, limit=None) for name in ("lower", "upper")]
    for found, other in (both, both[::-1]):
        chances = sorted(points_oracle.boundary_points(document, states, works, found.kind).values(), reverse=True)
        short = points(model, found.kind, limit=3)
        assert short.probabilities == pytest.approx(list(map(float, chances[:3])), rel=1e-9, abs=0)
        assert short.complete == (len(chances) <= 3)
        exported = found.to_model(other if found.needs_both_kinds else None)
        result, truth = bddrel.exact(bddrel.from_dict(to_dict(exported))), points_oracle.reliability(states, works)
        ends = [result.reliability.upper, result.unreliability.upper]
        assert ends == pytest.approx([float(truth), float(1 - truth)], rel=1e-11, abs=1e-290)


@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
def test_the_bdd_is_true_where_the_model_works_and_its_variables_give_the_probability(kind, seed):
    model, _, states, works = case(kind, seed)
    bdd, names = to_bdd(model), list(states)
    for vector in list(works)[::7]:
        truth = {v.name: vector[names.index(v.component)] >= v.capacity for v in bdd.variables}
        assert bdd.manager.let(truth, bdd.root) == (bdd.manager.true if works[vector] else bdd.manager.false)
    chances = {v.name: (v.probability_false, v.probability_true) for v in bdd.variables}
    cubes = bdd.manager.pick_iter(bdd.root)
    total = math.fsum(math.prod(chances[name][value] for name, value in cube.items()) for cube in cubes)
    assert total == pytest.approx(float(points_oracle.reliability(states, works)), rel=1e-11, abs=0)


def test_the_python_back_end_gives_the_same_bdd(monkeypatch):
    monkeypatch.setattr(bdd_module, "best_backend", lambda: Autoref)
    bdd = to_bdd(bddrel.load(MODELS / "bridge.yaml"))
    assert bdd.manager.count(bdd.root, 5) == 16


@pytest.mark.parametrize("compiled", [False, True])
def test_the_dodecahedron(compiled):
    model = bddrel.load(MODELS / "dodecahedron.yaml")
    for side, count in ((Side.LOWER, 780), (Side.UPPER, 7376)):
        found = by_diagram(model, system_of(model).structure, side, compiled)
        assert found.total == len(set(found.points)) == count


@pytest.mark.parametrize(
    ("demand", "counts"), [(1, [6, 16]), (2, [18, 44]), (3, [23, 50]), (4, [13, 36]), (5, [3, 17])]
)
def test_the_supply_chain(demand, counts):
    model = bddrel.load(MODELS / "supply-chain.yaml", demand=demand)
    assert [points(model, kind).count for kind in ("lower", "upper")] == counts


def test_the_example_between_points():
    model = bddrel.load(MODELS / "between-points.yaml")
    assert_holds(bddrel.exact(model), 1 - Fraction("0.77894"))
    assert [points(model, kind).count for kind in ("lower", "upper")] == [3, 2]


def test_a_count_is_exact_beyond_the_range_of_doubles():
    links = [{"from": i, "to": i + 1, "reliability": 0.9} for i in range(60) for _ in range(3)]
    found = points(bddrel.from_dict({"source": 0, "target": 60, "links": links}), limit=0)
    assert (found.count, found.complete, found.points) == (3**60, False, [])


@pytest.mark.parametrize("links", [[("s", "s"), ("t", "t")], [("s", "a"), ("b", "t")], [("s", "a"), ("t", "t")]])
def test_terminals_that_nothing_joins_have_no_minpath_and_the_empty_mincut(links):
    model = bddrel.from_dict(network_of(nx.MultiGraph(links), "s", "t", defaults={"reliability": 0.9}))
    assert [points(model, kind).points for kind in ("lower", "upper")] == [[], [[]]]


def test_a_network_too_wide_for_a_diagram_gets_its_likeliest_cuts_and_no_count():
    graph = nx.complete_graph(30)
    graph.add_edges_from([("s", 0), ("s", 1), ("t", 2), ("t", 3), ("t", 4)])
    found = points(bddrel.from_dict(network_of(graph, "s", "t", defaults={"unreliability": 0.1})), "upper", limit=2)
    assert found.points == [["0-s", "1-s"], ["2-t", "3-t", "4-t"]]
    assert (found.count, found.complete, found.ranked) == (None, False, True)
    assert "partial" in repr(found)
    assert "partial" in found.to_model().name


@pytest.mark.parametrize("limit", [None, 10**30])
def test_no_limit_lists_what_a_search_finds_when_the_diagram_does_not_fit(monkeypatch, limit):
    monkeypatch.setattr("bddrel.engines.frontier.to_bdd.HOPELESS_COST", -1)
    model = bddrel.from_dict(network_of(nx.Graph(["sa", "sb", "ab", "at", "bt"]), "s", "t"), unreliability=0.1)
    found = points(model, "upper", limit=limit, memory="100M")  # too little for a worker, which would not be patched
    assert sorted(map(len, found.points)) == [2, 2, 3, 3]


def test_a_bdd_that_does_not_fit_or_is_too_large_to_draw_is_an_error():
    with pytest.raises(bddrel.ModelError, match="does not fit"):
        to_bdd(bddrel.from_dict(network_of(nx.complete_graph(30), 0, 1, defaults={"reliability": 0.9})), memory="64M")
    with pytest.raises(bddrel.ModelError, match="a drawing can have"):
        to_bdd(bddrel.load(MODELS / "dodecahedron.yaml")).to_dot()


@pytest.mark.parametrize(
    ("second", "cause"), [([(1, 1), (2, 2)], "more in 'b' and less in 'a'"), ([(1, 1), (1, 2)], "'b' has two costs")]
)
def test_a_project_without_points_says_why_and_still_has_a_bdd(second, cause):
    activities = [
        {"id": name, "outcomes": [{"duration": d, "cost": c, "probability": 0.5} for d, c in outcomes]}
        for name, outcomes in (("a", [(1, 2), (2, 1)]), ("b", second))
    ]
    model = bddrel.from_dict({"activities": activities, "deadline": 2, "budget": 3})
    with pytest.raises(bddrel.ModelError, match=cause):
        points(model)
    assert points(replace(model, budget=None), "upper").count == 1
    bdd = to_bdd(model)
    assert bdd.manager.count(bdd.root, 2) == 3


@pytest.mark.parametrize("arguments", [{"kind": "both"}, {"limit": -1}, {"limit": 1.5}, {"time": 0}, {"memory": "x"}])
def test_bad_arguments_are_named(arguments):
    with pytest.raises(bddrel.ModelError, match=next(iter(arguments))):
        points(bddrel.load(MODELS / "bridge.yaml"), **arguments)


def test_names_stay_text():
    names = ["=1+1", '<b>"\\N&lt;']
    links = [{"id": name, "from": "s", "to": "t", "reliability": 0.5} for name in names]
    model = bddrel.from_dict({"name": "<i>", "source": "s", "target": "t", "links": links})
    found = points(model, "upper")
    assert list(csv.reader(io.StringIO(found.to_csv())))[1] == ["0.25", "2", "'=1+1", names[1]]
    assert not any(tag in found._repr_html_() for tag in ("<b>", "<i>"))
    assert r'[label="<b>\"\\N&amp;lt;"]' in to_bdd(model).to_dot()


@pytest.mark.parametrize("flag", ["--lower", "--upper"])
@pytest.mark.parametrize(("name", "reliability"), [("bridge-flow", 0.611415), ("between-points", 0.77894)])
def test_the_command_writes_json_csv_and_a_model(tmp_path, name, reliability, flag):
    files = ["--csv", str(tmp_path / "p.csv"), "--export", str(tmp_path / "p.yaml")]
    run = CliRunner().invoke(main, ["points", str(MODELS / f"{name}.yaml"), flag, "--json", "--time", "inf", *files])
    document = json.loads(run.stdout)
    assert (run.exit_code, document["complete"]) == (0, True)
    rows = list(csv.DictReader((tmp_path / "p.csv").read_text("utf-8-sig").splitlines()))
    assert [float(row.pop("probability")) for row in rows] == document["probabilities"]
    assert [{key: int(value) for key, value in row.items()} for row in rows] == document["points"]
    assert bddrel.exact(bddrel.load(tmp_path / "p.yaml")).reliability.lower == pytest.approx(reliability, rel=1e-12)


@pytest.mark.parametrize("flags", [[], ["--lower", "--upper"], ["--lower", "--export", "p.txt"]])
def test_the_command_refuses_bad_usage(flags):
    assert CliRunner().invoke(main, ["points", str(MODELS / "bridge.yaml"), *flags]).exit_code == 2


def test_csv_keeps_numbers_and_disarms_formulas():
    text = csv_text(["@a", "b"], [[-1.5, " -1+2"], [None, 'x,"y"\n']])
    assert list(csv.reader(io.StringIO(text))) == [["'@a", "b"], ["-1.5", "' -1+2"], ["", 'x,"y"\n']]
