"""Every form of a file gives the same model, and no file gives anything but a model or a `ModelError`."""

import io
import json
import random
import zipfile

import networkx as nx
import openpyxl
import pytest

from bddrel.core.errors import ModelError
from bddrel.formats import from_networkx, load
from bddrel.formats.writing import json_text, yaml_text

ROWS = [("NO", "Zürich", 1e-7), ("Zürich", "010", 0.25)]
GRAPH = nx.MultiGraph([(a, b, {"unreliability": q}) for a, b, q in ROWS])
ENDS = {"source": "NO", "target": "010"}
MODEL = from_networkx(GRAPH, **ENDS)
CSV = "from,to,unreliability\nNO,Zürich,1E-07\nZürich,010,0.25\n"


def workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in [["Links"], [], ["From", "To", "Failure probability"], *rows]:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


FILES = {
    "plain.csv": CSV,
    **{f"{code}.csv": CSV.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "excel.csv": "Net;;\r\n;;\r\nSource; TARGET ;Failure probability (%)\r\nNO;Zürich;0,00001\r\nZürich ;010;25\r\n",
    "tabs.tsv": CSV.replace(",", "\t"),
    "edges.txt": "# u v p\nNO Zürich 1e-7\nZürich 010 25%\n",
    "book.xlsx": workbook(ROWS),
    "model.json": json_text(MODEL),
    "model.yaml": yaml_text(MODEL).replace('"', ""),
    "node-link.json": json.dumps(nx.node_link_data(GRAPH, edges="edges")),
    "graph.gml": "\n".join(nx.generate_gml(GRAPH)).replace("1.E-07", "1e-7"),
    "graph.graphml": "\n".join(nx.generate_graphml(GRAPH)),
}


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load(tmp_path / name, **(ENDS | options))

    return read


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_model(read, name):
    assert [link.states.probabilities[0] for link in MODEL.links] == [1e-7, 0.25]
    for saved_as in (name, "no-suffix"):
        assert read(saved_as, FILES[name], probability_is="unreliability") == MODEL


@pytest.mark.parametrize("cells", ["capacity\nNO,010,0:0.25 5:0.75", "P(0),P(5)\nNO,010,.25,.75"])
def test_a_table_can_hold_distributions(read, cells):
    assert read("a.csv", f"from,to,{cells}\n", demand=1).links[0].states == ((0, 5), (0.25, 0.75))


def test_nodes_that_print_alike_stay_distinct():
    assert from_networkx(nx.DiGraph([(1, "1")]), source=1, target="1", reliability=1).terminals == ("1#2", "1")


def test_equal_laws_share_their_objects(read):
    first, second = read("a.csv", "from,to,reliability\nNO,010,0.90\nNO,010,90%\n").links
    assert first.law is second.law
    assert first.states is second.states
    assert first.states.probabilities == (0.1, 0.9)


def zip_bomb():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 10**7)
    return stream.getvalue()


REFUSED = {
    "p.csv": ("from,to,p\nNO,010,0.9\n", "--probability-is"),
    "rows.csv": (CSV + "a,b,7\na,b,x\n", "line 4, column 'unreliability': '7'.*\n.*line 5"),
    "commas.csv": ("from;to;mttf;mttr\nNO;010;1,234;5\n", "--decimal"),
    "formula.xlsx": (workbook([("NO", "010", "=1/4")]), "row 4.*no saved result"),
    "twice.json": ('{"links": [],\n"links": []}', "line 2.*twice"),
    "short.json": (FILES["model.json"][:-9], "cut off"),
    "mixed.csv": (CSV.encode() + "Zürich,010,0.5\n".encode("cp1252"), "line 4.*mostly UTF-8"),
    "one-end.csv": ("to,reliability\nNO,0.5\n", "no header names the two ends"),
    "deep.json": ("[" * 10**5, "nested"),
    "aliases.yaml": ("k0: &k0 [1]\n" + "".join(f"k{i + 1}: &k{i + 1} [*k{i}, *k{i}]\n" for i in range(40)), "limit"),
    "entity.graphml": ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
    "bomb.xlsx": (zip_bomb(), "unzips"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_bad_files_are_refused_with_the_cause(read, name):
    with pytest.raises(ModelError, match=REFUSED[name][1]):
        read(name, REFUSED[name][0])


@pytest.mark.parametrize("name", FILES)
def test_damage_never_gives_another_exception(read, name):
    rng, refused = random.Random(name), 0
    pieces = [*(bytes([b]) for b in b'[]{}"\n,;:#&*-<>%0\xff\0 '), b"", b"null", b"[]", b"{}", b"1e999", b"nan"]
    for _ in range(150):
        data = bytearray(FILES[name].encode() if isinstance(FILES[name], str) else FILES[name])
        for _ in range(rng.randint(1, 3)):
            start = rng.randrange(len(data) + 1)
            data[start : start + rng.choice([0, 1, 3, 8, 30])] = rng.choice(pieces)
        try:
            read(name, data, probability_is="unreliability")
        except ModelError:
            refused += 1
    assert refused > 50


ZOO = """graph [
  label "Zoo"
  node [ id 0 label "London" ]
  node [ id 1 label "Paris" ]
  node [ id 2 label "London" ]
  node [ id 3 label "Rome" ]
  edge [ source 0 target 1 length 300 ]
  edge [ source 0 target 1 length 400 ]
  edge [ source 1 target 2 length 100 ]
  edge [ source 2 target 3 length 1000 ]
]"""


def test_a_topology_zoo_file_keeps_its_repeated_labels_and_parallel_links(read):
    model = read("zoo.gml", ZOO, source="Paris", target="Rome", failure_rate_per_length="1e-9", mission_time=10)
    assert len(set(model.node_ids)) == 4
    assert [link.states.probabilities[0] for link in model.links] == pytest.approx([3e-6, 4e-6, 1e-6, 1e-5], rel=1e-4)


@pytest.mark.parametrize(
    ("header", "row", "down"),
    [
        ("Node A,Node B,Availability", "0.75", 0.25),
        ("START,END,unavailability", "0.25", 0.25),
        ("source,target,MTBF (h),Repair time", "30,10", 0.25),
        ("From,To,Reliability (%)", "75", 0.25),
        ("from,to,lambda,mu", "1,3", 0.25),
    ],
)
def test_headers_go_by_their_usual_names(read, header, row, down):
    model = read("a.csv", f"{header}\nNO,010,{row}\n", mission_time=1000)
    assert model.links[0].states.probabilities[0] == down


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("NO,a,.9,\nA,010,.9,\nNO,010,.9,", "case"),
        ("NO,010,.9,\n010,spur,.9,", "cannot matter"),
        ("NO,a,.9,\nb,010,.9,", "no path"),
        ("NO,010,.9,red", "colour"),
    ],
)
def test_likely_mistakes_get_a_warning(read, rows, warning):
    assert warning in " ".join(read("a.csv", f"from,to,reliability,colour\n{rows}\n").warnings)
