"""However a sample is damaged, reading it gives a model or a `ModelError`."""

import io
import os
import random
import re
import zipfile

import pytest
from cases import MODELS
from reading import edited, read, workbook

from bddrel import ModelError

ROUNDS = int(os.environ.get("BDDREL_MUTATIONS", "200"))
SAMPLES = {
    "streets.csv": "Roads\nu,v,name,oneway,Length (km),pf\na,b,M,no,1,1/3\nb,a,M,no,1,1/3\nb,c,M,yes,2,0.000 25\n",
    "laws.csv": 'id;from;to;MTBF (h);MTTR (h);capacity\n1;a;b;1.000,5;2;5\n2;b;"c;d";;;0:0,1 5:0,9\n',
    "counted.txt": "# ring\n3 3\n1 2 0.9\n2 3 90%\n3 1 9/10\n",
    "attributed.txt": "a b {'reliability': 0.9, 'data': {'x': 1}}\nb c {'capacity': [0.5, 0.5], 'oneway': True}\n",
    "model.yaml": "x-law: &law {mttf: 3, mttr: 1}\nterminals: a,b\nlinks:\n- {from: a, to: b, <<: *law}\n"
    "- from: b\n  to: c\n  weibull: {shape: 2, scale: 9}\nnodes: [{id: b, reliability: 2/3}]\n",
    "units.csv": "from,to,FIT,MTTR (h),Length [m],Failure rate (1/km/yr)\na,b,300,2 days,,\nb,c,,4,850,0.1\n",
    "units.yaml": "time_unit: h\ntypes: {t: {failure_rate_per_length: 3 FIT/km, mttr: {lower: 1 h, upper: 2 d}}}\n"
    "node_defaults: {mttf: 2 years, mttr: 4}\nlinks: [{from: a, to: b, type: t, length: 8 mi, risks: [r]}]\n"
    "shared_risks: [{id: r, weibull: {shape: 2, scale: 9 weeks}}]\n",
    "points.yaml": "components:\n- {id: a, capacity: {0: 0.5, 2: 0.5}}\nlower_points: [[2]]\n",
    "model.json": '{"source": "a", "target": "b", "links": [{"from": "a", "to": "b", "capacity": [0.5, 0.5]}]}',
    "node-link.json": '{"directed": true, "graph": {"terminals": ["a", "b"], "node_default": {"x": 1}}, "nodes": '
    '[{"name": "a", "node_pf": 0.1}, {"name": "b"}], "links": [{"source": "a", "target": "b", "oneway": false}]}',
    "drawing.gml": 'Creator "yFiles" graph [ directed 1 node [ id 0 label "None" r 1 g 0 b 0 ] node [ id 1 pf 1e-3 ]\n'
    'edge [ source 0 target 1 graphics [ targetArrow "x" ] ] edge [ source 1 target 0 mttf 2 id "&#252;" ] ]',
    "drawing.graphml": '<graphml xmlns:y="http://www.yworks.com/xml/graphml"><key id="g" yfiles.type="edgegraphics"/>'
    '<key id="k" attr.name="reliability"><default>0.5</default></key><graph edgedefault="directed"><node id="a"/>'
    '<node id="b"><data key="k"><v>0.9</v></data></node><edge source="a" target="b"><data key="g"><y:ArcEdge>'
    '<y:Arrows source="none" target="none"/></y:ArcEdge></data></edge></graph></graphml>',
    "tree.xml": (MODELS / "emergency-cooling.xml").read_text(),
    "sums.xml": '<opsa-mef><define-gate name="t"><iff><event name="a"/><atleast min="1"><event name="b"/></atleast>'
    '</iff></define-gate><define-basic-event name="a"><switch><case><gt><system-mission-time/><pi/></gt><bool '
    'value="1"/></case><pow><parameter name="p"/><log><int value="3"/></log></pow></switch></define-basic-event>'
    '<define-basic-event name="b"><GLM><float value="0"/><parameter name="p"/><int value="1"/><int value="2"/></GLM>'
    '</define-basic-event><define-parameter name="p"><beta-deviate><int value="1"/><int value="9"/></beta-deviate>'
    "</define-parameter></opsa-mef>",
    "town.inp": "[JUNCTIONS]\nb 0 1\nc 0 -2\n[TANKS]\na 1\n[PIPES]\n1 a b 5 1 1 0 CV\n[PUMPS]\n2 a c SPEED 1\n"
    "[VALVES]\n3 b c 1 PRV 1\n[STATUS]\n2 0\n[DEMANDS]\nc 1\n[RULES]\nTHEN PUMP 2 STATUS IS OPEN\n"
    "[COORDINATES]\na 1 2\n[END]",
    "grid.m": "function mpc = grid\nk = 1e3; mpc.bus = [1 3 0; 2 1 5/2\n3 4 0];\n"
    "mpc.gen = [1 0 0 0 0 0 0 1 Inf]; % 'a\nmpc.branch = [1 2 0 0 0 5 0 0 0 0 1];\n"
    "if 1, mpc.bus(:, [3 4]) = mpc.bus(:, [3 4]) / k; end\nmpc.dcline = [1 2 1];",
    "roads.tntp": "<FIRST THRU NODE> 3\n<NUMBER OF LINKS> 3\n~ a b capacity length\n1 3 5 1;\n3 1 5 1;\n3 2 5 1;\n",
    "sndlib.txt": "?SNDlib\nNODES (\na ( 1 2 )\nb\n)\nLINKS (\nL ( a b ) 5 0 0 0 ( 1 2 )\n)\nDEMANDS (\nD ( a b ) 1\n)",
    "sndlib.xml": '<network><networkStructure><nodes><node id="a"><coordinates><x>1</x><y>2</y></coordinates></node>'
    '<node id="b"/></nodes><links><link id="L"><source>a</source><target>b</target></link></links>'
    "</networkStructure></network>",
    "relnet.txt": "c two\np g\nT a b\ne a b 0.5\ne b c 0.25\n",
    "drawing.dot": "strict digraph g { edge [pf=0.1]; a:n -> subgraph s {b c} [dir=both] "
    'b [pos="1,2", label=<<i>b</i>>] }',
    "named.geojson": '{"type": "FeatureCollection", "features": [{"id": 1, "properties": {"from": "a", "to": "b"}, '
    '"geometry": null}, {"properties": {"id": "a", "pf": 0.1}, "geometry": {"type": "Point", "coordinates": [1, 2]}}]}',
    "drawn.geojson": '{"type": "FeatureCollection", "features": [{"geometry": {"type": "MultiLineString", '
    '"coordinates": [[[0, 0], [1, 2]], [[1, 2], [3, 3]]]}}, {"geometry": {"coordinates": [[3, 3], [1, 0]]}}]}',
    "matrix.csv": ",a,b,c\na,0,0.5,\nb,0.5,0,90%\nc,,90%,0\n",
}
PIECES = [
    *"[]{}()\"'\n\t,;:#&*-<>/%01 \u00a0²٣",
    *("", "null", "None", "true", "[]", "{}", "[[1]]", "1e999", "nan", "-1", "1/0", "9" * 30, "from", "id", "graph"),
]
TOKEN = re.compile(r"[\w.]+|.", re.DOTALL)


def mutated(text, rng):
    tokens = TOKEN.findall(text)
    words = [index for index, token in enumerate(tokens) if token.isalnum()]
    for _ in range(rng.randint(1, 3)):
        start = rng.choice(words) if rng.random() < 0.5 else rng.randrange(len(tokens) + 1)
        other = rng.randrange(len(tokens) + 1)
        new = rng.choice([[rng.choice(PIECES)], tokens[other : other + rng.choice([1, 1, 9])]])
        tokens[start : start + rng.choice([0, 1, 1, 1, 5])] = new
    return "".join(tokens)


def is_read(name, content, rng):
    options = {"two_way": rng.choice([None, "one", "arcs"]), "directed": rng.choice([None, None, True, False])}
    if name in ("points.yaml", "tree.xml", "sums.xml"):
        options = {}
    elif rng.random() < 0.5:
        options |= {"demand": 1, "source": "a", "target": "b"}
    try:
        return bool(read(name, content, reliability=0.9, mission_time=1, probability_is="reliability", **options))
    except ModelError:
        return False


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_text(name):
    rng = random.Random(name)
    assert {is_read(name, mutated(SAMPLES[name], rng), rng) for _ in range(ROUNDS)} == {True, False}


@pytest.mark.parametrize(
    ("key", "name", "text"),
    [
        ("nodes", "n.csv", "Site,MTBF (years),MTTR (h),customers,lat,lon,type\na,3,4,10,60,10\nb,,,5,61,11,t\n"),
        ("nodes", "n.yaml", "nodes: [{id: a, type: t}, {id: b, capacity: [0.5, 0.5]}]\n"),
        ("risks", "r.csv", "SRLG;unreliability;members\nx;0,5;a\ny;1/4\n"),
        ("risks", "r.json", '{"x": {"mttf": "1 h", "members": ["a"]}, "y": {"type": "t"}}'),
        ("types", "t.csv", "type,FIT,MTTR (min)\nt,300,4\nu,5,6\n"),
    ],
)
def test_a_damaged_side_input(key, name, text, tmp_path):
    rng, outcomes = random.Random(name), set()
    tables = {"types": {"t": {"reliability": 0.5}}, "risks": {"x": {"reliability": 1}, "y": {"reliability": 1}}}
    for _ in range(ROUNDS // 2):
        (tmp_path / name).write_text(mutated(text, rng), encoding="utf-8")
        options = {"demand": 1, "mission_time": "1 h", **tables, key: tmp_path / name}
        try:
            outcomes.add(bool(read("a.csv", "from,to,type,duct\na,b,t,x y\n", **options)))
        except ModelError:
            outcomes.add(False)
    assert outcomes == {True, False}


@pytest.mark.parametrize("part", ["xl/worksheets/sheet1.xml", "xl/workbook.xml"])
def test_damage_inside_a_workbook(part):
    def prepare(sheet):
        sheet.merge_cells("A2:A3")
        sheet["C2"].number_format = "0%"
        sheet.row_dimensions[9].hidden = True

    data = workbook([["from", "to", "pf", "notes"], ["a", "b", 0.25, "=1-C2"], ["a", "c", 0.5]], prepare)
    data = edited(data, part, rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>")
    text, rng = zipfile.ZipFile(io.BytesIO(data)).read(part).decode(), random.Random(part)
    damaged = (edited(data, part, rb".+", lambda _: mutated(text, rng).encode()) for _ in range(ROUNDS // 2))
    assert {is_read("a.xlsx", content, rng) for content in damaged} == {True, False}
