"""What `convert` writes as Open-PSA means the same, to us and to SCRAM."""

import random
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from click.testing import CliRunner

import bddrel
from bddrel.formats.open_psa.writing import open_psa_text
from bddrel.model.variants import independent
from bddrel_cli.main import main

NAMES = ["a b", "a-b", "a.b", "a--b", "a-b-2", "1", "_1", "<&>", "ü", "泵", "top", "block-1-fails", "g0-2", "A-B"]
TEST = {"failure_rate": 2e-3, "interval": 70, "first_test": 20}
FLAWS = {"test_duration": 12, "detection": 0.8, "failure_at_test": 0.01, "available_in_test": False}
LAWS = [
    {"unreliability": 0.2},
    {"reliability": 0.7},
    {"failure_rate": 1e-3},
    {"failure_rate": 0},
    {"mttf": 700},
    {"mttf": 70, "mttr": 9},
    {"failure_rate": 0.01, "mttr": 9},
    {"failure_rate": 1e-2, "repair_rate": 0.03},
    {"failure_rate": 1e-3, "failure_on_demand": 0.1},
    {"failure_rate": 0, "repair_rate": 0.01, "failure_on_demand": 0.4},
    {"weibull": {"shape": 1.5, "scale": 300}},
    {"weibull": {"shape": 2, "scale": 100, "start": 40}},
    {"periodic_test": TEST},
    {"periodic_test": TEST | {"repair_rate": 0.05}},
    {"periodic_test": TEST | FLAWS | {"repair_rate": 0.05}},
    {"periodic_test": TEST | {"repair_rate": 0.05, "failure_after_repair": 0.2}},
]
FACTORS = [
    {"beta": 0.1},
    {"mgl": [0.2]},
    {"mgl": [0.2, 0.5]},
    {"alpha": [1]},
    {"alpha": [0.7, 0.3]},
    {"phi": [0.8, 0.1, 0.1]},
]


def random_gates(rng, events):
    gates, ids = [], list(events)
    for number in range(rng.randint(1, 6)):
        inputs = [ids[-1], *rng.choices(ids, k=rng.randint(0, 3))]
        least = rng.randint(0, len(inputs))
        logic = [{key: inputs} for key in ("and", "or", "or", "xor")] + [{"not": inputs[0]}]
        logic += [
            {"at_least": least or 1, "of": inputs},
            {"at_least": least, "at_most": rng.randint(least, len(inputs)), "of": inputs},
        ]
        gates.append({"id": f"g{number}", **rng.choice([*logic, *logic, {"constant": rng.random() < 0.5}])})
        ids.append(f"g{number}")
    return {"gates": gates, "top": ids[-1]}


def random_block(rng, ids, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(ids)
    members = [random_block(rng, ids, depth - 1) for _ in range(rng.randint(1, 4))]
    return rng.choice(
        [{"series": members}, {"parallel": members}, {"at_least": rng.randint(1, len(members)), "of": members}]
    )


def random_model(seed):
    rng = random.Random(seed)
    *ids, risk, group = rng.sample(NAMES, 7)
    laws = [rng.choice(LAWS) for _ in ids]
    document = {"name": rng.choice(NAMES), "mission_time": 100}
    if rng.random() < 0.5:
        laws[-3:] = [laws[-1]] * 3
        document["common_causes"] = [{"id": group, "members": ids[-3:], **rng.choice(FACTORS)}]
    if rng.random() < 0.5:
        document["shared_risks"] = [{"id": risk, "members": rng.sample(ids, 2), **rng.choice(LAWS)}]
    parts = [{"id": own, **law} for own, law in zip(ids, laws, strict=True)]
    if seed % 3:
        return bddrel.from_dict(document | {"events": parts} | random_gates(rng, ids))
    return bddrel.from_dict(document | {"components": parts, "diagram": random_block(rng, ids, 2)})


def probability(model):
    """By enumeration: first the chance of each set of components that are down."""
    plain, risks = independent(model)
    causes = [*(([n], part.states) for n, part in enumerate(plain.parts())), *((r.members, r.states) for r in risks)]
    chances = {frozenset(): 1.0}
    for members, states in causes:
        before, chances = chances, Counter()
        for down, chance in before.items():
            chances[down | set(members)] += chance * states.probabilities[0]
            chances[down] += chance * states.probabilities[1]
    count = len(plain.parts())
    return sum(chance for down, chance in chances.items() if model.circuit.fails(n in down for n in range(count)))


def scram_probability(path):
    flags = re.search(r"<\?scram (.*)\?>", Path(path).read_text("utf-8"))[1].split()
    done = subprocess.run(
        ["scram", "--bdd", "--limit-order", "1", *flags, path], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    [found] = re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', done.stdout)
    return float(found)


@pytest.mark.parametrize("seed", range(30))
def test_round_trip(seed, tmp_path):
    model, path = random_model(seed), tmp_path / "tree.xml"
    path.write_text(open_psa_text(model)[0], "utf-8")
    assert probability(bddrel.load(path)) == pytest.approx(probability(model), rel=1e-12, abs=0)
    later = bddrel.with_overrides(model, mission_time=333)
    assert probability(bddrel.load(path, mission_time=333)) == pytest.approx(probability(later), rel=1e-12, abs=0)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
@pytest.mark.parametrize("seed", [*range(9), 91, 170, 199])
def test_scram_agrees(seed, tmp_path):
    model, path = random_model(seed), tmp_path / "tree.xml"
    path.write_text(open_psa_text(model)[0], "utf-8")
    assert scram_probability(path) == pytest.approx(probability(model), rel=1e-5, abs=1e-15)


def test_the_mission_time_and_its_unit_come_back(tmp_path):
    document = {"components": [{"id": "a", "failure_rate": "0.1/year"}], "diagram": "a", "mission_time": "6 months"}
    (tmp_path / "a.xml").write_text(open_psa_text(bddrel.from_dict(document))[0])
    model = bddrel.load(tmp_path / "a.xml", fallbacks={"mission_time": 9})
    assert (model.mission_time, model.time_unit, model.warnings) == (0.5, "years", ())


def test_legal_names_stay_and_others_are_kept_in_labels():
    events = [{"id": "a b", "description": "x < y"}, {"id": "a-b"}]
    model = bddrel.from_dict({"events": events, "gates": [{"id": "top", "or": ["a b", "a-b"]}]}, unreliability=0.1)
    text = " ".join(open_psa_text(model)[0].split())
    assert '<define-basic-event name="a-b-2"> <label>a b: x &lt; y</label>' in text
    assert '<define-basic-event name="a-b"> <float' in text


@pytest.mark.parametrize(
    ("keys", "code", "message"),
    [
        ("components: [{id: a, lognormal: {median: 1, sigma: 1}}], diagram: a", 2, "'a', Open-PSA has no lognormal"),
        ("components: [{id: a, mttf: {lower: 1, upper: 2}}], diagram: a", 2, "no ranges"),
        ("components: [{id: a, mttf: 1}], diagram: a, scenarios: [{id: s, probability: 1}]", 2, "no scenarios"),
        ("components: [{id: a, mttf: 1}], mincuts: [[a]]", 2, "only a fault tree or a block diagram"),
        ("components: [{id: a, mttf: 1}], diagram: a, max_unreliability: 0.1", 0, "`max_unreliability` is left out"),
        ("components: [{id: a, unreliability: 0.1, only_at: 1}], diagram: a", 0, "written as fixed"),
    ],
)
def test_what_cannot_be_written_is_reported(keys, code, message, tmp_path):
    output = tmp_path / "out.xml"
    done = CliRunner().invoke(main, ["convert", "-o", str(output)], input=f"{{mission_time: 1, {keys}}}")
    assert (done.exit_code, output.exists()) == (code, code == 0)
    assert message in done.output
