"""How a run is to be done: its limits and its method, checked once."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, NamedTuple

from bddrel.core.container import core_quotas
from bddrel.core.errors import ModelError

METHODS = ("auto", "select", "frontier", "decompose", "seeds")
DEFAULT_TIME = 120.0
DEFAULT_GAP = 1e-9
LEAST_MEMORY = 2**24

_METHODS_WITH_OPTION = {"alpha": ("decompose", "select"), "beta": ("select",), "cuts": ("seeds",)}
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([KMGT])I?)?B?\s*", re.IGNORECASE)


class Factors(NamedTuple):
    """Selection's first α and β: the shares by which a path and a cut must improve their bound on Q to enter."""

    paths: float | None = None  # None: the best enter, in batches
    cuts: float | None = None


DEFAULT_FACTORS = Factors()


@dataclass(frozen=True)
class Settings:
    """The options that the analyses share. Making it raises ModelError for a value that is not allowed."""

    time: float = DEFAULT_TIME
    gap: float | None = None  # None: DEFAULT_GAP, or no more than it takes to decide a requirement
    memory: int | None = None  # bytes, beyond what the calling process holds
    jobs: int | None = None
    method: str = "auto"
    alpha: float | None = None
    cuts: int | Sequence[Sequence[str]] | None = None
    exact: bool = False  # aim at the whole diagram, whatever the gap
    cluster: Any = None  # the address of a Dask scheduler, or a client of one, to run on in place of this machine
    beta: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.time, Real) and self.time > 0):
            raise ModelError("time", f"{self.time!r} is not a number of seconds above 0")
        for name, value in (("gap", self.gap), ("alpha", self.alpha), ("beta", self.beta)):
            if value is not None and not (isinstance(value, Real) and 0 <= value <= 1):
                raise ModelError(name, f"{value!r} is not a number from 0 to 1")
        for name, count in (("jobs", self.jobs), ("cuts", None if isinstance(self.cuts, Sequence) else self.cuts)):
            if count is not None and not (isinstance(count, Integral) and count >= 1):
                raise ModelError(name, f"{count!r} is not a whole number of 1 or more")
        if self.method not in METHODS:
            raise ModelError("method", f"{self.method!r} is not a method; choose one of {', '.join(METHODS)}")
        for name, owners in _METHODS_WITH_OPTION.items():
            if getattr(self, name) is not None and self.method not in owners:
                named = " or the ".join(f"{owner} method" for owner in owners)
                raise ModelError(name, f"this is an option of the {named}; choose that method, or leave it out")
        if self.cluster is not None and self.jobs is not None:
            raise ModelError(
                "jobs", "leave this option out on a cluster, whose own workers decide how much runs at once"
            )

    @property
    def factors(self) -> Factors:
        return Factors(self.alpha, self.beta)

    @property
    def cores(self) -> int:
        """The number of cores to use: `jobs`, or else all that this process and its container allow."""
        if self.jobs:
            return self.jobs
        present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min([present, *core_quotas()])


def cluster_of(scheduler: str | None, client: Any) -> Any:
    """The value of `Settings.cluster`, from the two public arguments that can give it."""
    if scheduler is not None and client is not None:
        raise ModelError("scheduler", "give either the address of a Dask scheduler or a Dask client, not both")
    return client if scheduler is None else scheduler


def memory_bytes(size: int | float | str | None) -> int | None:
    """The bytes in a size such as "4G" or "500 MiB", in powers of 1024. A number is taken as bytes."""
    if size is None:
        return None
    if isinstance(size, str) and (match := _SIZE.fullmatch(size)):
        amount = float(match[1]) * 1024 ** " KMGT".index((match[2] or " ").upper())
    elif isinstance(size, int | float):
        amount = size
    else:
        amount = math.nan
    if not LEAST_MEMORY <= amount < math.inf:
        raise ModelError("memory", f"{size!r} is not a size of 16M or more; write it like 500M or 4G")
    return int(amount)
