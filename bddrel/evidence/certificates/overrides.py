"""The overrides that a certificate may record about how its model was read. None of them can name a file."""

import json
from collections.abc import Mapping
from typing import Any

from bddrel.core.errors import ModelError
from bddrel.core.text import shown
from bddrel.formats.options import OPTION_NAMES, SIDE_TABLES
from bddrel.model.base import KINDS
from bddrel.model.findings import Findings
from bddrel.model.requirement import with_one_limit
from bddrel.model.top_keys import ONLY_WHEN_READ, UNIT_KEYS

FOR_READING_ONLY = (*OPTION_NAMES, *ONLY_WHEN_READ)
KEYS = {"set", *(key for kind in KINDS.values() for key in kind.OVERRIDES), *UNIT_KEYS, *FOR_READING_ONLY}


def recordable_overrides(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The overrides as plain JSON data, without those that are None. Raises ModelError for an unknown key."""
    given, _ = with_one_limit({key: value for key, value in overrides.items() if value is not None}, Findings())
    for key in given:
        if key not in KEYS and "." not in str(key):  # a key such as `pump.mttr` is short for an entry of `set`
            raise ModelError("overrides", f"there is no override {shown(key)}")
    try:
        return json.loads(json.dumps(_with_text_keys(given), default=str, allow_nan=False))
    except (ValueError, RecursionError):
        raise ModelError(
            "overrides", "a certificate cannot record them, since they cannot be written as JSON"
        ) from None


def split_off_side_tables(overrides: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The overrides in two parts: those that a certificate may record, and the side tables.

    The side tables are the files of nodes, risks and types. Whoever verifies the certificate must give them again.
    """
    tables = {key: overrides[key] for key in SIDE_TABLES if overrides.get(key) is not None}
    return {key: value for key, value in overrides.items() if key not in SIDE_TABLES}, tables


def _with_text_keys(value: Any) -> Any:
    return {str(key): _with_text_keys(item) for key, item in value.items()} if isinstance(value, Mapping) else value
