"""Links in canonical JSON. Every result carries the model's hash, so this must be quick."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cache
from json.encoder import encode_basestring_ascii as quoted
from typing import Any

from bddrel.model import values
from bddrel.model.spelling import compact_json, spelled_out
from bddrel.model.types import Link


def links_json(links: Iterable[Link]) -> str:
    """The list of links in canonical JSON. Each law is written only once, with gaps for the names."""
    forms: dict[int, str] = {}
    texts = []
    for name, tail, head, directed, law, _ in links:
        if (form := forms.get(id(law))) is None:
            form = forms[id(law)] = _link_form(tuple(law)).format(*map(_law_value_json, law.values()))
        texts.append(form % ("true" if directed else "false", quoted(tail), quoted(name), quoted(head)))
    return f"[{','.join(texts)}]"


@cache
def _link_form(law_keys: tuple[str, ...]) -> str:
    """A link in canonical JSON, with `{0}` and so on for the law's values, and `%s` for the link's own."""
    gaps = {key: f"{{{index}}}" for index, key in enumerate(law_keys)}
    gaps |= dict.fromkeys(("directed", "from", "id", "to"), "%s")
    return "{{" + ",".join(f'"{key}":{gaps[key]}' for key in sorted(gaps)) + "}}"


def _law_value_json(value: Any) -> str:
    return f'"{values.number_text(value)}"' if type(value) is Decimal else compact_json(spelled_out(value))
