"""Finds the times, rates and lengths of a document, wherever they stand."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

from bddrel.model.findings import KeyPath
from bddrel.model.laws import LAW_KEYS
from bddrel.model.quantities.units import QUANTITIES

# The keys that lead to numbers with units, apart from those of laws. `types` and `laws` hold a law under each name.
_HOLDERS = {
    *("links", "nodes", "components", "events", "shared_risks", "scenarios", "phases", "activities", "outcomes"),
    *("defaults", "node_defaults", "set", "types", "laws"),
}
_DEEPEST = 8

PathOfValue = Callable[[int], KeyPath]  # of a value, by its position among those of one key
_Change = Callable[[str, Sequence[Any], PathOfValue], Sequence[Any]]


def key_set_by(name: str) -> str:
    """The key whose number a change sets: `mttf` for `e1.mttf` or `e1.mttf.upper`."""
    return name.removesuffix(".lower").removesuffix(".upper").rpartition(".")[2]


def with_changed_numbers(document: Mapping[str, Any], change: _Change) -> Mapping[str, Any]:
    """The document with `change` applied to all its times, rates and lengths.

    `change` is given a key, a list of that key's values, and their places. It returns new values, or the same list.
    """
    return _walk_maps("", [document], lambda _: (), change, 0)[0]


def _walk(key: str, items: Sequence[Any], place: PathOfValue, change: _Change, depth: int) -> Sequence[Any]:
    """The values of one key, with `change` made to the numbers in them, a column at a time, since that is quick.

    What holds no change is not copied, and nothing is changed in place.
    """
    shapes = {kind: _shape(kind) for kind in set(map(type, items))}
    result = items
    for shape in sorted(set(shapes.values())) if depth < _DEEPEST else ():
        where = range(len(items)) if len(shapes) == 1 else [i for i, v in enumerate(items) if shapes[type(v)] == shape]
        old = items if len(shapes) == 1 else [items[index] for index in where]
        inner = partial(_picked, place, where, ())
        if shape == "map":
            new = _walk_maps(key, old, inner, change, depth)
        elif shape == "list":
            new = [_walk(key, item, partial(_listed, inner, n), change, depth + 1) for n, item in enumerate(old)]
            new = old if all(one is other for one, other in zip(old, new, strict=True)) else new
        else:
            new = change(key, old, inner) if key in QUANTITIES else old
        if new is not old:
            by_index = dict(zip(where, new, strict=True)) if len(shapes) > 1 else None
            result = new if by_index is None else [by_index.get(index, item) for index, item in enumerate(result)]
    return result


def _walk_maps(key: str, maps: Sequence[Any], place: PathOfValue, change: _Change, depth: int) -> Sequence[Any]:
    result = maps
    for inner in dict.fromkeys(chain.from_iterable(maps)):
        if key in ("types", "laws"):
            meaning = "defaults"
        elif key == "set":
            meaning = key_set_by(inner)
        elif key in QUANTITIES:
            meaning = key if inner in ("lower", "upper") else ""
        else:
            meaning = inner if inner in QUANTITIES or inner in _HOLDERS or _has_parts(inner) else ""
        if not meaning:
            continue
        where: Sequence[int] = range(len(maps))
        old = [each[inner] for each in maps if inner in each]
        if len(old) < len(maps):
            where = [index for index, each in enumerate(maps) if inner in each]
        new = _walk(meaning, old, partial(_picked, place, where, (str(inner),)), change, depth + 1)
        if new is not old:
            result = list(map(dict, maps)) if result is maps else result
            for index, value in zip(where, new, strict=True):
                result[index][inner] = value
    return result


def _has_parts(key: Any) -> bool:
    return key in LAW_KEYS and bool(LAW_KEYS[key].parts)


def _shape(kind: type) -> str:
    return "map" if issubclass(kind, Mapping) else "list" if kind in (list, tuple) else "single"


def _picked(place: PathOfValue, where: Sequence[int], keys: KeyPath, position: int) -> KeyPath:
    return *place(where[position]), *keys


def _listed(place: PathOfValue, which: int, position: int) -> KeyPath:
    return *place(which), position
