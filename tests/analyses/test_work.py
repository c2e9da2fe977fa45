"""The counts of work, and the options with which the papers' experiments are repeated."""

import csv
import json
from pathlib import Path

import cases
import networkx as nx
import oracle
import points_oracle
import pytest
from command_line import run

import bddrel
from bddrel.core.bounds import UNKNOWN
from bddrel.core.budget import Budget
from bddrel.core.pacing import finish
from bddrel.engines.diagrams.vectors import Side
from bddrel.engines.flows.network_points import NetworkPointFinder
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.selection.chosen_points import ChosenPoints
from bddrel.engines.selection.point_selection import Selection
from bddrel.scheduler.contract import Plan, TaskResult
from bddrel.scheduler.stepped import Stepped
from bddrel.scheduler.subproblem import Subproblem
from bddrel.scheduler.worker import Reply, Role

MODELS = Path(__file__).parents[2] / "models"
ONE_THREAD = {"memory": "100M"}
END_CUTS = [["j1", "j2"], ["j9", "j10"]]


def k5(**keys):
    return cases.network_of(nx.complete_graph(5), 0, 4, **keys)


def test_levels_from_two_cuts_count_the_papers_seed_vectors():
    model = bddrel.load(MODELS / "supply-chain.yaml")
    bounded, whole = bddrel.levels(model, cuts=END_CUTS, **ONE_THREAD), bddrel.levels(model, **ONE_THREAD)
    assert [(level.work["cuts"], level.work["seeds"]) for level in bounded.levels] == [(2, n) for n in (4, 9, 12, 8, 3)]
    for level, truth in zip(bounded.levels, whole.levels, strict=True):
        assert level.reliability.lower <= truth.reliability.upper <= level.reliability.upper
    assert not bounded.exact


def test_levels_refuses_cuts_for_another_method():
    done = run("levels", MODELS / "supply-chain.yaml", "--cuts", 2, "--method", "select")
    assert (done.exit_code, "option of the seeds method" in done.output) == (2, True)


def test_a_lower_alpha_takes_more_boxes():
    model = bddrel.load(MODELS / "supply-chain.yaml", demand=2)
    boxes = [bddrel.bound(model, method="decompose", alpha=a, **ONE_THREAD).work["boxes"] for a in (1, 0.01, 0)]
    assert 1 == boxes[0] < boxes[1] < boxes[2]


@pytest.mark.as_shipped
@pytest.mark.parametrize(
    ("name", "counted"),
    [
        ("bridge.yaml", "nodes"),
        ("project.yaml", "nodes"),
        ("between-points.yaml", "paths"),
        ("standby-power.yaml", "modules"),
        ("survey-flight.yaml", "nodes"),
    ],
)
def test_every_kind_counts_its_work(name, counted):
    work = json.loads(json.dumps(bddrel.exact(bddrel.load(MODELS / name), **ONE_THREAD).to_dict()))["work"]
    assert work[counted] > 0
    assert {type(count) for count in work.values()} == {int}


@pytest.mark.parametrize("method", ["frontier", pytest.param("auto", marks=pytest.mark.as_shipped)])
def test_the_terms_of_a_formula_add_up(method):
    ranged = {"unreliability": {"lower": 0.1, "upper": 0.2}}
    scenarios = [{"id": name, "probability": 0.5} for name in "ab"]
    one, four = (
        bddrel.exact(bddrel.from_dict(document), method=method, **ONE_THREAD).work["nodes"]
        for document in (k5(defaults={"unreliability": 0.1}), k5(defaults=ranged, scenarios=scenarios))
    )
    assert four == 4 * one > 0


def test_work_that_another_worker_repeats_counts_once():
    term = Subproblem(Plan(dict, lambda: [Stepped(name, None) for name in "ab"], small=True))
    for role, which, count in (
        (Role.STARTER, 0, 5),
        (Role.COMPILED, 0, 3),
        (Role.COMPILED, 0, 7),
        (Role.COMPILED, 1, 10),
    ):
        engine = list(term.portfolio(role).records)[which]
        term.handle_reply(Reply(0, TaskResult(UNKNOWN), 0.1, (("nodes", count),)), engine, role)
    assert term.work == {"nodes": 17}


@pytest.mark.parametrize(("alpha", "beta"), [(0, 0), (1, 1), (0.01, None), (None, 0.3)])
@pytest.mark.parametrize("seed", range(3))
def test_selection_holds_for_any_alpha_and_beta(seed, alpha, beta):
    network = cases.awkward_network(seed) if seed % 2 else cases.random_network(seed, flow=bool(seed))
    points = points_oracle.random_points(seed, ["minpaths"])
    for document, truth in ((network, oracle.unreliability(network)), (points, points_oracle.unreliability(points))):
        result = bddrel.bound(bddrel.from_dict(document), method="select", alpha=alpha, beta=beta, gap=0, **ONE_THREAD)
        oracle.assert_exact(result, truth)


def test_a_path_enters_only_if_it_gains_alpha_times_the_bound():
    links = [{"from": "s", "to": "t", "reliability": r} for r in (0.9, 0.3)]
    graph, budget = graph_of(bddrel.from_dict({"source": "s", "target": "t", "links": links})), Budget()
    paths = ChosenPoints(
        finish(Selection(NetworkPointFinder(graph, budget)).manager(budget), budget), Side.LOWER, [], budget, None, 0.8
    )
    for link in (0, 1):
        paths.offer(((link, 1),))
    steps = []
    for _ in range(4):
        finish(paths.improve(60), budget)
        steps.append((len(paths.chosen), paths.factor))
    assert steps == [(1, 0.8), (1, 0.4), (1, 0.2), (2, 0.2)]
    assert budget.work["paths"] == 2


@pytest.mark.parametrize(
    "options", [{"beta": 0.1}, {"beta": 0.1, "method": "decompose"}, {"beta": 2, "method": "select"}]
)
def test_a_bad_beta_is_refused(options):
    with pytest.raises(bddrel.ModelError, match="beta"):
        bddrel.bound(bddrel.from_dict(k5(), unreliability=0.1), **options)


@pytest.mark.parametrize("name", ["unreliability", "reliability"])
def test_a_sweep_gives_links_their_law(name, tmp_path):
    path = tmp_path / "rows.csv"
    done = run("sweep", "--over", f"{name}=0,1e-9,0.3,1", "--json", "--csv", path, text=json.dumps(k5()))
    rows = json.loads(done.stdout)["rows"]
    assert [row["values"] for row in rows] == [{name: value} for value in (0, 1e-9, 0.3, 1)]
    for row in rows:
        truth = oracle.unreliability(k5() | {"links": [link | row["values"] for link in k5()["links"]]})
        assert row["unreliability"]["lower"] <= truth <= row["unreliability"]["upper"]
    lines = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    assert {int(line["work_nodes"]) for line in lines} == {rows[0]["work"]["nodes"]}  # of the one diagram
