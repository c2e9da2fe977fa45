"""No scale or unit of a header, a number format or a Timedelta is lost."""

import math
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from reading import failure_probabilities, read, workbook

from bddrel import ModelError, from_networkx, from_pandas, with_overrides

MILE = 1.609344


def one_link(header, key, cell=2, **options):
    table = f'from,to,Length (km),"{header}"\na,b,20,{cell}\n'
    return read("a.csv", table, columns={header: key} if key else {}, **options)


@pytest.mark.parametrize(
    ("header", "yearly"),
    [
        *((header, 40) for header in ("Faults/km/yr", "Faults per year per km", "faults_km_yr", "FaultsPerKmPerYear")),
        *((header, 40) for header in ("Faults (km⁻¹ a⁻¹)", "Faults per circuit-km per year", "Annual cuts per km")),
        ("Faults per mile per year", 40 / MILE),
        ("Breaks/yr/100 mi", 0.4 / MILE),
        ("Faults per 100 km per year", 0.4),
        ("Faults per m (1/yr)", 40000),
    ],
)
def test_a_named_rate_keeps_its_length(header, yearly):
    model = one_link(header, "failure_rate", mission_time="1 h", time_unit="years")
    assert float(model.links[0].law["failure_rate"]) == pytest.approx(yearly, rel=1e-14, abs=0)


def test_a_unit_of_time_in_the_flag_leaves_the_length_of_the_header():
    model = one_link("Faults per km", "failure_rate (1/year)", mission_time=1)
    assert model.links[0].law["failure_rate"] == 40
    assert one_link("Faults (1/m)", "failure_rate (1/month)", mission_time=1).links[0].law["failure_rate"] == 2


@pytest.mark.parametrize("key", [None, "failure_rate"])
@pytest.mark.parametrize("unit", ["E-6/h", "e-06 / h", "x10-6/h", "×10^-6/h", "10**-6/h", "ppm/h", "0.000001/h"])
def test_millionths_per_hour(unit, key):
    model = one_link(f"Failure rate ({unit})", key, mission_time=1)
    assert model.links[0].law == {"failure_rate": Decimal("2e-6")}


@pytest.mark.parametrize("key", [None, "unreliability"])
@pytest.mark.parametrize(
    ("scale", "down"),
    [("(ppm)", 2e-6), ("(1e-6)", 2e-6), ("x10-3", 2e-3), ("(per million)", 2e-6), ("[‰]", 2e-3), ("E-4", 2e-4)],
)
def test_a_scaled_probability(scale, down, key):
    assert failure_probabilities(one_link(f"Unavailability {scale}", key).links) == [down]


def test_cells_under_a_scaled_probability():
    assert failure_probabilities(one_link("Q (per cent)", "unreliability").links) == [0.02]
    assert failure_probabilities(one_link("Q (ppm)", "unreliability", "25%").links) == [0.25]
    assert failure_probabilities(one_link("Q (%)", "unreliability", "25 ppm").links) == [25e-6]
    assert failure_probabilities(one_link("Q (1e-6)", "unreliability (fraction)", 0.25).links) == [0.25]
    with pytest.raises(ModelError, match="--decimal"):
        one_link("Q (ppm)", "unreliability", '"1,250"')


@pytest.mark.parametrize(
    ("header", "key"),
    [
        *((f"Failure rate ({unit})", "failure_rate") for unit in ("10E-6/h", "x1e6/h", "per M hours", "per Mio. h")),
        *((f"Failure rate ({unit})", "failure_rate") for unit in ("µ/h", "per E6 h", "‰/yr", "E-6", "per 50 km")),
        ("Failure rate per hour (x10^-6)", "failure_rate"),
        ("Faults on 20 km (1/yr)", "failure_rate"),
        *((f"MTBF ({unit})", "mttf") for unit in ("k hours", "M hrs", "'000 h", "E6 h", "km·yr", "h/yr")),
        *((f"Unavailability ({unit})", "unreliability") for unit in ("x1000", "10^6", "min/yr", "per km", "% x 100")),
    ],
)
def test_a_scale_that_is_not_certain_is_refused(header, key):
    with pytest.raises(ModelError, match="cannot be converted"):
        one_link(header, key, 0.5, mission_time=1)
    with pytest.raises(ModelError, match="looks like a failure model"):
        one_link(header, None, 0.5, mission_time=1, reliability=0.9)


@pytest.mark.parametrize(
    ("header", "key"),
    [
        *(
            (header, "failure_rate")
            for header in ("Faults 2019/20 (1/yr)", "E1 faults (1/yr)", "132kV faults per year")
        ),
        *((header, "failure_rate") for header in ("Rate (avg per year)", "CM rate (1/h)", "Lambda2")),
        *((header, "unreliability") for header in ("Q (p.u.)", "Q (0-1)", "Q 10G", "Q per 1000 h", "Q in 100 years")),
    ],
)
def test_other_words_and_figures_change_nothing(header, key):
    model = read("a.csv", f"from,to,{header}\na,b,0.25\nb,c,\n", columns={header: key}, failure_rate=1, mission_time=1)
    assert model.links[0].law == {key: Decimal("0.25")}
    assert not model.warnings


@pytest.mark.parametrize(
    ("header", "key", "words"),
    [
        ("Q (bp)", "unreliability", "'bp' in the header"),
        ("Rate (per dozen years)", "failure_rate", "'dozen' in the header"),
        ("Rate (per decade)", "failure_rate", "'(decade)' is not known"),
        ("Rate (FIT)", "failure_rate (1/h)", "seems to name a scale"),
        ("Faults per 50 km", "failure_rate (1/h)", "seems to name a length"),
    ],
)
def test_what_may_be_a_scale_gets_a_warning(header, key, words):
    assert any(words in text for text in one_link(header, key, 0.5, mission_time=1).warnings)


def test_a_life_that_takes_the_unit_of_the_repairs_gets_a_warning():
    assert "taken in days" in read("a.csv", "from,to,MTBF,MTTR (days)\na,b,900,1\n").warnings[0]
    assert not read("a.csv", "from,to,MTBF,MTTR (h)\na,b,900,1\n").warnings


def test_a_graphs_attribute_keeps_its_length_and_scale():
    graph = nx.Graph([("a", "b", {"cuts_per_km": 0.5, "length_m": 500})])
    graph.nodes["a"]["unavailability_ppm"] = 30
    model = from_networkx(graph, terminals="all", mission_time=1, columns={"cuts_per_km": "failure_rate"})
    assert failure_probabilities(model.components) == pytest.approx([-math.expm1(-0.25), 30e-6], rel=1e-14, abs=0)


def test_a_number_format_gives_a_cell_its_unit():
    def prepare(sheet):
        for cell, number_format in {"A2": '0.0 "km"', "C2": '0.000" years"', "D2": r"0\ \h", "E3": '0 "ppm"'}.items():
            sheet[cell].number_format = number_format

    rows = [["from", "to", "MTBF", "MTTR", "Unavailability"], [1.5, "b", 1.125, 5], ["b", "c", None, None, 40]]
    model = read("a.xlsx", workbook(rows, prepare))
    assert model.links[0].tail == "1.5"
    assert failure_probabilities(model.links) == pytest.approx([5 / (5 + 1.125 * 8760), 40e-6], rel=1e-14, abs=0)


def frame(**laws):
    return pd.DataFrame({"from": ["a"], "to": ["b"], **{key: [value] for key, value in laws.items()}})


@pytest.mark.parametrize(
    ("laws", "overrides"),
    [
        ({"mttf": pd.Timedelta(days=10)}, {"mission_time": 24}),
        ({"mttf": 240, "mttr": pd.Timedelta(hours=8)}, {}),
        ({"failure_rate": 0.01, "mttr": pd.Timedelta(hours=8)}, {}),
        ({"mttf": pd.Timedelta(days=10), "MTTR (s)": None}, {"mttr": 8}),
    ],
)
def test_a_timedelta_gives_bare_numbers_no_unit(laws, overrides):
    with pytest.raises(ModelError, match="no unit of time, and a Timedelta"):
        from_pandas(frame(**laws), terminals="all", **overrides)


def test_a_timedelta_beside_units():
    life = frame(mttf=pd.Timedelta(days=10))
    model = from_pandas(life, terminals="all", mission_time="24 h")
    for same in (model, from_pandas(life, terminals="all", mission_time=24, time_unit="h")):
        assert failure_probabilities(same.links) == pytest.approx([-math.expm1(-0.1)], rel=1e-14, abs=0)
    with pytest.raises(ModelError, match="a Timedelta"):
        with_overrides(model, mission_time=48)
    with pytest.raises(ModelError, match="is a time"):
        from_pandas(frame(reliability=pd.Timedelta(seconds=1)), terminals="all")


def test_numpy_durations_keep_their_unit():
    graph = nx.Graph([("a", "b", {"mttf": np.timedelta64(1, "D"), "mttr": np.timedelta64(8 * 3600 * 10**9, "ns")})])
    assert failure_probabilities(from_networkx(graph, terminals="all").links) == [0.25]
    with pytest.raises(ModelError, match="no fixed length"):
        from_networkx(nx.Graph([("a", "b", {"mttf": np.timedelta64(1, "M"), "mttr": 1})]), terminals="all")
