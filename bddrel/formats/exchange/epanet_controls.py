"""What the speed patterns, controls and rules of an EPANET file do to its links."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from bddrel.formats.exchange.epanet_sections import RowsById, Sections, number_at, option_values, read_patterns

_DAY = 24 * 3600
_SECONDS = {"": 3600, "SEC": 1, "MIN": 60, "HOU": 3600, "DAY": _DAY}
_TIME = re.compile(r"([0-9.]+(?:E[+-]?[0-9]+)?)(?::([0-9.]+))?(?::([0-9.]+))? ?(?:(AM|PM|SEC|MIN|HOU|DAY)[A-Z]*)?")


class LinkAction(NamedTuple):
    """A change that a speed pattern, a control or a rule makes to a link's status or setting."""

    line: int
    link: str
    value: str  # OPEN, CLOSED, ACTIVE, or a speed or setting; empty if it is not known
    is_at_start: bool  # it is certain to be taken at time 0


def link_actions(sections: Sections, nodes: RowsById, pump_patterns: Mapping[str, tuple[int, str]]) -> list[LinkAction]:
    """All the file's actions, in the order in which EPANET takes them.

    `pump_patterns` has the line and the speed pattern of each pump that has one.
    """
    return [*_pattern_actions(sections, pump_patterns), *_control_actions(sections, nodes), *_rule_actions(sections)]


def _pattern_actions(sections: Sections, pump_patterns: Mapping[str, tuple[int, str]]) -> Iterator[LinkAction]:
    """An action for each speed in a pump's pattern, and one for the speed that holds at the start."""
    all_patterns = read_patterns(sections) if pump_patterns else {}
    start = _seconds(option_values(sections["TIMES"], "PATT", "STAR") or ["0"])
    step = _seconds(option_values(sections["TIMES"], "PATT", "TIME") or ["1"]) or 3600
    for pump, (line, pattern) in pump_patterns.items():
        speeds = all_patterns.get(pattern) or [""]
        yield from (LinkAction(line, pump, speed, False) for speed in dict.fromkeys(speeds))
        if not math.isnan(start / step):
            yield LinkAction(line, pump, speeds[int(start // step) % len(speeds)], True)


def _control_actions(sections: Sections, nodes: RowsById) -> Iterator[LinkAction]:
    clock = _seconds(option_values(sections["TIMES"], "STAR", "") or ["0"])
    for line, cells in sections["CONTROLS"]:
        if cells[-1].upper() != "DISABLED":
            _, link, value, *condition = [*cells, "", ""][: max(len(cells), 3)]
            yield LinkAction(line, link, value, _holds_at_start(condition, nodes, clock))


def _holds_at_start(condition: list[str], nodes: RowsById, clock: float) -> bool:
    """Whether a control's condition is certainly true at time 0. `clock` is the time of day then, in seconds.

    It is False where only hydraulics can tell, as for a junction's pressure.
    """
    match [word.upper() for word in condition]:
        case [_, "TIME", *time]:
            return _seconds(time) == 0
        case [_, "CLOCKTIME", *time]:
            return _seconds(time) % _DAY == clock % _DAY
        case [_, _, _, "ABOVE" | "BELOW" as side, _] if condition[2] in nodes:
            section, (_, tank) = nodes[condition[2]]
            level, limit = number_at(tank, 2), number_at(condition, 4)
            is_tank = section == "TANKS" and number_at(tank, 5) > 0  # with no diameter it is a reservoir
            return is_tank and (level >= limit if side == "ABOVE" else level <= limit)
    return False


def _rule_actions(sections: Sections) -> Iterator[LinkAction]:
    """The actions of the enabled rules. None is at the start, since EPANET first tests rules one time step later."""
    found: list[LinkAction] = []
    clause = ""
    for line, cells in sections["RULES"]:
        if (word := cells[0].upper()) == "RULE":
            yield from found
            found = []
        elif word == "DISABLED":
            found = []
        clause = clause if word == "AND" else word
        if clause in ("THEN", "ELSE"):
            found.append(LinkAction(line, "".join(cells[2:3]), cells[5] if len(cells) == 6 else "", False))
    yield from found


def _seconds(words: list[str]) -> float:
    """A time such as `1.5`, `1:30`, `90 MIN` or `1:30 PM`, in whole seconds. It is NaN for anything else."""
    if not (time := _TIME.fullmatch(" ".join(words).upper())):
        return math.nan
    *parts, unit = time.groups("")
    amount = sum(number_at(parts, index) / 60**index for index, part in enumerate(parts) if part)
    if unit in ("AM", "PM"):
        amount, unit = amount % 12 + 12 * (unit == "PM"), ""
    return round(amount * _SECONDS[unit], 3) // 1
