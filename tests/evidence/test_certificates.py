"""`certify`, `verify` and `bddrel verify`, called as a user calls them."""

import itertools
import json
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import networkx as nx
import oracle
import points_oracle
import pytest
from cases import ALL_KINDS, BINARY_KINDS, FLOW_KINDS, MODELS, ROOTED_KINDS, awkward_network, network_of, random_network
from command_line import run
from project_oracle import project_unreliability, random_project

import bddrel
from bddrel.core.budget import Budget
from bddrel.core.errors import InconsistentBoundsError
from bddrel.engines.witnesses.chain_candidates import chain_candidates
from bddrel.engines.witnesses.cut_candidates import cut_candidates
from bddrel.engines.witnesses.network_strategies import network_strategies
from bddrel.engines.witnesses.project_strategies import project_strategies
from bddrel.engines.witnesses.searched_network import SearchedNetwork
from bddrel.engines.witnesses.strategies import CaseSearch, Strategy
from bddrel.evidence.certificates import certify, verify
from bddrel.evidence.certificates.overrides import KEYS
from bddrel.model.document import canonical_json, sha256
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.cases import read_model
from bddrel_checker.limits import Limits
from bddrel_checker.scan import MOST_WIDTH

BRIDGE = MODELS / "bridge.yaml"


@pytest.fixture
def without_flow_trees(monkeypatch):
    """For a test that names the winning witness, where a flow tree may be just as quick."""
    monkeypatch.setattr("bddrel.engines.witnesses.flow_tree_candidates.MOST_TERMINALS", 0)


def assert_certified(document, truth):
    model = bddrel.from_dict(document)
    certificate = certify(model)
    outcome = verify(json.loads(json.dumps(certificate.to_dict())), model)
    assert outcome.valid, outcome.reason
    assert (outcome.unreliability, outcome.reliability) == (certificate.unreliability, certificate.reliability)
    for interval, value in ((certificate.unreliability, truth), (certificate.reliability, 1 - truth)):
        assert Fraction(interval.lower) <= value <= Fraction(interval.upper)
        assert interval.upper - interval.lower <= 1.1e-6 * value + 1e-300


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_small_networks_are_certified_tightly(kind):
    for seed in range(10, 13):
        document = random_network(seed, **ALL_KINDS[kind])
        if kind in FLOW_KINDS and seed % 2:
            document |= {"demand": seed % 4 - 1 if seed % 4 > 1 else 0, "max_demand": 2}
        assert_certified(document, oracle.unreliability(document))


@pytest.mark.parametrize("seed", range(4))
def test_points_models_and_projects_are_certified_tightly(seed):
    points = points_oracle.random_points(seed, [["minpaths", "mincuts"], ["lower_points", "upper_points"]][seed % 2])
    assert_certified(points, points_oracle.unreliability(points))
    project = random_project(seed, size=6)
    assert_certified(project, project_unreliability(project))


def test_capacities_with_no_coarse_unit():
    document = network_of(nx.Graph(["sa", "sb", "ab", "at", "bt"]), "s", "t", demand="777.600001")
    for link, capacity in zip(
        document["links"], ["622.08", "155.520001", "0.000001", "622.079", "155.53"], strict=True
    ):
        link |= {"capacity": capacity, "unreliability": 0.1}
    document["links"].append({"from": "s", "to": "t", "capacity": "777.6", "unreliability": 0.2})
    assert_certified(document, oracle.unreliability(document))


@pytest.mark.parametrize("law", ["unreliability", "reliability"])
def test_a_tiny_probability_gets_the_digits_that_it_needs(law):
    document = network_of(nx.Graph(["sa", "sb", "ab", "at", "bt"]), "s", "t")
    document["links"] = [link | {law: "1.23456789e-70"} for link in document["links"]]
    assert_certified(document, oracle.unreliability(document))


def follow_to_the_end(model, strategies_for):
    """Each strategy's side, with what that strategy alone comes to."""
    with rounding_down(60):
        checked = read_model(json.loads(canonical_json(model)), Limits())
        for strategy in strategies_for(checked, Budget()):
            search = CaseSearch(checked, Budget())
            assert list(search.run([strategy], lambda _: True))
            yield strategy.side, {side: getattr(trial.proved, side) for side, trial in search.best.items()}


@pytest.mark.parametrize("kind", ["mixed-nodes", "k-terminal-nodes", "all-terminal-arcs", "flow-nodes"])
def test_every_kind_of_witness_reaches_the_truth_alone(kind):
    documents = (random_network(seed, **ALL_KINDS[kind]) for seed in range(50))
    document = next(document for document in documents if 0 < oracle.unreliability(document) < 0.9)
    model, truth = bddrel.from_dict(document), oracle.unreliability(document)
    ends = list(follow_to_the_end(model, network_strategies))
    assert len(ends) >= 7
    for side, proved in ends:
        value = 1 - truth if side == "works" else truth
        assert 0.8 * value <= proved[side or "fails"] <= value
    assert [float(proved[side]) for side, proved in ends[-2:]] == pytest.approx([truth, 1 - truth], rel=1e-12)


@pytest.mark.parametrize("kind", BINARY_KINDS | ROOTED_KINDS)
def test_the_chains_and_cut_sums_that_are_proposed_are_accepted_and_hold(kind):
    for seed, make in itertools.product(range(4), (random_network, awkward_network)):
        document = make(seed, **ALL_KINDS[kind])
        if (truth := oracle.unreliability(document)) in (0, 1):
            continue

        def strategies(checked, budget):
            searched = SearchedNetwork(checked, budget)
            return [
                Strategy(candidates(searched, budget), str, common_keys=searched.common_keys)
                for candidates in (chain_candidates, cut_candidates)
            ]

        (_, chain), (_, cut_sum) = follow_to_the_end(bddrel.from_dict(document), strategies)
        assert cut_sum.get("fails", 0) <= truth <= 1 - Fraction(chain.get("works", 0))
        assert truth < 1e-50 or cut_sum["fails"] >= 0.8 * truth


@pytest.mark.parametrize("terminals", ["all", ["0", "99"]])
@pytest.mark.usefixtures("without_flow_trees")
def test_a_network_with_no_narrow_part_is_certified_by_a_chain(terminals):
    links = network_of(nx.random_regular_graph(5, 100, seed=1), 0, 99)["links"]
    model = bddrel.from_dict({"links": links, "terminals": terminals, "defaults": {"unreliability": 0.01}})
    alone = 1e-10 * len(model.terminals)  # a terminal loses all its links
    certificate = certify(
        model, replace(bddrel.bound(model, gap=0.1), unreliability=bddrel.Interval(alone * 0.999, alone * 1.005))
    )
    assert verify(certificate, model).unreliability == certificate.unreliability
    assert alone * 0.99 <= certificate.unreliability.lower <= certificate.unreliability.upper <= alone * 1.01
    assert "chain" in certificate.witnesses.upper


def test_a_project_on_ever_finer_grids():
    model = bddrel.load(MODELS / "project.yaml", budget=10**6)
    for side, proved in follow_to_the_end(model, project_strategies):
        exact = getattr(bddrel.exact(model), "reliability" if side == "works" else "unreliability")
        assert exact.upper - 0.1 < proved[side or "fails"] <= exact.upper


@pytest.mark.parametrize(
    ("name", "truth"), [("dodecahedron", 2.061891098334e-6), ("supply-chain", None), ("project", 1 - 0.876044991199)]
)
@pytest.mark.usefixtures("without_flow_trees")
def test_the_examples(name, truth):
    model = bddrel.load(MODELS / f"{name}.yaml")
    result = bddrel.bound(model)
    certificate = certify(model, result)
    assert certificate.unreliability.relative_gap <= 1e-6
    assert certificate.unreliability.lower * (1 - 1e-9) <= (truth or result.unreliability.lower)
    assert certificate.unreliability.upper * (1 + 1e-9) >= (truth or result.unreliability.upper)
    assert certificate.to_dict()["not_proved"] == {"unreliability": result.unreliability.to_dict()}
    assert all("scan" in phrase for phrase in certificate.witnesses)


@pytest.mark.parametrize(("is_flow", "phrase"), [(True, "of the 760 links, the others deleted"), (False, "a chain of")])
@pytest.mark.usefixtures("without_flow_trees")
def test_a_grid_too_wide_to_scan_meets_its_requirement_by_a_part_of_it(is_flow, phrase):
    grid = network_of(nx.grid_2d_graph(20, 20), (0, 0), (19, 19), defaults={"unreliability": 0.01})
    if is_flow:
        links = [link | {"capacity": 1 if index == 400 else 2} for index, link in enumerate(grid["links"])]
        grid |= {"demand": 2, "links": links}
    model = bddrel.from_dict(grid, max_unreliability="2.1e-4")
    certificate = certify(model)
    assert certificate.verdict == verify(certificate, model).verdict == "met"
    assert phrase in certificate.witnesses.upper
    assert 2.04030398e-4 in certificate.unreliability


def test_a_dense_network_meets_its_requirement_by_the_links_at_a_few_nodes():
    document = network_of(nx.complete_graph(24), 0, 23, defaults={"unreliability": 0.1}, max_unreliability="3e-23")
    certificate = certify(bddrel.from_dict(document))
    assert certificate.verdict == "met"
    assert certificate.unreliability.upper >= 2e-23  # either terminal loses all its links


def test_no_time_gives_a_certificate_that_claims_nothing():
    model = bddrel.load(BRIDGE, max_unreliability=0.1)
    certificate = certify(model, time=1e-9)
    assert (certificate.unreliability, certificate.verdict) == (bddrel.Interval(0, 1), "undecided")
    assert verify(certificate, model).valid


def test_an_engine_that_contradicts_the_checker_stops_it_loudly():
    model = bddrel.load(BRIDGE)
    with pytest.raises(InconsistentBoundsError):
        certify(model, replace(bddrel.bound(model), unreliability=bddrel.Interval(0.5, 0.5)))


def test_a_model_with_a_key_that_the_checker_does_not_know_gets_no_certificate(monkeypatch):
    model = bddrel.load(BRIDGE)
    novel = canonical_json(model).replace('"directed"', '"novelty":"1","directed"', 1)
    monkeypatch.setattr("bddrel.evidence.certificates.certification.canonical_json", lambda _: novel)
    with pytest.raises(bddrel.ModelError, match=r"has no certificate: .*novelty"):
        certify(model)


def saved(tmp_path, path=BRIDGE, changes=None, **overrides):
    certificate = certify(bddrel.load(path, **overrides), overrides=overrides)
    certificate.save(file := tmp_path / "certificate.json")
    file.write_text(json.dumps(json.loads(file.read_text()) | (changes or {})))
    return file


def test_the_command_repeats_the_recorded_flags_and_shows_them(tmp_path):
    (table := tmp_path / "links.csv").write_text("Von;Nach;p\na;b;0,1\nb;c;0,1\n")
    flags = {"columns": {"Von": "from", "Nach": "to"}, "probability_is": "unreliability", "directed": True}
    file = saved(tmp_path, table, source="a", target="c", max_unreliability="0.1", **flags)
    done = run("verify", file, table, "--json", "--canonical", canonical := tmp_path / "canonical.json")
    answer = json.loads(done.stdout)
    assert (done.exit_code, answer["format"], answer["valid"], answer["verdict"]) == (0, 1, True, "violated")
    assert answer["unreliability"] == pytest.approx({"lower": 0.19, "upper": 0.19})
    assert answer["question"] == {"source": "a", "target": "c", "max_unreliability": "0.1"}
    assert (
        subprocess.run([sys.executable, "-m", "bddrel_checker", file, canonical], capture_output=True).returncode == 0
    )
    text = run("verify", file, text=table.read_text()).stdout
    assert "VALID, for the model with the overrides" in text
    assert 'probability_is = "unreliability"' in text
    assert run("verify", file, table, "--target", "c").exit_code == 0
    assert run("verify", file, table, "--target", "b").exit_code == 1


@pytest.mark.parametrize(
    "overrides", [{"unreliability": "1e-9"}, {"max_unreliability": "0.5"}, {"target": "a"}, {"directed": True}]
)
def test_a_certificates_own_change_of_the_model_is_warned_of_or_rejected(tmp_path, overrides):
    file, [key] = saved(tmp_path, **overrides), overrides
    done = run("verify", file, BRIDGE, "--json")
    assert (done.exit_code, done.stderr) == (0, f"warning: {json.loads(done.stdout)['warnings'][0]}\n")
    assert f"own overrides change the model: {key}" in done.stderr
    done = run("verify", file, BRIDGE, "--strict")
    assert (done.exit_code, "REJECTED: the certificate's own overrides" in done.stdout) == (1, True)
    assert run("verify", file, "--strict", text=Path(BRIDGE).read_text()).exit_code == 1
    assert not verify(file, bddrel.load(BRIDGE), strict=True).valid
    for meant in (
        verify(file, BRIDGE, strict=True, **overrides),
        verify(file, bddrel.load(BRIDGE, **overrides), strict=True),
    ):
        assert (meant.valid, meant.warnings) == (True, ())


def test_overrides_that_change_nothing_pass_a_strict_check(tmp_path):
    done = run("verify", saved(tmp_path, target="t", encoding="utf-8"), BRIDGE, "--strict")
    assert (done.exit_code, done.stderr) == (0, "")


def test_a_certificate_that_proves_nothing_says_so_beside_valid(tmp_path):
    model = bddrel.load(BRIDGE)
    empty, full = (repr(verify(certify(model, time=time), model)).splitlines()[0] for time in (1e-9, 60))
    assert empty.startswith("The certificate is VALID, but it proves only that Q is in [0, 1]")
    assert full == "The certificate is VALID"


def test_a_built_model_may_have_had_the_overrides_or_not(tmp_path):
    file = saved(tmp_path, target="a")
    assert verify(file, bddrel.load(BRIDGE, target="a")).valid
    outcome = verify(file, bddrel.load(BRIDGE))
    assert (outcome.valid, outcome.overrides, outcome.question["target"]) == (True, {"target": "a"}, "a")


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"unreliability": {"lower": 0, "upper": 2e-4}}, "not within the claim"),
        ({"witnesses": []}, "not within the claim"),
        ({"verdict": "met"}, "do not prove the claimed verdict"),
        ({"question": {"source": "s", "target": "a"}}, "not the one that the model asks"),
        ({"format": 2}, "only certificates of format 1"),
        ({"relative_gap": 0}, "is not known"),
        ({"overrides": {"target": "a"}}, "another model"),
        ({"overrides": {"target": "nowhere"}}, "do not fit this model"),
        ({"overrides": {"path": "other.yaml"}}, "no override 'path'"),
        ({"overrides": {"fallbacks": {"demand": 1}}}, "no override 'fallbacks'"),
        ({"overrides": []}, "must be an object"),
    ],
)
def test_a_changed_certificate_is_rejected(tmp_path, changes, reason):
    done = run("verify", saved(tmp_path, changes=changes), BRIDGE)
    assert done.exit_code == 1
    assert reason in done.stdout
    assert "Unreliability Q" not in done.stdout


def test_overrides_of_any_shape_give_a_decision(tmp_path):
    (table := tmp_path / "links.csv").write_text("from,to,reliability\na,b,0.5\n")
    certificate = json.loads(saved(tmp_path, table, source="a", target="b").read_text())
    for key in sorted(KEYS):
        for junk in ([], [[1]], {"from": []}, {"a": {}}, 1.5, True, "", "\0", "rot13", 10**500):
            changed = certificate | {"overrides": certificate["overrides"] | {key: junk}}
            for model in (table, bddrel.load(table, source="b", target="a")):
                try:
                    outcome = verify(changed, model)
                except bddrel.ModelError:
                    assert model == table  # which cannot be read without overrides
                else:
                    assert not outcome.valid or outcome.sha256 == certificate["model"]["sha256"]


def test_another_model_is_rejected_even_under_its_own_hash(tmp_path):
    file = saved(tmp_path)
    (other := tmp_path / "other.yaml").write_text(BRIDGE.read_text().replace("0.99", "0.98"))
    assert "another model" in verify(file, other).reason
    assert run("verify", file, MODELS / "project.yaml").exit_code == 1
    forged = json.loads(file.read_text())
    forged["model"]["sha256"] = sha256(bddrel.load(other))
    assert "not within the claim" in verify(forged, other).reason


@pytest.mark.parametrize("content", [b"", b"{", b"\xff\xfe\xfd", b"[" * 10**5, b'{"a": 1, "a": 2}', b"9" * 5000, None])
def test_a_file_that_is_not_json_is_bad_input(tmp_path, content):
    if content is not None:
        (tmp_path / "c.json").write_bytes(content)
    done = run("verify", tmp_path / "c.json", BRIDGE)
    assert (done.exit_code, done.stdout) == (2, "")
    assert "c.json" in done.stderr


def test_a_missing_model_is_bad_input_whatever_the_overrides(tmp_path):
    assert run("verify", saved(tmp_path, target="a"), tmp_path / "missing.yaml").exit_code == 2


def test_names_stay_text(tmp_path):
    name = "<b>é\x1b[2J\u202e[red]</b>"
    document = {"name": name, "source": name, "target": "t", "links": [{"from": name, "to": "t", "reliability": 0.5}]}
    (path := tmp_path / "model.json").write_text(json.dumps(document))
    file = saved(tmp_path, path, source=name)
    text = run("verify", file, path).stdout
    assert text.count("<b>é") == 3
    assert text.replace("\n", "").isprintable()
    assert json.loads(run("verify", file, path, "--json").stdout)["model"]["name"] == name


def test_a_scan_is_not_widened_past_what_the_checker_takes(monkeypatch):
    """Loose enclosures of the laws can keep the search from ever being content with a width."""
    monkeypatch.setattr("bddrel.engines.witnesses.strategies.undecided", lambda proved: 1)
    monkeypatch.setattr("bddrel.engines.witnesses.strategies.LOSS_TOLERATED", 0)
    monkeypatch.setattr("bddrel.engines.witnesses.strategies.FIRST_WIDTH", MOST_WIDTH // 2)
    monkeypatch.setattr("bddrel.evidence.certificates.attempt.Attempt.is_good_enough", lambda *_: False)
    model = bddrel.load(MODELS / "bridge.yaml")
    assert verify(certify(model, time=5), model).valid


def test_the_limit_on_width_does_not_limit_the_tolerance_of_a_diagram():
    """Q is 2.25e-20, so the proof of this requirement needs a tolerance below 1e-21."""
    grid = network_of(nx.grid_2d_graph(6, 6), (0, 0), (5, 5), defaults={"failure_rate": 1e-11})
    corner = network_of(nx.grid_2d_graph(6, 6), (0, 0), (0, 5))["target"]
    phases = [{"id": "a", "duration": 5}, {"id": "b", "duration": 5, "target": corner}]
    model = bddrel.from_dict(grid | {"phases": phases, "max_unreliability": 2.3e-20})
    assert verify(certify(model, time=60), model).verdict == "met"
