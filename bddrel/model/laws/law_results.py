"""The forms in which a law describes itself to the mean life, to the steady state, to averages and to Open-PSA."""

from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Self

from bddrel.model.values import ZERO

_LOGS = Context(prec=20)


class LifeCurve(NamedTuple):
    """A life in one of the families for which the error of the mean life's integral is proved.

    It survives to the age e^u after its `start` with probability exp(−e^z), or Φ(−z) if it is lognormal, where
    z = shape (u − log_scale). The life of a Markov chain is no single such curve: see `of_chain`.
    """

    shape: float
    log_scale: float
    start: Decimal = ZERO
    is_lognormal: bool = False
    is_chain: bool = False
    stages: int = 1  # 0 for a life of which nothing more is known than that it is a life

    @classmethod
    def weibull(cls, shape: Decimal | int, scale: Decimal, start: Decimal = ZERO) -> Self:
        return cls(_clipped(shape), float(_LOGS.ln(scale)), start)

    @classmethod
    def exponential(cls, rate: Decimal) -> Self:
        return cls(1.0, -float(_LOGS.ln(rate)))

    @classmethod
    def lognormal(cls, median: Decimal, sigma: Decimal) -> Self:
        return cls(1 / _clipped(sigma), float(_LOGS.ln(median)), is_lognormal=True)

    @classmethod
    def of_chain(cls, mean: Decimal, stages: int | None) -> Self:
        """The time until a Markov chain is absorbed, which has at most this `mean` from any state.

        It survives with probability at most exp(1 − e^z). With `stages`, it must be a mixture of sums of at most so
        many exponential times.
        """
        return cls(1.0, float(_LOGS.ln(mean)) + 1, is_chain=True, stages=stages or 0)


def _clipped(shape: Decimal | int) -> float:
    """The shape as a finite double above 0. A life at either limit is later refused as too extreme."""
    return min(max(float(shape), 1e-9), 1e9)


class Repair(NamedTuple):
    """How often a component fails and how long it stays down, in the steady state."""

    failure_rate: Fraction | Decimal  # while it is up
    mean_repair_time: Fraction | Decimal


class Schedule(NamedTuple):
    """Instants at which a law's probability may jump or turn sharply: the `first`, and one after each `interval`."""

    first: Decimal
    interval: Decimal | None = None


class Operation(NamedTuple):
    """An Open-PSA expression. Each argument is a Decimal, a bool or another operation.

    The arguments of a built-in, such as `exponential`, are a map with the keys of a model file, and leave out the time.
    """

    tag: str
    arguments: Sequence[Any] | Mapping[str, Any]
