"""What differs between designs, from their canonical documents."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from bddrel.model.base import Model
from bddrel.model.document import to_dict
from bddrel.model.given_laws import GivenLaw, given_laws
from bddrel.model.laws import LAW_KEYS
from bddrel.model.metadata import DESCRIBED
from bddrel.model.values import brief
from bddrel.model.variants import law_owners
from bddrel.systems.inventory import given_law_text
from bddrel.systems.wording import number

MOST_LETTERS = 200  # of one value
EntryName = tuple[str, str]  # a kind of part and its id, or a key of the question and ""


class Difference(NamedTuple):
    """One way in which a design differs from the first, in `Comparison.differences`.

    Attributes:
        design: The design's name.
        change: "added", "removed" or "changed".
        what: A part of the model, such as "link e1", or a key of the question, such as "demand".
        before: What the first design has there, as text, or "".
        after: What this design has.
    """

    design: str
    change: str
    what: str
    before: str
    after: str

    def to_dict(self) -> dict[str, str]:
        """The keys and values that this object has in the result's JSON."""
        return self._asdict()


def differences(designs: Mapping[str, Model]) -> Iterator[Difference]:
    """How each design differs from the first. Names, descriptions and the order of components do not count."""
    (_, first), *others = designs.items()
    base, laws = _entries(first), _LawTexts(first)
    for name, model in others:
        own, own_laws = _entries(model), _LawTexts(model)
        for what in base | own:
            before, after = base.get(what), own.get(what)
            if before == after:
                continue
            if isinstance(before, Mapping) and isinstance(after, Mapping):
                same = {key for key in before if before[key] == after.get(key)}
                if not LAW_KEYS.keys().isdisjoint({*before, *after} - same):
                    same -= LAW_KEYS.keys()  # a failure model is shown whole
                before, after = ({k: v for k, v in each.items() if k not in same} for each in (before, after))
            change = "added" if before is None else "removed" if after is None else "changed"
            yield Difference(name, change, " ".join(what).strip(), laws.text(what, before), own_laws.text(what, after))


class _LawTexts:
    """Puts the entries of one model in words, with each failure model as it was given."""

    def __init__(self, model: Model) -> None:
        self._model = model

    @cached_property
    def _laws(self) -> dict[str, tuple[Any, GivenLaw]]:
        owners = law_owners(self._model)
        return {owner.id: (owner, law) for owner, law in zip(owners, given_laws(self._model, owners), strict=True)}

    def text(self, what: EntryName, entry: Any) -> str:
        text = _text(entry)
        if isinstance(entry, Mapping) and not LAW_KEYS.keys().isdisjoint(entry) and what[1] in self._laws:
            owner, law = self._laws[what[1]]
            others = _text({key: value for key, value in entry.items() if key not in LAW_KEYS})
            texts = (others, law.type and f"type {law.type}", given_law_text(self._model, owner, law))
            text = ", ".join(filter(None, texts))
        return f"{text[:MOST_LETTERS]} …" if text[MOST_LETTERS:] else text


def _entries(model: Model) -> dict[EntryName, Any]:
    """Each key of the question and each listed part."""
    entries: dict[EntryName, Any] = {}
    for key, value in to_dict(model).items():
        if key in DESCRIBED:
            entries |= {(DESCRIBED[key], own["id"]): {k: v for k, v in own.items() if k != "id"} for own in value}
            if key == "phases":
                entries["order of phases", ""] = [own["id"] for own in value]
        elif key not in ("format", "name"):
            entries[key.replace("_", " "), ""] = value
    return entries


def _text(value: Any, *, inner: bool = False) -> str:
    if isinstance(value, Mapping):
        texts = [
            f"{str(key).replace('_', ' ')}{'' if own is True else f' {_text(own, inner=True)}'}"
            for key, own in value.items()
            if own is not False or len(value) == 1
        ]
    elif isinstance(value, Sequence) and not isinstance(value, str):
        texts = [_text(own, inner=True) for own in value[:MOST_LETTERS]]
    elif isinstance(value, Decimal):
        return number(brief(value))
    else:
        return "" if value is None else "no" if value is False else str(getattr(value, "name", value))
    return f"({', '.join(texts)})" if inner else ", ".join(texts)
