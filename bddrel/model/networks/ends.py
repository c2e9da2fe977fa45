"""Reads a question about several sources and targets."""

from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from functools import partial, reduce
from typing import Any, NamedTuple

from bddrel.core.text import counted, shown, some_of
from bddrel.model import values
from bddrel.model.findings import Findings
from bddrel.model.networks.terminals import listed_nodes, node_finder, splittings, unknown_node_message
from bddrel.model.values import ZERO, BadValueError

UNLIMITED = Decimal("Infinity")
PLURAL_KEYS = ("sources", "targets", "at_least")
_NO_LIMIT = ("unlimited", "inf", ".inf", "infinity")

NodeAmounts = dict[str, Decimal | None]  # nodes, each with its amount if it was given one


class Ends(NamedTuple):
    """The sources and the targets of a network that may have several of each, with their supplies and needs."""

    sources: tuple[str, ...]
    targets: tuple[str, ...]
    supplies: Mapping[str, Decimal] = {}  # of the sources that have a limit
    needs: Mapping[str, Decimal] = {}  # of every target, or of none
    at_least: int | None = None

    @property
    def total_need(self) -> Decimal | None:
        return reduce(values.EXACT.add, self.needs.values()) if self.needs else None

    def document(self) -> dict[str, Any]:
        """The keys `sources`, `targets` and `at_least` of the canonical document."""
        supplies = {source: self.supplies.get(source, _NO_LIMIT[0]) for source in self.sources}
        sides = {"sources": supplies if self.supplies else list(self.sources), "targets": self.needs or self.targets}
        quorum = {} if self.at_least is None else {"at_least": Decimal(self.at_least)}
        return {key: dict(side) if isinstance(side, Mapping) else list(side) for key, side in sides.items()} | quorum


def read_side(value: Any) -> tuple[str, ...] | dict[str, Decimal]:
    """Read `sources` or `targets`: a map of amounts, or texts that each name one node or several."""
    if isinstance(value, Mapping):
        return _amounts(value)
    texts = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    texts = values.sequence(texts) if values.is_sequence(texts) else [value]
    for index, text in enumerate(texts):
        if isinstance(text, Mapping):
            raise BadValueError("this mixes a list with a map; write `[a, b]`, or `{a: 30, b: 50}` with amounts", index)
    return tuple(text if isinstance(text, str) and "," in text else values.name(text) for text in texts)


def read_quorum(value: Any) -> int:
    """Read `at_least`, the number of targets that must be reached."""
    count = values.number(value)
    if count < 1 or count != count.to_integral_value():
        raise BadValueError(f"{shown(value)} is not a number of targets: it must be a whole number, 1 or more")
    return int(count)


def _amounts(value: Mapping[Any, Any]) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = {}
    for key, amount in value.items():
        if (node := values.name(key)) in amounts:
            raise BadValueError(f"{shown(node)} is given twice")
        amounts[node] = _amount(node, amount)
    return amounts


def _amount(node: str, value: Any) -> Decimal:
    try:
        return UNLIMITED if str(value).strip().lower() in _NO_LIMIT else values.amount(value)
    except BadValueError as error:
        raise BadValueError(error.cause, node) from None


def _pairs(given: Mapping[str, Any] | tuple[str, ...], node_ids: Collection[str]) -> Iterator[tuple[str, Any]]:
    """Each node that `sources` or `targets` names, with its unread amount or None. A text has them as NODE=AMOUNT."""
    find = node_finder(node_ids)

    def pair(cell: str) -> tuple[str, str | None]:
        whole, (name, _, amount) = find(values.trimmed(cell)), cell.rpartition("=")
        return (whole, None) if whole in node_ids or not name else (find(values.trimmed(name)), amount)

    if isinstance(given, Mapping):
        yield from ((find(name), amount) for name, amount in given.items())
        return
    for text in given:
        for cells in splittings(text):
            pairs = list(map(pair, cells))
            if all(node in node_ids and "," not in (amount or "") for node, amount in pairs):
                break
        yield from pairs


def named_in(value: Any, node_ids: Collection[str]) -> list[str]:
    """The names in a value of `sources` or `targets` that has not been checked yet."""
    try:
        return [node for node, _ in _pairs(read_side(value), node_ids) if node != "all" or node in node_ids]
    except BadValueError:
        return []


def read_ends(
    node_ids: Collection[str], settings: Mapping[str, Any], overrides: Collection[str], findings: Findings
) -> Ends | None:
    """Read the sources and the targets, or return None if the question is one of plain terminals.

    An override replaces only its own part of the document's question.
    """
    given = _in_force(settings, overrides)
    if given.keys().isdisjoint(PLURAL_KEYS):
        return None
    findings.raise_errors()
    _check_keys_agree(given, overrides, findings)
    reader = _SideReader(node_ids, settings, given, findings)
    sources, targets = reader.side("source"), reader.side("target")
    findings.raise_errors()
    if "terminals" in given:
        sources, targets = reader.with_terminals(sources, targets)
    elif targets is None and given.get("targets") == ("all",):
        targets = dict.fromkeys(node for node in node_ids if node not in (sources or ()))
    for key, nodes in (("sources", sources), ("targets", targets)):
        if not nodes:
            path = (key,) if key in given else ()
            findings.add_error(path, f"give one or more `{key}` (--{key}); the nodes are {some_of(list(node_ids))}")
    findings.raise_errors()
    assert sources
    assert targets
    supplies = {node: amount for node, amount in sources.items() if amount is not None and amount.is_finite()}
    ends = Ends(tuple(sources), tuple(targets), supplies, _needs(targets, findings), given.get("at_least"))
    if ends.at_least is not None and ends.at_least > len(targets):
        findings.add_error(("at_least",), f"{ends.at_least:,} is more than the {counted(len(targets), 'target')} given")
    return ends


def _in_force(settings: Mapping[str, Any], overrides: Collection[str]) -> dict[str, Any]:
    """The keys that name nodes, without those of the document that the overrides replace."""
    given = {key: settings[key] for key in ("source", "target", "terminals", *PLURAL_KEYS) if key in settings}
    replaced = {"terminals": PLURAL_KEYS, "source": ("sources",), "target": ("targets", "at_least")}
    replaced |= {"sources": ("source",), "targets": ("target",)}
    for key in [old for new in replaced if new in overrides for old in replaced[new] if old not in overrides]:
        given.pop(key, None)
    for one, several in (("source", "sources"), ("target", "targets")):
        if several in settings["fallbacks"] and given.keys().isdisjoint((one, several, "terminals")):
            given[several] = settings["fallbacks"][several]
    return given


def _check_keys_agree(given: Mapping[str, Any], overrides: Collection[str], findings: Findings) -> None:
    alternatives = [("source", "sources"), ("target", "targets"), ("terminals", "targets"), ("terminals", "target")]
    for old, new in alternatives + [("terminals", "sources")] * (given.get("terminals") != "all"):
        if old in given and new in given and (old in overrides) == (new in overrides):
            findings.add_error((new,), f"give `{old}` or `{new}`, not both")
    findings.raise_errors()


class _SideReader(NamedTuple):
    """Reads the sources or the targets, once the network's nodes are known."""

    node_ids: Collection[str]
    settings: Mapping[str, Any]
    given: Mapping[str, Any]
    findings: Findings

    def side(self, singular: str) -> NodeAmounts | None:
        """The nodes and amounts of "source" or "target", in either number. None if they are not given, or are `all`."""
        plural = f"{singular}s"
        key = plural if plural in self.given else singular
        value = self.given.get(key)
        if value is None or (key == "targets" and value == ("all",) and "all" not in self.node_ids):
            return None
        nodes: NodeAmounts = {}
        for node, stated in _pairs(value if key == plural else {value: None}, self.node_ids):
            amount = None if stated is None else self.findings.read(partial(_amount, node), stated, (key,)) or ZERO
            if node not in self.node_ids:
                self.findings.add_error((key,), unknown_node_message(node, self.node_ids))
            elif nodes.setdefault(node, amount) != amount:
                self.findings.add_error((key,), f"{shown(node)} is given twice, with different amounts")
        bare = [node for node, amount in nodes.items() if amount is None]
        if 0 < len(bare) < len(nodes):
            advice = f"give {some_of(bare)} one too" + (", such as `unlimited`" if key == "sources" else "")
            self.findings.add_error((key,), f"some {key} have an amount and some have none; {advice}")
        return self._with_stated_amounts(nodes, key, plural) if bare else nodes

    def _with_stated_amounts(self, nodes: NodeAmounts, key: str, plural: str) -> NodeAmounts:
        """The nodes that an override picks, with the amounts that the document gave them."""
        stated = self.settings["stated"].get(plural)
        if not isinstance(stated, Mapping) or (plural == "targets" and "demand" in self.findings.overridden):
            return nodes
        find = node_finder(self.node_ids)
        amounts = {find(name): amount for name, amount in (self.findings.read(_amounts, stated, (key,)) or {}).items()}
        if new := [node for node in nodes if node not in amounts]:
            cause = f"the model gives no amount for {some_of(new)}; give each its own, as in --{plural} NODE=50"
            self.findings.add_error((key,), cause)
        return {node: amounts.get(node) for node in nodes}

    def with_terminals(
        self, sources: NodeAmounts | None, targets: NodeAmounts | None
    ) -> tuple[NodeAmounts | None, NodeAmounts | None]:
        """The sources and targets that `terminals` stands for: its first node and the others, unless other keys say."""
        listed = self.given["terminals"]
        named = list(self.node_ids) if listed == "all" else list(dict.fromkeys(listed_nodes(listed, self.node_ids)))
        for node in [node for node in named if node not in self.node_ids]:
            self.findings.add_error(("terminals",), unknown_node_message(node, self.node_ids))
        own = [self.settings["source"]] if "source" in self.settings else [] if listed == "all" else named[:1]
        sources = sources or dict.fromkeys(own)
        if len(named) == len(self.node_ids) > 2:
            own = []
        if self.given.get("targets") == ("all",) and targets is None:
            named, own = list(self.node_ids), []
        return sources, targets or dict.fromkeys(node for node in named if node not in (own or sources))


def _needs(targets: NodeAmounts, findings: Findings) -> dict[str, Decimal]:
    needs = {node: amount for node, amount in targets.items() if amount is not None}
    for node in [node for node, need in needs.items() if need.is_infinite()]:
        findings.add_error(("targets", node), "a need must be a number; only a supply can be unlimited")
    return needs


def demand_of(ends: Ends, demand: Decimal | None, overrides: Collection[str], findings: Findings) -> Decimal:
    """The demand of a network whose targets have needs: their total, unless a smaller demand is given for them."""
    total = ends.total_need
    assert total is not None
    if demand is None or (("targets" in overrides or "target" in overrides) and "demand" not in overrides):
        return total
    if demand > total:
        findings.add_error(("demand",), f"the `demand` of {demand:f} is more than the targets need in all, {total:f}")
    return demand


def check_flow_ends(ends: Ends, findings: Findings) -> None:
    """Note an error for sources and targets that make no sense in a flow network."""
    if ends.at_least is not None:
        findings.add_error(
            ("at_least",), "it counts the targets that are reached, so it cannot go with needs or a demand"
        )
    if not ends.needs and (both := set(ends.sources).intersection(ends.targets).difference(ends.supplies)):
        cause = f"the flow at {some_of(sorted(both))} would have no limit, as a source and a target; give needs"
        findings.add_error(("targets",), cause)
