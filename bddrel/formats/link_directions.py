"""Gives the links of a table or a graph their directions, and resolves links that are listed once each way."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from operator import itemgetter
from typing import Any

from bddrel.core.text import counted, shown
from bddrel.formats.names import comparable_name
from bddrel.formats.options import ReadOptions
from bddrel.model import values
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.laws import LAW_KEYS
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT
from bddrel.model.quantities.units import Measurement
from bddrel.model.values import EXACT, ONE, BadValueError

Entry = dict[str, Any]
Pair = tuple[int, int]  # the positions of two links between the same nodes, listed opposite ways

_FEW_PAIRS, _FEW_SHARE = 3, 0.1  # opposite pairs are few up to this number, or this share of the joined pairs of nodes
_ROUND_OFF = 1e-9  # a street's length may have been summed from either end
_TWO_WAY_CHOICES = (
    "--two-way one (one link), --two-way arcs (an arc each way) or --two-way parallel (two links side by side)"
)


def with_directions(
    links: list[Entry], directed: bool, options: ReadOptions, findings: Findings, *, streets: bool
) -> list[Entry]:
    """The links with their `directed` set, and with each pair such as `a b` and `b a` resolved.

    `directed` is the direction of links that give none. `streets` is true if the links give theirs under `oneway`, as
    OSMnx's do.
    """
    finder = _PairFinder(links, findings)
    two_way_streets = [i for i, link in enumerate(links) if streets and _says_two_way(link)]
    for index, link in enumerate(links):
        if options.directed is not None or (directed and "directed" not in link):
            link["directed"] = directed if options.directed is None else options.directed
        elif "directed" in link:
            link["directed"] = findings.read(values.flag, link["directed"], ("links", index, "directed"))
    findings.raise_errors()
    undirected = [i for i, link in enumerate(links) if not link.get("directed")]
    if options.two_way:
        pairs = finder.pairs(undirected)
        if not (streets and undirected):  # two one-way streets are not one street
            pairs += finder.pairs([i for i, link in enumerate(links) if link.get("directed")])
        _warn_of_unpaired(finder, undirected, pairs, options, findings)
        return _with_pairs_resolved(finder, pairs, options.two_way, findings)
    pairs = [] if options.directed else finder.pairs(two_way_streets)
    if finder.unpaired(two_way_streets, pairs):
        pairs = []
    _check_few_pairs(finder, undirected, pairs, findings)
    if pairs:
        listed = f"{counted(len(pairs), 'two-way street is', 'two-way streets are')} listed once each way"
        findings.warn(
            (), f"{listed}, and each pair was read as one link; give --two-way if the pairs mean something else"
        )
    return _with_pairs_resolved(finder, pairs, "one", findings)


class _PairFinder:
    """Finds the pairs of links that join the same two nodes in opposite directions."""

    def __init__(self, links: list[Entry], findings: Findings) -> None:
        self.links = links
        self._locate = findings.locate
        self.ends = list(zip(*(_end_names([link.get(key) for link in links]) for key in ("from", "to")), strict=True))

    def pairs(self, among: Sequence[int]) -> list[Pair]:
        """The opposite pairs among the links at these positions. No link is in two pairs."""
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
        """Pair up the links that join two nodes. Where there are several, links with the same law go together."""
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
        return repr(
            [(k, f"{v:.8e}" if type(v) is float else v) for k, v in sorted(_comparable_law(self.links[index]).items())]
        )

    def unpaired(self, among: Iterable[int], pairs: Iterable[Pair]) -> list[int]:
        """The positions of the links that are in none of the pairs, and are not loops."""
        paired = {index for pair in pairs for index in pair}
        return [index for index in among if index not in paired and self.ends[index][0] != self.ends[index][1]]

    def described(self, pair: Pair) -> str:
        """The pair as a message gives it: its two nodes, and the places of its two links."""
        tail, head = self.ends[pair[0]]
        return f"{shown(tail)} to {shown(head)} and back ({'; '.join(self._locate(('links', i)) for i in pair)})"


def _end_names(ends: list[Any]) -> Iterable[str]:
    return map(str.strip if set(map(type, ends)) == {str} and all(map(str.isascii, ends)) else _end_name, ends)


def _end_name(end: Any) -> str:
    return end.strip() if type(end) is str and end.isascii() else comparable_name(end)


def _says_two_way(link: Entry) -> bool:
    try:
        return not values.flag(link.get("directed", True))
    except BadValueError:
        return False


def _comparable_law(link: Entry) -> dict[str, Any]:
    """The link's law in a form for comparing. Numbers are floats, and a reliability also gives its complement."""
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
    """The value with bare numbers. Its units go into `units`, to be compared apart from the numbers."""
    if type(value) is dict:
        return {inner: _without_units(item, f"{key}.{inner}", units) for inner, item in value.items()}
    if type(value) is list:
        return [_without_units(item, key, units) for item in value]
    if type(value) is Measurement:
        units[f"{key} unit"] = value.unit[1:]
        return value.number
    return value


def _have_same_law(first: Entry, second: Entry) -> bool:
    one, other = _comparable_law(first), _comparable_law(second)
    return one.keys() == other.keys() and all(
        math.isclose(value, other[key], rel_tol=_ROUND_OFF)
        if type(value) is type(other[key]) is float
        else value == other[key]
        for key, value in one.items()
    )


def _check_few_pairs(finder: _PairFinder, undirected: list[int], resolved: list[Pair], findings: Findings) -> None:
    """Warn that a few opposite pairs among ordinary links are read as parallel links.

    If the pairs are many, or the two links of a pair share an id, refuse the file: the user must say what they mean.
    """
    pairs = finder.pairs(finder.unpaired(undirected, resolved) if resolved else undirected)
    if not pairs:
        return
    opposed = len({frozenset(finder.ends[first]) for first, _ in pairs})
    joined = len({frozenset(finder.ends[index]) for index in finder.unpaired(undirected, ())})
    are_few = 2 * opposed < joined and opposed <= max(_FEW_PAIRS, _FEW_SHARE * joined)
    with_same_id = [pair for pair in pairs if _share_an_id(*(finder.links[index] for index in pair))]
    fact = f"{counted(len(pairs), 'link is', 'links are')} listed once each way"
    example = finder.described((with_same_id or pairs)[0])
    if with_same_id or not are_few:
        raise findings.error(f"{fact}, such as {example}; say what such a pair is with {_TWO_WAY_CHOICES}")
    findings.warn(
        (),
        f"{fact} and read as two parallel links, such as {example}; give --two-way if such a pair means something else",
    )


def _share_an_id(first: Entry, second: Entry) -> bool:
    return "id" in first and "id" in second and str(first["id"]) == str(second["id"])


def _warn_of_unpaired(
    finder: _PairFinder, undirected: list[int], pairs: list[Pair], options: ReadOptions, findings: Findings
) -> None:
    unstated = [index for index in finder.unpaired(undirected, pairs) if "directed" not in finder.links[index]]
    if not pairs:
        findings.warn((), "--two-way changes nothing: no link is listed once each way")
    elif unstated and options.two_way != "parallel":
        fact = f"{counted(len(unstated), 'link is', 'links are')} listed one way only, and read as two-way"
        findings.warn(("links", unstated[0]), f"{fact}; add --directed if they are one-way")


def _with_pairs_resolved(finder: _PairFinder, pairs: list[Pair], meaning: str, findings: Findings) -> list[Entry]:
    """The links, with each pair made one link, two arcs or two parallel links, as `meaning` says."""
    links = finder.links
    for pair in pairs:
        first, second = (links[index] for index in pair)
        first["directed"] = second["directed"] = meaning == "arcs"
        if _share_an_id(first, second):
            del second["id"]
        if meaning == "one" and not _have_same_law(first, second):
            cause = f"the links from {finder.described(pair)} have different failure models, so they cannot be one link"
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
