"""Units in values and overrides, against conversions in fractions."""

import copy
import json
import random
from decimal import Decimal
from fractions import Fraction

import pytest
import yaml
from command_line import run

import bddrel
from bddrel import ModelError, from_dict, with_overrides
from bddrel.formats.writing import yaml_text
from bddrel.model.document import canonical_json, sha256, to_dict

HOURS = {"s": Fraction(1, 3600), "min": Fraction(1, 60), "h": 1, "days": 24, "weeks": 168, "months": 730, "yr": 8760}
METRES = {"m": 1, "km": 1000, "ft": Fraction("0.3048"), "yd": Fraction("0.9144"), "miles": Fraction("1609.344")}


def network(*laws, **keys):
    links = [{"id": f"e{n}", "from": "s", "to": "t", **law} for n, law in enumerate(laws)]
    return {"source": "s", "target": "t", "links": links, **keys}


def is_close(number, exact, digits=38):
    return abs(Fraction(number) - exact) <= exact / 10**digits


@pytest.mark.parametrize("seed", range(40))
def test_conversions_agree_with_fractions_and_survive_a_file(seed):
    rng = random.Random(seed)
    own, per, repair, mission = (rng.choice(list(HOURS)) for _ in range(4))
    along, long = rng.choice(list(METRES)), rng.choice(list(METRES))
    rate, length, mttr, time = (f"{rng.randrange(1, 10**6)}e{rng.randrange(-8, 0)}" for _ in range(4))
    law = {"failure_rate_per_length": f"{rate}/{along}/{per}", "length": f"{length} {long}", "mttr": f"{mttr}{repair}"}
    stated = {"time_unit": own} if seed % 2 else {}
    document = network(law, mission_time=f"{time} {mission}", **stated)
    untouched, model = copy.deepcopy(document), from_dict(document)
    unit = next(
        size for name, size in HOURS.items() if bddrel.model.quantities.units.NAMES["time"][name] == model.time_unit
    )
    hourly = Fraction(rate) * Fraction(length) * METRES[long] / METRES[along] / HOURS[per]
    odds, [link] = hourly * Fraction(mttr) * HOURS[repair], model.links
    assert document == untouched
    assert unit == HOURS[own] or not stated
    assert is_close(link.law["failure_rate"], hourly * unit)
    assert is_close(model.mission_time, Fraction(time) * HOURS[mission] / unit)
    assert link.states.probabilities == (float(odds / (1 + odds)), float(1 / (1 + odds)))
    for written in (yaml.load(yaml_text(model), yaml.BaseLoader), to_dict(model)):
        again = from_dict(written)
        assert (again, sha256(again), again.time_unit) == (model, sha256(model), model.time_unit)
    assert from_dict(json.loads(canonical_json(model))) == model


@pytest.mark.parametrize(
    "text",
    [
        *("2e-6/h", "2e-6 per hour", "2e-6 1/h", "0.000002 1/hr", "2e-6 h⁻¹", "2e-6 h^-1", "2e-6 failures/hour"),
        *("2000 FIT", "2 000 fits", "2 FPMH", "2 per million hours", "2/10^6 h", "2 × 10⁻⁶/h", "0.2 %/1000 h"),
        *("1/500000 h", "1/500000/h", "0.2 per 100,000 hours", "0.01752 occ/yr", "0.01752/a", "0.00146/month"),
    ],
)
def test_spellings_of_a_rate(text):
    model = from_dict(network({"failure_rate": text}, time_unit="hours", mission_time=1))
    assert model.links[0].law == {"failure_rate": Decimal("2e-6")}


@pytest.mark.parametrize(
    ("key", "text"),
    [
        *(("mttf", text) for text in ("5 m", "5 km", "5/h", "1 h 30 min", "5 ms", "-5 days", "1,5 h", "5 FIT")),
        *(("failure_rate", text) for text in ("5 years", "5 FIT/km", "5 1e6/h", "0.000 1/h", "5/0 h", "5/1.000 h")),
        *(("length", text) for text in ("5 h", "5 nm", "5 Mm", "5/km")),
    ],
)
def test_what_is_no_plain_unit_is_refused(key, text):
    with pytest.raises(ModelError, match=rf"links\[0\].{key}"):
        from_dict(network({key: text}, time_unit="h", mission_time=1), reliability=0.5)


def test_one_unit_throughout_changes_no_number():
    bare = from_dict(network({"mttf": 3, "mttr": "0.01"}, {"failure_rate": "0.25", "mttr": 2}))
    named = from_dict(network({"mttf": "3 years", "mttr": "0.01"}, {"failure_rate": "0.25/year", "mttr": 2}))
    assert (sha256(named), named.time_unit, bare.time_unit) == (sha256(bare), "years", None)
    assert "taken in years" in named.warnings[0]


@pytest.mark.parametrize(
    ("document", "overrides", "place"),
    [
        (network({"mttf": "2 years", "mttr": "3 h"}, {"mttf": 5, "mttr": "1 h"}), {}, r"links\[1\].mttf"),
        (network({"failure_rate": 1}, mission_time="1 year"), {"mission_time": "5 h"}, r"links\[0\].failure_rate"),
        (network({"mttf": "2 years", "mttr": "3 h"}), {"set": {"e0.mttr": 4}}, "e0.mttr"),
        (network({"length": "2 km"}, {"length": "9 ft"}), {"failure_rate_per_length": "1/h", "mttr": 1}, "per_length"),
    ],
)
def test_a_bare_number_among_several_units_is_refused(document, overrides, place):
    with pytest.raises(ModelError, match=f"{place}: the number has no unit"):
        from_dict(document, **overrides)


def test_overrides_of_a_built_model():
    mixed = from_dict(network({"failure_rate": "1/year"}, {"failure_rate": "100 FIT"}, mission_time="1 day"))
    assert with_overrides(mixed, mission_time="2 days").mission_time == 48
    assert with_overrides(mixed, set={"e1.mttr": "90 min"}).links[1].law["mttr"] == Decimal("1.5")
    assert with_overrides(mixed, mission_time=7, time_unit="h").mission_time == 7
    assert not any("1 day" in note for note in with_overrides(mixed, mission_time="2 days").notes)
    bare = from_dict(network({"failure_rate": 1}, {}, mission_time=1), reliability=0.5)
    assert with_overrides(bare, mission_time="2 days").time_unit == "days"
    for model, overrides, message in [
        (mixed, {"mission_time": 7}, "no unit"),
        (mixed, {"time_unit": "years"}, "are in hours"),
        (bare, {"mission_time": "2 days", "failure_rate": "5 FIT"}, r"links\[0\].failure_rate: the number has no"),
    ]:
        with pytest.raises(ModelError, match=message):
            with_overrides(model, **overrides)


def test_units_reach_every_law():
    def document(day, per_day):
        test = {"failure_rate": per_day, "interval": day, "first_test": day, "repair_rate": per_day}
        return network(
            {"weibull": {"shape": 2, "scale": {"lower": day, "upper": 100}, "start": day}},
            {"lognormal": {"median": day, "sigma": 1}},
            {"periodic_test": test | {"test_duration": day, "failure_rate_in_test": per_day}},
            {"failure_rate": {"lower": 0, "upper": per_day}, "mttr": day},
            {},
            defaults={"mttf": day},
            shared_risks=[{"id": "length", "members": ["e0"], "mttf": day}],
            scenarios=[{"id": "all", "probability": 1, "laws": {"length": {"mttf": day}}, "defaults": {"mttf": day}}],
            mission_time=100,
            time_unit="hours",
        )

    assert from_dict(document("1 day", "6/day")) == from_dict(document(24, 0.25))


def test_phases_and_projects():
    phases = [{"id": f"p{n}", "duration": "20 min", "diagram": "a"} for n in range(3)]
    parts = [{"id": "a", "failure_rate": "1e-3/h"}]
    mission = from_dict({"components": parts, "phases": phases, "mission_time": "1 h"}, time_unit="h")
    assert is_close(mission.mission_time, 1)
    project = from_dict(
        {"activities": [{"id": "a", "outcomes": [{"duration": "2 weeks"}]}]}, deadline="3 days", time_unit="d"
    )
    assert (project.activities[0].outcomes[0].duration, project.deadline) == (14, 3)


def test_a_rounded_time_at_a_jump_is_refused():
    tested = network({"periodic_test": {"failure_rate": "1/year", "interval": "730 h"}}, mission_time="1 year")
    assert from_dict(tested).links[0].states.probabilities[0] == pytest.approx(0.07995558537)
    assert from_dict(tested, time_unit="years", mission_time="1.01 years")
    with pytest.raises(ModelError, match="which side"):
        from_dict(tested, time_unit="years")


def test_results_say_their_unit():
    model = from_dict(network({"failure_rate": "0.5/year"}, mission_time=1))
    life = bddrel.mttf(model, gap=1e-3)
    assert (life.to_dict()["time_unit"], repr(life).count(" years")) == ("years", 2)
    table = bddrel.sweep(model, {"mission_time": "6 months:2 years:4", "e0.failure_rate": ["1/day"]})
    assert [row.values["mission_time"] for row in table.rows] == [0.5, 1, 1.5, 2]
    assert table.to_dict()["units"] == {"mission_time": "years", "e0.failure_rate": "per year"}
    assert "mission_time (years)" in table.text()
    with pytest.raises(ModelError, match="over mission_time: the number has no unit"):
        bddrel.sweep(model, {"mission_time": "5,1 day"})


def test_check_shows_conversions_and_the_checker_agrees(tmp_path):
    path = tmp_path / "a.json"
    path.write_text(json.dumps(network({"failure_rate": "0.3/year", "mttr": "16 h"})))
    shown = run("check", str(path)).output
    assert "0.3/year is about 3.42465753e-5 per hour" in shown
    model = bddrel.load(path)
    verified = bddrel.verify(bddrel.certify(model), path)
    assert verified.valid
    assert verified.unreliability.lower <= Fraction(48, 87648) <= verified.unreliability.upper


@pytest.mark.parametrize(
    ("laws", "word", "warns"),
    [
        ([{"mttf": 9, "mttr": 1}, {"reliability": 0.9}], "availability", False),
        ([{"failure_rate": 1, "repair_rate": 9}], "availability", False),
        ([{"failure_rate": 1}], "reliability", False),
        ([{"failure_rate": 1, "mttr": 1}, {"failure_rate": 1}], "availability", True),
    ],
)
def test_text_says_what_the_laws_mean(laws, word, warns):
    model = from_dict(network(*laws, mission_time=1))
    result = bddrel.bound(model)
    for answer in (result, bddrel.importance(model), bddrel.loads(model), bddrel.sweep(model, {"mission_time": [2]})):
        assert f"Un{word} Q" in repr(answer)
    assert "unreliability" in result.to_dict()
    assert any("mixes" in text for text in result.warnings) == warns
