"""From a model back to its canonical document."""

import hashlib
from typing import Any

from bddrel.core.memo import cached_on_argument
from bddrel.model.base import Model
from bddrel.model.laws import Law, LawKeys
from bddrel.model.spelling import compact_json, spelled_out
from bddrel.model.top_keys import FORMAT


def to_dict(model: Model, *, keep_defaults: bool = False) -> dict[str, Any]:
    """The document that `from_dict` reads back to an equal model.

    Every component has its id, direction and law spelled out. Numbers are Decimals, and text where they are keys.
    With `keep_defaults`, a law that came from `defaults` is left there instead.
    """
    defaults = {"defaults": spelled_out(model.defaults)} if keep_defaults and model.defaults else {}
    body = model.body(_own_keys if keep_defaults else spelled_out)
    dependence = model.dependence.body(spelled_out, keep_defaults=keep_defaults)
    return {"format": FORMAT, **model.heading(), **model.units(), **defaults, **body, **dependence}


def canonical_json(model: Model) -> str:
    """`to_dict` but for the units' names, as ASCII JSON with sorted keys and no spaces. Decimals are plain strings.

    A model with flights keeps its `time_unit`, since a figure per flight hour depends on it.
    """
    shared = {"format": FORMAT, **model.heading(), **model.dependence.body(spelled_out)}
    if model.flight_time is not None:
        shared["time_unit"] = model.time_unit or "hours"
    texts = {key: compact_json(value) for key, value in shared.items()}
    texts |= model.body_json()
    return "{" + ",".join(f'"{key}":{texts[key]}' for key in sorted(texts)) + "}"


@cached_on_argument
def sha256(model: Model) -> str:
    """The hexadecimal SHA-256 of `canonical_json`. It does not depend on the file's format or spelling."""
    return hashlib.sha256(canonical_json(model).encode()).hexdigest()


def _own_keys(law: LawKeys) -> dict[str, Any]:
    """A law's keys for a document that keeps `defaults`: without those that came from there."""
    return spelled_out(law.stated if isinstance(law, Law) and law.is_from_defaults else law)
