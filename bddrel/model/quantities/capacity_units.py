"""Units of capacity, such as MW, Gbps and m3/h: their sizes, and how one is read from text."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bddrel.model.quantities.units import NAMES, SIZES

CAPACITY_UNIT = "capacity unit"  # the key under which a reader notes the unit of an entry's capacity

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}  # no network is rated in milliwatts
_LONG_PREFIXES = {"kilo": "k", "mega": "m", "giga": "g", "tera": "t"}
_PREFIXED = {
    "power": "w watt watts",
    "apparent power": "va",
    "current": "amp amps ampere amperes",
    "data": "b bit bits",
}
# What each spelling measures, and its size. Gallons are left out, since their size differs by country.
_AMOUNTS: dict[str, tuple[str, Fraction]] = {
    **{
        f"{prefix}{name}": (kind, Fraction(size))
        for kind, names in _PREFIXED.items()
        for name in names.split()
        for prefix, size in _PREFIXES.items()
    },
    **{
        f"{prefix}{name}": ("data", Fraction(8 * size))
        for name in ("byte", "bytes")
        for prefix, size in _PREFIXES.items()
    },
    "a": ("current", Fraction(1)),
    "ka": ("current", Fraction(1000)),
    **dict.fromkeys(("l", "litre", "litres", "liter", "liters"), ("volume", Fraction(1))),
    **dict.fromkeys(("m3", "cbm"), ("volume", Fraction(1000))),
    "ft3": ("volume", 1000 * SIZES["ft"] ** 3),
    "kg": ("mass", Fraction(1)),
    **dict.fromkeys(("t", "tonne", "tonnes"), ("mass", Fraction(1000))),
    "tons": ("tons", Fraction(1)),  # a kind of its own, since a ton is 907, 1,000 or 1,016 kg
    **dict.fromkeys(("veh", "vehicles"), ("vehicles", Fraction(1))),
    "units": ("units", Fraction(1)),
}
_SHORT_FORMS = {
    "lps": "l/s",
    "lpm": "l/min",
    "cmh": "m3/h",
    "m3h": "m3/h",
    "cfs": "ft3/s",
    "tph": "tons/h",
    "vph": "veh/h",
}
_RATE = re.compile(r"(?:in[ _])?([a-z]+3?)(?:(?: ?/ ?|[ _]per[ _]|[ _·.])([a-z]+)(?:-1)?)?")
_BYTES = re.compile(r"(?<![^\W_])([kKMGT]?)B(?=ps\b| ?/|[ _·.])")
_WITH_UNIT = re.compile(r"\s*(\d[\d.,'’ \xa0]*+(?:[eE][+-]?\d+)?+)\s*+([^\W\d].{0,40})")


class CapacityUnit(NamedTuple):
    """A unit of capacity: `size` times the base unit of its `kind`. A unit that is not known is a kind of its own."""

    text: str  # as it was written
    kind: str
    size: Fraction = Fraction(1)


@lru_cache(maxsize=4096)
def capacity_unit_of(text: str) -> CapacityUnit | None:
    """The unit of capacity that the whole text names, or None. Case counts only between MB/s, in bytes, and Mb/s."""
    text = text.strip(" _,:-()[]")
    plain = _BYTES.sub(r"\1byte", unicodedata.normalize("NFKC", text)).casefold().replace("^", "").replace("−", "-")
    plain = re.sub("|".join(_LONG_PREFIXES), lambda prefix: _LONG_PREFIXES[prefix[0]], plain)
    plain = re.sub(r"(b|bit|byte)ps$", r"\1/s", _SHORT_FORMS.get(plain, plain))
    if not (match := _RATE.fullmatch(plain)) or match[1] not in _AMOUNTS:
        return None
    kind, size = _AMOUNTS[match[1]]
    if not match[2]:
        # Telecom tables say Gbit for Gbit/s. A lone GB or b is as likely to be something else.
        is_rate = kind == "data" and "bit" in match[1]
        return CapacityUnit(text, kind + " per time" * is_rate, size) if is_rate or kind != "data" else None
    time = NAMES["time"].get(match[2])
    return CapacityUnit(text, f"{kind} per time", size / SIZES[time]) if time else None


def capacity_with_unit(text: str) -> tuple[str, CapacityUnit] | None:
    """The number and the unit of a text such as `800 kW`, or None."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1].strip(), unit) if match and (unit := capacity_unit_of(match[2])) else None
