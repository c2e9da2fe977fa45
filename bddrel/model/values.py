"""Readers of the single values in a model document: numbers, names and flags. Each raises `BadValueError`."""

import numbers
import re
import unicodedata
from collections.abc import Collection, Hashable, Mapping, Sequence
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal
from fractions import Fraction
from typing import Any

from bddrel.core.text import shown
from bddrel.model import limits

# For sums and products that keep every digit. Nothing here depends on the caller's decimal context.
EXACT = Context(prec=MAX_PREC, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
_BRIEF = Context(prec=9, Emax=MAX_EMAX, Emin=MIN_EMIN, traps=[])
ZERO, ONE = Decimal(0), Decimal(1)

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,9})?")
_USUAL_NUMBER = re.compile(r"[0-9]{1,30}(?:\.[0-9]{1,50})?(?:[eE][+-]?[0-9]{1,2})?")  # within every limit
_USUAL_NUMBERS = re.compile(rf"(?:(?>{_USUAL_NUMBER.pattern})\0)*+{_USUAL_NUMBER.pattern}")
_RESPELLING = str.maketrans({"−": "-", "％": "%", "．": "."})
_DIGIT_GROUPING = re.compile(r"(?<=\d)[_\s'’](?=\d{3}(?!\d))")
_DECIMAL_GROUPS = re.compile(r"\.(?:\d{3}[_\s'’])+\d{1,4}(?!\d)")  # 0.000 25
_SLASH = re.compile("[/⁄∕]")
_INVISIBLE = "\ufeff\u200b\u200e\u200f"
_TYPED_FORMS = str.maketrans(
    dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
    | dict.fromkeys([0x2010, 0x2011], "-")
    | dict.fromkeys(map(ord, _INVISIBLE + "\u00ad\u2060"), "")
)
_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(("false", "no", "n", "off", "0"), False)


class BadValueError(Exception):
    """Why a value is not valid, and the keys that lead to it from the entry that is being read."""

    def __init__(self, cause: str, *keys: str | int) -> None:
        self.cause = cause
        self.keys = keys


def number(value: Any) -> Decimal:
    """Read a finite number that is not negative. A float stands for its shortest decimal text."""
    text = value if type(value) is str else _text_of(value)
    if _USUAL_NUMBER.fullmatch(text):
        return Decimal(text) or ZERO
    if len(text) > limits.DIGITS:
        raise BadValueError(f"{shown(text)} has more than {limits.DIGITS:,} digits")
    if not _NUMBER.fullmatch(text):
        text = _DECIMAL_GROUPS.sub(lambda groups: re.sub(r"[^.\d]", "", groups[0]), as_typed(trimmed(text)))
        text = _DIGIT_GROUPING.sub("", text.translate(_RESPELLING))
        if not _NUMBER.fullmatch(text):
            advice = "; write a decimal point, and no commas" if re.search(r"\d,\d", text) else ""
            raise BadValueError(f"{shown(value)} is not a number{advice}")
    result = Decimal(text)
    if not result:
        return ZERO
    if result < ZERO:
        raise BadValueError(f"{shown(value)} is negative; it must be 0 or more")
    if abs(result.adjusted()) > limits.DIGITS:
        raise BadValueError(f"{shown(value)} is outside the range 1e-{limits.DIGITS} to 1e{limits.DIGITS}")
    return result


def usual_numbers(texts: Sequence[str]) -> list[Decimal] | None:
    """Read many numbers at once, more quickly than `number` does. Return None unless all are in plain notation."""
    joined = "\0".join(texts)
    if joined.count("\0") >= len(texts) or not _USUAL_NUMBERS.fullmatch(joined):
        return None
    return [value or ZERO for value in map(Decimal, texts)]


def _text_of(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        raise BadValueError(f"expected a number, not {shown(value)}")
    if not isinstance(value, numbers.Rational):
        return str(value)
    return str(decimal_of(value))


def decimal_of(fraction: numbers.Rational | Fraction) -> Decimal:
    """A fraction as a Decimal, with enough digits to be exact if it terminates, and for 1 − x to be accurate too."""
    top, bottom = Decimal(int(fraction.numerator)), Decimal(int(fraction.denominator))
    return Context(prec=top.adjusted() + 4 * bottom.adjusted() + 40, traps=[]).divide(top, bottom)


def positive(value: Any) -> Decimal:
    """Read a number above 0."""
    result = number(value)
    if not result:
        raise BadValueError("it must be above 0")
    return result


def ratio(value: Any) -> Decimal:
    """Read a number, or a fraction such as 2/3. A fraction that does not terminate is kept to 40 digits or more."""
    if not isinstance(value, str) or (value.isascii() and "/" not in value):
        return number(value)
    parts = _SLASH.split(unicodedata.normalize("NFKC", value) if len(value) == 1 else value)  # ½ is one character
    if len(parts) != 2:
        return number(value)
    try:
        top, bottom = (Fraction(number(part)) for part in parts)
    except BadValueError:
        raise BadValueError(f"{shown(value)} is not a number, or a fraction of two") from None
    if not bottom:
        raise BadValueError(f"{shown(value)} divides by 0")
    return number(top / bottom)


def probability(value: Any) -> Decimal:
    """Read a number or a fraction from 0 to 1, or a percentage with its sign."""
    if type(value) is str and _USUAL_NUMBER.fullmatch(value):
        result = Decimal(value) or ZERO
    elif isinstance(value, str) and (text := value.rstrip()).endswith(("%", "％")):
        result = EXACT.scaleb(ratio(text[:-1]), -2)
    else:
        result = ratio(value)
    if result > ONE:
        advice = "; if it is a percentage, add %" if result <= 100 and "%" not in str(value) else ""
        raise BadValueError(f"{shown(value)} is not a probability: it must lie between 0 and 1{advice}")
    return result


def amount(value: Any) -> Decimal:
    """Read a capacity, demand, duration or cost. Engines scale these to integers, so their digits are limited."""
    if type(value) is str and value.isdecimal() and len(value) <= limits.AMOUNT_DIGITS:
        return Decimal(value)
    result = EXACT.normalize(number(value))
    places = -int(result.as_tuple().exponent)
    if max(places, result.adjusted() + 1) > limits.AMOUNT_DIGITS:
        raise BadValueError(
            f"{shown(value)} has more than {limits.AMOUNT_DIGITS} digits before or after the point; "
            "round it, or use another unit"
        )
    return result if places >= 0 else Decimal(int(result))


def number_text(value: Decimal) -> str:
    """The canonical text of a number: plain decimal notation, with no zero that can be left out after the point."""
    return f"{EXACT.normalize(value):f}"


def is_rounded(value: Decimal) -> bool:
    """Whether a number has so many digits that it may stand for a fraction that does not terminate."""
    return len(value.as_tuple().digits) > 30


def brief(value: Decimal) -> Decimal:
    """A number for display: nine digits of one that `is_rounded`, and any other unchanged."""
    return _BRIEF.normalize(value) if is_rounded(value) else value


def trimmed(text: str) -> str:
    """The text without the spaces round it, and with accents composed, so that text which looks the same is equal."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text.strip().strip(_INVISIBLE).strip())


def as_typed(text: str) -> str:
    """The text as it would be typed: with plain spaces and hyphens, and without invisible characters."""
    return text if text.isascii() else text.translate(_TYPED_FORMS)


def name(value: Any) -> str:
    """Read an id. Node 1 and node "1" are one node."""
    if type(value) is not str:
        value = _name_text(value)
    text = trimmed(value)
    if not text:
        raise BadValueError("the name is empty")
    if len(text) > limits.NAME_LENGTH:
        raise BadValueError(f"{shown(text)} is longer than {limits.NAME_LENGTH:,} characters")
    if not text.isascii() and re.search("[\ud800-\udfff]", text):
        raise BadValueError(f"{shown(text)} is not valid Unicode")
    return text


def are_names(values: Collection[Any]) -> bool:
    """Whether `name` would return each of these values unchanged."""
    if not set(map(type, values)) <= {str} or not all(values) or max(map(len, values), default=0) > limits.NAME_LENGTH:
        return False
    try:
        return all(text == (text.strip() if text.isascii() else name(text)) for text in values)
    except BadValueError:
        return False


def _name_text(value: Any) -> str:
    if value is None or isinstance(value, bool) or not isinstance(value, Hashable):
        advice = "; put it in quotes" if value is None or isinstance(value, bool) else ""
        raise BadValueError(f"expected a name, not {shown(value)}{advice}")
    if isinstance(value, numbers.Real | Decimal):
        text = _text_of(value)
        if not _NUMBER.fullmatch(text):
            raise BadValueError(f"expected a name, not {shown(value)}")
        return text.removesuffix(".0")
    return str(value)


def flag(value: Any) -> bool:
    """Read true or false, which may also be written as yes, no, on, off, 1 or 0."""
    if value is True or value is False:
        return value
    result = _FLAGS.get(shown(value).strip("' ").lower())
    if result is None:
        raise BadValueError(f"expected true or false, not {shown(value)}")
    return result


def is_sequence(value: Any) -> bool:
    """Whether the value is a list, a tuple or a NumPy array."""
    return isinstance(value, list | tuple) or (hasattr(value, "ndim") and value.ndim > 0)


def sequence(value: Any, most: int = limits.ENTRIES) -> Sequence[Any]:
    """Read a list of at most `most` items."""
    if not is_sequence(value):
        raise BadValueError(f"expected a list, not {shown(value)}")
    if len(value) > most:
        raise BadValueError(f"{len(value):,} entries are more than the limit of {most:,}")
    return list(value)


def check_nesting(value: Any) -> None:
    """Raise BadValueError if a value is nested too deeply. This is for values that no other reader looks into."""
    level = [value]
    for _ in range(limits.NESTING):
        containers = {id(item): item for item in level if isinstance(item, Mapping | list | tuple)}.values()
        if not containers:
            return
        level = [item for each in containers for item in (each.values() if isinstance(each, Mapping) else each)]
    raise BadValueError(limits.TOO_DEEP)


def mapping(value: Any) -> Mapping[Any, Any]:
    """Read a map of keys to values."""
    if type(value) is not dict and not isinstance(value, Mapping):
        raise BadValueError(f"expected keys with values, not {shown(value)}")
    return value
