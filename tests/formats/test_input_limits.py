"""A file past a limit is refused before it is parsed, and one at the limit is read."""

import json

import pytest
from reading import read, workbook

from bddrel import ModelError, from_dict
from bddrel.model import limits

LINKS = [{"from": "a", "to": "b"}]
# How each file is written with so many links, and the slow step of reading it.
FILES = {
    "a.gml": (
        lambda n: 'graph [ comment "edge [" node [ id 1 ] node [ id 2 ] ' + "edge [ source 1 target 2 ] " * n + "]",
        "graphs.gml._parsed",
    ),
    "a.graphml": (
        lambda n: (
            '<graphml><!-- <edge /> --><graph><node id="a"/><node id="b"/>'
            + '<edge source="a" target="b"></edge>' * n
            + "</graph></graphml>"
        ),
        "graphs.graphml.read_xml",
    ),
    "block.yaml": (lambda n: "links:\n" + "- from: a\n  to: b\n" * n + "x-notes:\n- one\n", "yaml_text._YamlBuilder"),
    "flow.yaml": (lambda n: "links: [ # a, [\n" + "{from: 'a],', to: b's},\n" * n + "]\n", "yaml_text._YamlBuilder"),
    "a.json": (lambda n: json.dumps({"links": [{"from": 'a"],\\', "to": "b"}] * n}), "json_text._JsonLocator"),
    "a.csv": (lambda n: "from,to\n" + "a,b\n" * n, "tables.link_table.plain_entries"),
    "a.txt": (lambda n: "# a\n" + "a b {}\n" * n, "tables.delimited._literal"),
    "a.xlsx": (lambda n: workbook([["a", "b"]] * n), "tables.workbook._sheets"),
    "a.inp": (
        lambda n: "[JUNCTIONS]\na 0 1\n[TANKS]\nb\n[PIPES]\n" + "".join(f"{i} a b 1 1 1\n" for i in range(n)),
        "exchange.epanet._add_links",
    ),
    "a.m": (
        lambda n: (
            "mpc.bus = [1 3 0; 2 1 5]; mpc.gen = [1 0 0 0 0 0 0 1 9]; mpc.branch = ["
            + "1 2 0 0 0 0 0 0 0 0 1;" * n
            + "]"
        ),
        "exchange.fixed_format.DocumentBuilder.add_link",
    ),
    "a.tntp": (lambda n: "1 2 1 1 ;\n" * n, "loading.build"),
    "a.sndlib": (
        lambda n: "NODES (\na\nb\n)\nLINKS (\n" + "".join(f"{i} ( a b )\n" for i in range(n)) + ")",
        "loading.build",
    ),
    "a.xml": (
        lambda n: (
            '<network><networkStructure><nodes><node id="a"/><node id="b"/></nodes><links>'
            + "".join(f'<link id="{i}"><source>a</source><target>b</target></link>' for i in range(n))
            + "</links></networkStructure></network>"
        ),
        "exchange.sndlib.read_xml",
    ),
    "a.relnet": (lambda n: "e 1 2 0.5\n" * n, "loading.build"),
    "a.dot": (lambda n: "graph {" + "a -- b " * n + "}", "exchange.dot.DotParser"),
    "a.geojson": (
        lambda n: json.dumps({"type": "FeatureCollection", "features": [{"properties": LINKS[0]}] * n}),
        "json_text._JsonLocator",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_too_many_links_are_refused_before_the_slow_step(name, monkeypatch):
    written, slow_step = FILES[name]
    monkeypatch.setattr(limits, "ENTRIES", 30)
    assert len(read(name, written(30), reliability=0.9).links) == 30
    monkeypatch.setattr(f"bddrel.formats.{slow_step}", None)
    with pytest.raises(ModelError, match="limit"):
        read(name, written(31), reliability=0.9)


EVENT, INPUT = '<define-basic-event name="e{}"><float value="0.5"/></define-basic-event>', '<event name="e0"/>'
GATE = '<define-gate name="g{}">{}</define-gate>'
# What an Open-PSA file holds besides the event `e0`, with so many of one thing.
TREES = {
    "basic events": lambda n: GATE.format(0, INPUT) + "".join(map(EVENT.format, range(1, n))),
    "gates": lambda n: "".join(GATE.format(i, INPUT) for i in range(n)),
    "formulas": lambda n: GATE.format(0, "<or>" + f"<and>{INPUT}{INPUT}</and>" * (n - 1) + "</or>"),
    "entries in one list": lambda n: GATE.format(0, f"<or>{INPUT * n}<!-- {INPUT} --></or>"),
}


@pytest.mark.parametrize("noun", TREES)
def test_too_large_a_fault_tree_is_refused_before_it_is_parsed(noun, monkeypatch):
    def tree(count):
        return read("a.xml", f"<opsa-mef>{EVENT.format(0)}{TREES[noun](count)}</opsa-mef>", top="g0")

    monkeypatch.setattr(limits, "ENTRIES", 30)
    assert tree(30)
    monkeypatch.setattr("bddrel.formats.open_psa.definitions.XmlFile", None)
    with pytest.raises(ModelError, match=f"limit of 30 {noun}"):
        tree(31)


def nested(levels):
    return json.loads("[" * levels + "]" * levels)


@pytest.mark.parametrize(
    "loaded",
    [
        lambda document: read("a.json", json.dumps(document), reliability=0.9),
        lambda document: read("a.yaml", "---\n" + json.dumps(document), reliability=0.9),
        lambda document: from_dict(document, terminals="all", reliability=0.9),
    ],
    ids=["json", "yaml", "dict"],
)
def test_nesting_is_limited_under_ignored_keys(loaded):
    assert loaded({"links": LINKS, "x-notes": nested(limits.NESTING - 1)})
    with pytest.raises(ModelError, match="nested"):
        loaded({"links": LINKS, "x-notes": nested(limits.NESTING)})


def test_nesting_through_aliases_counts():
    chain = "x-0: &k0 []\n" + "".join(f"x-{i + 1}: &k{i + 1} [*k{i}]\n" for i in range(limits.NESTING))
    with pytest.raises(ModelError, match="nested"):
        read("a.yaml", f"{chain}links: {LINKS}", reliability=0.9)
