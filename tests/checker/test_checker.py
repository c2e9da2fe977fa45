"""The checker alone: whatever a witness says, what it proves is true."""

import ast
import copy
import functools
import itertools
import json
import math
import operator
import os
import random
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path
from unittest.mock import Mock

import mpmath
import oracle
import points_oracle
import pytest
from cases import ALL_KINDS, FLOW_KINDS, random_network
from deciding import WIDE, assert_holds, decide, minor, read_model_of, shuffled
from project_oracle import project_unreliability, random_project

import bddrel
import bddrel.evidence.certificates
import bddrel_checker
from bddrel_checker import __main__ as checker_command
from bddrel_checker.arithmetic import rounding_down
from bddrel_checker.cases import read_model
from bddrel_checker.certificate import check, sha256
from bddrel_checker.limits import Limits
from bddrel_checker.reading import RejectedError

FROZEN = Path(__file__).parent / "certificates"
FROZEN_NAMES = sorted(path.name.removesuffix(".model.json") for path in FROZEN.glob("*.model.json"))


def frozen(name):
    return tuple(json.loads((FROZEN / f"{name}.{part}.json").read_text()) for part in ("certificate", "model"))


def test_it_imports_only_the_standard_library():
    imported = set()
    for path in Path(bddrel_checker.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    assert imported - sys.stdlib_module_names == {"bddrel_checker"}
    assert "importlib" not in imported


def test_it_runs_alone_with_no_package_installed(tmp_path):
    shutil.copytree(Path(bddrel_checker.__file__).parent, tmp_path / "bddrel_checker")
    (tmp_path / "broken.json").write_text("{")

    def run(certificate, model):
        command = [sys.executable, "-S", "-E", "-m", "bddrel_checker", certificate, FROZEN / f"{model}.model.json"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    done = run(FROZEN / "flow.certificate.json", "flow")
    assert (done.returncode, json.loads(done.stdout)["unreliability"]) == (0, frozen("flow")[0]["unreliability"])
    assert run(FROZEN / "flow.certificate.json", "project").returncode == 1
    done = run("broken.json", "flow")
    assert done.returncode == 2
    assert "Traceback" not in done.stderr


def alone(tmp_path, changes, *flags, **streams):
    (path := tmp_path / "certificate.json").write_text(json.dumps(frozen("flow")[0] | changes))
    command = [sys.executable, "-m", "bddrel_checker", path, FROZEN / "flow.model.json", *flags]
    return subprocess.run(command, **{"stdout": subprocess.PIPE, **streams}, stderr=subprocess.PIPE, text=True)


def test_alone_it_warns_of_overrides_or_rejects_them(tmp_path):
    done = alone(tmp_path, {"overrides": {"unreliability": "0"}})
    assert done.returncode == 0
    assert "overrides may have changed the model: 'unreliability'" in done.stderr
    assert alone(tmp_path, {"overrides": {"unreliability": "0"}}, "--strict").returncode == 1
    done = alone(tmp_path, {"overrides": {}}, "--strict")
    assert (done.returncode, done.stderr) == (0, "")


def test_alone_it_says_when_nothing_is_proved(tmp_path):
    anything = {"lower": 0, "upper": 1}
    done = alone(tmp_path, {"witnesses": [], "unreliability": anything, "reliability": anything})
    assert done.returncode == 0
    assert "proves only that Q is in [0, 1]" in done.stderr


def test_alone_a_mishap_is_no_rejection(tmp_path, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    assert alone(tmp_path, {}, stdout=writer).returncode == 2
    os.close(writer)
    assert alone(tmp_path, {}, "--time", "nan").returncode == 2
    monkeypatch.setattr(sys, "argv", ["", str(FROZEN / "flow.certificate.json"), str(FROZEN / "flow.model.json")])
    monkeypatch.setattr(checker_command, "check", Mock(side_effect=MemoryError))
    assert checker_command.main() == 70


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_any_minor_in_any_order_at_any_width_holds_and_the_whole_is_exact(kind):
    informative = 0
    for seed in range(5):
        rng, document = random.Random(seed), random_network(seed, **ALL_KINDS[kind])
        truth, names = oracle.unreliability(document), [link["id"] for link in document["links"]]
        levels = read_model_of(document).demand // 10**24
        assert_holds(decide(document, minor(shuffled(rng, names), levels=levels)), truth, exact=True)
        for others, width, risks, _ in itertools.product(("deleted", "contracted"), (1, 3, WIDE), (True, False), "ab"):
            links = shuffled(rng, names)[rng.choice([0, 0, 1, 2, 4, 20]) :]
            decision = decide(document, minor(links, others, levels=rng.randint(1, 5), width=width, risks=risks))
            assert_holds(decision, truth)
            informative += decision.unreliability != (0, 1)
    assert informative > 40


@pytest.mark.parametrize("kind", FLOW_KINDS)
def test_a_minor_holds_whichever_links_are_raised(kind):
    informative = 0
    for seed in range(4):
        rng, document = random.Random(seed), random_network(seed, **FLOW_KINDS[kind])
        truth, names = oracle.unreliability(document), [link["id"] for link in document["links"]]
        for levels in (1, 2, 3, 5, 7):
            witness = minor(names, levels=levels) | {"raised": rng.sample(names, rng.randint(1, 3))}
            assert_holds(decision := decide(document, witness), truth)
            informative += decision.reliability[0] > 0
    assert informative > 5
    assert "`raised` is allowed only" in decide(document, witness | {"others": "contracted"}).reason


@pytest.mark.parametrize("failing", "ab")
def test_a_node_that_is_contracted_does_not_take_its_neighbour_down(failing):
    ends = ("sa", "sb", "at", "bt", "ab")
    links = [{"id": name, "from": name[0], "to": name[1], "reliability": 0.99} for name in ends]
    document = {"source": "s", "target": "t", "links": links, "nodes": [{"id": failing, "reliability": 0.5}]}
    decision = decide(document, minor(list(ends[:4]), "contracted"))
    assert_holds(decision, oracle.unreliability(document))
    assert decision.unreliability[0] == pytest.approx(2e-4 - 1e-8)


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_a_point_is_accepted_just_when_it_is_a_path_or_a_cut(kind):
    for seed in range(2):
        rng, document = random.Random(seed), random_network(seed, **ALL_KINDS[kind])
        names = [part["id"] for part in (*document["links"], *document.get("nodes", []))]
        vectors = [vector for vector, _ in oracle.state_vectors(document)]
        good = {"paths": [], "cuts": []}
        for vector in rng.sample(vectors, min(len(vectors), 25)):
            point = {name: str(min(capacity, 99)) for name, capacity in zip(names, vector, strict=True)}
            right, wrong = ("paths", "cuts") if oracle.works(document, vector) else ("cuts", "paths")
            good[right].append(point)
            reason = decide(document, {"type": wrong, "points": [point], "order": names, "width": 1}).reason
            assert f"{wrong[:-1]} 1 is no {wrong[:-1]}" in reason
        truth = oracle.unreliability(document)
        for width in (1, 3, WIDE):
            witnesses = ({"type": t, "points": good[t], "order": shuffled(rng, names), "width": width} for t in good)
            assert_holds(decision := decide(document, *witnesses), truth)
        assert decision.unreliability != (0, 1)


def test_all_the_minpaths_or_mincuts_of_a_bridge_give_its_value():
    links = [
        {"id": ends, "from": ends[0], "to": ends[1], "reliability": 0.9} for ends in ("sa", "sb", "ab", "at", "bt")
    ]
    bridge, order = {"source": "s", "target": "t", "links": links}, [link["id"] for link in links]
    paths = [["sa", "at"], ["sb", "bt"], ["sa", "ab", "bt"], ["sb", "ab", "at"]]
    cuts = [["sa", "sb"], ["at", "bt"], ["sa", "ab", "bt"], ["sb", "ab", "at"]]
    witnesses = [{"type": t, "points": p, "order": order, "width": 9} for t, p in (("paths", paths), ("cuts", cuts))]
    assert_holds(decide(bridge, *witnesses), Fraction("0.02152"), exact=True)
    paths[1], cuts[3] = ["sb", "at"], ["sb", "at"]
    assert "path 2 is no path" in decide(bridge, witnesses[0]).reason
    assert "cut 4 is no cut" in decide(bridge, witnesses[1]).reason


@pytest.mark.parametrize("kind", FLOW_KINDS)
def test_a_flow_between_two_demands(kind):
    for seed in range(6):
        document = random_network(seed, **FLOW_KINDS[kind])
        document |= {"demand": seed % 3, "max_demand": seed % 3 + [0, 1.5][seed % 2]}
        demand, excess = (network.demand for network in read_model_of(document).parts.values())
        names = [link["id"] for link in document["links"]]
        truth = oracle.unreliability(document)
        for width in (2, WIDE):
            witnesses = [minor(names, levels=excess // 10**24, width=width) | {"excess": True}]
            witnesses += [minor(names, levels=demand // 10**24, width=width)] if demand else []
            assert_holds(decide(document, *witnesses), truth, exact=width == WIDE)
            assert_holds(decide(document, witnesses[-1]), truth)


@pytest.mark.parametrize(
    "keys", [["minpaths"], ["mincuts"], ["minpaths", "mincuts"], ["lower_points"], ["lower_points", "upper_points"]]
)
def test_points_models(keys):
    for seed in range(8):
        rng, document = random.Random(seed), points_oracle.random_points(seed, keys)
        truth, names = points_oracle.unreliability(document), [part["id"] for part in document["components"]]
        for width in (1, 2, 4, WIDE):
            witness = {"type": "components", "order": shuffled(rng, names), "width": width}
            assert_holds(decide(document, witness), truth, exact=width == WIDE)


def test_projects():
    for seed in range(12):
        document = random_project(seed, size=6)
        truth, order = project_unreliability(document), [f"a{index}" for index in range(6)]
        for width in (1, 4, WIDE):
            witness = {"type": "schedule", "order": order, "width": width}
            assert_holds(decide(document, witness), truth, exact=width == WIDE)
            for direction, unit in itertools.product(("up", "down"), ("2", "0.7")):
                rounding = {"direction": direction, "duration": unit, "cost": unit}
                assert_holds(decide(document, witness | {"rounding": rounding}), truth)
        if any(activity["after"] for activity in document["activities"]):
            assert "before one that it waits for" in decide(document, witness | {"order": order[::-1]}).reason
        assert "lacks an activity" in decide(document, witness | {"order": order[:-1]}).reason


def beta_beyond(optimistic, likely, pessimistic, threshold):
    span = mpmath.mpf(pessimistic) - optimistic
    mean = ((optimistic + 4 * mpmath.mpf(likely) + pessimistic) / 6 - optimistic) / span
    size = 36 * mean * (1 - mean) - 1
    return mpmath.betainc(mean * size, (1 - mean) * size, (threshold - optimistic) / span, 1, regularized=True)


def lead_time(*figures):
    return {
        "lead_time": dict(zip(("optimistic", "likely", "pessimistic"), figures, strict=False), thresholds=figures[3:])
    }


@pytest.mark.parametrize(
    ("law", "down"),
    [
        ({"reliability": "0.999999999999999999999"}, lambda: mpmath.mpf("1e-21")),
        ({"failure_rate": "1e-40"}, lambda: -mpmath.expm1(mpmath.mpf("-1e-37"))),
        ({"failure_rate": "0.1"}, lambda: -mpmath.expm1(-100)),
        ({"failure_rate": 0}, lambda: 0),
        ({"mttf": 3000}, lambda: -mpmath.expm1(-mpmath.mpf(1) / 3)),
        ({"mttf": 3000, "mttr": 7}, lambda: mpmath.mpf(7) / 3007),
        ({"failure_rate": "0.001", "mttr": 7}, lambda: mpmath.mpf(7) / 1007),
        ({"weibull": {"shape": 2.5, "scale": 7000}}, lambda: -mpmath.expm1(-((mpmath.mpf(1) / 7) ** 2.5))),
        ({"weibull": {"shape": 0.5, "scale": 10}}, lambda: -mpmath.expm1(-10)),
        ({"failure_rate": 0.001, "repair_rate": 0.002}, lambda: -mpmath.expm1(-3) / 3),
        ({"failure_rate": 0, "repair_rate": 0}, lambda: 0),
        ({"capacity": {0: 0.3333, 1: 0.6666}}, lambda: mpmath.mpf(1) / 3),
        (lead_time(2, 3, 11, 3, 7), lambda: beta_beyond(2, 3, 11, 7)),
        (lead_time(2, 2, 11, 3), lambda: beta_beyond(2, 2, 11, 3)),
        (lead_time(2, 11, 11, 1, 10), lambda: beta_beyond(2, 11, 11, 10)),
        (lead_time(2, 5, 8, 5), lambda: mpmath.mpf(0.5)),
        (lead_time(2, 5, 8, 9), lambda: 0),
        (lead_time(4, 4, 4, 4), lambda: 0),
        (lead_time(4, 4, 4, 3), lambda: 1),
    ],
)
def test_every_law_is_enclosed_to_the_last_digits(law, down):
    document = {
        "source": "s",
        "target": "t",
        "mission_time": 1000,
        "demand": 1,
        "links": [{"from": "s", "to": "t", **law}],
    }
    with mpmath.workdps(200):
        truth = Fraction(mpmath.nstr(mpmath.mpf(down()), 190))
    assert_holds(decide(document, minor(["s-t"])), truth, exact=True)
    if 0 < truth < 1:
        chance = read_model_of(document).components["s-t"][0]
        assert chance.low <= truth <= chance.high < Fraction(chance.low) + Fraction(1, 10**45)


@pytest.mark.parametrize(("scale", "interval"), [(999, (0.999999999999, 1.0)), (1001, (0.0, 1e-119))])
def test_a_hazard_beyond_any_range(scale, interval):
    link = {"from": "s", "to": "t", "weibull": {"shape": "1e900", "scale": scale}}
    lower, upper = decide(
        {"source": "s", "target": "t", "mission_time": 1000, "links": [link]}, minor(["s-t"])
    ).unreliability
    assert interval[0] - 1e-15 <= lower <= interval[0] < upper <= 2 * interval[1]


def test_a_witness_that_is_too_large_meets_a_stated_limit():
    def complete(size):
        pairs = itertools.combinations(range(size), 2)
        links = [{"id": f"{a}-{b}", "from": a, "to": b, "reliability": 0.5} for a, b in pairs]
        return {"source": 0, "target": 1, "links": links}, minor([link["id"] for link in links], width=10**8)

    assert "frontier is too wide" in decide(*complete(40)).reason
    assert "more memory than the limit of 1 MiB" in decide(*complete(13), limits=Limits(memory=2**20)).reason
    assert "longer than the limit of 0.2 s" in decide(*complete(18), limits=Limits(seconds=0.2)).reason


def test_there_is_a_frozen_certificate_with_each_type_of_witness():
    types = {witness["type"] for name in FROZEN_NAMES for witness in frozen(name)[0]["witnesses"]}
    assert types == {"minor", "paths", "cuts", "flow_tree", "chain", "cut_sum", "components", "schedule", "diagram"}
    keys = {key for name in FROZEN_NAMES for witness in frozen(name)[0]["witnesses"] for key in witness}
    assert keys >= {"corner", "scenario", "phase", "paths", "cuts", "tolerance", "raised"}
    assert "reductions" in frozen("reductions")[0]["witnesses"][0]


@pytest.mark.parametrize("name", FROZEN_NAMES)
def test_a_frozen_certificate_still_holds_and_no_narrower_claim_does(name):
    """These files were written when their witnesses were released. Never regenerate them."""
    certificate, document = frozen(name)
    assert check(certificate, document, Limits()).valid
    assert bddrel.evidence.certificates.verify(FROZEN / f"{name}.certificate.json", FROZEN / f"{name}.model.json").valid
    for key, (end, toward) in itertools.product(("unreliability", "reliability"), (("lower", 2), ("upper", -1))):
        narrowed = certificate | {key: certificate[key] | {end: math.nextafter(certificate[key][end], toward)}}
        assert "not within the claim" in check(narrowed, document, Limits()).reason


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(min(2, len(value))):
            yield from places(value[key], (*path, key))


def damaged(whole, path, junk):
    holder = [copy.deepcopy(whole)]
    *way, last = (0, *path)
    parent = functools.reduce(operator.getitem, way, holder)
    parent[last] = junk
    if junk is ...:
        del parent[last]
    return holder[0] if holder else None


@pytest.mark.parametrize("name", FROZEN_NAMES)
def test_damage_anywhere_gives_a_decision_and_never_a_false_one(name):
    certificate, document = frozen(name)
    claim, rng = certificate["unreliability"], random.Random(name)
    junk = [..., None, True, -1, 0, 10**400, 0.5, math.nan, "", "0", "2", "\x1b[2J", [], [[]], [{}], {}, {"a": []}]
    rejected = 0
    for path in places(certificate):
        for value in rng.sample(junk, 2):
            decision = check(damaged(certificate, path, value), document, Limits())
            assert decision.unreliability[0] <= claim["upper"] and claim["lower"] <= decision.unreliability[1]
            assert (decision.reason or "").isprintable()
            rejected += not decision.valid
    assert rejected > 30
    for path in list(places(document))[1:]:
        changed = damaged(document, path, rng.choice(junk))
        assert changed == document or "another model" in check(certificate, changed, Limits()).reason
        forged = certificate | {"model": certificate["model"] | {"sha256": sha256(changed)}}
        lower, upper = check(forged, changed, Limits()).unreliability
        assert 0 <= lower <= upper <= 1


@pytest.mark.parametrize("name", FROZEN_NAMES)
def test_a_key_that_is_not_understood_is_refused_at_any_depth(name):
    document = frozen(name)[1]
    for path in places(document):
        if isinstance(entry := functools.reduce(operator.getitem, path, document), dict):
            with rounding_down(20), pytest.raises(RejectedError):
                read_model(damaged(document, path, entry | {"novelty": "1"}), Limits())


def swapped(first, second):
    return lambda text: text.replace(first, "\0").replace(second, first).replace("\0", second)


def replaced(old, new):
    return lambda text: text.replace(old, new, 1)


@pytest.mark.parametrize(
    ("name", "of_model", "change", "reason"),
    [
        ("cases", False, replaced('"worst"', '"best"'), "not within the claim"),
        ("cases", False, replaced('"scenario": "storm"', '"scenario": "calm"'), "not within the claim"),
        ("cases", True, swapped('"0.9"', '"0.1"'), "not within the claim"),
        ("cases", True, replaced('"probability": "0.9"', '"probability": "0.8"'), "should add up to 1"),
        ("cases", True, swapped('"lower"', '"upper"'), "range is reversed"),
        ("risks", True, lambda text: json.dumps(json.loads(text) | {"shared_risks": []}), "does not have"),
        ("risks", True, replaced('"members": ["sa", "sb"]', '"members": ["sa"]'), "is no cut"),
        ("risks", False, replaced('"duct", ', ""), "not within the claim"),
        ("tree", False, replaced('"order": [', '"order": ["left", '), "not a module"),
        ("tree", False, replaced('"power", ', ""), "lacks a component"),
        (
            "tree",
            True,
            replaced('"unreliability": "0.01"', '"unreliability": {"lower": "0", "upper": "0.01"}'),
            "ranges",
        ),
        ("mission", True, replaced('"stress": "3"', '"stress": "4"'), "not within the claim"),
        ("mission", True, replaced('"target": "a"', '"target": "b"'), "is no"),
    ],
)
def test_tampering_is_found_even_if_the_hash_is_made_to_fit(name, of_model, change, reason):
    pair = list(frozen(name))
    pair[of_model] = json.loads(change(json.dumps(pair[of_model])))
    certificate, document = pair
    assert pair != list(frozen(name))
    assert not check(certificate, document, Limits()).valid
    certificate["model"]["sha256"] = sha256(document)
    assert reason in check(certificate, document, Limits()).reason
