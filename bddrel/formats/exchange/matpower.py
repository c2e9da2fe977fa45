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
from bddrel.model.faults import Findings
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
    """The demand `loads` is taken out of the settings, since the targets' needs then say it."""
    if not re.search(r"\bbus\s*=\s*\[", text):
        raise findings.error("this is not a MATPOWER case: it has no table of buses, as in `mpc.bus = [`")
    is_flow = asks_flow(settings)
    more = [column for column, is_needed in ((_RATE_A, is_flow), (_TAP, options.context.types)) if is_needed]
    case = MatpowerCase(text, _COLUMNS | {"branch": (*_COLUMNS["branch"], *more)}, findings)
    for row in case.rows("bus3p") if case.has("bus3p") else ():
        raise findings.error("the case has three-phase buses, which are not read", f"line {row.line}")
    asked = (
        "flow, where a branch carries up to its rateA" if is_flow else "connection; ratings count only with a demand"
    )
    ignored = "impedances, voltages and reactive power are ignored"
    findings.note(f"The MATPOWER case is read for {asked}. This is not load flow: {ignored}.")
    grid = _Grid(case, findings)
    grid.add_branches(more, type_keys(("line", "transformer"), options, findings))
    supplies, needs = grid.supplies(), grid.needs()
    if settings.keys().isdisjoint(TARGET_OVERRIDES):
        grid.warn_of_other_loads(() if is_flow else needs)
    fields = (name for name in case.other_fields if is_flow or name not in _FLOW_FIELDS)
    if unread := [name for name in fields if not _HARMLESS_FIELDS.fullmatch(name)]:
        findings.warn(
            (), f"these fields of the case are not read, so no limit or law in them counts: {some_of(unread)}"
        )
    limit = "each gives up to their Pmax" if is_flow else "any one will do, whatever its size"
    share = ", which share the demand, each taking up to its Pd" if is_flow else ""
    note_terminals("sources", len(supplies), "bus with generators in service", f": {limit}", settings, findings)
    note_terminals("targets", len(needs), "bus whose load Pd is above 0", share, settings, findings)
    keeps_needs = is_flow and settings.keys().isdisjoint(TARGET_OVERRIDES)
    if str(settings.get("demand")).strip().lower() == _ALL_LOADS:
        keeps_needs = True
        del settings["demand"]
    keeps_supplies = is_flow and settings.keys().isdisjoint(SOURCE_OVERRIDES)
    if is_flow and any(Decimal(link["capacity"]) == _NO_LIMIT for link in grid.listing.links):
        findings.note(f"A rateA of 0 is no limit, and stands as the capacity {_NO_LIMIT:,}.")
    sources, targets = supplies if keeps_supplies else list(supplies), needs if keeps_needs else list(needs)
    return grid.listing.document(options, name=case.name, sources=sources, targets=targets)


class _Grid:
    def __init__(self, case: MatpowerCase, findings: Findings) -> None:
        self.listing = DocumentBuilder(findings)
        self._case, self._findings = case, findings
        self._names: dict[Decimal, str | None] = {}  # None for an isolated bus
        self._loads: dict[str, Decimal] = {}
        self._powerless: dict[int, str] = {}  # the bus of each machine in service that gives nothing, by its row
        self._isolated_loads: list[str] = []
        isolated = []
        for line, (number, kind, load) in case.rows("bus"):
            if not 0 <= number < 10**15 or number % 1 or number in self._names or kind not in (1, 2, 3, _ISOLATED):
                cause = (
                    f"a bus has a whole number of its own and a type from 1 to 4, not {shown(number)} and {shown(kind)}"
                )
                raise findings.error(cause, f"line {line}")
            name = str(int(number))
            self._names[number] = None if kind == _ISOLATED else name
            if kind == _ISOLATED:
                isolated.append(name)
                self._isolated_loads += [name] * (load > 0)
            else:
                self.listing.add_node(line, name)
                self._loads[name] = load
        if isolated:
            findings.note(
                f"Isolated buses (type 4) are absent, with their loads, generators and branches: {some_of(isolated)}."
            )

    def _bus(self, number: Decimal, line: int) -> str | None:
        if number not in self._names:
            raise self._findings.error(f"there is no bus {shown(number)}", f"line {line}")
        return self._names[number]

    def add_branches(self, more_columns: list[int], types: Mapping[str, Mapping[str, str]]) -> None:
        idle = 0
        for line, (start, end, status, *more) in self._case.rows("branch"):
            tail, head = self._bus(start, line), self._bus(end, line)
            if status < 0:
                raise self._findings.error(f"a branch's status is 1 or 0, not {shown(status)}", f"line {line}")
            idle += not status
            if status and tail and head:
                given = dict(zip(more_columns, more, strict=True))
                keys = {"capacity": str(min(given[_RATE_A] or _NO_LIMIT, _NO_LIMIT))} if _RATE_A in given else {}
                self.listing.add_link(line, tail, head, **keys, **types["transformer" if given.get(_TAP) else "line"])
        if idle:
            self._findings.note(f"{counted(idle, 'branch is', 'branches are')} out of service, and absent.")
        if self._case.has("dcline") and (count := sum(row.values[0] > 0 for row in self._case.rows("dcline"))):
            fact = f"{counted(count, 'DC line is', 'DC lines are')} left out, as MATPOWER leaves them out by default"
            self._findings.warn((), f"{fact}; to count one, add it as a branch")

    def supplies(self) -> Mapping[str, Decimal]:
        supplies: dict[str, Decimal] = defaultdict(Decimal)
        for index, (line, (number, status, most)) in enumerate(self._case.rows("gen")):
            if (bus := self._bus(number, line)) and status > 0:
                if most > 0:
                    supplies[bus] = EXACT.add(supplies[bus], most)
                else:
                    self._powerless[index] = bus
        if buses := [bus for bus in dict.fromkeys(self._powerless.values()) if bus not in supplies]:
            fact = f"Machines whose Pmax is not above 0, such as condensers, are not sources: at {some_of(buses)}."
            self._findings.note(fact, until=SOURCE_OVERRIDES)
        return dict(supplies)

    def needs(self) -> Mapping[str, Decimal]:
        if negative := [bus for bus, load in self._loads.items() if load < ZERO]:
            fact = f"Buses with a negative load are neither sources nor targets: {some_of(negative)}."
            self._findings.note(fact, until=(*SOURCE_OVERRIDES, *TARGET_OVERRIDES))
        return {bus: load for bus, load in self._loads.items() if load > ZERO}

    def warn_of_other_loads(self, targets: Collection[str]) -> None:
        """Warn of the loads that the question leaves out, but for those at `targets`. Call it after `supplies`."""
        if self._isolated_loads:
            fact = f"isolated buses (type 4) are absent, so their loads do not count: {some_of(self._isolated_loads)}"
            self._findings.warn((), f"{fact}; to count one, give it the type 1")
        least = self._case.other_column("gen", _PMIN) if self._powerless else []
        drawing = (bus for index, bus in self._powerless.items() if (power := least[index]) is None or power < 0)
        if buses := [bus for bus in dict.fromkeys(drawing) if bus not in targets]:
            fact = f"dispatchable loads (generators with a negative Pmin and no Pmax) do not count: at {some_of(buses)}"
            self._findings.warn((), f"{fact}; to count one, add it to the Pd of its bus")
