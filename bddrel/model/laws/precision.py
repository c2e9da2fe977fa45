"""Evaluating a law's formula with as many digits as it needs.

A formula such as 1 − exp(−x) loses digits to cancellation, and a result of 0 would claim that a component cannot fail.
So a formula that rounds in the current decimal context is repeated with more digits, until two results agree. The laws
that ship use contexts of their own, with formulas that do not cancel, and are evaluated only once.

This is a check and not a proof. It misses a term of a sum that cancels to 0 at both precisions.
"""

from collections.abc import Callable, Sequence
from decimal import Decimal, Inexact, localcontext
from typing import TypeVar

from bddrel.model.laws.states import FOR_HAZARDS

MOST_DIGITS = 1280
_AGREEMENT = Decimal("1e-26")  # relative

Numbers = TypeVar("Numbers", bound=Sequence[Decimal])


def with_enough_digits(formula: Callable[[], Numbers]) -> Numbers | None:
    """The formula's numbers to 25 digits. None if they do not settle, or if one is negative or not a number."""
    before: Sequence[Decimal] | None = None
    with localcontext(FOR_HAZARDS) as context:
        while context.prec <= MOST_DIGITS:
            context.clear_flags()
            numbers = formula()
            if not context.flags[Inexact] or (before is not None and all(map(_agree, before, numbers))):
                return numbers if all(number >= 0 for number in numbers) else None
            before, context.prec = numbers, 2 * context.prec
    return None


def _agree(coarse: Decimal, fine: Decimal) -> bool:
    """Whether two results are the same number. A rounded 0 never counts, since all its digits may have cancelled."""
    return bool(fine) and (coarse == fine or abs(coarse - fine) <= _AGREEMENT * abs(fine))
