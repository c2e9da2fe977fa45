"""Looks for good witnesses by having the checker try ever larger ones. Only the checker's own results count."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal, getcontext
from time import monotonic
from typing import Any, NamedTuple

from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.time_sharing import TimeSharing
from bddrel_checker.cases import Model
from bddrel_checker.certificate import prove
from bddrel_checker.limits import LimitError, Limits
from bddrel_checker.scan import MOST_WIDTH, Proved

Witness = dict[str, Any]
Draft = Callable[[int], Witness]  # a witness that lacks only its width

MOST_SECONDS = 15.0  # for checking one witness
FIRST_WIDTH, WIDENING = 100, 3
LOSS_TOLERATED = 0.2  # of what is still open: the most that dropped states may cost before the width grows
COST_GROWTH = 2.0  # the least that a track's next witness is expected to cost, over its last
MOST_DISFAVOUR = 8.0  # what multiplies the seconds of a track that has long brought nothing
DRAFTING_WEIGHT = 0.25  # of the seconds spent on drafts, which grow far more slowly than those of checking


class Trial(NamedTuple):
    witness: Witness
    proved: Proved
    phrase: str  # for a person


@dataclass(eq=False)
class Track:
    """A series of witnesses of one kind, each for a system that is nearer to the model."""

    drafts: Iterable[Draft | None]  # None only lets the other tracks have a turn
    describe: Callable[[Witness], str]  # in a few words
    side: str | None = None  # the field of `Proved` that they serve, or None for both
    delay: float = 0.0  # seconds that the other tracks get before this one starts
    heading: Witness = field(default_factory=dict)  # keys that they all have
    most_seconds: float = MOST_SECONDS  # for checking one of them
    disfavour: float = 1.0
    seconds: float = 0.0  # that its last witness took to check


class Search:
    """For one case of a model."""

    def __init__(self, model: Model, budget: Budget, most_seconds: float = MOST_SECONDS) -> None:
        self.model, self.budget, self.most_seconds = model, budget, most_seconds
        self.best: dict[str, Trial] = {}  # by side

    def run(self, tracks: Iterable[Track], is_useful: Callable[[Track], bool]) -> Iterator[None]:
        """Take turns among the tracks, and yield after each witness."""
        steps = {track: self._follow(track) for track in tracks}
        sharing = TimeSharing({track: track.delay for track in steps})
        while useful := [track for track in sharing if is_useful(track)]:
            track, gap = sharing.start_turn(useful), self.gap
            try:
                self.budget.check()
                next(steps[track])
            except OutOfTimeError:
                return
            except (StopIteration, LimitError, MemoryError):
                sharing.remove(track)
            track.disfavour = 1.0 if self.gap < 0.9 * gap else min(MOST_DISFAVOUR, 1.5 * track.disfavour)
            seconds = sharing.end_turn()
            checking = min(track.seconds, seconds)
            sharing.charge(track, (checking + DRAFTING_WEIGHT * (seconds - checking)) * track.disfavour)
            yield

    @property
    def proved(self) -> Proved:
        return Proved(**{side: getattr(trial.proved, side) for side, trial in self.best.items()})

    @property
    def gap(self) -> float:
        return undecided(self.proved)

    def _follow(self, track: Track) -> Generator[None, None, None]:
        """Widen a scan while its dropped states cost much, and else go on to the next draft."""
        width = FIRST_WIDTH
        for draft in track.drafts:
            if draft is None:
                track.seconds = 0.0
                yield
                continue
            tried = None
            # What is left open may lie in the laws' own enclosures, and then the widest witness is as good as any.
            while (witness := draft(width)) != tried:
                started, tried = monotonic(), witness
                own = self._try(witness | track.heading, track)
                seconds = track.seconds = monotonic() - started
                yield
                if COST_GROWTH * seconds > self._seconds_allowed(track):
                    return
                best = self.proved
                behind = best._replace(**{track.side: getattr(own, track.side)}) if track.side else best
                if undecided(own) <= max(LOSS_TOLERATED * undecided(behind), rounding_noise()):
                    break
                width = math.ceil(width * min(WIDENING, 0.7 * self._seconds_allowed(track) / max(seconds, 1e-3)))

    def _seconds_allowed(self, track: Track) -> float:
        return min(self.most_seconds, track.most_seconds, self.budget.deadline - monotonic())

    def _try(self, witness: Witness, track: Track) -> Proved:
        proved, own = prove(self.model, witness, Limits(self._seconds_allowed(track), self.budget.memory))
        width = f", at width {witness['width']:,}" if "width" in witness else ""
        trial, known = Trial(witness, proved, f"{track.describe(witness)}{width}"), self.proved
        for side, new, old in zip(Proved._fields, proved, known, strict=True):
            if new > old:
                self.best[side] = trial
        return own


def rounding_noise() -> float:
    """What rounding alone may leave undecided."""
    return max(10.0 ** (10 - getcontext().prec), 1e-310)


def undecided(proved: Proved) -> float:
    return float(1 - proved.works - proved.fails)


def without_width(witness: Witness) -> Draft:
    return lambda _: witness


def with_width(witness: Witness) -> Draft:
    return lambda width: witness | {"width": min(width, MOST_WIDTH)}


def with_tolerance(witness: Witness) -> Draft:
    """A diagram's cost grows about as the root of its tolerance falls. Far down, few need much, so it falls faster."""

    def draft(width: int) -> Witness:
        digits = 2 * math.log10(width)
        digits += max(0.0, digits - 16) ** 2
        return witness | {"tolerance": f"{Decimal(f'{10**-digits:.1e}'):f}" if digits < 300 else "0"}

    return draft
