"""The status of each link of an EPANET file at the start, with warnings about open links that may carry no water.

A status is OPEN, CLOSED, CV for a pipe with a check valve, or ACTIVE for a valve that follows its setting.
"""

import math
from collections.abc import Sequence

from bddrel.core.text import counted, shown, some_of
from bddrel.formats.exchange.epanet_controls import LinkAction, link_actions
from bddrel.formats.exchange.epanet_sections import RowsById, SectionRow, Sections, check_known, number_at
from bddrel.formats.exchange.fixed_format import signed_number
from bddrel.model.findings import Findings

_ONE_WAY_VALVES = ("PRV", "PSV")
_VALVES = (*_ONE_WAY_VALVES, "PBV", "FCV", "TCV", "GPV", "PCV")
_PUMP_KEYWORDS = ("POWE", "HEAD", "SPEE", "PATT")  # EPANET looks only at these letters
_CLOSED_AT_ZERO = ("PUMP", "PIPE", "FCV", "PCV")
# Modellers write such values for a link that is shut, or is not yet built.
_TINY_DIAMETER, _HUGE_VALUE = 0.1, 1e6


def open_link_directions(sections: Sections, nodes: RowsById, links: RowsById, findings: Findings) -> dict[str, bool]:
    """For each link that is open at the start, whether it is one-way. Closed links are left out."""
    statuses = _LinkStatuses(links, findings)
    for row in sections["STATUS"]:
        statuses.set_initial(row)
    statuses.apply_actions(link_actions(sections, nodes, statuses.pump_patterns))
    statuses.report()
    return statuses.directions()


class _LinkStatuses:
    """The links' statuses, as their own rows, then [STATUS], and then the actions at time 0 set them."""

    def __init__(self, links: RowsById, findings: Findings) -> None:
        self.pump_patterns: dict[str, tuple[int, str]] = {}
        self._links, self._findings = links, findings
        self._settings: dict[str, float] = {}  # of the valves
        self._statuses = {name: self._status_in_row(section, row) for name, (section, row) in links.items()}

    def directions(self) -> dict[str, bool]:
        return {name: self._is_one_way(name, status) for name, status in self._statuses.items() if status != "CLOSED"}

    def _kind(self, name: str) -> str:
        """The link's kind: PIPE, PUMP, or a type of valve."""
        section, row = self._links[name]
        return row.cells[4].upper() if section == "VALVES" else section[:-1]

    def _is_one_way(self, name: str, status: str) -> bool:
        kind = self._kind(name)
        return status == "CV" or kind == "PUMP" or (kind in _ONE_WAY_VALVES and status == "ACTIVE")

    def _status_in_row(self, section: str, row: SectionRow) -> str:
        """The status that a link's own row gives it. A valve's setting is recorded too."""
        cells, where = row.cells, f"line {row.line}"
        if section == "PUMPS":
            return self._pump_status(row)
        if section == "VALVES":
            if cells[4].upper() not in _VALVES:
                raise self._findings.error(
                    f"{shown(cells[4])} is not a type of valve; write one of {', '.join(_VALVES)}", where
                )
            if "CLOSED" in map(str.upper, cells[5:]):
                raise self._findings.error("a valve's row cannot hold a status; close the valve in [STATUS]", where)
            self._settings[cells[0]] = number_at(cells, 5)
            return self._status_after(cells[0], "ACTIVE")
        # The minor loss may be left out before the status.
        status = (cells[7] if cells[7:] else cells[6] if cells[6:] and cells[6][:1].isalpha() else "OPEN").upper()
        if status not in ("OPEN", "CLOSED", "CV"):
            raise self._findings.error(f"a pipe's status must be OPEN, CLOSED or CV, not {shown(status)}", where)
        return status

    def _pump_status(self, row: SectionRow) -> str:
        name, _, _, *words = row.cells
        if not math.isnan(number_at(words, 0)):  # the first version of the format has only the curve's numbers
            return "OPEN"
        given = {key.upper()[:4]: value for key, value in zip(words[::2], words[1::2], strict=False)}
        if len(words) % 2 or not given.keys() <= {*_PUMP_KEYWORDS}:
            fact = f"a part of {shown(' '.join(words))} is not read"
            self._findings.warn(
                (),
                f"line {row.line}: {fact}; a pump takes the keywords POWER, HEAD, SPEED and PATTERN, each with a value",
            )
        if "PATT" in given:
            self.pump_patterns[name] = row.line, given["PATT"]
        has_no_power = "HEAD" not in given and number_at([given.get("POWE", "")], 0) <= 0
        speed = signed_number(given.get("SPEE", "1"), "the speed", row.line, self._findings)
        return "CLOSED" if speed <= 0 or has_no_power else "OPEN"

    def _status_after(self, name: str, value: str) -> str:
        """The status that a word, a speed or a setting gives the link. It is empty if the value is none of those."""
        kind, word = self._kind(name), value.upper()
        if word in ("OPEN", "CLOSED"):
            return word
        number = self._settings.get(name, 1) if word == "ACTIVE" else number_at([value], 0)
        if math.isnan(number) and word != "ACTIVE":
            return ""
        return "CLOSED" if number <= 0 and kind in _CLOSED_AT_ZERO else "ACTIVE" if kind in _VALVES else "OPEN"

    def _keep_setting(self, name: str, value: str) -> None:
        if name in self._settings and not math.isnan(number := number_at([value], 0)):
            self._settings[name] = number

    def set_initial(self, row: SectionRow) -> None:
        """Apply a row of [STATUS]."""
        name, value, where = row.cells[0], row.cells[1].upper(), f"line {row.line}"
        if row.cells[2:]:
            raise self._findings.error("give each link's status on a row of its own, with its id and one value", where)
        check_known(name, self._links, "link", row, self._findings)
        if self._statuses[name] == "CV":
            raise self._findings.error(
                f"{shown(name)} is a check valve, and EPANET does not allow its status to be set; remove this row",
                where,
            )
        is_word = value in ("OPEN", "CLOSED", "ACTIVE")
        is_zero = not is_word and not signed_number(value, "the status", row.line, self._findings)
        if self._kind(name) != "PIPE" or value in ("OPEN", "CLOSED"):
            self._statuses[name] = self._status_after(name, value) or "CLOSED"
            self._keep_setting(name, value)
        elif is_zero and self._statuses[name] != "CLOSED":
            self._findings.warn(
                (), f"{where}: the status 0 leaves the pipe {shown(name)} open; to close it, write CLOSED"
            )

    def apply_actions(self, all_actions: Sequence[LinkAction]) -> None:
        """Apply the actions of time 0, and warn of the links that any action closes, opens or restricts."""
        known = [action for action in all_actions if action.link in self._links]
        if unknown := next((action for action in all_actions if action.link not in self._links), None):
            fact = f"a control or rule is not read, since there is no link {shown(unknown.link)}"
            self._findings.warn((), f"line {unknown.line}: {fact}")
        was_closed = {action.link: self._is_closed(action.link) for action in known}
        for _, name, value, is_at_start in known:
            if is_at_start and self._statuses[name] != "CV":
                self._statuses[name] = self._status_after(name, value) or self._statuses[name]
                self._keep_setting(name, value)
        changed = [name for name, before in was_closed.items() if self._is_closed(name) != before]
        self._warn(
            [name for name in changed if self._is_closed(name)],
            "a control or a pump's speed pattern closes these links at the start, so they are left out: {}",
        )
        self._warn(
            [name for name in changed if not self._is_closed(name)],
            "a control or a pump's speed pattern opens these closed links at the start, so they count as open: {}",
        )
        self._warn(
            [action.link for action in known if self._may_restrict(action)],
            "controls, rules or speed patterns can close or restrict these links, which count as open: {}; "
            "to leave one out, give --set ID.unreliability=1",
        )
        self._warn(
            [name for _, name, value, _ in known if was_closed[name] and self._may_open(name, value)],
            "controls act on {}; "
            "such a link is closed at the start, so it is left out. To count it, make it open at the start",
        )

    def _is_closed(self, name: str) -> bool:
        return self._statuses[name] == "CLOSED"

    def _may_open(self, name: str, value: str) -> bool:
        return self._is_closed(name) and self._status_after(name, value) != "CLOSED"

    def _may_restrict(self, action: LinkAction) -> bool:
        """Whether the action may close an open link, nearly close it, or make it one-way."""
        _, name, value, _ = action
        status = self._status_after(name, value)
        becomes_one_way = self._is_one_way(name, status) and not self._is_one_way(name, self._statuses[name])
        is_nearly_shut = self._is_nearly_shut(name, number_at([value], 0))
        return not self._is_closed(name) and (status in ("", "CLOSED") or becomes_one_way or is_nearly_shut)

    def _is_nearly_shut(self, name: str, setting: float) -> bool:
        kind = self._kind(name)
        return (kind == "PRV" and setting <= 0) or (kind in ("TCV", "PSV", "PBV") and setting >= _HUGE_VALUE)

    def report(self) -> None:
        """Note the closed links, and warn of links that count as open but let almost no water through."""
        statuses, settings = self._statuses, self._settings.items()
        if closed := [name for name, status in statuses.items() if status == "CLOSED"]:
            count = counted(len(closed), "link is", "links are")
            self._findings.note(f"{count} closed at the start, and left out: {some_of(closed)}.")
        self._warn(
            [name for name, _ in settings if statuses[name] == self._status_after(name, "ACTIVE") == "CLOSED"],
            "a flow control valve (FCV) or a PCV with the setting 0 is closed, so these valves are left out: {}",
        )
        problem = "lets almost no water through, but they count as open: {}; to leave one out, close it in [STATUS]"
        self._warn(
            [name for name, setting in settings if statuses[name] == "ACTIVE" and self._is_nearly_shut(name, setting)],
            f"the setting of these valves {problem}",
        )
        self._warn(
            [name for name, link in self._links.items() if statuses[name] != "CLOSED" and _is_nearly_blocked(*link)],
            f"the diameter or the minor loss of these links {problem}",
        )

    def _warn(self, names: Sequence[str], text: str) -> None:
        """Give the warning, with the names in place of its `{}`, unless there are no names."""
        if names:
            self._findings.warn((), text.format(some_of([*dict.fromkeys(names)])))


def _is_nearly_blocked(section: str, row: SectionRow) -> bool:
    diameter = number_at(row.cells, 4 if section == "PIPES" else 3)
    return section != "PUMPS" and (diameter < _TINY_DIAMETER or number_at(row.cells, 6) >= _HUGE_VALUE)
