"""Quick counts of what a text holds, so that a file past a limit is refused before the slow work of parsing it."""

import re
from collections import Counter

from bddrel.model import limits
from bddrel.model.findings import Findings

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_ONE_KIND_OF_BRACKET = bytes.maketrans(b"{}", b"[]")
_INNERMOST = re.compile(rb"\[,*+\]")
_YAML_STRING_OR_COMMENT = re.compile(r""""(?<![^\s\[{,:]")(?:[^"\\]|\\.)*+"?|'(?<![^\s\[{,:]')[^']*+'?|#(?<!\S#).*""")
_GML_STRING_OR_COMMENT = re.compile(r'"[^"]*"?|#.*')
_XML_COMMENT_OR_CDATA = re.compile(r"<!(?:--.*?(?:-->|\Z)|\[CDATA\[.*?(?:\]\]>|\Z))", re.DOTALL)
_CHUNK = 2**22


def check_entries(count: int, noun: str, findings: Findings) -> None:
    """Raise `ModelError` if `count` is past the limit for one list. `noun` names the entries, in the plural."""
    if count > limits.ENTRIES:
        raise findings.error(f"the file has more than the limit of {limits.ENTRIES:,} {noun}")


def check_values(count: int, findings: Findings) -> None:
    """Raise `ModelError` if `count` is past the limit on the values in one file."""
    if count > limits.VALUES:
        raise findings.error(f"the file has more than the limit of {limits.VALUES:,} values")


def check_json_size(text: str, findings: Findings) -> None:
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(_ONE_KIND_OF_BRACKET, _NOT_STRUCTURE).replace(b'""', b"")
    skeleton = re.sub(rb'"[^"]*"?', b"", marks)
    check_values(skeleton.count(b",") + skeleton.count(b"["), findings)
    _check_brackets(skeleton, findings)


def _check_brackets(skeleton: bytes, findings: Findings) -> None:
    """Refuse lists that are too long or too deeply nested.

    `skeleton` holds only the text's brackets, all as square ones, and its commas. Each round removes the innermost
    lists.
    """
    overlong = b"[" + b"," * limits.ENTRIES
    for _ in range(limits.NESTING + 1):
        if overlong in skeleton:
            check_entries(len(overlong), "entries in one list", findings)
        skeleton, removed = _INNERMOST.subn(b"", skeleton)
        if not removed:
            return
    raise findings.error(f"the file is {limits.TOO_DEEP}")


def check_yaml_size(text: str, findings: Findings) -> None:
    """Refuse a YAML text that is clearly past a limit. The parser makes the exact counts later."""
    if sum(map(text.count, ",-:")) <= limits.ENTRIES:
        return
    bare = "\n" + _YAML_STRING_OR_COMMENT.sub("", text)
    keys = bare.count(": ") + bare.count(":\n")
    check_values(max(2 * keys + bare.count("- "), sum(map(bare.count, ",[{"))), findings)
    indents = Counter(re.findall(r"\n( *)-(?=\s)", bare))
    for indent in (indent for indent, count in indents.items() if count > limits.ENTRIES):
        # A list ends at a line that is indented no further, and is not one of its entries.
        for block in re.split(rf"\n(?!{indent}-\s) {{0,{len(indent)}}}\S", bare):
            check_entries(block.count(f"\n{indent}-"), "entries in one list", findings)
    bare = re.sub(r",(?=\s*[]}])", "", bare)  # a comma may follow the last entry
    _check_brackets(bare.encode(errors="replace").translate(_ONE_KIND_OF_BRACKET, _NOT_STRUCTURE + b'"'), findings)


def check_gml_size(text: str, findings: Findings) -> None:
    if len(text) <= limits.ENTRIES:
        return
    bare = _GML_STRING_OR_COMMENT.sub(lambda match: " " if match[0][0] == "#" else " _ ", text)
    for kind in ("edge", "node"):
        check_entries(len(re.findall(rf"{kind}(?<!\w{kind})\s*\[", bare)), f"{kind}s", findings)
    words = sum(len(bare[start : start + _CHUNK].split()) for start in range(0, len(bare), _CHUNK))
    check_values((words - bare.count("]")) // 2, findings)  # each value has a key


def check_xml_size(text: str, kinds: tuple[str, ...], findings: Findings) -> None:
    """Refuse an XML text that has too many elements in all, or too many with one of the tags in `kinds`."""
    bare = without_xml_comments(text)
    for kind in kinds:
        check_entries(len(re.findall(rf"{kind}(?<=[<:]{kind})\s", bare)), f"{kind}s", findings)
    check_values(bare.count("<"), findings)


def without_xml_comments(text: str) -> str:
    """The text without its comments and CDATA sections."""
    return _XML_COMMENT_OR_CDATA.sub("", text)
