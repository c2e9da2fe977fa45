"""The units that headers name. None is converted, so the columns that are read must agree on theirs."""

import re
import unicodedata
from collections.abc import Mapping

from bddrel.core.text import shown
from bddrel.model.faults import Findings

_SPELLINGS = {
    "time": (
        "s, sec, secs, second, seconds",
        "min, mins, minute, minutes",
        "h, hr, hrs, hour, hours, hourly",
        "d, day, days, daily",
        "wk, wks, week, weeks, weekly",
        "mo, month, months, monthly",
        "y, a, yr, yrs, year, years, yearly, annum, annual",
    ),
    "length": (
        "m, metre, metres, meter, meters",
        "km, kms, kilometre, kilometres, kilometer, kilometers",
        "mi, mile, miles",
        "ft, foot, feet",
    ),
}
# By kind, the first spelling of each unit by its every spelling.
_UNITS = {
    kind: {spelling: unit.partition(",")[0] for unit in units for spelling in unit.split(", ")}
    for kind, units in _SPELLINGS.items()
}
_TIME, _LENGTH = ("|".join(units) for units in _UNITS.values())
_TIMES = ("mttf", "mttr", "scale", "optimistic", "likely", "pessimistic")
_RATES = ("failure_rate", "repair_rate")
_KINDS = {
    **dict.fromkeys((*_TIMES, *_RATES), ("time",)),
    "length": ("length",),
    "failure_rate_per_length": ("time", "length"),
}
_PROBABILITIES = ("reliability", "unreliability", "probability")
_PERCENT = ("%", "percent", "pct")
# The words that may follow a key in a header, and leave its numbers as they are. FIT, say, is not among them.
_PLAIN_ENDINGS = {
    **dict.fromkeys(_TIMES, rf"(?:in )?(?:{_TIME})"),
    **dict.fromkeys(_RATES, rf"(?:1 |per |failures per )?(?:{_TIME})(?: 1)?"),
    **dict.fromkeys(_PROBABILITIES, rf"(?:in )?(?:{'|'.join(_PERCENT)})"),
    "length": rf"(?:in )?(?:{_LENGTH})",
    "failure_rate_per_length": rf"(?:(?:1 |per )?(?:{_TIME}|{_LENGTH}) ?){{1,2}}",
    "capacity": r"(?:in )?(?:[kmgt]?(?:bps|bit s|bit|b s|w|va)|units|t|tons)",
}
_SCALE = re.compile(r"fits?|fpmh|kh|thousands?|[mb]illions?|(?:10+|1e\d*|10[369])[a-z]{0,3}")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]+)[)\]]\s*$")


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|[%‰]", unicodedata.normalize("NFKC", text).casefold())


def spaced(text: str) -> str:
    """`node Reliability`, of `nodeReliability`."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", text)


def split_unit(text: str) -> tuple[str, str]:
    """`mttr` and `h`, of `mttr (h)`."""
    match = _BRACKETED.search(text)
    return (text[: match.start()].strip(), match[1].strip()) if match else (text, "")


def is_plain_ending(key: str, words: list[str]) -> bool:
    return key in _PLAIN_ENDINGS and bool(re.fullmatch(_PLAIN_ENDINGS[key], " ".join(words)))


def is_percentage(text: str) -> bool:
    return not set(words_of(text)).isdisjoint(_PERCENT)


def is_scaled(key: str, text: str) -> bool:
    """Whether the text names a multiple of a unit, as `FIT` and `per 1000 h` do."""
    words = words_of(text)
    if key in _PROBABILITIES:
        return not {"‰", "mille", "permille", "ppm"}.isdisjoint(words)
    return key in _KINDS and any(map(_SCALE.fullmatch, words))


def units_named(key: str, text: str) -> dict[str, str]:
    """By kind, the units in a header of this key. Unknown words in brackets at its end are taken for one."""
    words = words_of(text)
    last = [word for word in words if word != "1"][-1:]
    bracketed = [word for word in words_of(split_unit(text)[1]) if word not in ("1", "in", "per")]
    # Elsewhere than at the end, a lone letter or `min` is seldom a unit.
    candidates = [*bracketed, *last, *(word for word in reversed(words) if len(word) > 1 and word != "min")]
    kinds = _KINDS.get(key, ())
    found = {kind: _UNITS[kind][word] for word in reversed(candidates) for kind in kinds if word in _UNITS[kind]}
    return found or dict.fromkeys(kinds[:1] if bracketed else (), " ".join(bracketed))


def check_units_agree(units: Mapping[str, Mapping[str, str]], findings: Findings, where: str) -> None:
    """`units` holds `units_named` by header."""
    first: dict[str, str] = {}
    for header, named in units.items():
        for kind, unit in named.items():
            other = first.setdefault(kind, header)
            if units[other][kind] != unit:
                raise findings.error(
                    f"{shown(other)} and {shown(header)} are in different units of {kind}, which are not converted; "
                    "convert one of them. If a header is wrong, --column 'NAME=KEY (UNIT)' gives its unit",
                    where,
                )
