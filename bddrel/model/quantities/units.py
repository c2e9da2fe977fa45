"""Units of time and length: their names and sizes, and how one is read from text."""

import math
import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from bddrel.core.text import shown
from bddrel.model.values import BadValueError

_FOOT = Fraction("0.3048")
# Each unit's size in seconds or metres, and its other spellings.
_TABLE: dict[str, dict[str, tuple[Fraction | int, str]]] = {
    "time": {
        "seconds": (1, "s sec secs second"),
        "minutes": (60, "min mins minute"),
        "hours": (3600, "h hr hrs hour hourly fh"),
        "days": (24 * 3600, "d day daily"),
        "weeks": (168 * 3600, "wk wks week weekly"),
        "months": (730 * 3600, "mo month monthly"),
        "years": (8760 * 3600, "y a yr yrs year yearly annum annual"),
    },
    "length": {
        "mm": (Fraction(1, 1000), "millimetre millimetres millimeter millimeters"),
        "cm": (Fraction(1, 100), "centimetre centimetres centimeter centimeters"),
        "m": (1, "metre metres meter meters"),
        "km": (1000, "kms kilometre kilometres kilometer kilometers"),
        "inches": (_FOOT / 12, "inch"),
        "ft": (_FOOT, "foot feet"),
        "yards": (3 * _FOOT, "yd yds yard"),
        "kft": (1000 * _FOOT, "kilofeet"),
        "miles": (5280 * _FOOT, "mi mile"),
        "nmi": (1852, ""),
    },
}
SIZES = {name: Fraction(size) for units in _TABLE.values() for name, (size, _) in units.items()}
NAMES = {  # by kind, then by spelling
    kind: {spelling: name for name, (_, others) in units.items() for spelling in (name, *others.split())}
    for kind, units in _TABLE.items()
}


class Quantity(NamedTuple):
    """What a number measures: the product of these kinds of unit or, for a rate, one over that product."""

    kinds: tuple[str, ...]
    is_rate: bool
    examples: str


TIME = Quantity(("time",), False, "a time, such as s, min, h, days, weeks, months or years")
LENGTH = Quantity(("length",), False, "a length, such as m, km, ft or miles")
RATE = Quantity(("time",), True, "a rate, such as /h, /year or FIT")
RATE_PER_LENGTH = Quantity(("time", "length"), True, "a rate per length, such as /km/year or FIT/km")
# Every key whose number has a unit, wherever in a document it stands. Each law adds its own keys when it is defined.
QUANTITIES = dict.fromkeys(("mission_time", "flight_time", "duration", "deadline"), TIME) | {
    "max_failure_frequency": RATE
}


class Unit(NamedTuple):
    """A unit as it was read: a `multiple` of these units of time and length.

    A name that is not in `SIZES` comes from a table's header, and its size is not known.
    """

    text: str  # as it was written
    time: str | None = None
    length: str | None = None
    multiple: Fraction = Fraction(1)


class Measurement(NamedTuple):
    """A number, not yet read, with its unit. It may stand in a document in place of text such as `15 years`."""

    number: Any
    unit: Unit

    def __str__(self) -> str:
        return f"{self.number}{'' if self.unit.text.startswith('/') else ' '}{self.unit.text}"


_SHORT_FORMS = {"fit": "per 1e9 h", "fits": "per 1e9 h", "fpmh": "per 1e6 h", "kh": "1e3 h"}
_SHORT_FORMS |= {"ppm": "1e-6", "ppb": "1e-9"}
MILLION_HOURS = re.compile(r"\b(?:M|MM|mm) ?(?i:h|hrs?|hours?)\b")  # this M is no metre
_TEN_E = re.compile(r"(?<![\d.])10[eE][+−-]?\d")  # many who write 10E-6 mean 1E-6
_MULTIPLES = {
    word: Fraction(10) ** power
    for word, power in {"%": -2, "hundred": 2, "thousand": 3, "million": 6, "billion": 9}.items()
}
_EVENTS = r"f|failures?|faults?|outages?|occ|occurrences?|events?|breaks?|bursts?|cuts?|repairs?"
_SUPERSCRIPTS = re.compile("⁻?[⁰¹²³⁴-⁹]+")
_TOKEN = re.compile(
    r"10\^\(?(?P<power>[+-]?\d{1,2})\)?(?!\d)"
    r"|(?P<number>0\.0{1,20}1(?![\de])|10{0,2}(?:[, ]000){1,3}(?!\d)|\d{1,20}(?:\.\d{1,2})?(?:e[+-]?\d{1,2})?(?![\d.]))"
    r"|(?P<word>[^\W\d_]+)(?P<inverse>\^?\(?-1(?!\d))?"
    r"|(?P<sign>[/%])|[\s_·⋅*×.()\[\]-]|(?P<other>.)",
    re.DOTALL,
)
_SIGN_OF_UNIT = re.compile(r"[^\W\d_eE¼-¾⅐-⅞]|[eE](?![+−-]?\d)")
# In `0.5 1/h`, the 1 is the unit's. It is not where it could end a group of digits, as in `0.000 1/h`.
_MEASURE = re.compile(
    r"\s*([+−-]?(?:[\d.,_'’]|\s(?=\d{3}))*+(?<=[\d.])(?:[eE][+−-]?\d+)?+)\s*+(?!(?:(?<=\.000\s)|(?<=\s\d{3}\s))1)(.+)",
    re.DOTALL,
)


def may_name_unit(text: str) -> bool:
    """Whether a text has any letter that cannot be part of a number."""
    is_plain = text.isascii() and not text.encode().translate(None, b"0123456789.eE+- ")  # a quicker test
    return not is_plain and bool(_SIGN_OF_UNIT.search(text))


def measurement_of(text: str, quantity: Quantity) -> Measurement | None:
    """The number and the unit in a text such as `15 years`. Raises BadValueError for a wrong unit.

    Return None if the text is a bare number, or does not begin with a number.
    """
    match = may_name_unit(text) and _MEASURE.fullmatch(text)
    if not match:
        return None
    if unit := unit_of(match[2].strip(), quantity):
        return Measurement(match[1], unit)
    cause = f"{shown(text)} is not a number with the unit of {quantity.examples}"
    if quantity is RATE and unit_of(match[2].strip(), RATE_PER_LENGTH):
        cause = f"{shown(text)} is a rate per length; give it as `failure_rate_per_length`"
    raise BadValueError(cause)


@lru_cache(maxsize=4096)
def unit_of(text: str, quantity: Quantity, *, in_header: bool = False) -> Unit | None:
    """The unit of this quantity that the whole text names, or None. A rate per length may leave out either kind.

    A header may leave out the `per` of a rate, as in `lambda_h`. Its multiples must be powers of ten.
    """
    if (in_header and _TEN_E.search(text)) or (factors := _factors(text)) is None:
        return None
    names: dict[str, str] = {}
    multiple = Fraction(1)
    for factor, divides in factors:
        if isinstance(factor, str):
            kind = next((kind for kind in quantity.kinds if factor in NAMES[kind] and kind not in names), None)
            if kind is None or (divides != quantity.is_rate and (divides or not in_header or multiple != 1)):
                return None
            names[kind] = NAMES[kind][factor]
        elif factor != 1:
            # `per 1000 h`, `1e-6/h` and `1000 h` are plain. What `1e6/h` means differs from author to author.
            is_plain = factor > 1 if divides == quantity.is_rate else quantity.is_rate and factor < 1
            if not (factor and is_plain and (_is_power_of_ten(factor) or (divides and not in_header))):
                return None
            multiple *= 1 / factor if divides else factor
    return Unit(text, names.get("time"), names.get("length"), multiple) if names else None


def share_of(text: str) -> Fraction | None:
    """The power of ten below 1 that the whole text names, as `ppm`, `× 10^-6` and `per 1000` do; or None."""
    spelled = re.sub(r"(?i)‰|\bper ?mille\b", "/1000", re.sub(r"(?i)\bparts?\b", "", text))
    if _TEN_E.search(text) or not (factors := _factors(spelled)):
        return None
    shares = []
    for factor, divides in factors:
        if isinstance(factor, str) or not _is_power_of_ten(factor):
            return None
        shares.append(1 / factor if divides else factor)
    share = math.prod(shares, start=Fraction(1))
    return share if share < 1 and max(shares) <= 1 else None


def _is_power_of_ten(number: Fraction) -> bool:
    return {str(whole).rstrip("0") for whole in number.as_integer_ratio()} == {"1"}


def size_of(unit: Unit, quantity: Quantity) -> Fraction:
    """The size of a unit, in seconds and metres."""
    size = SIZES.get(unit.time or "", Fraction(1)) * SIZES.get(unit.length or "", 1)
    return unit.multiple * (1 / size if quantity.is_rate else size)


def unit_name(value: Any, kind: str) -> str:
    """Read the value of `time_unit` or `length_unit`, and return the unit's standard name."""
    name = NAMES[kind].get(value.strip().casefold()) if isinstance(value, str) else None
    if name is None:
        raise BadValueError(f"{shown(value)} is not a unit of {kind}; choose from {', '.join(_TABLE[kind])}")
    return name


def unit_text(quantity: Quantity, time: str | None, length: str | None = None) -> str:
    """The unit of a quantity in words, such as `hours`, `per hour` or `per km per hour`."""
    names = [name for kind, name in (("length", length), ("time", time)) if name and kind in quantity.kinds]
    if not quantity.is_rate:
        return "".join(names)
    return " ".join(f"per {'inch' if name == 'inches' else name.removesuffix('s')}" for name in names)


def _factors(text: str) -> list[tuple[Fraction | str, bool]] | None:
    """The numbers and words of a unit, each with whether it divides, as all do after a slash or `per`.

    Return None if the text cannot be a unit.
    """
    if len(text) > 100:
        return None
    text = _SUPERSCRIPTS.sub(r"^\g<0>", text).replace("**", "^")
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text)).replace("⁄", "/").replace("∕", "/")
    if MILLION_HOURS.search(text) or re.search(r"\bMm\b", text):  # not a millimetre
        return None
    text = re.sub(r"(?<![\d.^])10-(?=\d)", "10^-", text.casefold())  # a superscript that was lost
    text = re.sub(r"(?<![^\W_x])(?<!\.)e(?=[+-]\d)", "1e", text)
    text = re.sub("[a-z]+", lambda word: _SHORT_FORMS.get(word[0], word[0]), text)
    factors: list[tuple[Fraction | str, bool]] = []
    divides = follows_unit = False
    for token in _TOKEN.finditer(text):
        word, multiple = token["word"] or "", _multiple(token)
        if token["other"] or (follows_unit and multiple not in (None, 1)):  # `1/h × 1000` could be meant either way
            return None
        if word == "per" or token["sign"] == "/":
            divides, follows_unit = True, False
        elif multiple is not None:
            factors.append((multiple, divides))
        elif word and word not in ("x", "in", "of") and (divides or not re.fullmatch(_EVENTS, word)):
            factors.append((word, divides or bool(token["inverse"])))
            follows_unit = True
    return factors


def _multiple(token: re.Match[str]) -> Fraction | None:
    if token["power"]:
        return Fraction(10) ** int(token["power"])
    if token["number"]:
        return Fraction(re.sub("[, ]", "", token["number"]))
    return _MULTIPLES.get(token[0].removesuffix("s"))
