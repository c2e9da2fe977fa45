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
from bddrel.model.components.meaning import lost_meaning_warnings
from bddrel.model.document import to_dict
from bddrel.model.values import EXACT, number_text
from bddrel.model.variants import lawless_nodes

ENDINGS = (".yaml", ".yml", ".json", ".xml")
ENDINGS_RULE = "the output file's name must end in .yaml, .yml or .json, or .xml for Open-PSA"
_BARE_WORD = re.compile(r"[^\W\d][\w.-]*")
_YAML_WORDS = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")  # other programs read these as values


def save(model: Model, path: str | os.PathLike[str]) -> Sequence[str]:
    """Write the model in the format that the file name's ending gives. Return warnings about what that format loses."""
    name = os.fspath(path).lower()
    if not name.endswith(ENDINGS):
        raise ModelError(printable(os.fspath(path)), ENDINGS_RULE)
    warnings: Sequence[str] = ()
    if name.endswith(".xml"):
        from bddrel.formats.open_psa.writing import open_psa_text

        text, warnings = open_psa_text(model)
    else:
        text = json_text(model) if name.endswith(".json") else yaml_text(model)
    write_atomically(path, text)
    return [*warnings, *lost_meaning_warnings(model, keeps_steady_laws=not name.endswith(".xml"))]


def json_text(model: Model) -> str:
    lines = []
    for key, value in document_of(model).items():
        if _needs_own_lines(value):
            items = ",\n".join(f"    {_inline(item, _quoted)}" for item in value)
            lines.append(f'  "{key}": [\n{items}\n  ]')
        else:
            lines.append(f'  "{key}": {_inline(value, _quoted)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def yaml_text(model: Model) -> str:
    lines = []
    for key, value in document_of(model).items():
        if _needs_own_lines(value):
            lines += [f"{key}:", *(f"  - {_inline(item, _yaml_word)}" for item in value)]
        else:
            lines.append(f"{key}: {_inline(value, _yaml_word)}")
    return "\n".join(lines) + "\n"


def document_of(model: Model, *, keep_defaults: bool = True) -> dict[str, Any]:
    """Everything that a model file holds, as lists and maps.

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
