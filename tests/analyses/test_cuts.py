"""`cuts`, `paths` and Fussell-Vesely by cut sets, against the enumerator."""

import csv
import io
import itertools
import json
import math
import random
from collections import Counter
from fractions import Fraction

import oracle as network_oracle
import pytest
import tree_oracle as oracle
from cases import ALL_KINDS, MODELS, awkward_network
from command_line import run

import bddrel


def some_tree(seed):
    rng = random.Random(seed)
    document = oracle.some_tree(seed, chances=[*oracle.CHANCES, "0", "1", "1e-200"] if seed % 2 else oracle.CHANCES)
    members = rng.sample([event["id"] for event in document["events"]], 2)
    return document | ({"shared_risks": [{"id": "r", "members": members, "unreliability": "0.05"}]} if seed % 4 else {})


def smallest(sets):
    return {own for own in sets if not any(other < own for other in sets)}


def true_sets(document, kind):
    """Each minimal cut set or path set, with its probability."""
    chances = {part["id"]: Fraction(part["unreliability"]) for part in oracle.parts(document)}
    failed = set(oracle.failures(document))
    if kind == "cuts":
        return {own: math.prod(map(chances.get, own)) for own in smallest(failed)}
    working = {frozenset(chances) - down for down in oracle.subsets(document) if down not in failed}
    return {own: math.prod(1 - chances[name] for name in own) for own in smallest(working)}


@pytest.mark.parametrize("kind", ["cuts", "paths"])
@pytest.mark.parametrize("seed", range(30))
def test_the_sets_of_any_tree(seed, kind):
    model, truth = bddrel.from_dict(document := some_tree(seed)), true_sets(document, kind)
    result = getattr(bddrel, kind)(model, limit=None)
    assert (result.count, result.counts_by_order) == (len(truth), Counter(map(len, truth)))
    assert {frozenset(own.events) for own in result.sets} == truth.keys()
    assert all(own.probability.lower <= truth[frozenset(own.events)] <= own.probability.upper for own in result.sets)

    short = getattr(bddrel, kind)(model, limit=3, order=2, cutoff="1e-6")
    wanted = sorted((p for own, p in truth.items() if len(own) <= 2 and p >= Fraction("1e-6")), reverse=True)[:3]
    assert [own.probability.upper for own in short.sets] == pytest.approx(wanted, rel=1e-9, abs=0)
    others = [p for own, p in truth.items() if own not in {frozenset(each.events) for each in short.sets}]
    assert short.ranked == (not wanted or max(others, default=0) <= wanted[-1] * Fraction("1.000000000001"))


@pytest.mark.parametrize("seed", range(30))
def test_fussell_vesely_by_cut_sets_of_any_tree(seed):
    result, sets = bddrel.importance(bddrel.from_dict(document := some_tree(seed))), true_sets(document, "cuts")
    total = oracle.unreliability(document)
    for part in result.components:
        occurred = [down for down in oracle.subsets(document) if any(part.id in own and own <= down for own in sets)]
        truth, found = oracle.unreliability(document, occurred) / total if total else 0, part.cut_set_fussell_vesely
        assert found.lower <= truth <= found.upper
        assert found.upper - found.lower <= 1e-9 * truth + 1e-200 or total < 1e-90


@pytest.mark.parametrize("has_time", [True, False])
@pytest.mark.parametrize("kind", ["mixed-nodes", "flow"])
@pytest.mark.parametrize("seed", range(4))
def test_fussell_vesely_by_cut_sets_of_a_network(seed, kind, has_time, monkeypatch):
    """Without time for the unions, the sums over the cut sets and the other measures still bound it."""
    if not has_time:
        monkeypatch.setattr("bddrel.analyses.importance.by_cut_sets.WORK_SHARE", 0)
    model = bddrel.from_dict(document := awkward_network(seed, **ALL_KINDS[kind]))
    ids = [part["id"] for part in document["links"] + document.get("nodes", [])]
    states = [(dict(zip(ids, own, strict=True)), p) for own, p in network_oracle.state_vectors(document)]
    sets = [
        dict(zip(own.events, own.capacities or itertools.repeat(0), strict=False))
        for own in bddrel.cuts(model, limit=None).sets
    ]
    total = network_oracle.unreliability(document)
    for part in bddrel.importance(model).components if total else ():
        holding = [own for own in sets if part.id in own]
        occurred = (
            p for state, p in states if any(all(state[n] <= most for n, most in own.items()) for own in holding)
        )
        assert part.cut_set_fussell_vesely.lower <= sum(occurred) / total <= part.cut_set_fussell_vesely.upper


def test_the_order_is_proved_over_scenarios():
    """Ranked by their events' mean probabilities, the pair that fails in a storm would come last."""
    laws = {"a": "0.01", "b": "0.01", "c": "0.08", "d": "0.08"}
    storm = {"id": "storm", "probability": "0.1", "laws": {name: {"unreliability": "0.5"} for name in "ab"}}
    events = [{"id": name, "unreliability": q} for name, q in laws.items()]
    document = {"components": events, "mincuts": [["a", "b"], ["c", "d"]]}
    result = bddrel.cuts(
        bddrel.from_dict(document | {"scenarios": [storm, {"id": "calm", "probability": "0.9"}]}), limit=1
    )
    assert (result.ranked, result.cut_sets[0].events) == (True, ("a", "b"))
    assert Fraction("0.02509") in result.cut_sets[0].probability


def test_without_a_diagram_a_search_lists_likely_sets(monkeypatch):
    def too_large(*_):
        raise MemoryError

    monkeypatch.setattr("bddrel.systems.variants.structure_function.StructureFunction.family", too_large)
    names = [f"e{n}" for n in range(40)]
    events = [{"id": name, "unreliability": 0.1 / (1 + n)} for n, name in enumerate(names)]
    result = bddrel.cuts(
        bddrel.from_dict({"gates": [{"id": "top", "at_least": 3, "of": names}], "events": events}),
        limit=2,
        memory="100M",
    )
    assert (result.count, result.ranked, result.cut_sets[0].events) == (None, False, ("e0", "e1", "e2"))
    assert "A more likely one may exist" in result.summary


@pytest.mark.parametrize("keys", [{"order": -1}, {"limit": 1.5}, {"cutoff": 2}, {"cutoff": "often"}])
def test_a_bad_argument_is_named(keys):
    with pytest.raises(bddrel.ModelError, match=next(iter(keys))):
        bddrel.cuts(bddrel.load(MODELS / "bridge.yaml"), **keys)


def test_the_commands_give_text_json_csv_and_a_report(tmp_path):
    events = [{"id": "a", "unreliability": 0.1, "description": "=SUM(<b>)"}, {"id": "b", "unreliability": 0.2}]
    bddrel.from_dict({"gates": [{"id": "top", "and": ["a", "b"]}], "events": events}).save(model := tmp_path / "t.yaml")
    assert "a: =SUM(<b>)" in run("cuts", model).stdout
    assert "There is none of order 1 or less" in run("cuts", model, "--order", 1).stdout
    answer = json.loads(run("paths", model, "--json", "--cutoff", "0.85").stdout)
    assert (answer["count"], [own["events"] for own in answer["path_sets"]]) == (2, [["a"]])
    [row] = csv.DictReader(io.StringIO(run("cuts", model, "--csv").stdout))
    assert (row["order"], row["event 2"], row["description 1"]) == ("2", "b", "'=SUM(<b>)")
    assert (row["probability"], row["share_of_q"]) == ("0.02", "1.0")
    for command, words in (("cuts", "There is 1 minimal cut set."), ("paths", "There are 2 minimal path sets.")):
        assert run(command, model, "--report", tmp_path / "report.html").exit_code == 0
        text = (tmp_path / "report.html").read_text("utf-8")
        assert (words in text, "=SUM(&lt;b&gt;)" in text, "<b>" in text) == (True, True, False)
