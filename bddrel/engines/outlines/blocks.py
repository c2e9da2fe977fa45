"""The part of a block diagram to draw, on a grid with a cell for each box. A long series at the top is wrapped."""

import heapq
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from bddrel.model.circuits.blocks import Block, BlockOrId

MOST_COLUMNS, MOST_ROWS = 6, 16
MOST_TRIED = 300  # members, when the whole does not fit

Path = tuple[int, ...]  # from the top, the place of each member in its block


class DrawnBox(NamedTuple):
    """One box of the drawing."""

    text: str
    is_component: bool  # else it stands for several
    holds: Sequence[str]  # the marked components in it

    @property
    def size(self) -> tuple[int, int]:
        return 1, 1


class DrawnGroup(NamedTuple):
    """Boxes and groups that are drawn in series or in parallel."""

    members: Sequence["DrawnGroup | DrawnBox"]
    is_series: bool
    quorum: str  # such as `2/3`; empty for plain series and parallel
    size: tuple[int, int]  # columns and rows


class BlockOutline(NamedTuple):
    """What to draw of a block diagram. It is `whole` if every component has a box."""

    lines: Sequence[DrawnGroup]  # in series
    whole: bool
    risks: Mapping[str, Sequence[str]] = MappingProxyType({})  # the members of those that are marked


def block_outline(diagram: BlockOrId, marked: Sequence[str]) -> BlockOutline:
    """As much of a block diagram as fits. `marked` are the ids that should be shown, the most important first."""
    top = diagram if isinstance(diagram, Block) and diagram.arrangement == "series" else Block("series", 1, (diagram,))
    pruner = _Pruner(top, marked)
    if len(pruner.holds) <= 2 * MOST_COLUMNS * MOST_ROWS:
        shown: dict[Path, list[int]] = {}
        for path in filter(None, pruner.holds):
            shown.setdefault(path[:-1], []).append(path[-1])
        if lines := pruner.lines(shown):
            return BlockOutline(lines, whole=True)
    return BlockOutline(pruner.pruned(), whole=False)


class _Pruner:
    """Chooses the members of each block to show."""

    def __init__(self, top: Block, marked: Sequence[str]) -> None:
        self.top, self.marked = top, marked
        self.ranks = {name: rank for rank, name in enumerate(marked)}
        self.holds: dict[Path, frozenset[int]] = {}  # the ranks of the marked components in each block
        self.holders: dict[Path, list[int]] = {}  # the places of a block's members that hold some
        self._survey(top, ())

    def _survey(self, block: BlockOrId, path: Path) -> frozenset[int]:
        if isinstance(block, str):
            held = frozenset([self.ranks[block]] if block in self.ranks else [])
        else:
            each = [self._survey(member, (*path, place)) for place, member in enumerate(block.members)]
            held, self.holders[path] = frozenset().union(*each), [place for place, own in enumerate(each) if own]
        self.holds[path] = held
        return held

    def pruned(self) -> list[DrawnGroup]:
        """The lines of a diagram that does not fit whole.

        Members are added while they fit: first those that hold the most important marked components, then the highest.
        """
        shown: dict[Path, list[int]] = {(): []}
        waiting = sorted(self._offers(self.top, ()))
        for _ in range(MOST_TRIED):
            if not waiting:
                break
            *_, path, member = heapq.heappop(waiting)
            tried = shown | {path[:-1]: [*shown.get(path[:-1], ()), path[-1]]}
            if self.lines(tried):
                shown = tried
                for offer in () if isinstance(member, str) else self._offers(member, path):
                    heapq.heappush(waiting, offer)
        return self.lines(shown)

    def _offers(self, block: Block, path: Path) -> Iterator[tuple[int, int, Path, BlockOrId]]:
        for place in dict.fromkeys([*self.holders[path][:MOST_TRIED], *range(min(len(block.members), 2 * MOST_ROWS))]):
            own = (*path, place)
            yield min(self.holds[own], default=len(self.marked)), len(own), own, block.members[place]

    def lines(self, shown: Mapping[Path, Sequence[int]]) -> list[DrawnGroup]:
        """The lines of the drawing with the members `shown` of each block, or no lines if they do not fit."""
        lines: list[list[DrawnGroup | DrawnBox]] = [[]]
        for member in self._members(self.top, (), shown):
            if lines[-1] and sum(each.size[0] for each in (*lines[-1], member)) > MOST_COLUMNS:
                lines.append([])
            lines[-1].append(member)
        groups = [_group(line, is_series=True) for line in lines]
        columns, rows = zip(*(group.size for group in groups), strict=True)
        return groups if max(columns) <= MOST_COLUMNS and sum(rows) + len(rows) // 2 <= MOST_ROWS else []

    def _members(self, block: Block, path: Path, shown: Mapping[Path, Sequence[int]]) -> list[DrawnGroup | DrawnBox]:
        members = [self._drawn(block.members[place], (*path, place), shown) for place in sorted(shown[path])]
        if rest := len(block.members) - len(members):
            held = (
                rank for place in self.holders[path] if place not in shown[path] for rank in self.holds[*path, place]
            )
            members.append(DrawnBox(f"{rest:,} more", False, [self.marked[rank] for rank in set(held)]))
        return members

    def _drawn(self, block: BlockOrId, path: Path, shown: Mapping[Path, Sequence[int]]) -> DrawnGroup | DrawnBox:
        held = [self.marked[rank] for rank in self.holds[path]]
        if isinstance(block, str):
            return DrawnBox(block, True, held)
        count, is_vote = len(block.members), block.arrangement == "at_least"
        if path not in shown:
            text = f"{block.least:,} of {count:,}" if is_vote else f"{count:,} in {block.arrangement}"
            return DrawnBox(text, False, held)
        quorum = f"{block.least}/{count}" if is_vote else ""
        return _group(self._members(block, path, shown), is_series=block.arrangement == "series", quorum=quorum)


def _group(members: Sequence[DrawnGroup | DrawnBox], *, is_series: bool, quorum: str = "") -> DrawnGroup:
    columns, rows = zip(*(member.size for member in members), strict=True)
    return DrawnGroup(members, is_series, quorum, (sum(columns), max(rows)) if is_series else (max(columns), sum(rows)))
