"""From a model with risks, ends, gates or phases to a certificate that is tight, and back through `verify`."""

import json
import random
from fractions import Fraction

import ends_oracle
import pytest
import scenario_oracle
from cases import ALL_KINDS, MODELS
from command_line import run
from deciding import read_model_of
from mixed_cases import exposed_network, exposed_points, mission, tree

import bddrel
from bddrel.core.budget import Budget
from bddrel.engines.witnesses.network_strategies import network_strategies
from bddrel.engines.witnesses.strategies import CaseSearch
from bddrel_checker.arithmetic import rounding_down


def certified(document):
    model = bddrel.from_dict(document)
    certificate = bddrel.certify(model)
    outcome = bddrel.verify(json.loads(json.dumps(certificate.to_dict())), model)
    assert (outcome.reason, outcome.unreliability) == (None, certificate.unreliability)
    return certificate.unreliability


@pytest.mark.parametrize(
    ("make", "kind"),
    [
        *((exposed_network, kind) for kind in ("mixed-nodes", "all-terminal", "flow-nodes")),
        *((ends_oracle.case, kind) for kind in ("all-mixed", "one", "some-nodes", "needs-mixed", "together")),
        *((mission, ground) for ground in ("trees", "links", "flows")),
        (tree, "any"),
        (exposed_points, ["minpaths", "mincuts"]),
    ],
)
def test_small_models_are_certified_tightly(make, kind):
    for seed in (1, 2):
        document, truth = make(kind, seed)
        lower, upper = map(Fraction, certified(document).to_dict().values())
        assert lower <= truth <= upper <= lower + truth / 900_000 + Fraction("1e-300")


@pytest.mark.parametrize("kind", ["mixed-nodes", "flow"])
def test_scenarios_and_ranges_are_certified_for_every_choice(kind):
    document = scenario_oracle.blended_network(1, scenarios=True, ranges=True, **ALL_KINDS[kind])
    interval, engines = certified(document), bddrel.exact(bddrel.from_dict(document), jobs=1).unreliability
    assert interval.to_dict() == pytest.approx(engines.to_dict(), rel=2e-6)
    for seed in range(3):
        truth = scenario_oracle.unreliability(scenario_oracle.chosen(document, random.Random(seed)))
        assert interval.lower <= truth <= interval.upper


def test_needs_with_no_coarse_unit_are_rounded_up():
    links = [{"from": a, "to": b, "capacity": 30, "unreliability": 0.1} for a, b in ("sa", "sb", "ab")]
    network = read_model_of({"links": links, "sources": ["s"], "targets": {"a": "7.000001", "b": "9.000002"}})
    with rounding_down(50):
        search = CaseSearch(network, Budget())
        list(search.run([next(iter(network_strategies(network, Budget())))], lambda _: True))
    assert (sorted(search.best["works"].witness["raised"]), float(search.proved.works)) == ([" to a", " to b"], 0.972)


def test_a_tree_too_large_for_a_first_try_is_certified_at_a_tolerance(monkeypatch):
    monkeypatch.setattr("bddrel.engines.witnesses.tree_strategies.EXACT_SECONDS", -1e9)
    document, truth = tree("any", 1)
    lower, upper = certified(document).to_dict().values()
    assert lower <= truth <= upper <= lower * (1 + 2e-6)


@pytest.mark.parametrize("kind", ["undirected", "k-terminal-nodes"])
def test_each_kind_of_witness_comes_near_the_truth_under_risks(kind):
    document, truth = exposed_network(kind, 2)
    with rounding_down(50):
        network = read_model_of(document)
        for strategy in network_strategies(network, Budget()):
            search = CaseSearch(network, Budget())
            list(search.run([strategy], lambda _: True))
            value = 1 - truth if strategy.side == "works" else truth
            assert 0.8 * value <= getattr(search.proved, strategy.side or "fails") <= value


@pytest.mark.parametrize(
    ("line", "recorded"),
    [
        ("fibre-ring.yaml --set bridge.unreliability=0.5", "set"),
        ("bridge.yaml --sources s,a --targets b,t --at-least 1", "sources"),
        ("standby-power.yaml --top no-standby", "top"),
    ],
)
def test_verify_repeats_the_flags_of_a_what_if(tmp_path, line, recorded):
    name, *flags = line.split()
    certificate, path = tmp_path / "c.json", MODELS / name
    assert run("bound", path, *flags, "--certificate", certificate).exit_code == 0
    done = run("verify", certificate, path)
    assert (done.exit_code, f"own overrides change the model: {recorded}" in done.stderr) == (0, True)
    assert run("verify", certificate, path, "--strict").exit_code == 1
    assert run("verify", certificate, path, "--strict", *flags).exit_code == 0


def test_verify_asks_for_the_tables_that_came_beside_the_model(tmp_path):
    (links := tmp_path / "links.csv").write_text("from,to,unreliability,duct\na,b,0.1,d\na,b,0.2,d\n")
    (risks := tmp_path / "risks.csv").write_text("id,unreliability\nd,0.01\n")
    (nodes := tmp_path / "nodes.csv").write_text("id,unreliability\na,0.5\n")
    certificate, tables = tmp_path / "c.json", ("--nodes", nodes, "--risks", risks)
    assert run("exact", links, "--terminals", "all", *tables, "--certificate", certificate).exit_code == 0
    answer = json.loads(run("verify", certificate, links, *tables, "--json").stdout)
    assert answer["unreliability"] == pytest.approx({"lower": 0.5149, "upper": 0.5149})
    done = run("verify", certificate, links, *tables[2:])
    assert (done.exit_code, "made with --nodes FILE, which you must give too" in done.stdout) == (1, True)
