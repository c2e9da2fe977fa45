"""MATPOWER's case files: the buses, and the generators and branches in service."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, MutableMapping
from decimal import Decimal
from typing import Any

from bddrel.core.text import counted, shown, some_of
from bddrel.formats.capacities import asks_flow
from bddrel.formats.exchange.fixed_format import (
    SOURCE_OVERRIDES,
    TARGET_OVERRIDES,
    DocumentBuilder,
    note_terminals,
    type_keys,
)
from bddrel.formats.exchange.matpower_case import MatpowerCase
from bddrel.formats.options import ReadOptions
from bddrel.model.findings import Findings
from bddrel.model.quantities.capacity_units import CAPACITY_UNIT, capacity_unit_of
from bddrel.model.values import EXACT, ZERO

_COLUMNS = {
    "bus": (1, 2, 3),  # number, type, Pd
    "gen": (1, 8, 9),  # bus, status, Pmax
    "branch": (1, 2, 11),  # from, to, status
    "dcline": (3,),  # status
    "bus3p": (1,),
}
_RATE_A, _TAP = 6, 9  # of a branch; read only when they are needed
_PMIN = 10  # of a generator
# Fields that cannot cut off a load or limit a flow: costs, names, results, and parts of a three-phase network.
_HARMLESS_FIELDS = re.compile(
    r"version|base\w+|\w*cost|areas|\w*names?|gentype|genfuel|\w*coords?|f|et|success|iterations|order|N|H|Cw|fparm"
    r"|\w+3p|freq|lc|buslink"
)
_FLOW_FIELDS = ("if", "reserves", "softlims", "A", "l", "u")  # further limits of an optimal power flow
_ISOLATED = 4
_NO_LIMIT = Decimal(10**9)  # MW; a link's capacity is finite, and the whole world's load is far below this
_ALL_LOADS = "loads"


def read_matpower(
    text: str, options: ReadOptions, settings: MutableMapping[str, Any], findings: Findings
) -> dict[str, Any]:
    """The model document of a MATPOWER case. Buses with generators are sources, and buses with load are targets.

    The demand `loads` is deleted from the settings, since the targets' needs then express it.
    """
    if not re.search(r"\bbus\s*=\s*\[", text):
        raise findings.error("this is not a MATPOWER case: it has no table of buses, as in `mpc.bus = [`")
    is_flow = asks_flow(settings)
    more_columns = [column for column, is_needed in ((_RATE_A, is_flow), (_TAP, options.context.types)) if is_needed]
    case = MatpowerCase(text, _COLUMNS | {"branch": (*_COLUMNS["branch"], *more_columns)}, findings)
    for row in case.rows("bus3p") if case.has("bus3p") else ():
        raise findings.error("the case has three-phase buses, which are not read", f"line {row.line}")
    purpose = (
        "flow, where a branch carries up to its rateA"
        if is_flow
        else "connection; the branches' ratings count only if a demand is given"
    )
    ignored = "impedances, voltages and reactive power are ignored"
    findings.note(f"The MATPOWER case is read for {purpose}. This is not a load flow study: {ignored}.")
    grid = _PowerGrid(case, findings)
    grid.add_branches(more_columns, type_keys(("line", "transformer"), options, findings))
    supplies, needs = grid.supplies(), grid.needs()
    if settings.keys().isdisjoint(TARGET_OVERRIDES):
        grid.warn_of_other_loads(() if is_flow else needs)
    fields = (name for name in case.other_fields if is_flow or name not in _FLOW_FIELDS)
    if unread := [name for name in fields if not _HARMLESS_FIELDS.fullmatch(name)]:
        findings.warn(
            (), f"these fields of the case are not read, so no limit or failure model in them counts: {some_of(unread)}"
        )
    limit = "Each supplies up to its generators' Pmax" if is_flow else "Any one of them is enough, whatever its size"
    share = ". They share the demand, and each takes up to its Pd" if is_flow else ""
    note_terminals("sources", len(supplies), "buses with generators in service", f". {limit}", settings, findings)
    note_terminals("targets", len(needs), "buses whose load Pd is above 0", share, settings, findings)
    keeps_needs = is_flow and settings.keys().isdisjoint(TARGET_OVERRIDES)
    if str(settings.get("demand")).strip().lower() == _ALL_LOADS:
        keeps_needs = True
        del settings["demand"]
    keeps_supplies = is_flow and settings.keys().isdisjoint(SOURCE_OVERRIDES)
    if is_flow and any(Decimal(link["capacity"]) == _NO_LIMIT for link in grid.builder.links):
        findings.note(f"A rateA of 0 means no limit, and is given the capacity {_NO_LIMIT:,}.")
    sources, targets = supplies if keeps_supplies else list(supplies), needs if keeps_needs else list(needs)
    document = grid.builder.document(options, name=case.name, sources=sources, targets=targets)
    return document | {CAPACITY_UNIT: capacity_unit_of("MW")}


class _PowerGrid:
    """The buses, branches and generators of a case, as nodes, links, supplies and needs."""

    def __init__(self, case: MatpowerCase, findings: Findings) -> None:
        self.builder = DocumentBuilder(findings)
        self._case, self._findings = case, findings
        self._names: dict[Decimal, str | None] = {}  # None for an isolated bus
        self._loads: dict[str, Decimal] = {}
        self._powerless: dict[int, str] = {}  # the bus of each machine in service that gives nothing, by its row
        self._isolated_loads: list[str] = []
        isolated = []
        for line, (number, kind, load) in case.rows("bus"):
            if not 0 <= number < 10**15 or number % 1 or number in self._names or kind not in (1, 2, 3, _ISOLATED):
                cause = (
                    "a bus needs a whole number that no other bus has, and a type from 1 to 4, but this one has "
                    f"{shown(number)} and {shown(kind)}"
                )
                raise findings.error(cause, f"line {line}")
            name = str(int(number))
            self._names[number] = None if kind == _ISOLATED else name
            if kind == _ISOLATED:
                isolated.append(name)
                self._isolated_loads += [name] * (load > 0)
            else:
                self.builder.add_node(line, name)
                self._loads[name] = load
        if isolated:
            findings.note(
                f"Isolated buses (type 4) are left out, with their loads, generators and branches: {some_of(isolated)}."
            )

    def _bus(self, number: Decimal, line: int) -> str | None:
        """The node's name for a bus number, or None if the bus is isolated."""
        if number not in self._names:
            raise self._findings.error(f"there is no bus {shown(number)} in the table of buses", f"line {line}")
        return self._names[number]

    def add_branches(self, more_columns: list[int], types: Mapping[str, Mapping[str, str]]) -> None:
        """Add a link for each branch in service. `more_columns` are the optional columns that were read."""
        out_of_service = 0
        for line, (start, end, status, *more) in self._case.rows("branch"):
            tail, head = self._bus(start, line), self._bus(end, line)
            if status < 0:
                raise self._findings.error(f"a branch's status must be 1 or 0, not {shown(status)}", f"line {line}")
            out_of_service += not status
            if status and tail and head:
                given = dict(zip(more_columns, more, strict=True))
                keys = {"capacity": str(min(given[_RATE_A] or _NO_LIMIT, _NO_LIMIT))} if _RATE_A in given else {}
                self.builder.add_link(line, tail, head, **keys, **types["transformer" if given.get(_TAP) else "line"])
        if out_of_service:
            self._findings.note(f"{counted(out_of_service, 'branch is', 'branches are')} out of service, and left out.")
        if self._case.has("dcline") and (count := sum(row.values[0] > 0 for row in self._case.rows("dcline"))):
            fact = f"{counted(count, 'DC line is', 'DC lines are')} left out, as MATPOWER leaves them out by default"
            self._findings.warn((), f"{fact}; to count one, add it as a branch")

    def supplies(self) -> Mapping[str, Decimal]:
        """The sum of Pmax at each bus, over its generators that are in service and have a Pmax above 0."""
        supplies: dict[str, Decimal] = defaultdict(Decimal)
        for index, (line, (number, status, p_max)) in enumerate(self._case.rows("gen")):
            if (bus := self._bus(number, line)) and status > 0:
                if p_max > 0:
                    supplies[bus] = EXACT.add(supplies[bus], p_max)
                else:
                    self._powerless[index] = bus
        if buses := [bus for bus in dict.fromkeys(self._powerless.values()) if bus not in supplies]:
            fact = (
                "Machines whose Pmax is not above 0, such as condensers, are not sources. "
                f"They are at the buses {some_of(buses)}."
            )
            self._findings.note(fact, until=SOURCE_OVERRIDES)
        return dict(supplies)

    def needs(self) -> Mapping[str, Decimal]:
        """The load Pd of each bus where it is above 0."""
        if negative := [bus for bus, load in self._loads.items() if load < ZERO]:
            fact = f"Buses with a negative load are neither sources nor targets: {some_of(negative)}."
            self._findings.note(fact, until=(*SOURCE_OVERRIDES, *TARGET_OVERRIDES))
        return {bus: load for bus, load in self._loads.items() if load > ZERO}

    def warn_of_other_loads(self, targets: Collection[str]) -> None:
        """Warn of the loads that the question leaves out, except at the `targets`. Call this after `supplies`."""
        if self._isolated_loads:
            fact = f"isolated buses (type 4) are left out, so their loads do not count: {some_of(self._isolated_loads)}"
            self._findings.warn((), f"{fact}; to count one, give it the type 1")
        p_min = self._case.other_column("gen", _PMIN) if self._powerless else []
        consuming = (bus for index, bus in self._powerless.items() if (power := p_min[index]) is None or power < 0)
        if buses := [bus for bus in dict.fromkeys(consuming) if bus not in targets]:
            fact = (
                "dispatchable loads (generators with a negative Pmin and no Pmax) do not count at the buses "
                f"{some_of(buses)}"
            )
            self._findings.warn((), f"{fact}; to count one, add it to the Pd of its bus")
