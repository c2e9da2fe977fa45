"""SNDlib's network files, in its native text and in XML."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from bddrel.core.text import shown, some_of
from bddrel.formats.capacities import asks_flow
from bddrel.formats.exchange.fixed_format import DocumentBuilder, numbered_lines, signed_number
from bddrel.formats.node_coordinates import coordinate_keys
from bddrel.formats.options import ReadOptions
from bddrel.formats.size_limits import check_xml_size
from bddrel.formats.xml_text import read_xml
from bddrel.model.findings import Findings

_NAMESPACE = "http://sndlib.zib.de/network"
_OTHER_TYPE = re.compile(r"\s*\?SNDlib.*type: *(model|solution)")
_SECTION = re.compile(r"([A-Z_]+)\s*\(\s*(\)?)")
_NODE = re.compile(r"([^\s()]++)(?:\s*+\(\s*+(?:([^\s()]++)\s++([^\s()]++)\s*+)?\))?(?:\s*+\(\s*+\))*+")
_LINK = re.compile(r"([^\s()]++)\s*+\(\s*+([^\s()]++)\s++([^\s()]++)\s*+\)\s*+([^\s()]*+)[^()]*+(?:\([^()]*+\))?")
_HOP_LIMIT = re.compile(r".*\)(?:\s++\S++){2}\s++[0-9]++")  # a demand's last value, where it is not UNLIMITED
_LIMITED_ROUTES = "the admissible paths and the limits on a path's length are not read, so every route counts"
# What a node or a link may hold, in XML.
_XML_PARTS = {
    "node": {"id", "coordinates"},
    "link": {"id", "source", "target", "preInstalledModule", "additionalModules", "routingCost", "setupCost"},
}


class _SndlibNode(NamedTuple):
    """A node as either form of the file gives it."""

    line: int
    id: str
    coordinates: dict[str, float]


class _SndlibLink(NamedTuple):
    """A link as either form of the file gives it."""

    line: int
    id: str
    tail: str
    head: str
    installed: str  # its capacity before any module is bought


def read_sndlib(text: str, options: ReadOptions, settings: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    """The model document of an SNDlib network. In a flow, each link has its pre-installed capacity."""
    builder = DocumentBuilder(findings)
    is_flow = asks_flow(settings)
    names, has_capacity, unbuilt = set(), False, []
    for item in (_xml_items if text.lstrip().startswith("<") else _native_items)(text, findings):
        if isinstance(item, _SndlibNode):
            builder.add_node(item.line, item.id, **item.coordinates)
            names.add(item.id)
            continue
        for end in {item.tail, item.head} - names:
            raise findings.error(
                f"the link ends at {shown(end)}, which is not among the nodes; correct the name, or add the node",
                f"line {item.line}",
            )
        capacity = {"capacity": item.installed or "0"} if is_flow else {}
        has_capacity |= is_flow and signed_number(capacity["capacity"], "the capacity", item.line, findings) > 0
        unbuilt += [item.id] * (not item.installed.strip("0."))
        builder.add_link(item.line, item.tail, item.head, id=item.id, **capacity)
    if is_flow and not has_capacity:
        raise findings.error(
            "no link has a pre-installed capacity, and SNDlib's modules are only capacity that could be bought; "
            "leave out the demand to ask about connection, or convert the file and add capacities"
        )
    if not is_flow and 0 < len(unbuilt) < len(builder.links):
        fact = f"some links have no pre-installed capacity, but count as built: {some_of(unbuilt)}"
        findings.warn((), f"{fact}; to count only installed capacity, give --demand")
    purpose = "flow: a link carries its pre-installed capacity" if is_flow else "connection: every link counts as built"
    findings.note(
        f"The SNDlib file is read for {purpose}. Its demands, modules, costs and admissible paths are ignored."
    )
    return builder.document(options, pairs_are_two_links=False)  # some instances list a link once each way


def _native_items(text: str, findings: Findings) -> Iterable[_SndlibNode | _SndlibLink]:
    """The nodes and links of a file in SNDlib's native text format, in their order."""
    if other := _OTHER_TYPE.match(text):
        raise findings.error(f"this is an SNDlib {other[1]} file; give the network file")
    section, depth, limits_routes = "", 0, False
    for number, line in numbered_lines(text, "#"):
        if not depth and (opening := _SECTION.fullmatch(line)):
            section, depth = opening[1], 0 if opening[2] else 1
            if depth and section not in ("META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS"):
                findings.warn((), f"line {number}: {shown(section)} is not a section of SNDlib, so it is not read")
        elif not depth and line.startswith("?"):
            continue
        elif depth and (line == ")" or section not in ("NODES", "LINKS")):
            limits_routes |= section == "ADMISSIBLE_PATHS" and bool(re.search(r"\(\s*[^\s()]", line))
            limits_routes |= section == "DEMANDS" and bool(_HOP_LIMIT.fullmatch(line))
            depth = max(0, depth + line.count("(") - line.count(")"))
        elif depth and section == "NODES" and (node := _NODE.fullmatch(line)):
            yield _SndlibNode(number, node[1], coordinate_keys(node[2], node[3], False))
        elif depth and section == "LINKS" and (link := _LINK.fullmatch(line)):
            yield _SndlibLink(number, *link.groups())
        else:
            form = "a section, such as `NODES (`"
            if depth:
                form = "`id ( x y )`" if section == "NODES" else "`id ( source target ) capacity costs ( modules )`"
            raise findings.error(
                f"this is not valid SNDlib: expected {form}, but found {shown(line)}", f"line {number}"
            )
    if depth:
        raise findings.error(f"the SNDlib section {shown(section)} is never closed; the file seems cut off")
    if limits_routes:
        findings.warn((), _LIMITED_ROUTES)


def _xml_items(text: str, findings: Findings) -> Iterator[_SndlibNode | _SndlibLink]:
    check_xml_size(text, ("link", "node"), findings)
    root, lines = read_xml(text, _NAMESPACE, findings)
    nodes = root.find("{*}networkStructure/{*}nodes")
    if nodes is None:
        raise findings.error("this XML is not an SNDlib network: it has no `networkStructure` with `nodes`")
    in_degrees = nodes.get("coordinatesType") == "geographical"
    _check_xml_parts(root, lines, findings)
    for node in root.iterfind("{*}networkStructure/{*}nodes/{*}node"):
        x, y = (node.findtext(f"{{*}}coordinates/{{*}}{axis}") for axis in "xy")
        yield _SndlibNode(lines[node], node.get("id", "").strip(), coordinate_keys(x, y, in_degrees))
    for link in root.iterfind("{*}networkStructure/{*}links/{*}link"):
        texts = (
            link.findtext(path, "").strip() for path in ("{*}source", "{*}target", "{*}preInstalledModule/{*}capacity")
        )
        yield _SndlibLink(lines[link], link.get("id", ""), *texts)


def _check_xml_parts(root: Element, lines: Mapping[Element, int], findings: Findings) -> None:
    """Refuse a part that is given twice, and warn of what is not read."""
    unread: dict[str, None] = {}
    for kind, known in _XML_PARTS.items():
        for element in root.iterfind(f"{{*}}networkStructure/{{*}}{kind}s/*"):
            tags = [child.tag.rpartition("}")[2] for child in element]
            if not element.tag.endswith(f"}}{kind}"):
                unread[element.tag.rpartition("}")[2]] = None
            elif len({*tags}) < len(tags) and (twice := [tag for tag in sorted(known) if tags.count(tag) > 1]):
                raise findings.error(f"the {kind} has more than one <{twice[0]}>; keep one", f"line {lines[element]}")
            elif not known.issuperset(names := [*tags, *element.keys()]):
                unread |= {name: None for name in names if name not in known}
    if unread:
        findings.warn(
            (),
            "these parts of nodes or links do not belong to the SNDlib format, so they are not read: "
            f"{some_of([*unread])}",
        )
    if any(root.find(f"{{*}}demands/*/{{*}}{path}") is not None for path in ("admissiblePaths/*", "maxPathLength")):
        findings.warn((), _LIMITED_ROUTES)
