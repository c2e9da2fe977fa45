"""Python's, NumPy's and pandas' time differences, as times with a unit."""

from datetime import timedelta
from typing import Any

from bddrel.model.quantities.units import Measurement, Unit
from bddrel.model.values import BadValueError

# Their seconds were not chosen by the user, so they do not tell what the model's bare numbers are in.
TIMEDELTA = Unit("s", "seconds")


def is_duration(value: Any) -> bool:
    """Whether the value is a time difference of Python, pandas or NumPy."""
    return isinstance(value, timedelta) or type(value).__name__ == "timedelta64"


def duration_measurement(value: Any) -> Measurement:
    """A time difference as a number of seconds. Raises BadValueError if it has no fixed length."""
    if not isinstance(value, timedelta):
        has_fixed_unit = value.dtype.name.partition("[")[2] not in ("", "Y]", "M]")
        if not has_fixed_unit or not isinstance(value := value.astype("timedelta64[us]").item(), timedelta):
            raise BadValueError("this timedelta64 has no fixed length; give a number with a unit, such as '2 years'")
    return Measurement(repr(value.total_seconds()), TIMEDELTA)
