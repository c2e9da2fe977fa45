"""A law as the keys of a document, and a document as canonical JSON."""

import json
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from bddrel.model.laws import LawKeys
from bddrel.model.values import number_text

Spelling = Callable[[LawKeys], dict[str, Any]]  # a law as the keys of a document
compact_json = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=number_text).encode


def spelled_out(law: Mapping[Any, Any]) -> dict[str, Any]:
    """A law's keys as a document has them: plain dicts and lists, with text for any key that is a number."""
    return {
        number_text(key) if isinstance(key, Decimal) else key: (
            spelled_out(value) if isinstance(value, dict) else list(value) if isinstance(value, tuple) else value
        )
        for key, value in law.items()
    }
