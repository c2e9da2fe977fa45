"""Gives the links of a table or graph their directions, and settles what a link listed once each way is."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from bddrel.core.text import counted, shown
from bddrel.formats.options import ReadOptions
from bddrel.model import values
from bddrel.model.faults import Findings, KeyPath
from bddrel.model.laws import LAW_KEYS
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT
from bddrel.model.quantities.units import Measurement
from bddrel.model.values import EXACT, ONE, BadValueError

Entry = dict[str, Any]
Pair = tuple[int, int]  # the positions of two links between the same nodes, listed opposite ways

_FEW_PAIRS, _FEW_SHARE = 3, 0.1  # of the pairs of nodes that are joined
_ROUND_OFF = 1e-9  # a street's length is summed from either end
_CHOICE = "--two-way one (one link), --two-way arcs (an arc each way) or --two-way parallel (two links side by side)"


def with_directions(
    links: list[Entry], directed: bool, options: ReadOptions, findings: Findings, *, streets: bool
) -> list[Entry]:
    """`directed` is for links that do not say. `streets` tells that they say it under `oneway`, as OSMnx's do."""
    listing = _Listing(links, findings)
    two_way_streets = [i for i, link in enumerate(links) if streets and _says_two_way(link)]
    for index, link in enumerate(links):
        if options.directed is not None or (directed and "directed" not in link):
            link["directed"] = directed if options.directed is None else options.directed
        elif "directed" in link:
            link["directed"] = findings.read(values.flag, link["directed"], ("links", index, "directed"))
    findings.raise_faults()
    undirected = [i for i, link in enumerate(links) if not link.get("directed")]
    if options.two_way:
        pairs = listing.pairs(undirected)
        if not (streets and undirected):  # two one-way streets are not one street
            pairs += listing.pairs([i for i, link in enumerate(links) if link.get("directed")])
        _warn_of_unpaired(listing, undirected, pairs, options, findings)
        return _settled(listing, pairs, options.two_way, findings)
    pairs = [] if options.directed else listing.pairs(two_way_streets)
    if listing.unpaired(two_way_streets, pairs):
        pairs = []
    _check_few_pairs(listing, undirected, pairs, findings)
    if pairs:
        listed = f"{counted(len(pairs), 'two-way street')} listed once each way"
        findings.warn((), f"of {listed}, each was read as one link; --two-way can say otherwise")
    return _settled(listing, pairs, "one", findings)


class _Listing:
    """The links, with their ends spelled so that one node is one text."""

    def __init__(self, links: list[Entry], findings: Findings) -> None:
        self.links = links
        self._locate = findings.locate
        self.ends = list(zip(*(_nodes([link.get(key) for link in links]) for key in ("from", "to")), strict=True))

    def pairs(self, among: Sequence[int]) -> list[Pair]:
        listed = set(map(self.ends.__getitem__, among))
        if listed.isdisjoint(map(itemgetter(1, 0), listed)):
            return []
        opposed: dict[tuple[str, str], list[int]] = defaultdict(list)
        for index in among:
            tail, head = self.ends[index]
            if (head, tail) in listed and tail != head and tail and head:
                opposed[tail, head].append(index)
        matched = (self._matched(opposed[a, b], opposed[b, a]) for a, b in opposed if a < b)
        return sorted((min(pair), max(pair)) for pairs in matched for pair in pairs)

    def _matched(self, forward: list[int], backward: list[int]) -> list[Pair]:
        """Where several links join two nodes, those with the same law go together."""
        if len(forward) == len(backward) == 1:
            return [(forward[0], backward[0])]
        waiting = defaultdict(list)
        for index in reversed(backward):
            waiting[self._rounded_law(index)].append(index)
        pairs, unmatched = [], []
        for index in forward:
            if twins := waiting[self._rounded_law(index)]:
                pairs.append((index, twins.pop()))
            else:
                unmatched.append(index)
        return [*pairs, *zip(unmatched, sorted(i for rest in waiting.values() for i in rest), strict=False)]

    def _rounded_law(self, index: int) -> str:
        return repr([(k, f"{v:.8e}" if type(v) is float else v) for k, v in sorted(_law(self.links[index]).items())])

    def unpaired(self, among: Iterable[int], pairs: Iterable[Pair]) -> list[int]:
        """Loops are left out."""
        paired = {index for pair in pairs for index in pair}
        return [index for index in among if index not in paired and self.ends[index][0] != self.ends[index][1]]

    def described(self, pair: Pair) -> str:
        tail, head = self.ends[pair[0]]
        return f"{shown(tail)} to {shown(head)} and back ({'; '.join(self._locate(('links', i)) for i in pair)})"


def _nodes(ends: list[Any]) -> Iterable[str]:
    return map(str.strip if set(map(type, ends)) == {str} and all(map(str.isascii, ends)) else _node, ends)


def _node(end: Any) -> str:
    """Empty for what is no name, which building the model reports."""
    if type(end) is str and end.isascii():
        return end.strip()
    try:
        return values.look(values.name(end))
    except BadValueError:
        return ""


def _says_two_way(link: Entry) -> bool:
    try:
        return not values.flag(link.get("directed", True))
    except BadValueError:
        return False


def _law(link: Entry) -> dict[str, Any]:
    """In a form to compare: numbers are floats, and a reliability is told by its complement too."""
    law: dict[str, Any] = {key: str(link[key]) for key in ("type", "risks") if key in link}
    if CAPACITY_UNIT in link:
        law[CAPACITY_UNIT] = link[CAPACITY_UNIT][1:]
    for key in link.keys() & LAW_KEYS.keys():
        value = _without_units(link[key], key, law)
        try:
            law[key] = LAW_KEYS[key].read(value)
        except BadValueError:
            law[key] = repr(value) if isinstance(value, dict | list) else shown(value)
    if type(law.get("reliability")) is Decimal:
        law.setdefault("unreliability", EXACT.subtract(ONE, law["reliability"]))
    return {key: float(value) if type(value) is Decimal and key != "capacity" else value for key, value in law.items()}


def _without_units(value: Any, key: str, units: dict[str, Any]) -> Any:
    """They go into `units`, to be compared apart from the numbers."""
    if type(value) is dict:
        return {inner: _without_units(item, f"{key}.{inner}", units) for inner, item in value.items()}
    if type(value) is list:
        return [_without_units(item, key, units) for item in value]
    if type(value) is Measurement:
        units[f"{key} unit"] = value.unit[1:]
        return value.number
    return value


def _have_one_law(first: Entry, second: Entry) -> bool:
    one, other = _law(first), _law(second)
    return one.keys() == other.keys() and all(
        math.isclose(value, other[key], rel_tol=_ROUND_OFF)
        if type(value) is type(other[key]) is float
        else value == other[key]
        for key, value in one.items()
    )


def _check_few_pairs(listing: _Listing, undirected: list[int], settled: list[Pair], findings: Findings) -> None:
    """A few opposite pairs among ordinary links are parallel links. Of more, the user must say what they are."""
    pairs = listing.pairs(listing.unpaired(undirected, settled) if settled else undirected)
    if not pairs:
        return
    opposed = len({frozenset(listing.ends[first]) for first, _ in pairs})
    joined = len({frozenset(listing.ends[index]) for index in listing.unpaired(undirected, ())})
    are_few = 2 * opposed < joined and opposed <= max(_FEW_PAIRS, _FEW_SHARE * joined)
    namesakes = [pair for pair in pairs if _share_an_id(*(listing.links[index] for index in pair))]
    fact = f"{counted(len(pairs), 'link is', 'links are')} listed once each way"
    example = listing.described((namesakes or pairs)[0])
    if namesakes or not are_few:
        raise findings.error(f"{fact}, as {example}; say what such a pair is with {_CHOICE}")
    findings.warn((), f"{fact} and read as two parallel links, as {example}; --two-way can say otherwise")


def _share_an_id(first: Entry, second: Entry) -> bool:
    return "id" in first and "id" in second and str(first["id"]) == str(second["id"])


def _warn_of_unpaired(
    listing: _Listing, undirected: list[int], pairs: list[Pair], options: ReadOptions, findings: Findings
) -> None:
    unsaid = [index for index in listing.unpaired(undirected, pairs) if "directed" not in listing.links[index]]
    if not pairs:
        findings.warn((), "--two-way changes nothing: no link is listed once each way")
    elif unsaid and options.two_way != "parallel":
        fact = f"{counted(len(unsaid), 'link is', 'links are')} listed one way only, and read as two-way"
        findings.warn(("links", unsaid[0]), f"{fact}; add --directed if they are one-way")


def _settled(listing: _Listing, pairs: list[Pair], meaning: str, findings: Findings) -> list[Entry]:
    links = listing.links
    for pair in pairs:
        first, second = (links[index] for index in pair)
        first["directed"] = second["directed"] = meaning == "arcs"
        if _share_an_id(first, second):
            del second["id"]
        if meaning == "one" and not _have_one_law(first, second):
            cause = f"{listing.described(pair)} have different laws, so they are not one link"
            raise findings.error(f"{cause}; make them equal, or give --two-way arcs or --two-way parallel")
    if meaning != "one" or not pairs:
        return links
    dropped = {second for _, second in pairs}
    kept = [index for index in range(len(links)) if index not in dropped]
    locate_as_listed = findings.locate

    def locate(path: KeyPath) -> str:
        return locate_as_listed(("links", kept[int(path[1])], *path[2:]) if path[0] == "links" and path[1:] else path)

    findings.locate = locate
    return [links[index] for index in kept]
