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
    factors: tuple[Decimal, ...]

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
        return {k: share for k, share in by_size.items() if share or k == 1}

    def events(self) -> Iterator[tuple[str, tuple[str, ...], Fraction]]:
        """The id, the members and the share of each event that takes down several members."""
        for size, share in self.shares().items():
            for members in itertools.combinations(self.members, size) if size > 1 else ():
                yield f"{self.id}[{','.join(members)}]", members, share

    def event_count(self) -> int:
        """The number of `events`, without listing them."""
        return sum(math.comb(len(self.members), size) for size in self.shares() if size > 1)

    def entry(self) -> dict[str, Any]:
        """The group as a document has it."""
        factors = self.factors[0] if self.factor_model == "beta" else list(self.factors)
        return {"id": self.id, "members": list(self.members), self.factor_model: factors}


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
