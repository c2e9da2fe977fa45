"""Chooses a report's format by the extension of its file."""

import os
from pathlib import Path

from bddrel.core.errors import ModelError
from bddrel.core.files import check_writable
from bddrel.core.text import printable

_FORMATS = {".html": "html", ".htm": "html", ".md": "md", ".markdown": "md"}


def check_report_path(path: str | os.PathLike[str]) -> str:
    """The format of a report at this path, `html` or `md`.

    Raises ModelError for any other extension, or for a file that cannot be written.
    """
    extension = Path(path).suffix.lower()
    if extension not in _FORMATS:
        advice = "; for a PDF, print the HTML from a browser" if extension == ".pdf" else ""
        raise ModelError(printable(os.fspath(path)), f"a report's name must end in .html or .md{advice}")
    check_writable(path)
    return _FORMATS[extension]
