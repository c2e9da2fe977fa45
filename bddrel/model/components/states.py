"""Names that have moved to `bddrel.model.laws`."""

from bddrel.model.laws.states import DOWN_OR_UP

__all__ = ["DOWN_OR_UP"]
