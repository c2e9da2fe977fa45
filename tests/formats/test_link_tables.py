"""Headers, units, numbers and names in link tables, and lists with no header."""

import math
from decimal import Decimal
from fractions import Fraction

import pytest
from command_line import run
from reading import failure_probabilities, read, shape

from bddrel import ModelError

RING = "1 2\n2 3\n3 4\n4 1\n1 3\n"
WEIGHTED_RING = RING.replace("\n", " 0.25\n")
COMMAS = 'from,to,reliability\n"a, b",c,0.9\nc,d,0.9\nd,"e,f",0.9\n'


@pytest.mark.parametrize("headers", ["r,g,b", "R,X,B", "R,X (pu),Rating", "r,reactance,kV"])
def test_r_as_a_colour_or_a_resistance_is_no_probability(headers):
    model = read("a.csv", f"from,to,{headers},q\na,b,0.5,0.5,0.5,0.25\n", probability_is="unreliability")
    assert failure_probabilities(model.links) == [0.25]


@pytest.mark.parametrize(("header", "columns"), [("u,v", {}), ("U,V", {}), ("v,u", {"v": "from", "u": "to"})])
def test_u_and_v_are_the_ends_wherever_they_stand(header, columns):
    assert shape(read("a.csv", f",{header},pf\n0,a,b,0.25\n", columns=columns)) == "a-b"


def test_r_alone_is_a_probability():
    assert failure_probabilities(read("a.csv", "from,to,R\na,b,0.75\n", probability_is="reliability").links) == [0.25]


@pytest.mark.parametrize(
    "headers",
    ["Reliabilty,x", "FIT (shifts),x", "MTBF,MTTR (shifts)", "reliability,node_reliability", "pf,From availability"],
)
def test_a_law_that_would_not_be_read_is_refused(headers):
    with pytest.raises(ModelError, match="looks like a failure model"):
        read("a.csv", f"from,to,{headers}\na,b,0.5,0.5\n", reliability=0.9, mission_time=1)


@pytest.mark.parametrize("headers", ["Link availability,Target availability", "reliability,Repair cost"])
def test_other_figures_beside_a_law_are_passed_over(headers):
    assert failure_probabilities(read("a.csv", f"from,to,{headers}\na,b,0.75,0.5\n").links) == [0.25]


@pytest.mark.parametrize(
    ("headers", "columns", "down"),
    [
        ("MTBF (years),MTTR (h)", {}, 1 / (1 + 3 * 8760)),
        ("MTBF (months),MTTR (min)", {}, 1 / (1 + 3 * 730 * 60)),
        ("Up [yr],Down in hours", {"Up [yr]": "mttf", "Down in hours": "mttr"}, 1 / (1 + 3 * 8760)),
        ("Up (Jahre),Down (Jahre)", {"Up (Jahre)": "mttf", "Down (Jahre)": "mttr"}, 1 / 4),
        ("Up,MTTR (h)", {"Up": "mttf (years)"}, 1 / (1 + 3 * 8760)),
        ("Length (m),Failure rate per km", {}, -math.expm1(-0.003)),
        (
            "span_ft,Cuts (1/km/yr)",
            {"span_ft": "length", "Cuts (1/km/yr)": "failure_rate_per_length"},
            -math.expm1(-0.0009144),
        ),
    ],
)
def test_two_units_are_converted(headers, columns, down):
    model = read("a.csv", f"from,to,{headers}\na,b,3,1\n", columns=columns, mission_time=1 if "km" in headers else None)
    assert failure_probabilities(model.links) == pytest.approx([down], rel=1e-14, abs=0)


@pytest.mark.parametrize("headers", ["Up (Jahre),Down (Std)", "Up (Jahre),Down (h)", "Up (m),Down (h)"])
def test_two_units_are_refused_if_one_is_unknown(headers):
    with pytest.raises(ModelError, match="different units"):
        read(
            "a.csv",
            f"from,to,{headers}\na,b,3,1\n",
            columns=dict(zip(headers.split(","), ("mttf", "mttr"), strict=True)),
        )


def test_a_named_column_can_give_its_unit():
    table = "from,to,Up (y),Down (hours)\na,b,3,1\n"
    assert failure_probabilities(
        read("a.csv", table, columns={"Up (y)": "mttf (h)", "Down (hours)": "mttr"}).links
    ) == [0.25]
    assert failure_probabilities(read("a.csv", "from,to,Up\na,b,75\n", columns={"Up": "reliability (%)"}).links) == [
        0.25
    ]


@pytest.mark.parametrize(
    ("header", "key"),
    [("Rate (FIT x 1000)", "failure_rate"), ("Rate", "failure_rate (1e6/h)"), ("R (ppm)", "reliability")],
)
def test_a_scaled_unit_that_is_not_plain_is_refused(header, key):
    with pytest.raises(ModelError, match="cannot be converted"):
        read("a.csv", f"from,to,{header}\na,b,1\n", columns={header: key}, mission_time=1)


@pytest.mark.parametrize(
    ("cell", "down"),
    [("0.000\u00a025", 25e-5), ("0,001\u202f5", 15e-4), ("0.000 000 1", 1e-7), ("1/3", 1 / 3), ("¼", 0.25)],
)
def test_numbers_as_they_are_printed(cell, down):
    assert failure_probabilities(read("a.csv", f"from;to;unreliability\na;b;{cell}\n").links) == [down]


def test_fractions_are_for_probabilities_and_rates():
    assert read("a.txt", "a b 2/3\n", probability_is="reliability") == read("a.txt", "a b", reliability=Fraction(2, 3))
    assert read("a.txt", "a b", failure_rate="1/8", mission_time=1).links[0].law == {"failure_rate": Decimal("0.125")}
    for cells, cause in (("1/0;1", "divides by 0"), ("1/1.000;1", "--decimal"), ("1;10/100", "not a number")):
        with pytest.raises(ModelError, match=cause):
            read("a.csv", f"from;to;reliability;capacity\na;b;{cells}\n", demand=1)


@pytest.mark.parametrize("pasted", ["x\u00a0y", "x\u202fy", "x \u200by"])
def test_names_that_look_the_same_are_one_node(pasted):
    table = "from,to,reliability\na,{},0.9\n{},b,0.9\n"
    assert read("a.csv", table.format(pasted, "x y")) == read("a.csv", table.format("x y", "x y"))
    assert read("a.csv", table.format(pasted, pasted), source="a", target="x y").terminals == ("a", pasted)


def test_a_name_may_be_repeated_but_not_an_id_or_a_row():
    assert shape(read("a.csv", "name,from,to\nMill,a,b\nMill,b,c\n", reliability=0.9)) == "a-b b-c"
    for table in ("id,from,to\nMill,a,b\nMill,b,c\n", "name,from,to\nMill,a,b\nMill,a,b\n"):
        with pytest.raises(ModelError, match="already used"):
            read("a.csv", table, reliability=0.9)


@pytest.mark.parametrize("terminals", ['"a, b", d,"e,f"', ["a, b", "d", "e,f"], ["a, b", 'd,"e,f"']])
def test_terminals_may_hold_commas(terminals):
    assert read("a.csv", COMMAS, terminals=terminals).terminals == ("a, b", "d", "e,f")


def test_repeated_terminals_add_up_and_a_repeated_source_is_refused():
    added = run("convert", "-", "--terminals", "a, b", "--terminals", "c,d", text=COMMAS)
    assert read("a.yaml", added.stdout).terminals == ("a, b", "c", "d")
    twice = run("check", "-", "--source", "c", "--source", "e,f", "--target", "d", text=COMMAS)
    assert twice.exit_code == 2


@pytest.mark.parametrize("counts", ["4 5", "5 4", "4 4 5", "6 5"])
def test_a_first_line_that_may_count_is_refused(counts):
    with pytest.raises(ModelError, match="--first-line"):
        read("a.txt", f"{counts}\n{RING}", reliability=0.9)


def test_the_flag_settles_the_first_line():
    assert len(read("a.txt", f"4 5\n{RING}", reliability=0.9, first_line="link").links) == 6
    model = read("a.txt", f"5 5\n{RING}", reliability=0.9, first_line="counts")
    assert (len(model.links), model.terminals) == (5, ("1", "2", "3", "4", "5"))
    assert len(read("a.txt", f"2 4\n{RING}", reliability=0.9).links) == 6


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_two_numbers_above_rows_of_three_are_counts(separator):
    rows = WEIGHTED_RING.replace(" ", separator)
    assert failure_probabilities(read("a.txt", f"4 5\n{rows}", probability_is="unreliability").links) == [0.25] * 5
    with pytest.raises(ModelError, match="cut off"):
        read("a.txt", f"4 6\n{rows}", probability_is="unreliability", reliability=0.9)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("[PIPES]\nID Node1 Node2\n1 a b\n", "EPANET"),
        ("<NUMBER OF NODES> 2\n~\tTail\tHead\n\t1\t2\n", "TNTP"),
        ("function mpc = grid\n", "MATPOWER"),
        ("digraph {\ngraph [rankdir=LR]\na -> b\n", "DOT"),
        ('*Vertices 2\n1 "a"\n2 "b"\n', "Pajek"),
        ("0 0.9 0.8\n0.9 0 0.7\n0.8 0.7 0\n", "matrix"),
    ],
)
def test_other_formats_are_not_taken_for_tables(text, name):
    with pytest.raises(ModelError, match=name):
        read("a.txt", text, reliability=0.9, probability_is="reliability")
