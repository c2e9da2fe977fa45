"""What a table or a graph holds, and is not read, is named in the warnings of every command."""

import json

import networkx as nx
import pandas as pd
import pytest
from command_line import run
from openpyxl.styles import Font
from reading import failure_probabilities, read, read_with_tables, workbook

from bddrel import ModelError, from_networkx, from_pandas, load

LINKS = "from,to,unreliability\na,b,0.25\nb,c,0.25\n"
ROWS = [["from", "to", "unreliability"], ["a", "b", 0.25], ["b", "c", 0.25]]


def matrix(a, b, c, link=0.5):
    return f",a,b,c\na,{a},{link},\nb,{link},{b},{link}\nc,,{link},{c}\n"


def warns(model, words):
    return any(words in text for text in model.warnings)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (matrix(1, 0.75, 1), {"probability_is": "reliability"}),
        (matrix(1, 0, 1), {"probability_is": "reliability"}),
        (matrix("", 1, ""), {"probability_is": "unreliability"}),
        (matrix(1, 1, 1), {"probability_is": "failure-rate", "mission_time": 1}),
        (matrix("", 2, "", 5), {"columns": {"entries": "capacity"}, "reliability": 1, "demand": 1, "terminals": "a,c"}),
        (matrix(0, 0.75, 0, 1), {"reliability": 0.5}),
        ("1 .5 0\n.5 .75 .5\n0 .5 1", {"probability_is": "reliability", "input_format": "matrix"}),
        (workbook([[None, "a", "b"], ["a", 1, 0.5], ["b", 0.5, 0.75]]), {"probability_is": "reliability"}),
    ],
    ids=range(8),
)
def test_a_diagonal_that_may_hold_laws(text, options):
    assert warns(read("a", text, **options), "diagonal")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        *((matrix(fill, fill, fill), {"probability_is": "reliability"}) for fill in ("", "-", 0, 1, "100%")),
        (matrix(1, 1, 1), {"probability_is": "unreliability"}),
        (matrix(100, 100, 100, 50), {"columns": {"entries": "reliability (%)"}}),
        (matrix(0, 1, 0, 1), {"reliability": 0.5}),
    ],
)
def test_a_diagonal_that_only_fills_the_matrix(text, options):
    assert not read("a", text, **options).warnings


def test_the_diagonal_of_a_frame_and_of_three_bare_rows():
    frame = pd.DataFrame([[1, 0.5], [0.5, 0.75]])
    assert warns(from_pandas(frame, terminals="all", probability_is="reliability"), "diagonal")
    with pytest.raises(ModelError, match="could be a square matrix"):
        read("a", "1 0.5 0\n0.5 0.75 0.5\n0 0.5 1\n", probability_is="reliability")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"Unavailability in %\n{LINKS}", "a unit or a scale"),
        (f"# all values per million\n{LINKS}", "a unit or a scale"),
        (f",,x 1e-3\n{LINKS}", "a unit or a scale"),
        ("# probabilities in ppm\na b 0.5\n", "a unit or a scale"),
        ("Unavailability (%)" + matrix("", "", ""), "a unit or a scale"),
        ("1,c,d,0.5\nid,from,to,pf\n2,a,b,0.5\n", "1 row above the header"),
        ("from,to,pf,,note\na,b,0,0.5,x\n", "column 4 has no header"),
        ("from,to,pf,two-way\na,b,0,yes\nb,c,0,\n", "an empty cell under 'two-way'"),
        (f"from,to,pf,{','.join('abdefhkmn')},In service\na,b,0,{'1,' * 9}no\n", "'In service'"),
    ],
)
def test_titles_and_columns_with_no_header_get_a_warning(text, words):
    assert warns(read("a", text, probability_is="unreliability"), words)


@pytest.mark.parametrize(
    "text",
    [
        f"Reliability of our 3 x 3 grid, 1/2/2024\nDrawn by,Ann,2024\n{LINKS}",
        "Availability in %\nfrom,to,Availability (%)\na,b,75\n",
        ",from,to,pf\n0,a,b,0.5\n",
    ],
)
def test_ordinary_titles_and_row_numbers_get_no_warning(text):
    assert not read("a", text).warnings


@pytest.mark.parametrize(
    ("column", "cell", "is_told"),
    [
        ("Status", "out", True),
        ("Status", "Active", False),
        ("In service", "no", True),
        ("Out of service", "yes", True),
        ("Out of service", "no", False),
        ("Unit", "FIT", True),
        ("Failure chance", "high", True),
        ("Town", "Mill", False),
    ],
)
def test_text_on_nodes(column, cell, is_told):
    graph = nx.Graph([("a", "b", {"pf": 0.5})])
    graph.nodes["b"][column] = cell
    for model in (
        read_with_tables(LINKS, nodes=f"id,pf,{column}\nb,0.5,{cell}\n"),
        from_networkx(graph, terminals="all"),
    ):
        assert warns(model, column) == is_told


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"nodes": "id,type\nb,hub\n", "types": "type,pf\nrouter,0.5\n"}, "not used: 'type'"),
        ({"types": "type,pf,directed\nvalve,0.5,yes\n"}, "directions under 'directed'"),
        ({"types": "type,pf,SRLG\nvalve,0.5,pit\n"}, "risks under 'SRLG'"),
        ({"risks": "id,pf,members,Nodes\nstorm,0.5,a-b,c\n"}, "'Nodes' may tell which links or nodes share"),
        ({"nodes": "a,0.5\nid,pf\nb,0.5\n"}, "above the header"),
    ],
)
def test_columns_of_the_other_tables(tables, words):
    assert warns(read_with_tables(LINKS, **tables), words)


def test_members_are_names_in_every_column_that_lists_them():
    links = "id,from,to,pf\n10,a,b,0\n200,b,c,0\n3,a,c,0\n"
    [risk] = read_with_tables(links, risks='id,pf,Links,Members\nstorm,0.5,"10,200",3\n').dependence.shared_risks
    assert sorted(risk.members) == ["10", "200", "3"]


def test_a_capacity_that_a_type_displaces():
    text = "links: [{from: a, to: b, reliability: 1}]\nnodes: [{id: b, capacity: 0.5}]\ndemand: 1\n"
    assert warns(
        read_with_tables(text, nodes="id,type\nb,hut\n", types="type,pf\nhut,0.5\n"),
        "capacities that the file gives to 'b'",
    )


def with_sheet(title, state="visible"):
    def prepare(sheet):
        other = sheet.parent.create_sheet(title)
        other.sheet_state = state
        for row in (["id", "unreliability"], ["b", 0.5]):
            other.append(row)

    return workbook(ROWS, prepare)


def test_sheets_that_are_not_read(tmp_path):
    assert warns(read("a.xlsx", with_sheet("Nodes", "hidden")), "hidden sheets are not read: 'Nodes'")
    assert warns(read("a.xlsx", with_sheet("Our sites"), sheet="Sheet"), "'Our sites'")
    assert warns(read("a.xlsx", with_sheet("SRLG"), sheet="Sheet"), "--risks")
    assert warns(read_with_tables(with_sheet("Nodes"), nodes="id,pf\na,0.5\n"), "the sheet 'Nodes' is not read")
    (path := tmp_path / "a.xlsx").write_bytes(with_sheet("Nodes"))
    assert not load(path, nodes=path, terminals="all").warnings


def test_a_row_that_is_struck_through():
    data = workbook(ROWS, lambda sheet: setattr(sheet["A3"], "font", Font(strike=True)))
    assert warns(read("a.xlsx", data), "struck through, starting at row 3")


def graph_with(node=None, **own):
    graph = nx.Graph([("a", "b", {"pf": 0.5})], **own)
    graph.nodes["b"].update(node or {})
    return graph


def test_attributes_of_graphs():
    def built(graph, **options):
        return from_networkx(graph, terminals="all", **options)

    assert warns(built(graph_with(shared_risks=[{"id": "x"}], reliability=0.5)), "'shared_risks', 'reliability'")
    assert failure_probabilities(built(graph_with(node_defaults={"reliability": 0.75})).nodes) == [0.25, 0.25]
    assert warns(built(graph_with({"transit": False})), "'transit'")
    assert warns(
        built(graph_with({"srlg": "x"}), risks=[{"id": "x", "members": ["a-b"], "mttf": 1, "mttr": 1}]), "srlg"
    )
    assert built(graph_with({"shape": 2, "scale": "9 years"}), mission_time=1).nodes
    with pytest.raises(ModelError, match=r"data\.law\.reliability"):
        built(graph_with({"data": {"law": {"reliability": 0.5}}}))
    assert warns(read("a.dot", 'graph {a -- b [label="0.5"]}', reliability=0.9), "--column label=KEY")
    old = {"graph": [["defaults", {"reliability": 0.75}]], "nodes": [{}, {}], "links": [{"source": 0, "target": 1}]}
    assert failure_probabilities(read("a.json", json.dumps(old)).links) == [0.25]


def graphml(edge, node="", keys="", graph=""):
    keys += "".join(f'<key id="{key}" attr.name="reliability"/>' for key in "pq")
    nodes = f'<node id="a">{node}</node><node id="b"/>'
    return f'<graphml>{keys}<graph {graph}>{nodes}<edge source="a" target="b">{edge}</edge></graph></graphml>'


def test_graphml_overwrites_and_drops_nothing():
    half, whole = '<data key="p">0.5</data>', '<data key="q">1</data>'
    with pytest.raises(ModelError, match="given twice, with different values"):
        read("a", graphml(half + whole))
    with pytest.raises(ModelError, match="declared twice"):
        read("a", graphml(half, keys='<key id="p" attr.name="weight"/>'))
    assert failure_probabilities(read("a", graphml(half + '<data key="q"/>')).links) == [0.5]
    assert warns(read("a", graphml(half, f'<port name="n">{half}</port>')), "only from a node or an edge")
    assert warns(read("a", graphml(half, graph='edgedefault="true"')), "read as undirected")


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} --mttr 1" for name in ("check", "bound", "exact", "importance", "polynomial", "loads", "levels")),
        *("availability --mttr 1", "mttf", "sweep --over mission_time=1,2"),
    ],
)
def test_every_command_gives_the_warning(command, tmp_path):
    (path := tmp_path / "a.csv").write_text(matrix(0, 3, 0, 1))
    result = run(*command.split(), str(path), "--source", "a", "--target", "c", "--failure-rate", "0.5", "--json")
    assert "diagonal" in result.stderr
    assert "diagonal" in " ".join(json.loads(result.stdout)["warnings"])


def test_the_report_has_the_warning(tmp_path):
    (path := tmp_path / "a.csv").write_text(matrix(0, 3, 0, 1))
    run("bound", str(path), "--terminals", "all", "--reliability", "0.5", "--report", str(tmp_path / "a.html"))
    assert "diagonal is not read" in (tmp_path / "a.html").read_text(encoding="utf-8")
