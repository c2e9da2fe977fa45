"""The engines that scan a network or its minors. They choose what to scan next, and how wide.

The scans themselves are in `scan_tasks`. See docs/methods/frontier.md.
"""

import math
from functools import partial

from bddrel.core.bounds import Bounds
from bddrel.engines.frontier.scan_tasks import ScanPass, scan_minor, scan_whole, scan_whole_first
from bddrel.scheduler.contract import Engine, Situation, Task

FIRST_WIDTH = {True: 4096, False: 512}  # compiled, or not
WIDENING = 4  # the factor from one pass's width to the next
LEAST_WIDENING = 1.3  # a pass that can widen less than this in the time left is not started
LAST_STRETCH = 1.5  # the most by which the last pass is wider than usual, to use the time that is left
STATES_PER_SECOND = 1e7  # roughly, compiled
SAFE_SHARE = 0.75  # of the time left, for one pass: a pass that overruns gives nothing
ORDERS_TRIED = 4  # once memory limits the width, so many link orders are tried before the engine ends


class _ScanEngine(Engine):
    """What both scan engines share: the last pass, from which they tell how long the next will take."""

    last: ScanPass | None = None

    def _affordable(self, width: float, situation: Situation, length: float = 1.0) -> float:
        """`width`, or less if a scan `length` times as long as the last would then not end in time."""
        if not self.last or not self.last.seconds or self.last.bounds.exact:
            return width
        return min(width, self.last.width * SAFE_SHARE * situation.seconds_left / (self.last.seconds * length))


class WholeScan(_ScanEngine):
    """The `frontier` engine, which scans the whole network, wider each time.

    With `exact`, it goes straight to an exact scan if that should end in time.
    """

    name = "frontier"
    growth = WIDENING
    first_task, later_task = staticmethod(scan_whole_first), staticmethod(scan_whole)

    def __init__(self, *, exact: bool, priority: float = 1.0) -> None:
        self.aims_at_exact = exact
        self.priority = 1000.0 if exact else priority
        self.order_number = 0

    def propose(self, situation: Situation) -> Task | None:
        if not self.last:
            self.wants_all = self.aims_at_exact and situation.compiled
            sure_to_fit = STATES_PER_SECOND * situation.seconds_left / 4 if self.wants_all else 0.0
            return partial(self.first_task, FIRST_WIDTH[situation.compiled], sure_to_fit)
        last = self.last
        width = self._affordable(last.width * (1 if last.memory_bound else WIDENING), situation)
        widest = self._affordable(math.inf, situation)
        if not last.memory_bound and widest < (SAFE_SHARE + LEAST_WIDENING) * width:
            width = min(widest, LAST_STRETCH * width)  # no further pass would fit after this one
        if situation.compiled and not last.memory_bound:
            seconds = 4 * situation.seconds_left if self.aims_at_exact else min(1.0, situation.seconds_left / 4)
            if last.estimated_states <= seconds * STATES_PER_SECOND and last.width < math.inf:
                width = math.inf if self.aims_at_exact else max(width, self._affordable(16 * last.width, situation))
        self.wants_all = width == math.inf
        if width < LEAST_WIDENING * last.width and not last.memory_bound:
            return None
        return partial(self.later_task, width, self.order_number)

    def learn(self, notes: ScanPass, known: Bounds) -> None:
        self.last = notes
        self.order_number += notes.memory_bound
        if notes.too_wide or self.order_number >= ORDERS_TRIED:
            self.ended = "exhausted" if notes.too_wide else "memory"


class MinorScan(_ScanEngine):
    """The engine that scans ever larger minors of one `region`, which is also its name in a result.

    A scan's *loss* is the width of its interval on the minor's own Q. While the loss is small the minor grows, and
    otherwise the scan widens.
    """

    task = staticmethod(scan_minor)
    FIRST_SIZE = 64  # links
    LOSS_TOLERATED = 0.25  # a small loss is at most this share of what the minor still leaves open
    LOSS_EXCESSIVE = 10.0  # a loss of so many times the network's gap sends it back to a smaller minor
    # The region `mending` is slow to show its worth, so it has this priority while the gap is above `EARLY_GAP`.
    BYPASS_PRIORITY, EARLY_GAP = 8.0, 5e-3
    NEAR = 1.06  # the ratio of two sizes that are not worth telling apart

    def __init__(self, region: str) -> None:
        self.name = self.region = region
        self.stays = region == "mending"  # that region costs more to grow than to scan
        self.size = self.FIRST_SIZE
        self.width = 0.0
        self.good_size = 0  # the largest that was scanned with little loss
        self.too_large_size = math.inf  # the smallest that was not worth scanning at this width

    def propose(self, situation: Situation) -> Task | None:
        self.width = self.width or FIRST_WIDTH[situation.compiled] / 2
        width = self._affordable(self.width, situation, self.size / max(1, self.last.links) if self.last else 1.0)
        if self.last and self.size == self.last.links and width < LEAST_WIDENING * self.last.width:
            return None
        return partial(self.task, self.region, self.size, max(1.0, width))

    def learn(self, notes: ScanPass, known: Bounds) -> None:
        """Decide from the last pass whether to grow the minor, shrink it, widen the scan, or end."""
        previous, self.last, self.growth = self.last, notes, 1.0
        if self.region == "mending":  # only after its first pass, so as not to delay the first whole scan
            self.priority = self.BYPASS_PRIORITY if known.gap > self.EARLY_GAP else 1.0
        own, best = notes.bounds.finer(known), known.finer(known)
        loss = own.upper - own.lower
        gap = best.upper - best.lower
        behind = max(gap, best.upper - own.lower if self.region == "contraction" else own.upper - best.lower)
        loses_little = notes.bounds.exact or (loss <= self.LOSS_TOLERATED * behind and not notes.too_wide)
        at_limit = notes.too_wide or notes.memory_bound
        # A region grows in steps, so it may have more links than were asked for.
        asked = min(self.size, notes.links)
        is_fully_grown = notes.is_short and loses_little and previous and previous.links == notes.links
        if is_fully_grown or notes.is_whole:  # `WholeScan` goes on from there
            self.ended = "exhausted"
        elif loses_little or self._widening_did_not_help(previous, known):
            self._grow(notes)
        elif (at_limit or loss > self.LOSS_EXCESSIVE * gap) and asked > self.NEAR * self.good_size > 0:
            self.too_large_size = asked
            self.size = round(math.sqrt(asked * self.good_size))
        elif at_limit:
            self.ended = "exhausted" if notes.too_wide else "memory"
        else:
            self.size = notes.links
            self._widen()

    def _grow(self, notes: ScanPass) -> None:
        """Choose a larger size, short of one that has proved too large."""
        size = notes.links
        self.good_size = max(self.good_size, size)
        leap = 4.0 if self.region == "mending" else 1.5  # that region stops short where it is slow to grow
        self.size = math.ceil(size * (leap if notes.bounds.exact and notes.estimated_states < 1000 * size else 1.2))
        if self.size >= self.too_large_size:
            if self.too_large_size < self.NEAR * size:
                self._widen()
            self.size = max(size + 1, round(math.sqrt(size * self.too_large_size)))

    def _widen(self) -> None:
        self.width *= WIDENING
        self.growth = WIDENING
        self.too_large_size *= self.NEAR

    def _widening_did_not_help(self, previous: ScanPass | None, known: Bounds) -> bool:
        """Whether a wider scan of the same contraction minor hardly raised the lower bound.

        That bound can be as good as final while the minor's upper bound, which is of no use, is still far off.
        """
        if self.region != "contraction" or not previous or not self.last or previous.links != self.last.links:
            return False
        advance = self.last.bounds.unreliability.lower - previous.bounds.unreliability.lower
        return 0 <= advance < 0.01 * (known.unreliability.upper - known.unreliability.lower)
