"""The nodes at the ends of a map's lines, and the site (a point or an area) that describes each node."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from bddrel.core.text import counted, shown, some_of
from bddrel.formats.exchange.geojson_features import MapFeature, Position
from bddrel.formats.graphs.node_names import LABELS
from bddrel.formats.options import ReadOptions
from bddrel.formats.tables.columns import column_of, is_user_mapped
from bddrel.formats.tables.name_column import is_name_header, is_row_number_header, mentions_subject, name_column
from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.laws import LAW_KEYS
from bddrel.model.values import BadValueError


class MapNode(NamedTuple):
    """A node's position, if it is known, and the site that describes the node, if any."""

    at: Position | None
    site: MapFeature | None = None


class LineEnds(NamedTuple):
    """The nodes of a map, and which of them each line joins."""

    names: list[list[str]]  # of each line's two ends
    nodes: dict[str, MapNode]
    id_header: str = ""  # the sites' property that names the nodes


def ends_by_name(
    lines: Sequence[MapFeature],
    sites: Sequence[MapFeature],
    headers: tuple[str, str],
    options: ReadOptions,
    findings: Findings,
) -> LineEnds:
    """The nodes of a map whose lines name their ends in the two properties `headers`.

    A site is matched to a node by its name. A site that has a law but names no node is matched by its position.
    """
    names = []
    nodes: dict[str, MapNode] = {}
    for line in lines:
        path = (*line.path, "properties")
        names.append(
            [findings.read(values.name, line.properties.get(header), (*path, header)) or "" for header in headers]
        )
        for name, at in zip(names[-1], _end_positions(line) or (None, None), strict=True):
            if name not in nodes or nodes[name].at is None:
                nodes[name] = MapNode(at)
    findings.raise_errors()
    certain = _certain_positions(lines, names) if sites else {}
    id_header = _id_header(sites, nodes, {at: name for name, at in certain.items()}, options, findings)
    unnamed = []
    for site in sites:
        if (name := _property_text(site, id_header)) in nodes:
            _attach_site(nodes, name, site, findings)
        else:
            unnamed.append(site)
    areas = [node.site for node in nodes.values() if node.site and not node.site.point]
    nodes_to_place = nodes.items() if unnamed or areas else ()
    positions = {name: at for name, node in nodes_to_place if (at := certain.get(name, node.at))}
    if wide := next((site for site, covered in _covered_nodes(areas, positions) if covered[1:]), None):
        fact = f"this {wide.kind} covers several nodes, but only the node with the same name gets its failure model"
        findings.warn(wide.path, f"{fact}; if they fail together, make them the `members` of a shared risk")
    placed = [
        (name, site) for name, site in _match_by_position(unnamed, positions, options, findings) if not nodes[name].site
    ]
    for name, site in placed:  # its label must not rename the node
        data = {header: value for header, value in site.properties.items() if header not in LABELS}
        _attach_site(nodes, name, site._replace(properties=data), findings)
    _warn_of_sites(placed, sites, nodes, findings)
    return LineEnds(names, nodes, id_header)


def ends_by_position(
    lines: Sequence[MapFeature], sites: Sequence[MapFeature], in_degrees: bool, options: ReadOptions, findings: Findings
) -> LineEnds:
    """The nodes of a map whose lines join where their ends meet.

    A node is named after the id of its site, or else after its position.
    """
    from bddrel.formats.exchange.geojson_snapping import snap_line_ends

    routes = [_route(line, findings) for line in lines]
    findings.raise_errors()
    point_sites = [(site.point, site) for site in sites if site.point]
    points = [point for point, _ in point_sites]
    snapped = snap_line_ends(routes, points, [line.path for line in lines], in_degrees, options.snap, findings)
    ends = [[snapped[route[0]], snapped[route[-1]]] for route in routes]
    names = {at: f"{at[0]!r} {at[1]!r}" for pair in ends for at in pair}
    positions = {name: at for at, name in names.items()}
    areas = _match_by_position([site for site in sites if not site.point], positions, options, findings)
    matched = [(snapped[point], site) for point, site in point_sites if snapped[point] in names]
    matched += [(positions[name], site) for name, site in areas]
    id_header = _given_id_header(sites, options, findings) or _default_id_header(
        [site for _, site in matched], findings
    )
    names |= {at: str(site.properties[id_header]) for at, site in matched if site.properties.get(id_header) is not None}
    nodes = {name: MapNode(at) for at, name in names.items()}
    for at, site in matched:
        _attach_site(nodes, names[at], site, findings)
    _warn_of_sites([(names[positions[name]], site) for name, site in areas], sites, nodes, findings)
    return LineEnds([[names[at] for at in pair] for pair in ends], nodes, id_header)


def _end_positions(line: MapFeature) -> tuple[Position, ...]:
    return (line.parts[0][0], line.parts[-1][-1]) if line.parts else ()


def _certain_positions(lines: Sequence[MapFeature], names: Sequence[Sequence[str]]) -> dict[str, Position]:
    """The position of each node whose lines leave no doubt about it. A line may be drawn from either end."""
    possible: dict[str, set[Position]] = {}
    for line, ends in zip(lines, names, strict=True):
        if tips := set(_end_positions(line)):
            for name in ends:
                possible[name] = possible.get(name, tips) & tips
    taken = {at for candidates in possible.values() if len(candidates) == 1 for at in candidates}
    owners = defaultdict(list)
    for name, candidates in possible.items():
        if len(left := candidates if len(candidates) == 1 else candidates - taken) == 1:
            owners[min(left)].append(name)
    return {found[0]: at for at, found in owners.items() if len(found) == 1}


def _property_text(site: MapFeature, header: str) -> str:
    value = site.properties.get(header)
    return "" if value is None else values.trimmed(str(value))


def _given_id_header(sites: Sequence[MapFeature], options: ReadOptions, findings: Findings) -> str:
    """The sites' property that `--column NAME=id` names, or "" if there is none."""
    headers = [
        header for header in _headers(sites) if is_user_mapped(header, options) and _key(header, options) == "id"
    ]
    if headers[1:]:
        raise findings.error(f"the properties {some_of(headers)} are each given as the points' `id`; name only one")
    return "".join(headers)


def _headers(sites: Sequence[MapFeature]) -> list[str]:
    return sorted({header for site in sites for header in site.properties})


def _key(header: str, options: ReadOptions) -> str:
    return column.key if (column := column_of(header, options, of_nodes=True)) else ""


def _id_header(
    sites: Sequence[MapFeature],
    known: Collection[str],
    node_at: Mapping[Position, str],
    options: ReadOptions,
    findings: Findings,
) -> str:
    """The sites' property that holds the names of the lines' ends. It must agree with where the sites lie."""
    if given := _given_id_header(sites, options, findings):
        return given
    headers = [header for header in _headers(sites) if _key(header, options) in ("", "id", "label", "from", "to")]
    headers.sort(
        key=lambda h: (
            h.lower() not in ("id", "name"),
            not mentions_subject("nodes", h),
            not is_name_header("nodes", h),
        )
    )
    cells = {header: [_property_text(site, header) for site in sites] for header in headers}
    lie_at = [node_at.get(site.point) if site.point else None for site in sites]
    counts, misplaced = dict[str, int](), dict[str, list[int]]()
    for header, column in cells.items():
        wrong = [n for n, cell in enumerate(column) if cell in known and lie_at[n] not in (None, cell)]
        counts_rows = is_row_number_header(header) or (header == "id" and any(site.has_outer_id for site in sites))
        count = len({cell for cell in column if cell in known})
        if count and not (counts_rows and (wrong or _lies_nearer_others(sites, column, node_at))):
            counts[header], misplaced[header] = count, wrong
    if not counts:
        return ""
    fitting = [header for header in counts if not misplaced[header]]
    headers = fitting if max(counts.values()) in map(counts.get, fitting) else list(counts)
    chosen = _choose_id_header([(header, cells[header]) for header in headers], range(len(headers)), known, findings)
    for n in (n for n in misplaced[chosen] if sites[n].has_law):
        raise findings.error(
            f"by its property {shown(chosen)} this point is the node {shown(cells[chosen][n])}, but it lies at the "
            f"node {shown(lie_at[n])}; "
            f"correct it, or say which property names the nodes, as in --column {shown(f'{chosen}=id')}",
            findings.locate(sites[n].path),
        )
    return chosen


def _lies_nearer_others(sites: Sequence[MapFeature], names: Sequence[str], node_at: Mapping[Position, str]) -> bool:
    """Whether some site is less than half as far from another node as from the one that has its name."""
    positions = {name: at for at, name in node_at.items()}
    pairs = [
        (site.centre, positions[n]) for site, n in zip(sites, names, strict=True) if n in positions and any(site.parts)
    ]
    if not (apart := [(centre, math.dist(centre, at)) for centre, at in pairs if centre != at]):
        return False
    from scipy.spatial import KDTree

    centres, distances = zip(*apart, strict=True)
    return bool((2 * KDTree(list(node_at)).query(centres)[0] < distances).any())


def _default_id_header(sites: Sequence[MapFeature], findings: Findings) -> str:
    """The property that names the points where the lines do not name their ends, which is `id`.

    The file is refused if a property such as `node_id` gives the same names to other points.
    """
    headers = ["id", *(header for header in _headers(sites) if mentions_subject("nodes", header))]
    columns = [(header, [_property_text(site, header) for site in sites]) for header in headers]
    return _choose_id_header(columns, [0], set(columns[0][1]) - {""}, findings)


def _choose_id_header(
    columns: Sequence[tuple[str, Sequence[str]]], usual: Sequence[int], known: Collection[str], findings: Findings
) -> str:
    try:
        return columns[name_column("nodes", columns, usual, known)][0]
    except BadValueError as error:
        raise findings.error(f"the points' {error.cause}") from None


def _match_by_position(
    sites: Sequence[MapFeature], positions: Mapping[str, Position], options: ReadOptions, findings: Findings
) -> list[tuple[str, MapFeature]]:
    """Pairs of a node's name and a site, for each site with a law that lies at or around exactly one node."""
    found = []
    for site, names in _covered_nodes(sites, positions):
        if names[1:] and (site.law_header in LAW_KEYS or _key(site.law_header, options)):
            raise findings.error(
                f"this {site.kind} has a failure model and covers several nodes, such as {some_of(names)}, which "
                "could fail together or each alone; give each node a Point, list them as the `members` of a shared "
                f"risk (--risks FILE), or give --column {shown(f'{site.law_header}=ignore')}",
                findings.locate(site.path),
            )
        found += [(name, site) for name in names if not names[1:]]
    return found


def _covered_nodes(
    sites: Sequence[MapFeature], positions: Mapping[str, Position]
) -> Iterator[tuple[MapFeature, list[str]]]:
    """Each site with a law, and up to two of the nodes that it covers."""
    names_at = defaultdict(list)
    for name, at in positions.items():
        names_at[at].append(name)
    ordered = sorted(names_at)
    for site in (site for site in sites if site.has_law and any(site.parts)):
        xs, ys = zip(*(at for part in site.parts for at in part), strict=True)
        low, high = min(ys), max(ys)
        near = ordered[bisect_left(ordered, (min(xs), low)) : bisect_right(ordered, (max(xs), high))]
        covered = (name for at in near if low <= at[1] <= high and site.covers(at) for name in names_at[at])
        yield site, list(islice(covered, 2))


def _attach_site(nodes: dict[str, MapNode], name: str, site: MapFeature, findings: Findings) -> None:
    """Make the site describe the named node. A second site for one node is refused."""
    at, other = nodes[name]
    if other:
        raise findings.error(
            f"this {site.kind} and the {other.kind} at {findings.locate(other.path)} are both the node {shown(name)}; "
            "keep one",
            findings.locate(site.path),
        )
    nodes[name] = MapNode(site.point or at, site)


def _warn_of_sites(
    placed: Sequence[tuple[str, MapFeature]],
    sites: Sequence[MapFeature],
    nodes: Mapping[str, MapNode],
    findings: Findings,
) -> None:
    """Warn of the sites that were `placed` by their position alone, and of the sites that describe no node."""
    if placed:
        name, site = placed[0]
        more = f" (the same holds for {len(placed) - 1:,} more)" if placed[1:] else ""
        findings.warn(
            site.path, f"by its position, this {site.kind} gives its failure model to the node {shown(name)}{more}"
        )
    used = {node.site.path for node in nodes.values() if node.site}
    unused = [site for site in sites if site.path not in used]
    if with_laws := [site for site in unused if site.has_law]:
        label = next((f" {shown(cell)}" for key in (*LABELS, "id") if (cell := _property_text(with_laws[0], key))), "")
        more = f" (the same holds for {len(with_laws) - 1:,} more)" if with_laws[1:] else ""
        findings.warn(
            with_laws[0].path,
            f"the {with_laws[0].kind}{label} has a failure model but is not a node of the network, so it is left "
            f"out{more}; a node must be at the end of a line, and can have only one point",
        )
    if count := len(unused) - len(with_laws):
        findings.warn((), f"{counted(count, 'point is', 'points are')} not at the end of any line, and left out")


def _route(line: MapFeature, findings: Findings) -> list[Position]:
    """The line's parts joined into one list of positions. A line that crosses the antimeridian has two parts."""

    def meet(one: Position, other: Position) -> bool:
        return one == other or (abs(one[0]) == abs(other[0]) == 180 and one[1] == other[1])

    route = list(line.parts[0]) if line.parts else []
    for part in line.parts[1:]:
        following = next((each for each in (part, part[::-1]) if meet(route[-1], each[0])), None)
        route += following or []
        if not following:
            route = []
            break
    if not route:
        fact = "the line's parts do not follow on from each other" if line.parts else "the feature has no geometry"
        findings.add_error(line.path, f"{fact}; make each link one line, or give all lines `from` and `to` properties")
    return route
