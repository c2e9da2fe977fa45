"""`sweep` against the enumerator and closed forms, and when things go wrong."""

import csv
import io
import itertools
import json
import math
from fractions import Fraction
from xml.etree import ElementTree

import mpmath
import networkx as nx
import oracle
import pytest
from cases import ALL_KINDS, FLOW_KINDS, awkward_network, network_of, random_network
from click.testing import CliRunner

import bddrel
from bddrel.analyses.sweep.tabulation import sweep
from bddrel.core.budget import Budget
from bddrel.engines.frontier.all_pairs import PairTables
from bddrel.engines.sensitivity import kept_diagram
from bddrel.scheduler import pool, processes, worker
from bddrel_cli.main import main

ENDS = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]
BRIDGE = {"source": "s", "target": "t", "links": [{"from": tail, "to": head} for tail, head in ENDS]}


def ageing_bridge():
    return bddrel.from_dict(BRIDGE, failure_rate=1e-3, mission_time=1)


def failed_by(hazard):
    with mpmath.workdps(80):
        return Fraction(str(-mpmath.expm1(-mpmath.mpf(hazard))))


def assert_bridge(row):
    q = failed_by(str(row.values["mission_time"] * row.values["failure_rate"]))
    oracle.assert_exact(row, 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5)


def run(document, *arguments):
    return CliRunner().invoke(main, ["sweep", "-", *map(str, arguments)], input=json.dumps(document))


def test_a_grid_of_times_and_rates_follows_the_closed_form_from_one_diagram(monkeypatch):
    built, build = [], kept_diagram.kept_diagram_of
    monkeypatch.setattr(kept_diagram, "kept_diagram_of", lambda *given: built.append(given) or build(*given))
    monkeypatch.setattr(pool, "PROCESS_DELAY", math.inf)
    processes.stop_idle()
    table = sweep(ageing_bridge(), {"mission-time": [0, 1, 500, 30000], "failure_rate": "1e-9:1e-3:3:log"})
    asked = [(row["mission_time"], row["failure_rate"]) for row in table.to_dict()["rows"]]
    assert asked == list(itertools.product([0, 1, 500, 30000], [1e-9, 1e-6, 1e-3]))
    for row in table.rows:
        assert_bridge(row)
    assert table.rows[0].unreliability.upper == 0
    assert len(built) == 1


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_a_curve_holds_the_enumerated_values(kind):
    document = random_network(5, **ALL_KINDS[kind])

    def with_law(**law):
        ageing = [{key: link[key] for key in ("from", "to", "directed")} | law for link in document["links"][:3]]
        return document | {"links": ageing + document["links"][3:]}

    for row in sweep(bddrel.from_dict(with_law(failure_rate=1), mission_time=1), {"mission_time": [0, 1e-9, 2]}).rows:
        oracle.assert_exact(
            row, oracle.unreliability(with_law(unreliability=failed_by(str(row.values["mission_time"]))))
        )


@pytest.mark.parametrize("kind", FLOW_KINDS)
def test_demands_hold_the_enumerated_values(kind):
    document = random_network(1, **FLOW_KINDS[kind])
    for row in sweep(bddrel.from_dict(document), {"demand": [0, 1, 2.5, 4, 99]}).rows:
        oracle.assert_exact(row, oracle.unreliability(document | row.values))


@pytest.mark.parametrize(("arcs", "count"), [(0, math.comb), (0.5, math.perm)])
def test_all_pairs_are_ordered_only_with_arcs(arcs, count):
    document = random_network(1, arcs=arcs, failing_nodes=1)
    model = bddrel.from_dict(document)
    rows = sweep(model, all_pairs=True).rows
    assert len({tuple(row.values.values()) for row in rows}) == count(len(model.node_ids), 2)
    for row in rows:
        oracle.assert_exact(row, oracle.unreliability(document | row.values))


def test_a_project_gives_its_table_of_deadlines_and_budgets():
    outcomes = [{"duration": 1, "cost": 5, "probability": 0.25}, {"duration": 3, "cost": 2, "probability": 0.75}]
    activities = [{"id": "a", "outcomes": outcomes}, {"id": "b", "after": ["a"], "outcomes": outcomes}]
    table = sweep(bddrel.from_dict({"activities": activities}), {"deadline": [4, 6], "budget": [7, 10]})
    for row, sixteenths in zip(table.rows, [10, 9, 1, 0], strict=True):
        oracle.assert_exact(row, Fraction(sixteenths, 16))


def test_a_failed_row_leaves_the_others():
    document = random_network(1, flow=True) | {"demand": 1, "max_demand": 2}
    ran = run(document, "--over", "demand=1,3,2", "--json")
    rows = json.loads(ran.stdout)["rows"]
    assert ran.exit_code == 3
    assert [bool(row["error"]) for row in rows] == [False, True, False]
    assert rows[1]["unreliability"] == {"lower": 0, "upper": 1}
    assert oracle.unreliability(document | {"demand": 2}) in bddrel.Interval(**rows[2]["unreliability"])


def test_an_interrupt_keeps_the_finished_rows():
    def interrupt(row, finished, planned):
        if finished == 3:
            raise KeyboardInterrupt

    table = sweep(ageing_bridge(), {"mission_time": range(1, 9), "failure_rate": 0.1}, on_progress=interrupt)
    assert (len(table.rows), table.planned, table.interrupted) == (3, 8, True)
    for row in table.rows:
        assert_bridge(row)


def test_a_lost_worker_process_costs_no_row(monkeypatch):
    acquired, acquire = [], processes.acquire
    monkeypatch.setattr(processes, "acquire", lambda events: acquired.append(acquire(events)) or acquired[-1])
    monkeypatch.setattr("bddrel.engines.network_plans.SMALL_MODEL", 0)
    monkeypatch.setattr(worker.ThreadWorker, "set_paused", lambda thread, is_paused: None)

    def lose_one(row, finished, planned):
        if finished == 5:
            acquired[0].process.kill()

    over = {"mission_time": range(1, 41), "failure_rate": 0.01}
    table = sweep(ageing_bridge(), over, jobs=1, on_progress=lose_one)
    assert (len(table.rows), len(acquired)) == (40, 2)
    for row in table.rows:
        assert_bridge(row)


def test_names_stay_text_in_csv_and_in_the_plot(tmp_path):
    names = ["=1+1", "<b>$x^$", "c"]
    links = [{"from": a, "to": b, "reliability": 0.9} for a, b in itertools.pairwise(names)]
    ran = run({"name": "$a^$", "links": links}, "--all-pairs", "--csv", "--plot", tmp_path / "pairs.svg")
    assert ran.exit_code == 0
    row = list(csv.DictReader(io.StringIO(ran.stdout)))[1]
    assert (row["source"], row["target"]) == ("'=1+1", "c")
    assert float(row["unreliability_lower"]) < 0.19 < float(row["unreliability_upper"])
    picture = ElementTree.parse(tmp_path / "pairs.svg").getroot()
    assert {"$a^$", "<b>$x^$ to c"} <= set(picture.itertext())
    assert picture.find(".//*[@id='band']") is not None


def test_the_command_writes_files_and_judges_a_requirement(tmp_path):
    files = ["--csv", tmp_path / "rows.csv", "--plot", tmp_path / "rows.png"]
    ran = run(BRIDGE, "--failure-rate", 1e-3, "--over", "mission-time=1:100:4", "--max-unreliability", 0.01, *files)
    assert ran.exit_code == 1
    rows = list(csv.DictReader(io.StringIO((tmp_path / "rows.csv").read_text("utf-8-sig"))))
    assert [(row["mission_time"], row["verdict"]) for row in rows[2:]] == [("67", "met"), ("100", "violated")]
    assert (tmp_path / "rows.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "give values"),
        (["--over", "demand"], "NAME=V1,V2"),
        (["--over", "mission_tim=1"], "cannot be swept"),
        (["--over", "demand=1,x"], "not a number"),
        (["--over", "demand=1", "--over", "demand=2"], "twice"),
        (["--over", "demand=1", "--demand", "2"], "also swept"),
        (["--over", "deadline=1"], "no meaning for a network"),
        (["--over", "failure-rate=1"], "mission time"),
        (["--over", "mission-time=0:1:5:log"], "no ratio"),
        (["--over", "mission-time=1:2"], "not a range"),
        (["--over", "mission-time=1:2:2000", "--over", "demand=1:2:2000"], "at most"),
        (["--all-pairs", "--plot", "rows.jpg"], ".png or .svg"),
        (["--all-pairs", "--csv", "--json"], "file's name"),
    ],
)
def test_bad_requests_are_refused(arguments, cause):
    ran = run(BRIDGE | {"defaults": {"reliability": 0.9}}, *arguments)
    assert ran.exit_code == 2
    assert cause in ran.stderr


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("failing_nodes", [0, 3])
def test_all_pairs_from_one_diagram_are_exact(failing_nodes, seed):
    document = (awkward_network if seed % 2 else random_network)(seed, failing_nodes=failing_nodes)
    del document["links"][7:]
    document["links"].append({"id": "apart", "from": "x", "to": "y", "unreliability": 0.1})
    document |= {"source": "x", "target": "y"}
    tables, model, answered = PairTables(Budget()), bddrel.from_dict(document), 0
    for source, target in itertools.combinations(model.node_ids, 2):
        truth = oracle.unreliability(document | {"source": source, "target": target})
        if bounds := tables.bounds(bddrel.with_overrides(model, source=source, target=target)):
            oracle.assert_exact(bounds, truth)
            answered += 1
        else:
            assert min(truth, 1 - truth) < 1e-300
    assert answered


def test_all_pairs_with_ranges_and_scenarios_agree_with_each_pair_alone():
    document = network_of(
        nx.grid_2d_graph(2, 4), (0, 0), (1, 3), defaults={"unreliability": {"lower": 0.01, "upper": 0.02}}
    )
    calm, storm = {"id": "calm", "probability": 0.9}, {"id": "storm", "probability": 0.1}
    model = bddrel.from_dict(document | {"scenarios": [calm, storm | {"defaults": {"unreliability": 0.3}}]})
    rows = bddrel.sweep(model, all_pairs=True).rows
    assert len(rows) == 28
    for row in rows[::5]:
        alone = bddrel.exact(bddrel.with_overrides(model, **row.values))
        assert list(row.unreliability) == pytest.approx(list(alone.unreliability), rel=1e-11)
        assert (row.sha256, row.stopped) == (alone.sha256, alone.stopped)
