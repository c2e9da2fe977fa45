"""A report's format is told by its file's ending."""

import os
from pathlib import Path

from bddrel.core.errors import ModelError
from bddrel.core.files import check_writable
from bddrel.core.text import printable

_FORMATS = {".html": "html", ".htm": "html", ".md": "md", ".markdown": "md"}


def check_report_path(path: str | os.PathLike[str]) -> str:
    """The format, `html` or `md`. Raises ModelError for another ending, or a file that cannot be written."""
    ending = Path(path).suffix.lower()
    if ending not in _FORMATS:
        mend = "; for a PDF, print the HTML from a browser" if ending == ".pdf" else ""
        raise ModelError(printable(os.fspath(path)), f"a report's name must end in .html or .md{mend}")
    check_writable(path)
    return _FORMATS[ending]
