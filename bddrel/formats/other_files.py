"""Tells what a file seems to be when bddrel does not read it, and what to do instead."""

import contextlib
import io
import re
from pathlib import PurePath

_TREE = "export the fault tree as Open-PSA XML, as FTAP, or as a table of gates and events"
_TABLE = "put its table of links, or of gates and events, in an .xlsx or CSV file"
_SAVE = "save it as .xlsx or CSV"
_DRAWING = "type its links, or its gates and events, into a table"
_UNPACK = "unpack it, and give the file inside"
_OR_ELSE = ". If the file has another format than its name says, give --input-format"
_CAFTA = "export the fault tree from CAFTA as an FTAP file (.ftp)"

# What a file is and what to do: by a pattern for its first bytes, for the names in a zip archive, or for its ending.
_BY_START = (
    (rb"%PDF-", "a PDF document", _TABLE),
    (rb"\{\\rtf", "an RTF document, as from Word", _TABLE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|BM....\0{4}", "an image", _DRAWING),
    (rb"....Standard (?:Jet|ACE) DB", "an Access database, such as CAFTA and RiskSpectrum keep", _TREE),
    (rb"SQLite format 3", "an SQLite database", _TABLE),
    (rb"PAR1.*\0", "a Parquet file", "save it as CSV, or read it with pandas and call `from_pandas`"),
    (rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|.{257}ustar(?:  )?\0", "a compressed archive", _UNPACK),
    (rb'(?i)\W*\{.{0,2000}"saphiresolveinput"\s*:', "a SAPHIRE solver (SAPHSOLVE) input", _TREE),
    (rb"\W*[\w-]+, *[\w-]+ *=\s*\n\s*\S+ +(?:AND|OR|TRAN|\d+/\d+) ", "a SAPHIRE MAR-D file", _TREE),
    (rb'\W*\{\s*"toplevel"\s*:', "a dynamic fault tree in Storm's JSON", "export it in the Galileo format"),
    (rb"[^\n]*\.ped\s*\nS \S+ \d", "an OpenFTA fault tree", _DRAWING),
)
# These count only once the file has failed to be read, since a file that is read may begin in the same way.
_BY_TEXT = (
    (rb"(?i)\W*[\w-]+ *:?= *\(?[\w-]+ +(?:and|or|[&|]) +\(?\w", "a list of Boolean equations", _DRAWING),
    (rb"(?i)\W*(?:xml[^>]*>\W*)?<(?:!doctype html|(?:html|head|body|table)[\s>])", "an HTML page", _TABLE),
    (rb"\W*(?:<.*)?<(?:svg|mxfile)\b", "a drawing", _DRAWING),
    (rb"\W*<.*urn:schemas-microsoft-com:office:spreadsheet", "an XML spreadsheet of Excel 2003", _SAVE),
    (rb"(?i)\W*<.*riskspectrum", "a RiskSpectrum export", _TREE),
    (rb"(?i)\W*<.*(?:isograph|workbench)", "an Isograph export", _TREE),
    (rb"(?i)\W*<.*(?:fault.?tree|<gate)", "another program's XML fault tree", _TREE),
)
_OWN_XML = re.compile(rb"[<:](?:graphml|opsa-mef|networkStructure)\b")
_BY_MEMBER = (
    (r"^word/", "a Word document", _TABLE),
    (r"^ppt/", "a PowerPoint presentation", _TABLE),
    (r"^visio/", "a Visio drawing", _DRAWING),
    (r"^xl/workbook\.bin", "a binary .xlsb workbook", _SAVE),
    (r"^content\.xml", "an OpenDocument file, such as an .ods spreadsheet", _SAVE),
    (r"^Index/.*\.iwa", "an Apple Numbers or Pages file", _SAVE),
    (r"\A(?!(?s:.*)(?:xl/|\[Content_Types]))", "a zip archive", _UNPACK),
)
_BY_ENDING = (
    ("caf rr", "a CAFTA file", _CAFTA),
    ("rsa rpp rsd", "a RiskSpectrum file", _TREE),
    ("sra jsinp mard ftl bei", "a SAPHIRE file", _TREE),
    ("rwb rwbx awb awbx psa", "an Isograph project (Reliability Workbench or FaultTree+)", _TREE),
    ("fta ped", "an OpenFTA file", _DRAWING),
    ("doc", "a Word document", _TABLE),
    ("vsd", "a Visio drawing", _DRAWING),
)
_SAMPLE_LENGTH = 2**12
_COMMON_WORDS = {"the", "a", "an", "of", "and", "or", "is", "are", "to", "if", "when", "in", "it", "we", "that", "this"}


def foreign_start(data: bytes) -> str | None:
    """The cause for which to refuse a file whose first bytes show that it is not read, or None."""
    start = data[:_SAMPLE_LENGTH]
    return next((_cause(*told) for pattern, *told in _BY_START if re.match(pattern, start, re.DOTALL)), None)


def foreign_file(path: str, data: bytes) -> str | None:
    """The cause for which a file could not be read, if its content or its name shows another format. Else None."""
    import zipfile

    if _OWN_XML.search(data):
        return None
    start, ending = data[:_SAMPLE_LENGTH], PurePath(path).suffix[1:].lower()
    found = [[what, advice + _OR_ELSE] for endings, what, advice in _BY_ENDING if ending in endings.split()]
    found += [told for pattern, *told in _BY_TEXT if re.match(pattern, start, re.DOTALL)]
    with contextlib.suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
        names = "\n".join(zipfile.ZipFile(io.BytesIO(data)).namelist())
        found += [told for pattern, *told in _BY_MEMBER if re.search(pattern, names, re.MULTILINE)]
    return _cause(*found[0]) if found else None


def prose_cause(text: str) -> str | None:
    """The cause for which to refuse a text that is made of sentences, or None."""
    lines = [line for line in text[:_SAMPLE_LENGTH].split("\n") if not re.match(r"\W*(?:[#%]|//|$)", line)]
    words = " ".join(lines).casefold().split()
    common = [word for word in words if word in _COMMON_WORDS]
    is_prose = len(set(common)) > 1 and len(common) > len(words) / 6 and len(words) > 4 * len(lines)
    is_prose = is_prose and any(line.endswith((".", "?", "!")) or ". " in line for line in lines)
    return _cause("plain prose", _DRAWING) if is_prose else None


def _cause(what: str, advice: str) -> str:
    return f"the file seems to be {what}, which bddrel does not read; {advice}"
