"""Small problems are answered whatever runs beside them, and an engine's crash is never passed over in a test."""

import math

import networkx as nx
import pytest
from cases import network_of

import bddrel
from bddrel.core.bounds import UNKNOWN, Bounds
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.interval import Interval
from bddrel.engines.chain.growth import ChainGrowth
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.reduce import reduce
from bddrel.engines.sensitivity.failures import settled_failures
from bddrel.scheduler.contract import Plan, Workspace
from bddrel.scheduler.formula import within
from bddrel.scheduler.stepped import Stepped
from bddrel.scheduler.subproblem import RAISE_ENGINE_ERRORS, Subproblem
from bddrel.scheduler.worker import Reply, Role
from bddrel.systems.variants.combined_terms import ScenarioTerm

PAIR = {"source": "s", "target": "t", "links": [{"from": "s", "to": "t"}] * 2, "defaults": {"unreliability": 0.1}}


def idle_problem(seconds=math.inf):
    return Subproblem(Plan(lambda: None, lambda: [Stepped("idle", iter)], small=True), seconds)


def test_an_engines_crash_is_a_warning_for_a_user_and_an_error_for_a_test(monkeypatch):
    model = bddrel.from_dict({"components": [{"id": "a", "reliability": 0.5}], "minpaths": [["a"]]})
    monkeypatch.setattr("bddrel.engines.selection.of_lists.evaluate_points", lambda *_: 1 / 0)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        bddrel.bound(model, memory="200M")
    monkeypatch.delenv(RAISE_ENGINE_ERRORS)
    result = bddrel.bound(model, memory="200M")
    assert result.unreliability == Interval(0, 1)
    assert "engine failed" in result.warnings[0]


def test_a_term_that_is_done_stops_those_within_it_at_every_depth():
    first, second, half = idle_problem(), idle_problem(), Interval(0.5, 0.5)
    outer = ScenarioTerm([Interval(1, 1)], [ScenarioTerm([half, half], [first, second])]).with_goal(within(0.9))
    first.tighten(UNKNOWN & Bounds(Interval(0.5, 0.5)), "idle")
    assert outer.status.stopped == second.status.stopped == "gap"


@pytest.mark.parametrize(("has_loaded", "stopped"), [(True, None), (False, "time")])
def test_a_row_is_not_charged_for_a_workers_start(has_loaded, stopped):
    row = idle_problem(seconds=0.1)
    [engine] = row.portfolio(Role.COMPILED).records
    row.handle_reply(Reply(0, OutOfTimeError(), 0.5, has_loaded=has_loaded), engine, Role.COMPILED)
    assert row.status.stopped == stopped


@pytest.mark.as_shipped
def test_tiny_rows_and_designs_need_no_turn_of_the_scheduler(monkeypatch):
    monkeypatch.setattr("bddrel.scheduler.run._Run._assign", lambda run: False)
    tiny = bddrel.from_dict(PAIR)
    assert all(row.exact for row in bddrel.sweep(tiny, {"unreliability": [0.1, 0.2]}, time=0.01).rows)
    large = bddrel.from_dict(network_of(nx.grid_2d_graph(12, 12), (0, 0), (11, 11), defaults={"unreliability": 0.1}))
    assert bddrel.compare({"large": large, "tiny": tiny}, time=0.1, jobs=1).designs["tiny"].exact


def test_a_tiny_flow_network_is_finished_before_a_large_one_begins():
    grid = network_of(nx.grid_2d_graph(12, 12), (0, 0), (11, 11), defaults={"unreliability": 0.1, "capacity": 1})
    designs = {"large": bddrel.from_dict(grid, demand=2), "tiny": bddrel.from_dict(PAIR | {"name": "tiny"}, demand=2)}

    def interrupt_the_large(result):
        if result.name == "":
            raise KeyboardInterrupt

    result = bddrel.compare(designs, jobs=1, on_progress=interrupt_the_large)
    assert (result.stopped, result.designs["tiny"].exact) == ("interrupted", True)


def test_the_chain_takes_a_graph_with_no_links():
    network = bddrel.from_dict(PAIR | {"links": [{"from": "s", "to": "t", "reliability": 0}]})
    graph = reduce(graph_of(network))
    assert not graph.links
    rounds = list(filter(None, ChainGrowth(graph, Budget()).rounds()))
    assert all(bounds.unreliability.upper == 1 for bounds in rounds)
    assert rounds[-1].unreliability.lower > 1 - 1e-12


def test_the_search_for_failures_takes_a_scan_with_no_steps():
    network = bddrel.from_dict(PAIR | {"links": [{"from": "s", "to": "a"}, {"from": "b", "to": "t"}]})
    failures = settled_failures(48, 256, Workspace(network, Budget()))
    assert (failures.whole, failures.given) == (True, {})
