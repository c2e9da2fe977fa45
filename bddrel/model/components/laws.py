"""Names that have moved to `bddrel.model.laws`."""

from bddrel.model.laws import LAW_KEYS as LAW_READERS
from bddrel.model.laws import gives_capacity

__all__ = ["LAW_READERS", "gives_capacity"]
