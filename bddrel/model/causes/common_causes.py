"""Groups of like components that can fail from one cause, and the independent events that they expand into."""

import itertools
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from bddrel.core.text import counted
from bddrel.model import limits, values
from bddrel.model.laws.multistate import ROUND_OFF
from bddrel.model.values import BadValueError

FACTOR_MODELS = ("beta", "mgl", "alpha", "phi")


class CommonCause(NamedTuple):
    """A common-cause failure (CCF) group: components with equal laws, and the factors that share out their failures."""

    id: str
    members: tuple[str, ...]
    factor_model: str
    factors: tuple[Decimal, ...]  # for `beta`, that factor and then any `beta_detected`

    @property
    def beta_detected(self) -> Decimal | None:
        """For channels, what takes the place of `beta` for their detected failures."""
        return self.factors[1] if self.factor_model == "beta" and self.factors[1:] else None

    def shares(self) -> dict[int, Fraction]:
        """By k, the share of a member's Q that each set of k members has. Sizes above 1 with no share are left out."""
        size, factors = len(self.members), list(map(Fraction, self.factors))
        match self.factor_model:
            case "beta":
                by_size: dict[int, Fraction] = {1: 1 - factors[0], size: factors[0]}
            case "mgl":
                reached = itertools.accumulate(factors, lambda so_far, factor: so_far * factor, initial=Fraction(1))
                parts = (here - beyond for here, beyond in itertools.pairwise([*reached, Fraction(0)]))
                by_size = {k: part / math.comb(size - 1, k - 1) for k, part in enumerate(parts, 1)}
            case "alpha":
                mean = sum(k * factor for k, factor in enumerate(factors, 1))
                by_size = {k: k * factor / mean / math.comb(size - 1, k - 1) for k, factor in enumerate(factors, 1)}
            case _:
                by_size = dict(enumerate(factors, 1))
        return {k: share for k, share in by_size.items() if share or k == 1 or self.beta_detected}

    def detected_shares(self) -> dict[int, Fraction]:
        """The `shares` of a channel's detected failures."""
        if self.beta_detected is None:
            return self.shares()
        return {1: 1 - Fraction(self.beta_detected), len(self.members): Fraction(self.beta_detected)}

    def events(self) -> Iterator[tuple[str, tuple[str, ...], Fraction]]:
        """The id, the members and the share of each event that takes down several members."""
        for size, share in self.shares().items():
            for members in itertools.combinations(self.members, size) if size > 1 else ():
                yield f"{self.id}[{','.join(members)}]", members, share

    def event_count(self) -> int:
        """The number of `events`, without listing them."""
        return sum(math.comb(len(self.members), size) for size in self.shares() if size > 1)

    def numbers(self) -> dict[str, Any]:
        """The keys of its factors, with their values."""
        factors = self.factors[0] if self.factor_model == "beta" else list(self.factors)
        detected = {} if self.beta_detected is None else {"beta_detected": self.beta_detected}
        return {self.factor_model: factors, **detected}

    def entry(self) -> dict[str, Any]:
        """The group as a document has it."""
        return {"id": self.id, "members": list(self.members), **self.numbers()}


def read_factors(factor_model: str, size: int, value: Any) -> tuple[Decimal, ...]:
    """Read the value of `beta`, `mgl`, `alpha` or `phi` for a group of this size."""
    if factor_model == "beta":
        return (values.probability(value),)
    given: Sequence[Any] = values.sequence(value) if values.is_sequence(value) else [value]
    most = size - (factor_model == "mgl")
    if not 1 <= len(given) <= most:
        raise BadValueError(f"a group of {size:,} takes from 1 to {counted(most, 'factor')} here, not {len(given):,}")
    if len(given) > limits.FACTORS:
        raise BadValueError(f"{len(given):,} factors are more than the limit of {limits.FACTORS}")
    factors = tuple(map(values.probability, given))
    if factor_model != "mgl" and abs((total := sum(map(Fraction, factors), Fraction(0))) - 1) > Fraction(ROUND_OFF):
        raise BadValueError(f"the factors add up to {float(total):.6g}; they must add up to 1")
    return factors


def with_beta_detected(factor_model: str, factors: Sequence[Decimal], value: Any) -> tuple[Decimal, ...]:
    """Read the value of `beta_detected`, and return a group's factors with it."""
    if factor_model != "beta":
        raise BadValueError(f"`beta_detected` goes with `beta`, and not with `{factor_model}`")
    return factors[0], values.probability(value)
