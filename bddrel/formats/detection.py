"""Detects a file's format from its content and its name."""

import re
from pathlib import PurePath
from typing import Any

from bddrel.formats.options import CHOICES
from bddrel.formats.other_files import foreign_start
from bddrel.model.base import KINDS
from bddrel.model.findings import Findings

_SUFFIXES = {name: name for name in CHOICES["input_format"]} | {"yml": "yaml", "xlsm": "xlsx", "edges": "edgelist"}
_SUFFIXES |= {"inp": "epanet", "m": "matpower", "gv": "dot", "dft": "galileo", "ftp": "ftap"}
_UNREADABLE_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": "this is an old .xls workbook, one with a password, or an old Word document; "
    "save its table as .xlsx or CSV",
    b"\x1f\x8b": "the file is compressed with gzip; unpack it first",
}
# These formats have rows that look like a link table, but mean more. Each pattern matches at the start of a line.
_READABLE_FORMATS = {
    "epanet": r"\[(?i:JUNCTIONS|PIPES|RESERVOIRS)\]",
    "matpower": r"(?:function +(?:mpc|\[baseMVA.*\])|mpc\.\w+) *=",
    "tntp": r"<(?:NUMBER OF \w+|END OF METADATA)>",
    "sndlib": r"\?SNDlib|(?:NODES|LINKS) \([ \t]*$",
    "dot": r"(?i:(?:strict +)?(?:di)?graph)(?: +(?:\w+|\".*\"))?\s*\{(?!')",
    "galileo": r'toplevel[ \t]+(?:"[^"\n]+"[ \t]*;|[^\s;]+;[ \t]*(?://.*)?$)',
    "ftap": r"(?:ENDTREE|\*\*CHAR\d+)[ \t]*$",
    "relnet": r"p[ \t]+g[ \t]*\n(?:.*\n){0,100}?[ \t]*(?:T(?:[ \t]+\S+){2}|e(?:[ \t]+\S+){3})",
}
_UNREADABLE_FORMATS = {
    "DIMACS": r"p (?:edge|col|sp|max|min) \d+ \d+",
    "Pajek": r"\*(?i:vertices) +\d",
    "Matrix Market": r"%%MatrixMarket",
}
_TOP_KEYS = "|".join(sorted({key for kind in KINDS.values() for key in kind.KEYS}))
_YAML_START = re.compile(rf"^(?:---|%YAML|[ \"']*(?:{_TOP_KEYS})[\"']? *:(?:\s|$))", re.MULTILINE)
_YAML_LIST = re.compile(rf"^(?:{'|'.join(KINDS)}) *:\s*[-[#]", re.MULTILINE)  # a title may begin with other keys
_GML_START = re.compile(r"(?:^|[\s\"])graph\s*\[")
# The root element, after any declaration, comments and DOCTYPE.
_OPEN_PSA_START = re.compile(
    r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!(?!--)[^\[>]*(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?opsa-mef\b"
)
_SAMPLE_LENGTH = 2**16
TABLE_FORMATS = ("csv", "tsv", "edgelist", "matrix")
NODE_LINK_KEYS = ("directed", "multigraph", "graph", "nodes", "links", "edges")


def is_workbook(data: bytes, findings: Findings) -> bool:
    """Whether the file is a zip archive, as an xlsx workbook is. Files that plainly are not read are refused."""
    for signature, cause in _UNREADABLE_SIGNATURES.items():
        if data.startswith(signature):
            raise findings.error(cause)
    if foreign := foreign_start(data):
        raise findings.error(foreign)
    return data.startswith(b"PK\x03\x04")


def format_by_name(path: str) -> str | None:
    return _SUFFIXES.get(PurePath(path).suffix[1:].lower())


def text_format(text: str, by_name: str | None, findings: Findings) -> str:
    """The name of a text's format. `by_name` is the format that the file's name suggests, if any."""
    start = text[:_SAMPLE_LENGTH].lstrip()
    if _OPEN_PSA_START.match(text):
        return "open-psa"
    if start.startswith("<") and re.search(r"<(?:\w+:)?networkStructure\b", start):
        return "sndlib"
    if start.startswith(("<?xml", "<graphml", "<!")):
        return "graphml"
    if start.startswith("{"):
        return "json"
    if by_name and by_name not in ("xlsx", *TABLE_FORMATS):
        return by_name
    for name, pattern in _READABLE_FORMATS.items():
        if re.search(rf"^[ \t]*(?:{pattern})", start, re.MULTILINE) and not _YAML_LIST.search(start):
            return name
    if by_name not in TABLE_FORMATS and _YAML_START.search(start) and not _GML_START.search(start):
        return "yaml"
    for name, pattern in _UNREADABLE_FORMATS.items():
        if re.search(rf"^[ \t]*(?:{pattern})", start, re.MULTILINE):
            raise findings.error(
                f"the file seems to be in the {name} format, which bddrel does not read; "
                "save its links as a table. If the file is already a table, give --input-format csv"
            )
    if by_name in TABLE_FORMATS:
        return "csv"
    return "gml" if _GML_START.search(start) else "json" if start.startswith("[") else "csv"


def is_node_link(document: Any) -> bool:
    """Whether a parsed JSON document is a graph in node-link form, and not a model file."""
    if not isinstance(document, dict) or "nodes" not in document:
        return False
    edges = document.get("edges", document.get("links"))
    named_ends = isinstance(edges, list) and all(isinstance(edge, dict) and "source" in edge for edge in edges[:1])
    return named_ends and ("multigraph" in document or "graph" in document or document.keys() <= {*NODE_LINK_KEYS})


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature", "LineString")
