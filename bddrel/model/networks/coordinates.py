"""Where a network's nodes lie. This is only for drawings, and is outside the hash."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

from bddrel.core.text import shown
from bddrel.model.findings import Findings, KeyPath
from bddrel.model.values import BadValueError

PLANE_KEYS, GLOBE_KEYS = ("x", "y"), ("longitude", "latitude")
FARTHEST = 1e15


class NodePosition(NamedTuple):
    """The position of a node, on a plane or on the globe."""

    x: float
    y: float  # upward
    in_degrees: bool = False  # of longitude and latitude

    @property
    def fits_globe(self) -> bool:
        return abs(self.x) <= 360 and abs(self.y) <= 90

    def document(self) -> dict[str, Decimal]:
        """The position as the keys of a node's entry."""
        return {
            key: Decimal(repr(value))
            for key, value in zip(GLOBE_KEYS if self.in_degrees else PLANE_KEYS, self, strict=False)
        }


def coordinate(value: Any) -> float:
    """Read one coordinate, which may be negative."""
    try:
        number = (
            math.nan if isinstance(value, bool) else float(value.replace("−", "-") if type(value) is str else value)
        )
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < FARTHEST:
        raise BadValueError(f"a coordinate is a decimal number, not {shown(value)}")
    return number


def read_position(entry: Mapping[str, Any], path: KeyPath, findings: Findings) -> NodePosition | None:
    """Read the position in a node's entry. Return None if it gives none, or after an error."""
    for keys in (GLOBE_KEYS, PLANE_KEYS):
        if any(entry.get(key) is not None for key in keys):
            x, y = (findings.required(coordinate, entry, key, path) for key in keys)
            if x is None or y is None:
                return None
            position = NodePosition(x, y, keys is GLOBE_KEYS)
            if position.in_degrees and not position.fits_globe:
                findings.add_error(
                    path, "a latitude lies within ±90 degrees and a longitude within ±360; otherwise use `x` and `y`"
                )
            return position
    return None
