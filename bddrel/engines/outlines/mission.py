"""What to draw of a mission: its phases in a row, and what the first few different ones ask."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from bddrel.engines.graphs.drawn_graph import DrawnGraph
from bddrel.engines.outlines.blocks import BlockOutline
from bddrel.engines.outlines.tree import TreeOutline

MOST_QUESTIONS = 3


class DrawnPhase(NamedTuple):
    """One phase on the mission's timeline, as text."""

    id: str
    duration: str
    stress: str  # empty if it is 1
    end: str  # the time from the mission's start


class MissionOutline(NamedTuple):
    """What to draw of a mission."""

    phases: Sequence[DrawnPhase]
    questions: Sequence[tuple[Sequence[str], "AnyOutline"]]  # each after the ids of the phases that ask it
    risks: Mapping[str, Sequence[str]] = MappingProxyType({})  # the members of those that are marked


AnyOutline = DrawnGraph | TreeOutline | BlockOutline | MissionOutline
