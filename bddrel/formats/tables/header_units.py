"""Finds the units and scales that headers name, as in `MTBF (years)` and `Rate (1e-6/h)`."""

import re
import unicodedata

from bddrel.model.quantities.capacity_units import CapacityUnit, capacity_unit_of
from bddrel.model.quantities.units import MILLION_HOURS, NAMES, QUANTITIES, Unit, share_of, unit_of

PROBABILITIES = ("reliability", "unreliability", "probability")
WORD = re.compile(r"[^\W_]+|[%‰]")

_PERCENT = "%|percent(?:age)?|pct|per cent|prozent"
_TIME, _LENGTH = ("|".join(NAMES[kind]) for kind in ("time", "length"))
# The words that may follow a key that has no unit of time or length, and leave its numbers as they are.
_PLAIN_ENDINGS = {
    **dict.fromkeys((*PROBABILITIES, "test_coverage", "diagnostic_coverage"), r"(?:in )?(?:%|percent|pct)"),
    "capacity": r"(?:in )?(?:[kmgt]?(?:bps|bit s|bit|b s|w|va)|units|t|tons)",
}

# A whole word that scales any number.
_SCALE_WORD = re.compile(
    r"""
      pp[mbt] | ‰ | (?:per|pro)?mille            # ppm, promille
    | (?:hundred|thousand|[mb]illion)(?:th)?s?   # thousands, millionths
    | millionen | mio | mln | mrd | bn | tsd     # the same in German, or abbreviated
    | micro | milli | nano | kilo | mega
    | [km](?:h|hrs?|hours?|yrs?|years?)          # khours
    | log(?:10)? | nines                         # not a linear scale at all
    | 000s?                                      # of '000s
    """,
    re.VERBOSE,
)
# A whole word that scales a time, a rate or a length.
_UNIT_SCALE_WORD = re.compile(
    r"""
      fits? | fpmh                       # failures in 10⁹ hours, or in 10⁶ hours
    | (?:10+|1e\d*|10[369]) [a-z]{0,3}   # 1000h, 1e6; and 106, which is what `words_of` makes of 10⁶
    """,
    re.VERBOSE,
)

# The three ways to write a scale in digits or signs. They are for text in lower case.
_POWER_OF_TEN = r"""
      (?<![a-wyz]) (?: e[-+_](?!1\b)\d | \de\d )   # e-6, 1e6; but not `rate-6` or `e-1`
    | 10 [ ]? (?:\^|\*\*)                          # 10^-6, 10**6
    | (?<![\d.]) 10-\d\b                           # 10-6
    | 0[.,]0*1\b                                   # 0.001
"""
_FACTOR = r"""
      (?<!\d) (?<!\d[ ]) (?: (?<![a-z])x | [×*÷] ) [ ]? \d   # x1000; but not `2 x 40` or `max 5`
    | [(\[] [ ]? 10+s? [ ]? [)\]]                            # (1000s)
    | \bin [ ] 10+s?\b                                       # in 1000s
"""
_DIVISOR = r"""
      (?: (?<![a-z])per | (?<!\d\d)/ ) [ _(]*       # per 1000, /100; but not `2019/20`
      (?! 1\b | (?:19|20)\d\d\W*$ ) e?\d            # and not `per 1` or `per 2020`
    | (?: \b(?:per|pro|in) | / ) [ _]* mill\b       # per mill
    | \bmill (?: \. | [ _](?:h|hrs?|hours?)\b )     # mill., mill hours
"""
_SCALE = re.compile(f"{_POWER_OF_TEN}|{_FACTOR}|{_DIVISOR}", re.VERBOSE)

# A multiple at the end of the text that comes before a unit.
_MULTIPLE_BEFORE_UNIT = re.compile(
    r"""
      (?<![^\W_]) (?:[kKM]|MM|mm|mil|[eE]\d+) [ _.]+ $   # the k of `k hours`
    | [(\[] [µμ] [ ]? $                                  # the µ of `(µ/h)`
    """,
    re.VERBOSE,
)
# The brackets that end a header, as in `Rate [1/(km yr)]`.
_FINAL_BRACKETS = re.compile(
    r"""
    [(\[]
    (?P<inside> (?: [^()\[\]] | \([^()]*\) )+ )   # it may hold one more level of parentheses
    [)\]] \s* $
    """,
    re.VERBOSE,
)
_TIME_SPAN = re.compile(rf"\b(?:in|per|over|last) \d+ (?:{_TIME})\b")  # in 5 years
# This is for a `_phrase`, in which single spaces separate the words.
_PER_LENGTH = re.compile(
    rf"""
      \bper [ ]                                                # per km, per 100 circuit miles, per unit length
      (?: (?: \d+ | {_TIME} | hundred | thousand | unit | and
            | cct | circuit | route | line | cable | pipe | track | fib(?:re|er) ) [ ] )*
      (?:{_LENGTH}|length)\b
    | (?<!\d[ ]) \b(?:km|mi|miles?) [ ] (?:{_TIME})\b          # faults km yr
    | \b(?:{_TIME}|fits?) [ ] (?:km|miles?)\b                  # faults yr km, fit km
    """,
    re.VERBOSE,
)
# A whole word in brackets that changes no number.
_REMARK = re.compile(
    r"""
      [01] | (?:19|20)\d\d | in | per | of | to                             # (0 to 1), (in 2020)
    | pu | [pun] | no | fraction | decimal                                  # (p.u.), (no.)
    | mean | avg | average | max | min | net | est | estimated? | approx    # (estimated)
    | f | occ | failures? | faults? | outages? | events? | repairs?         # what is counted, as in (f/yr)
    """,
    re.VERBOSE,
)

# The patterns below are seldom needed, so they are compiled only when they are used.
_INVERSE_UNIT = r"([^\W\d_]+)\^?[-−⁻][1¹](?!\d)"  # km⁻¹, km^-1, km-1
_AROUND_PER = "(?<=[a-z])(?=Per[A-Z0-9])|(?<=Per)(?=[A-Z0-9])"  # the gaps in `faultsPerYear`
_TIME_PER_TIME = rf"\b(?:{_TIME}) per (?:{_TIME})\b"  # min per yr
_UNIT_START = rf"[(\[/]|\d+[.,]\d\w*|{WORD.pattern}"  # a bracket, a slash, a decimal number or a word
# A multiple at the end of the text that comes before a capacity's unit.
_MULTIPLE_BEFORE_CAPACITY_UNIT = r"""(?x)
      (?: [(\[] | \b(?:in|of)[ ] ) \s* (?: \d[\d., ]* | [kM][ ] ) \s* $   # of `(100 MW)` or `in k tons`
    | / \s* $                                                             # of `Capacity/MW`
"""


def words_of(text: str) -> list[str]:
    """The words of a text, in lower case and without punctuation. `%` and `‰` are words."""
    return WORD.findall(unicodedata.normalize("NFKC", text).casefold())


def split_camel_case(text: str) -> str:
    """The text with a space before each inner capital: `nodeReliability` becomes `node Reliability`."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", text)


def _with_plain_lengths(header: str) -> str:
    """The header with its lengths spelled out: `faultsperkm` becomes `faults per km`, and `ckm` (circuit km) `km`."""
    return re.sub(r"(?i)(?<![a-z])ckm(?![a-z])", "km", re.sub(r"(?i)per(c?km|mile)", r" per \1", header))


def _phrase(text: str) -> str:
    """The text as lower-case words with single spaces: `Faults/100km` becomes `faults per 100 km`."""
    words = " ".join(words_of(re.sub("[/⁄∕]", " per ", split_camel_case(_with_plain_lengths(text)))))
    return re.sub(r"\b(?:pro|je|par|por)\b", "per", re.sub(r"(?<=\d)(?=[a-z])", " ", words))


def split_unit(text: str) -> tuple[str, str]:
    """The text before its final brackets, and the text inside them: `mttr (h)` gives `mttr` and `h`."""
    match = _FINAL_BRACKETS.search(text)
    return (text[: match.start()].strip(), match["inside"].strip()) if match else (text, "")


def is_plain_ending(key: str, words: list[str]) -> bool:
    """Whether these words may follow the key in a header, and leave its numbers as they are."""
    return key in _PLAIN_ENDINGS and bool(re.fullmatch(_PLAIN_ENDINGS[key], " ".join(words)))


def is_percentage(text: str) -> bool:
    return bool(re.search(rf"(?<!\S)(?:{_PERCENT})(?!\S)", " ".join(words_of(text))))


def names_scale(text: str) -> bool:
    """Whether the text names a factor, as `ppm`, `E-6` and `per 1000` do."""
    plain = re.sub("[−–]", "-", unicodedata.normalize("NFKC", text)).casefold()
    return bool(any(map(_SCALE_WORD.fullmatch, words_of(text))) or _SCALE.search(plain) or MILLION_HOURS.search(text))


def is_scaled(key: str, text: str) -> bool:
    """Whether the text names a multiple of this key's unit, as `FIT` and `per 1000 h` do."""
    if key not in QUANTITIES:
        is_in_fit = not {"fit", "fits"}.isdisjoint(words_of(split_unit(text)[1]))
        return key in PROBABILITIES and (names_scale(text) or is_in_fit)
    return names_scale(text) or is_percentage(text) or any(map(_UNIT_SCALE_WORD.fullmatch, words_of(text)))


def is_per_length(header: str) -> bool:
    """Whether the header gives something per km, per 100 miles or the like."""
    divided = re.sub(_INVERSE_UNIT, r"/\1", MILLION_HOURS.sub("", header))
    return bool(_PER_LENGTH.search(_phrase(divided)))


def may_be_per_month(header: str) -> bool:
    """Whether the header's only unit is a lone `m`, which may mean metres or months."""
    return re.findall(rf"\b(?:{_TIME}|{_LENGTH})\b", _phrase(header)) == ["m"]


def names_length(header: str) -> bool:
    """Whether the header is per length, or has a word that can only be a unit of length."""
    return is_per_length(header) or bool(re.search(r"\b(?:kms?|miles?|kilomet\w+)\b", _phrase(header)))


def ending_unit(key: str, text: str) -> Unit | None:
    """The unit of this key that the whole text spells, or None. Punctuation counts only if the text has a multiple."""
    if key == "unreliability":
        share = share_of(text)
        return Unit(text.strip(" _,:()[]"), multiple=share) if share else None
    if key not in QUANTITIES:
        return None
    quantity, words = QUANTITIES[key], words_of(text)
    outside, inside = split_unit(text)
    unit = unit_of(text.strip(" _,:-") if outside else inside, quantity, in_header=True)
    if not (unit or is_scaled(key, text)) and all(
        word.isalpha() or (word == "1" and quantity.is_rate) for word in words
    ):
        return unit_of(" ".join(words), quantity, in_header=True)
    return unit


def _unit_starts(header: str) -> list[int]:
    """The positions at which a unit that ends the header could begin."""
    return [word.start() for word in re.finditer(_UNIT_START, header)]


def _longest_unit_ending(key: str, header: str) -> tuple[int, Unit | None]:
    """The start and the unit of the header's longest ending that is a unit of the key; or its length and None."""
    return next(
        ((at, unit) for at in _unit_starts(header) if (unit := ending_unit(key, header[at:]))), (len(header), None)
    )


def unit_in_header(key: str, header: str) -> tuple[Unit | None, bool]:
    """The unit that a header in the user's own words names, and whether every scale in the header is understood.

    Unknown words in brackets at the end of a time, a rate or a length are taken for a unit of unknown size.
    """
    if key not in (*QUANTITIES, *PROBABILITIES):
        return None, True
    header = re.sub(_AROUND_PER, " ", _with_plain_lengths(header))
    start, unit = _longest_unit_ending(key, header)
    rest = header[:start]
    is_share_of_time = re.search(_TIME_PER_TIME, _phrase(header)) and not is_per_length(header)
    is_understood = not (names_length(header) and "length" not in key)
    if key in PROBABILITIES:
        if is_percentage(header):
            unit, rest = None, header
        rest = _TIME_SPAN.sub("", rest.casefold())  # a probability is the same number whatever time it is for
        return unit, is_understood and not is_share_of_time and not is_scaled(key, rest)
    if (
        _MULTIPLE_BEFORE_UNIT.search(rest)
        and re.match(rf"(?i)/|(?:{_TIME}|{_LENGTH})\b", header[start:])
        and key != "repair_rate"
    ):
        return unit, False
    unit, quantity = unit or Unit(""), QUANTITIES[key]
    names = {"time": unit.time, "length": unit.length}
    bracketed = [word for word in words_of(split_unit(header)[1]) if word not in ("1", "in", "per")]
    # Except at the end or after `per`, a lone letter or `min` is seldom a unit.
    before = [word for word in reversed(words_of(rest)) if len(word) > 1 and word != "min"]
    divisors = re.findall(r"\bper (\w+)", _phrase(rest)) if quantity.is_rate else []
    for word in [*bracketed, *divisors, *before]:
        for kind in quantity.kinds:
            if not names[kind] and word in NAMES[kind]:
                names[kind] = NAMES[kind][word]
                unit = unit._replace(text=f"{'per ' * quantity.is_rate}{word} {unit.text}".strip())
    if not any(names.values()) and bracketed:
        names[quantity.kinds[0]] = f"({' '.join(bracketed)})"  # so that `m` for months is not taken for a known unit
    elif quantity.is_rate and unit.multiple == 1 and (span := _TIME_SPAN.search(" ".join(words_of(header)))):
        names["time"], rest = span[0], re.sub(r"(?i)per(?=[ _]\d)", "", rest, count=1)
    found = unit._replace(time=names["time"], length=names["length"]) if any(names.values()) else None
    return found, is_understood and not (is_share_of_time and not quantity.is_rate) and not is_scaled(key, rest)


def unread_words(key: str, header: str) -> list[str]:
    """The words in the brackets that end a header, if they may scale its numbers in a way that is not understood."""
    outside, inside = split_unit(header)
    if key not in (*QUANTITIES, *PROBABILITIES) or _longest_unit_ending(key, header)[0] <= len(outside) + 1 < len(
        header
    ):
        return []
    unit_word = re.compile(f"{_TIME}|{_LENGTH}|{_PERCENT}|cent")
    unread = [word for word in words_of(inside) if not (_REMARK.fullmatch(word) or unit_word.fullmatch(word))]
    unit = unit_in_header(key, header)[0]
    is_unit_itself = unit and (unit.time or unit.length or "").startswith("(")
    return [] if is_unit_itself else unread


def capacity_unit_in_header(header: str) -> CapacityUnit | None:
    """The unit that a capacity's header names. What looks like a unit but is not known is a kind of its own."""
    outside, inside = split_unit(header)
    start, unit = next(((at, u) for at in _unit_starts(header) if (u := capacity_unit_of(header[at:]))), (0, None))
    rest = header[:start]
    # Outside brackets, a lone A or t is seldom a unit.
    if not unit or (unit.text.lower() in ("a", "t", "l") and unit.text != inside):
        joined = re.findall("[kMGT](?:W|VA|bps)(?![a-z])", header)  # as in `maxMW`
        words = [*re.findall(r"(?:[^\W_]|[/^]){2,}", header), *joined]
        unit, rest = next(filter(None, map(capacity_unit_of, words)), None), header
    is_multiple = names_scale(rest) or re.search(_MULTIPLE_BEFORE_CAPACITY_UNIT, rest)
    if unit and not is_multiple:
        return unit
    is_remark = "/" not in inside and all(
        _REMARK.fullmatch(w) or (w.isalpha() and len(w) > 3) for w in words_of(inside)
    )
    if is_remark and not is_multiple and not (inside.isupper() and outside):
        return None
    text = inside or header
    return CapacityUnit(text, " ".join(words_of(text)))
