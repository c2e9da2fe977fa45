"""The laws that are known, their keys, and which law a set of keys states. The tables grow as classes are defined."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import combinations, repeat
from typing import TYPE_CHECKING, Any

from bddrel.core.errors import ModelError
from bddrel.model import values
from bddrel.model.laws.keys import Key
from bddrel.model.quantities.units import LENGTH, QUANTITIES, RATE_PER_LENGTH, Quantity
from bddrel.model.values import BadValueError

if TYPE_CHECKING:
    from bddrel.model.laws.law import Law

# Some keys of a law with their values. They need not make a whole law: `defaults` may give only an `mttr`.
LawKeys = Mapping[str, Any]

LAWS: dict[str, type["Law"]] = {}  # by `NAME`
LAW_KEYS: dict[str, Key] = {}  # every key that a component's entry may have for its law
# The first key of each form of a law. Any one gives a component its probabilities, so two are an error.
BINARY_KEYS, MULTISTATE_KEYS = {"failure_rate_per_length"}, set[str]()
COMPANIONS: dict[str, set[str]] = {}  # by such a first key, the further keys that some law has with it

PER_LENGTH = "failure_rate_per_length"  # times the `length`, it is the `failure_rate`
_PER_LENGTH_KEYS = {
    PER_LENGTH: Key(values.ratio, RATE_PER_LENGTH, worst_end="upper"),
    "length": Key(values.number, LENGTH),
}
_WITH_ANY_LAW = ("capacity", "length")
_CAPACITY_KEYS = {"capacity"}
_quantities: dict[str, Quantity | None] = {}  # of the keys at any depth, with those that have no unit
_by_form: dict[frozenset[str], type["Law"]] = {}
_by_keys: dict[tuple[str, ...], type["Law"]] = {}  # a cache
_followers: list[Callable[[type["Law"]], None]] = []


def register(kind: type["Law"]) -> None:
    """Make a law's class and its keys known. Raises TypeError, and changes nothing, if it clashes with another law.

    A class that is defined again, as in a notebook, takes the place of its earlier self.
    """
    earlier = LAWS.get(kind.NAME)
    if earlier and (earlier.__module__, earlier.__qualname__) != (kind.__module__, kind.__qualname__):
        raise TypeError(f"{earlier.__name__} already has the NAME {kind.NAME!r}")
    keys = {**kind.KEYS, **(_PER_LENGTH_KEYS if "failure_rate" in kind.KEYS else {})}
    for name in keys.keys() & LAW_KEYS.keys() - (earlier.KEYS.keys() if earlier else set()):
        raise TypeError(f"another law declares `{name}`; to share that key, name it in FORMS and not in KEYS")
    for name, key in _at_any_depth(keys):
        if not earlier and _quantities.get(name, QUANTITIES.get(name, key.quantity)) != key.quantity:
            raise TypeError(f"`{name}` has another unit elsewhere in a model file; choose another name")
    forms = list(_key_sets(kind))
    for form in forms:
        if unknown := form - keys.keys() - LAW_KEYS.keys():
            raise TypeError(f"{kind.__name__} uses `{min(unknown)}`, which no law declares in its KEYS")
        if (other := _by_form.get(form, earlier)) is not earlier and other:
            raise TypeError(f"the keys {', '.join(sorted(form))} already state the law {other.__name__}")

    LAWS[kind.NAME] = kind
    LAW_KEYS.update(keys)
    _quantities.update((name, key.quantity) for name, key in _at_any_depth(keys))
    QUANTITIES.update((name, quantity) for name, quantity in _quantities.items() if quantity)
    _by_form.update(dict.fromkeys(forms, kind))
    _by_keys.clear()
    for first, *others in kind.FORMS:
        if first not in _WITH_ANY_LAW:
            (MULTISTATE_KEYS if kind.IS_MULTISTATE else BINARY_KEYS).add(first)
            COMPANIONS.setdefault(first, set()).update(others, kind.OPTIONAL)
    _CAPACITY_KEYS.update(MULTISTATE_KEYS)
    if "failure_rate" in COMPANIONS:
        COMPANIONS[PER_LENGTH] = COMPANIONS["failure_rate"]
    for follower in _followers:
        follower(kind)


def for_each_law(follower: Callable[[type["Law"]], None]) -> None:
    """Call a function with each law's class that is known, and with each that is defined later."""
    _followers.append(follower)
    for kind in LAWS.values():
        follower(kind)


def _at_any_depth(keys: Mapping[str, Key]) -> Iterator[tuple[str, Key]]:
    """Each key, and each of its parts both as `PART` and as `KEY.PART`."""
    for name, key in keys.items():
        yield name, key
        for inner, part in key.parts.items():
            yield from ((inner, part), (f"{name}.{inner}", part))


def _key_sets(kind: type["Law"]) -> Iterator[frozenset[str]]:
    """Each set of keys that states this law, without the keys that go with any law."""
    for form in kind.FORMS:
        for count in range(len(kind.OPTIONAL) + 1):
            for more in combinations(kind.OPTIONAL, count):
                yield frozenset((*form, *more)).difference(_WITH_ANY_LAW)


def _form_of(keys: Iterable[str]) -> frozenset[str]:
    return frozenset(key for key in keys if key in LAW_KEYS and key not in _WITH_ANY_LAW)


def class_of(keys: Iterable[str]) -> type["Law"]:
    """The class of the law that has these keys. Raises ModelError if there is none."""
    names = tuple(keys)
    if (kind := _by_keys.get(names)) is None:
        if (kind := _by_form.get(_form_of(names))) is None:
            raise ModelError("law", f"no failure model has just the keys {', '.join(names)}")
        _by_keys[names] = kind
    return kind


def as_law(keys: LawKeys) -> "Law":
    """The law that these keys state, or the argument itself if it is one. The values must be read already."""
    return keys if hasattr(keys, "FORMS") else class_of(keys)(keys)  # type: ignore[return-value]


def as_laws(laws: list[Any]) -> list["Law"]:
    """`as_law` of each item, or the same list if all are laws already. Items that were one object stay one."""
    if all(map(hasattr, set(map(type, laws)), repeat("FORMS"))):
        return laws
    made = {number: as_law(keys) for number, keys in {id(keys): keys for keys in laws}.items()}
    return [made[id(keys)] for keys in laws]


def check_together(keys: Collection[str]) -> None:
    """Raise BadValueError unless some law has just these keys, of which at most one is a first key."""
    if tuple(keys) in _by_keys:
        return
    form = _form_of("failure_rate" if key == PER_LENGTH else key for key in keys)
    if form in _by_form:
        return
    first = next((key for key in form if key in COMPANIONS), "")
    others = [key for key in LAW_KEYS if key in form and key != first]
    for key in others:
        if key not in COMPANIONS.get(first, ()):
            firsts = (own[0] for kind in LAWS.values() for own in kind.FORMS if key in (*own, *kind.OPTIONAL))
            choices = " or ".join(f"`{name}`" for name in dict.fromkeys(firsts))
            raise BadValueError(f"`{key}` goes with {choices}{LAW_KEYS[key].hint}", key)
    if fuller := [whole for whole in _by_form if form < whole]:
        raise BadValueError(f"`{min(min(fuller, key=len) - form)}` is missing")
    clashes = (pair for pair in combinations(others, 2) if not any({first, *pair} <= whole for whole in _by_form))
    *earlier, last = next(clashes, others)
    named = ", ".join(f"`{key}`" for key in earlier)
    raise BadValueError(f"{named} and `{last}` cannot be in one failure model; keep one", last)


def is_multistate(keys: LawKeys) -> bool:
    """Whether these keys state a law that lists its own capacities, and is not just down or up."""
    return type(keys.get("capacity")) is dict or not MULTISTATE_KEYS.isdisjoint(keys)


def gives_capacity(keys: LawKeys) -> bool:
    """Whether these keys give a capacity, or several."""
    return not _CAPACITY_KEYS.isdisjoint(keys)


def gives_probabilities(keys: LawKeys) -> bool:
    """Whether these keys state a law, and are not only something to add to one, such as a capacity or a length."""
    return not BINARY_KEYS.isdisjoint(keys) or is_multistate(keys)
