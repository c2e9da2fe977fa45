"""A varying demand and load profiles, against an enumeration in fractions. `tests/matrix` adds risks and scenarios."""

import itertools
import json
import math
import random
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest
from command_line import run

import bddrel
from bddrel import ModelError
from bddrel.model.document import sha256

UNITS = [(60, "0.04"), (60, "0.04"), (25, "0.08")]
PLANT = {
    "source": "fuel",
    "target": "town",
    "links": [{"from": "fuel", "to": "town", "capacity": size, "unavailability": q} for size, q in UNITS],
}


def shortfalls(units, demands, terminal=(math.inf, 0)):
    """Each shortfall with its probability. The `terminal` has a capacity and a probability of being down."""
    parts = [*units, terminal]
    for ups in itertools.product((0, 1), repeat=len(parts)):
        chance = math.prod(1 - Fraction(q) if up else Fraction(q) for up, (_, q) in zip(ups, parts, strict=True))
        flow = min(sum(Fraction(size) for size, _ in itertools.compress(units, ups)), terminal[0] if ups[-1] else 0)
        yield from ((max(0, Fraction(demand) - flow), chance * Fraction(p)) for demand, p in demands.items())


@pytest.mark.parametrize("seed", range(12))
def test_the_probability_the_hours_and_the_energy(seed, monkeypatch):
    rng = random.Random(seed)
    units = [(rng.choice(["2", "3.5", "10"]), rng.choice(["0.1", "1e-9", "0", "1"])) for _ in range(4)]
    demands = dict(zip(rng.sample(["0", "1.25", "3.5", "7", "12.01", "40"], 3), ("0.5", "0.3", "0.2"), strict=True))
    terminal, is_coarse = (rng.choice([4, 100]), "0.01") if seed % 2 else (math.inf, 0), seed % 3 == 0
    nodes = [{"id": rng.choice(["fuel", "town"]), "capacity": terminal[0], "unreliability": "0.01"}] * (seed % 2)
    links = [
        {"from": "fuel", "to": "town", "capacity": size, "unreliability": q, "directed": seed % 4 == 1}
        for size, q in units
    ]
    model = bddrel.from_dict(PLANT | {"links": links, "nodes": nodes, "demand": demands, "hours_per_year": 100})
    monkeypatch.setattr("bddrel.analyses.loss_of_load.MOST_LEVELS", 3 if is_coarse else 4000)
    result, outcomes = bddrel.exact(model), list(shortfalls(units, demands, terminal))
    q, energy = sum(chance for lack, chance in outcomes if lack), 100 * sum(map(math.prod, outcomes))
    assert result.exact
    assert q in result.unreliability
    assert q in (proved := bddrel.verify(bddrel.certify(model), model).unreliability)
    assert proved.width <= 1e-6 * q + 1e-40
    assert 100 * q in result.loss_of_load.hours_per_year
    assert energy in result.loss_of_load.energy_not_served
    assert is_coarse or result.loss_of_load.energy_not_served.width <= 1e-9 * energy + 1e-290


def test_a_distribution_with_one_demand_is_that_demand():
    assert sha256(bddrel.from_dict(PLANT, demand={70: 1, 90: 0})) == sha256(bddrel.from_dict(PLANT, demand=70))
    varying = bddrel.from_dict(PLANT, demand={70: "0.5", 90: "0.5"}, hours_per_year=10)
    assert sha256(bddrel.with_overrides(varying, demand=70)) == sha256(bddrel.from_dict(PLANT, demand=70))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"demand": {1: "0.5", 2: "0.499"}}, "add up to 0.999"),
        ({"demand": {1: "0.5", "1.0": "0.5"}}, "given twice"),
        ({"demand": {1: "0.5", 2: "0.5"}, "max_demand": 3}, "not a distribution"),
        ({"phases": [{"id": "p", "duration": 1, "demand": {1: "0.5", 2: "0.5"}}]}, "not a distribution"),
    ],
)
def test_a_bad_distribution_is_refused(keys, cause):
    with pytest.raises(ModelError, match=cause):
        bddrel.from_dict(PLANT | keys)


@pytest.fixture
def plant(tmp_path):
    (path := tmp_path / "plant.json").write_text(json.dumps(PLANT))
    return path


PROFILES = {
    "plain": "hour,demand\n1,40\n2,70.5\n3,100\n4,70.5\n",
    "no header": "40\n70.5\n100\n70.5\n",
    "one column": "Load\n40\n70.5\n100\n70.5",
    "semicolons": "Hour;Last\n1;40\n2;70,5\n3;100\n4;70,5\n",
    "a title and dates": "Town\n\nDate,Wind,System load\n1 Jan,3,40\n2 Jan,5,70.5\n3 Jan,2,100\n4 Jan,0,70.5\n",
    "two loads": "peak load\tdemand\n1\t40\n1\t70.5\n1\t100\n1\t70.5\n",
}
DISTRIBUTION = {40: "0.25", "70.5": "0.5", 100: "0.25"}


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_is_its_distribution(name, plant, tmp_path):
    (profile := tmp_path / "load.csv").write_text(PROFILES[name])
    assert sha256(bddrel.load(plant, demand_profile=profile)) == sha256(bddrel.from_dict(PLANT, demand=DISTRIBUTION))


def test_a_profile_from_a_list_a_data_frame_or_a_workbook(plant, tmp_path):
    loads, book = [40, 70.5, 100, 70.5], openpyxl.Workbook()
    for row in [("Hour", "Load"), *enumerate(loads)]:
        book.active.append(row)
    book.save(tmp_path / "load.xlsx")
    expected = sha256(bddrel.from_dict(PLANT, demand=DISTRIBUTION))
    for given in (
        loads,
        pd.Series(loads),
        pd.DataFrame({"demand": loads}),
        pd.DataFrame(loads),
        tmp_path / "load.xlsx",
    ):
        assert sha256(bddrel.load(plant, demand_profile=given)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hour,north,south\n1,2,3\n2,3,4\n", "not clear which"),
        ("demand,hours\n90,100\n60,8660\n", "weigh the rows"),
        ("hour,load (% of peak)\n1,80\n2,100\n", "share of a peak"),
        ("hour,demand\n1,40\n2,\n3,50\n", "line 3.*missing"),
        ("hour,demand\n1,40\n2,-1\n", "line 3.*negative"),
        ("hour,demand\n1,40\n2,50\nTotal,90\n", "line 4.*sum up"),
        ("load,hrs\n100,8000\n40,760\n", "weigh the rows"),
        ("demand,demand probability\n100,0.9\n40,0.1\n", "weigh the rows"),
        ("hour,bus,load\n1,a,5\n1,b,6\n2,a,7\n2,b,8\n", "same time"),
        ("hour,load,unit\n1,5,GW\n2,6,GW\n", "put the unit in the header"),
        ("Load in GW\n\nhour,load\n1,5\n2,6\n", "names a unit"),
        *((f"hour,{header}\n1,5\n2,6\n", "not a known unit") for header in ("Load GWh", "Load x1000", "Load (hp)")),
        ("1,153\n2,144\n", "needs a header"),
        ("", "empty|needs a header"),
    ],
)
def test_a_doubtful_profile_is_refused(text, cause, plant, tmp_path):
    (profile := tmp_path / "load.csv").write_text(text)
    with pytest.raises(ModelError, match=cause):
        bddrel.load(plant, demand_profile=profile)


@pytest.mark.parametrize(
    "header", ["Load (kW)", "load_kW", "Demand in kW", "kW", "kW load", "Load/kW", "load_kW_actual"]
)
def test_a_profiles_unit_is_converted_to_that_of_the_capacities(header, plant, tmp_path):
    (links := tmp_path / "links.csv").write_text("from,to,capacity (MW),unreliability\nfuel,town,60,0.1\n")
    (profile := tmp_path / "load.csv").write_text(f"hour,{header}\n1,40000\n2,70500\n")
    model = bddrel.load(links, source="fuel", target="town", demand_profile=profile)
    assert list(model.demands) == [40, Fraction("70.5")]
    assert "MWh a year" in str(bddrel.exact(model))
    assert "no capacity names a unit" in bddrel.load(plant, demand_profile=profile).warnings[0]


@pytest.mark.parametrize(("periods", "hours"), [(8736, 8736), (2 * 8784, 8784), (8760, 8760), (24, 8760)])
def test_a_profile_of_a_year_gives_its_length(periods, hours, plant, tmp_path):
    model = bddrel.load(plant, demand_profile=[50 + number % 7 for number in range(periods)])
    model.save(tmp_path / "saved.yaml")
    assert sha256(bddrel.load(tmp_path / "saved.yaml")) == sha256(model)
    assert bddrel.exact(model).loss_of_load.hours_in_year == hours


def test_the_models_own_year_and_a_series_own_unit_count(plant, tmp_path):
    plant.write_text(json.dumps(PLANT | {"hours_per_year": 2000}))
    model = bddrel.load(plant, demand_profile=pd.Series([40, 70], name="Load (GW)"))
    assert model.hours_per_year == 2000
    assert "'GW'" in model.warnings[0]
    from_graph = bddrel.from_networkx(model.to_networkx())
    assert (from_graph.hours_per_year, from_graph.demands) == (2000, model.demands)


def test_the_report_and_the_certificate_of_a_profile(plant, tmp_path):
    (profile := tmp_path / "load.csv").write_text(PROFILES["plain"])
    report, proof = tmp_path / "report.md", tmp_path / "proof.json"
    done = run("bound", plant, "--demand-profile", profile, "--report", report, "--certificate", proof, "--json")
    assert [*json.loads(done.stdout)["loss_of_load"]] == [
        "hours_per_year",
        "energy_not_served",
        "hours_in_year",
        "flow_unit",
    ]
    text = report.read_text("utf-8").replace("\\", "")
    assert all(words in text for words in ("LOLE", "EENS", "at the peak demand of 100", f"--demand-profile={profile}"))
    assert "--demand-profile FILE, which you must give too" in run("verify", proof, plant).output
    assert run("verify", proof, plant, "--demand-profile", profile).exit_code == 0
