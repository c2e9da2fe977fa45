"""Writes a model as a model file, with one line for each component and every digit of every number."""

import json
import os
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import takewhile
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.files import write_atomically
from bddrel.core.text import printable
from bddrel.model.base import Model
from bddrel.model.build import from_dict
from bddrel.model.components.component_types import TYPED_LISTS
from bddrel.model.components.meaning import lost_meaning_warnings
from bddrel.model.document import sha256, to_dict
from bddrel.model.given_laws import given_defaults, given_entries, with_given_units
from bddrel.model.laws import LAW_KEYS
from bddrel.model.requirement import stated_limit
from bddrel.model.values import EXACT, number_text
from bddrel.model.variants import law_owners, lawless_nodes

ENDINGS = (".yaml", ".yml", ".json", ".xml", ".xlsx")
ENDINGS_RULE = "the output file's name must end in .yaml, .yml or .json, or .xml for Open-PSA, or .xlsx"
_BARE_WORD = re.compile(r"[^\W\d][\w.-]*|\d[\d.]*(?:e-?\d+)?[ /][A-Za-z](?:[\w/ ]*\w)?")  # or a number with a unit
_YAML_WORDS = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")  # other programs read these as values


def save(model: Model, path: str | os.PathLike[str]) -> Sequence[str]:
    """Write the model in the format that the file name's ending gives. Return warnings about what that format loses."""
    name = os.fspath(path).lower()
    if not name.endswith(ENDINGS):
        raise ModelError(printable(os.fspath(path)), ENDINGS_RULE)
    warnings: Sequence[str] = ()
    content: str | bytes
    if name.endswith(".xlsx"):
        from bddrel.formats.trees.workbook_writing import workbook_bytes

        content, warnings = workbook_bytes(model, _file_document(model), lambda value: _inline(value, _yaml_word))
    elif name.endswith(".xml"):
        from bddrel.formats.open_psa.writing import open_psa_text

        content, warnings = open_psa_text(model)
    else:
        content = json_text(model) if name.endswith(".json") else yaml_text(model)
    write_atomically(path, content)
    return [*warnings, *lost_meaning_warnings(model, keeps_steady_laws=not name.endswith(".xml"))]


def json_text(model: Model) -> str:
    lines = []
    for key, value in _file_document(model).items():
        if _needs_own_lines(value):
            items = ",\n".join(f"    {_inline(item, _quoted)}" for item in value)
            lines.append(f'  "{key}": [\n{items}\n  ]')
        elif key == "types":
            items = ",\n".join(f"    {_quoted(name)}: {_inline(law, _quoted)}" for name, law in value.items())
            lines.append(f'  "{key}": {{\n{items}\n  }}')
        else:
            lines.append(f'  "{key}": {_inline(value, _quoted)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def yaml_text(model: Model) -> str:
    lines = []
    for key, value in _file_document(model).items():
        if _needs_own_lines(value):
            lines += [f"{key}:", *(f"  - {_inline(item, _yaml_word)}" for item in value)]
        elif key == "types":
            lines += [f"{key}:", *(f"  {_yaml_word(name)}: {_inline(law, _yaml_word)}" for name, law in value.items())]
        else:
            lines.append(f"{key}: {_inline(value, _yaml_word)}")
    return "\n".join(lines) + "\n"


def document_of(model: Model, *, keep_defaults: bool = True) -> dict[str, Any]:
    """Everything that a model file holds, as lists and maps, with no types and with all numbers in the model's units.

    With `keep_defaults`, the default law stays under `defaults`, so that flags can still replace it.
    """
    if model.CALLS_BACK:
        raise ModelError(
            "model",
            "no file can hold your own function; "
            "save `points(model).to_model()` instead, which lists the model's minimal path sets",
        )
    document = to_dict(model, keep_defaults=keep_defaults)
    model.annotate(document)
    for link in document.get("links", ()):
        if not link["directed"]:
            del link["directed"]
    _drop_implied_node_laws(model, document)
    return model.metadata.annotated(document)


def _file_document(model: Model) -> dict[str, Any]:
    """The document with the types and the units that were given, or a plainer one if that has not the model's hash.

    An override can leave a type or the defaults invalid, so long as no component takes its failure model from there.
    """
    exact = document_of(model)
    faithful = (document for document in (_as_given(model, exact), exact) if _reads_back(document, model))
    return next(faithful, None) or document_of(model, keep_defaults=False)


def _as_given(model: Model, exact: dict[str, Any]) -> dict[str, Any]:
    """The exact document with the types, and with each component's keys as they were given, where those still hold."""
    given, owners = model.metadata.given, law_owners(model)
    entries = dict(zip((owner.id for owner in owners), given_entries(model, owners), strict=True))
    links = {link["id"] for link in exact.get("links", ())}

    def restored(key: str, entry: dict[str, Any]) -> dict[str, Any]:
        own = None if key == "nodes" and entry["id"] in links else entries.get(entry["id"])
        if own is None:
            return with_given_units(model, entry)
        others = {name: value for name, value in entry.items() if name not in (*LAW_KEYS, "description")}
        return others | own | ({"description": entry["description"]} if "description" in entry else {})

    described = {name: {"description": text} for name, text in given.type_descriptions.items()}
    types = {name: {**law, **described.get(name, {})} for name, law in given.types.items()}
    document: dict[str, Any] = {}
    for key, value in exact.items():
        if types and (key in TYPED_LISTS or key == "defaults"):
            document.setdefault("types", types)
        if key in TYPED_LISTS:
            document[key] = [restored(key, entry) for entry in value]
        elif key == "max_unreliability" and (stated := stated_limit(model)):
            document[stated.key] = stated.text
        else:
            document |= {key: given_defaults(model)} if key == "defaults" else with_given_units(model, {key: value})
    return document


def _reads_back(document: dict[str, Any], model: Model) -> bool:
    try:
        return sha256(from_dict(document)) == sha256(model)
    except ModelError:
        return False


def _drop_implied_node_laws(model: Model, document: dict[str, Any]) -> None:
    """Remove the `reliability` of 1 from nodes that were given no law.

    Reading puts such nodes last, so only those at the end can lose it without a change to the model's hash.
    """
    lawless = set(takewhile(lawless_nodes(model).__contains__, (part.id for part in reversed(model.parts()))))
    for node in document["nodes"] if lawless else ():
        if node["id"] in lawless:
            del node["reliability"]


def _needs_own_lines(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def _inline(value: Any, spell: Callable[[str], str]) -> str:
    """The value on one line, in JSON's syntax. `spell` writes each text, with or without quotes."""
    if isinstance(value, str):
        return spell(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{spell(key)}: {_inline(item, spell)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_inline(item, spell) for item in value) + "]"
    if isinstance(value, Decimal):
        return number_text(value) if -7 < value.adjusted() < 25 else f"{EXACT.normalize(value):e}"
    return json.dumps(value)


def _quoted(text: str) -> str:
    """The text in double quotes, valid in both JSON and YAML. YAML needs more characters to be escaped."""
    quoted = json.dumps(text, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]", lambda m: f"\\u{ord(m[0]):04x}", quoted)


def _yaml_word(text: str) -> str:
    return text if _BARE_WORD.fullmatch(text) and text.lower() not in _YAML_WORDS else _quoted(text)
