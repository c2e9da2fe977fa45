"""The mission time and its unit. The format has no place for either, and by custom they are one year, in hours."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cached_property, partial
from typing import Any, TypeVar

from bddrel.core.errors import ModelError
from bddrel.core.text import some_of
from bddrel.formats.open_psa.definitions import Definitions
from bddrel.formats.open_psa.grammar import MISSION_TIME, TIME_UNIT
from bddrel.model.quantities.conversion import time_in
from bddrel.model.quantities.units import Measurement, may_name_unit, unit_name
from bddrel.model.values import BadValueError

T = TypeVar("T")
_DEFAULT_TIME = "8760 hours"


class TimeSettings:
    """The mission time and the model's unit of time, from the user, from the files' attributes, or by default."""

    def __init__(self, definitions: Definitions, overrides: Mapping[str, Any], fallbacks: Mapping[str, Any]) -> None:
        self._definitions, self._overrides, self._fallbacks = definitions, overrides, fallbacks

    @cached_property
    def mission_time(self) -> Decimal:
        given = _DEFAULT_TIME if self._given_time is None else self._given_time
        return _read("mission_time", partial(time_in, self.unit), given)

    @cached_property
    def has_unit(self) -> bool:
        """Whether the mission time's unit is certain. A bare number could be meant in a parameter's unit."""
        given = self._given_time
        is_named = given is None or isinstance(given, Measurement) or (isinstance(given, str) and may_name_unit(given))
        return is_named or "time_unit" in self._overrides or bool(self._stated(TIME_UNIT))

    def document_keys(self) -> dict[str, Any]:
        """The keys `mission_time` and `time_unit`, for a document whose laws depend on time."""
        findings = self._definitions.findings
        if self._given_time is None:
            findings.warn((), f"the mission time is taken as {_DEFAULT_TIME}; to change it, give --mission-time")
        findings.replaced_values |= {"mission_time": self._stated(MISSION_TIME), "time_unit": self._stated(TIME_UNIT)}
        return {"mission_time": self.mission_time, "time_unit": self.unit}

    @cached_property
    def _given_time(self) -> Any:
        stated = self._stated(MISSION_TIME)
        return self._overrides.get("mission_time", self._fallbacks.get("mission_time") if stated is None else stated)

    @cached_property
    def unit(self) -> str:
        unit = self._stated(TIME_UNIT) or self._overrides.get("time_unit", "hours")
        return _read("time_unit", partial(unit_name, kind="time"), unit)

    def _stated(self, name: str) -> str | None:
        """The value of one of bddrel's own attributes among the model's <attributes>, or None."""
        parts = (part for root in self._definitions.roots for part in root if part.tag == "attributes")
        found = {each.get("value", "") for part in parts for each in part if each.get("name") == name}
        if len(found) > 1:
            cause = f"the files give different values for `{name}`: {some_of(sorted(found))}"
            raise self._definitions.findings.error(cause)
        return next(iter(found), None)


def _read(key: str, reader: Callable[[Any], T], value: Any) -> T:
    try:
        return reader(value)
    except BadValueError as error:
        raise ModelError(key, error.cause) from None
