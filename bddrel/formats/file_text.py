"""Reads a file's bytes, and decodes its text from whatever encoding it was saved in."""

import codecs
import os
import re
import sys
from pathlib import Path

from bddrel.core.text import shown
from bddrel.model import limits
from bddrel.model.findings import Findings

_BYTE_ORDER_MARKS = {  # the longer first, since UTF-32's begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
# Windows-1252, with its five gaps filled, so that different bytes stay different names.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_CHUNK = 2**22


def read_bytes(path: str, findings: Findings) -> bytes:
    """The content of a file, or of standard input for `-`. A file past the size limit is refused."""
    too_large = findings.error(f"the file is larger than the limit of {limits.FILE_BYTES // 2**20} MiB")
    data = bytearray()
    try:
        if path != "-" and Path(path).stat().st_size > limits.FILE_BYTES:
            raise too_large
        file = sys.stdin.buffer if path == "-" else Path(path).open("rb")  # noqa: SIM115
        try:
            while len(data) <= limits.FILE_BYTES and (chunk := file.read(_CHUNK)):
                data += chunk
        finally:
            if path != "-":
                file.close()
    except OSError as error:
        raise findings.error(f"cannot read the file: {os.strerror(error.errno) if error.errno else error}") from None
    if len(data) > limits.FILE_BYTES:
        raise too_large
    return bytes(data)


def decode_text(data: bytes, encoding: str | None, findings: Findings) -> str:
    """The text, with no byte-order mark and with every line ended by a line feed alone."""
    known = (
        next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
        or encoding
        or _implied_encoding(data)
    )
    try:
        text = data.decode(known or "utf-8")
    except UnicodeError as error:
        start, end = getattr(error, "start", 0), getattr(error, "end", 0)
        line = data.count(b"\n", 0, start) + 1
        if known:
            advice = "the file seems cut off" if end >= len(data) else "name its encoding with --encoding"
            raise findings.error(f"the text is not valid {known}; {advice}", f"line {line}") from None
        # Read in any one encoding, a name from each part would become two nodes.
        if len(re.findall(r"[^\x00-\x7f\ufffd]", lenient := data.decode(errors="replace"))) >= lenient.count("\ufffd"):
            cause = "the file is mostly UTF-8, but this line is not; retype it, or name the encoding with --encoding"
            raise findings.error(cause, f"line {line}") from None
        text = codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]
        guess = f"line {line} is not UTF-8, so the file was read as Windows-1252; if names look wrong, give --encoding"
        findings.warn((), guess, hint=True)
    except (LookupError, ValueError):
        raise findings.error(f"the encoding {shown(known)} is not known; try utf-8, cp1252 or cp1251") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise findings.error("this is not a text file; save it as JSON, YAML, CSV, xlsx, GraphML or GML")
    if not text or text.isspace():
        raise findings.error("the file is empty")
    return text


def _implied_encoding(data: bytes) -> str | None:
    """The encoding that the bytes suggest, or None.

    UTF-16 shows in the zero bytes of digits and punctuation, and XML may declare its encoding.
    """
    even, odd = data[0:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 4000) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _XML_ENCODING.match(data)
    # A file that was saved anew keeps its old declaration, which is then no better than our own tests.
    if declared and not declared[1].lower().startswith(b"utf") and not _is_utf8(data):
        return declared[1].decode()
    return None


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True
