"""Tables of nodes, risks and types, and the units of headers."""

import json
from decimal import Decimal

import pytest
from click.testing import CliRunner
from reading import failure_probabilities, read, shape, workbook

from bddrel import ModelError
from bddrel.model.document import sha256
from bddrel_cli.main import main

LINKS = "from,to,unreliability\na,b,0.25\nb,c,0.25\n"
DUCTS = 'from,to,unreliability,SRLG,Duct\na,b,0,"1, 2",Main Street\na,b,0,1 2,-\nb,c,0,,Main Street\n'


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return str(tmp_path / name)

    return save


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, 2000) for header in ("FIT", "FIT rate", "Failure rate [FIT]", "link_fit", "λ (FITs)")),
        *((header, 2) for header in ("Failure rate (10⁻⁶/h)", "Failure rate per million hours", "lambda (1e-6 1/h)")),
        *((header, 0.01752) for header in ("Failure rate (failures/year)", "lambda_yr", "Failure rate, a⁻¹")),
        ("Failure rate (1/year)", "2000 FIT"),
        ("failure_rate", '"0,01752 per year"'),
    ],
)
def test_a_rate_under_a_header(header, cell):
    model = read("a.csv", f'from,to,"{header}"\na,b,{cell}\n', time_unit="h", mission_time=1)
    assert model.links[0].law == {"failure_rate": Decimal("2e-6")}


@pytest.mark.parametrize(
    ("header", "cell", "key"),
    [
        ("Failure rate (FIT/km)", 4000, None),
        ("Failure rate (1/(100 km·yr))", "3.504", None),
        ("Failure rate per km", "0.03504/year", None),
        ("Faults per 100 km (1/yr)", "3.504", "failure_rate_per_length"),
        ("Cuts", 4000, "failure_rate (FIT/km)"),
        ("Cuts per km", 4000, "failure_rate_per_length (FIT)"),
    ],
)
def test_a_rate_per_length_under_a_header(header, cell, key):
    table = f"from,to,Length [m],{header}\na,b,500,{cell}\n"
    model = read("a.csv", table, time_unit="h", mission_time=1, columns={header: key} if key else {})
    assert model.links[0].law == {"failure_rate": Decimal("2e-6")}


def test_a_header_with_one_unit_leaves_the_hash_alone():
    bare, named = (read("a.csv", f"from,to,MTBF{unit},MTTR{unit}\na,b,3,1\n") for unit in ("", " (weeks)"))
    assert (sha256(named), named.time_unit) == (sha256(bare), "weeks")


def test_a_law_given_twice_is_read_in_its_plain_unit():
    assert failure_probabilities(read("a.csv", "from,to,FIT,Availability\na,b,9,0.75\n").links) == [0.25]
    assert failure_probabilities(
        read("a.csv", "from,to,FIT,Availability\na,b,,0.75\nb,c,0,\n", mission_time=1).links
    ) == [0.25, 0]


def test_pairs_are_compared_with_their_units_and_risks():
    table = "from,to,Weibull shape,Weibull scale (h),SRLG\na,b,2,{},{}\nb,a,2,5,x\n"
    options = {"two_way": "one", "mission_time": 1, "risks": {"x": {"unreliability": 0.5}, "y": {"reliability": 1}}}
    assert shape(read("a.csv", table.format("5.0", "x"), **options)) == "a-b"
    for cells in ((6, "x"), ("5 days", "x"), (5, "y")):
        with pytest.raises(ModelError, match="different failure models"):
            read("a.csv", table.format(*cells), **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("n.csv", "id,reliability\nb,0.75\n"),
        ("n.csv", "Our sites\n\nNo;Site name;Availability (%)\n1;b;75,0\n2;a;\n"),
        ("n.txt", "Ort\tMTBF (days)\tMTTR (h)\nb\t1\t8\n"),
        ("n.yaml", "nodes:\n  - {id: b, unreliability: 1/4}\n"),
        ("n.json", '{"b": {"reliability": 0.75}}'),
        ("n.xlsx", workbook([["Node", "Node unavailability"], ["b", 0.25]])),
    ],
)
def test_a_table_of_nodes(name, content, saved):
    [node] = read("a.csv", LINKS, nodes=saved(name, content)).nodes
    assert (node.id, failure_probabilities([node])) == ("b", [0.25])


def test_a_sheet_of_nodes_gives_laws_customers_and_coordinates():
    def prepare(sheet):
        nodes = sheet.parent.create_sheet("Nodes")
        for row in [["Name", "Up", "Customers", "Lat", "Lon"], ["a", 0.75, 10, 60, 10], ["b", None, 5, 61, 11]]:
            nodes.append(row)

    data = workbook([["from", "to", "reliability"], ["a", "b", 1]], prepare)
    model = read("a.xlsx", data, columns={"Up": "reliability"})
    assert (failure_probabilities(model.nodes), model.customers, set(model.coordinates)) == (
        [0.25],
        {"a": 10, "b": 5},
        {"a", "b"},
    )
    assert "--nodes" in read("a.xlsx", data, sheet="Sheet").warnings[0]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("id,reliability\nb,1.5\n", "n.csv, line 2, column 'reliability'"),
        ("id,reliability\nb,1\nb,1\n", "line 3.*listed twice"),
        ("id,reliability\na,1\nB,0.5\n", "line 3.*did you mean 'b'"),
        ("id,reliabilty\nb,0.5\n", "looks like a failure model"),
        ("id,p\nb,0.5\n", "--probability-is"),
        ("b,0.5\n", "no header"),
    ],
)
def test_errors_in_a_table_of_nodes(table, message, saved):
    with pytest.raises(ModelError, match=message):
        read("a.csv", LINKS, nodes=saved("n.csv", table))


def test_types_from_a_column(saved):
    types = saved("t.csv", "Type,Failure rate (1/km/yr),MTTR (yr)\nburied,0.25,2\n")
    table = "from,to,Type,Cable type,Length (m),reliability\na,b,Undirected,buried,2000\nb,c,Directed,,,0.75\n"
    model = read("a.csv", table, types=types)
    assert (shape(model), failure_probabilities(model.links)) == ("a-b b>c", [0.5, 0.25])
    assert failure_probabilities(read("a.csv", table, reliability=1).links) == [0, 0.25]
    with pytest.raises(ModelError, match=r"line 4, column 'Cable type'.*no type 'aerial'"):
        read("a.csv", f"{table}c,d,Directed,aerial\n", types=types)


def test_risks_from_columns(saved):
    risks = "SRLG,unreliability,Members\n1,0.5\n2,0.5,c\nMain Street,0.5\nSpare,0.5\n"
    model = read("a.csv", DUCTS, risks=saved("r.csv", risks))
    members = {risk.id: " ".join(risk.members) for risk in model.dependence.shared_risks}
    assert members == {"1": "a-b a-b#2", "2": "c a-b a-b#2", "Main Street": "a-b b-c"}
    assert "'Spare'" in model.warnings[0]
    assert "--risks" in read("a.csv", DUCTS).warnings[0]
    for links, table, message in [
        (DUCTS, risks.replace("Main", "High"), "line 2.*'Main Street' has no failure model"),
        (DUCTS, risks.replace("1,0.5", "1,"), "r.csv, line 2: no failure model is given"),
        (LINKS, "id,unreliability\n1,0.5\n", "no link names a risk"),
    ]:
        with pytest.raises(ModelError, match=message):
            read("a.csv", links, risks=saved("r.csv", table))


def test_a_certificate_never_names_a_table(saved, tmp_path):
    links, nodes, proof = saved("a.csv", LINKS), saved("n.csv", "id,reliability\nb,0.5\n"), str(tmp_path / "c.json")

    def exit_code(*arguments):
        return CliRunner().invoke(main, arguments).exit_code

    assert exit_code("exact", links, "--terminals", "all", "--nodes", nodes, "--certificate", proof) == 0
    assert (exit_code("verify", proof, links, "--nodes", nodes), exit_code("verify", proof, links)) == (0, 1)
    content = json.loads((tmp_path / "c.json").read_text())
    forged = saved("forged.json", json.dumps(content | {"overrides": content["overrides"] | {"nodes": nodes}}))
    assert exit_code("verify", forged, links) == 1
    assert exit_code("convert", links, "--terminals", "all", "--nodes", nodes, "-o", nodes) == 2
