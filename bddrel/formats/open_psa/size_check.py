"""Quick counts of what an Open-PSA text holds, so that a file past a limit is refused before it is parsed."""

import re

from bddrel.formats.size_limits import check_entries, check_values, without_xml_comments
from bddrel.model import limits
from bddrel.model.findings import Findings

_TAGS = {
    "basic events": re.compile(r"define-basic-event\s"),
    "gates": re.compile(r"define-(?:gate|house-event)\s"),
    "formulas": re.compile(r"<(?:and|or|xor|atleast|cardinality)[\s>]"),  # each becomes a gate
}
_END, _SELF_CLOSED = b"\2", b"\1"  # characters that XML cannot hold
_NOT_STRUCTURE = bytes(set(range(256)) - set(b"<" + _END + _SELF_CLOSED))


def check_size(text: str, findings: Findings) -> None:
    """Raise `ModelError` if the text has more events, gates, inputs of one formula or values than the limits allow."""
    if text.count("<") <= limits.ENTRIES:
        return
    bare = without_xml_comments(text)
    check_values(bare.count("<"), findings)
    for noun, tag in _TAGS.items():
        check_entries(len(tag.findall(bare)), noun, findings)
    # An empty element becomes a comma, so a gate's inputs are a row of commas. Attributes are remarks, and may be many.
    marks = bare.encode(errors="replace").replace(b"<attribute ", _END).replace(b"</", _END)
    marks = marks.replace(b"/>", _SELF_CLOSED).translate(None, _NOT_STRUCTURE)
    skeleton = marks.replace(b"<" + _SELF_CLOSED, b",").replace(b"<" + _END, b",")
    if b"," * (limits.ENTRIES + 1) in skeleton:
        check_entries(limits.ENTRIES + 1, "entries in one list", findings)
    if b"<" * limits.ENTRIES in skeleton:  # lesser depths are found after parsing, with their line
        raise findings.error(f"the file is {limits.TOO_DEEP}")
