"""A report as a real browser prints it.

It needs Chromium or Chrome, and Poppler's `pdftotext`, on the PATH. Without them it is skipped or, if the environment
has BDDREL_REQUIRE_BROWSER=1, it fails.
"""

import os
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import bddrel

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
QUIET = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
A4, SIDE = (595, 842), 45  # points
LONG_NAME = "pump" * 40


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        give_up = pytest.fail if os.environ.get("BDDREL_REQUIRE_BROWSER") == "1" else pytest.skip
        give_up(f"{names[0]} is not on the PATH")
    return found


def printed_pages(report):
    browser, pdftotext, pdf = program(*BROWSERS), program("pdftotext"), report.with_suffix(".pdf")
    flags = [*QUIET.split(), "disable-sync", "no-pdf-header-footer", f"user-data-dir={report.parent / 'profile'}"]
    flags += ["no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *(f"--{flag}" for flag in flags), f"--print-to-pdf={pdf}", report.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=180)
    words = subprocess.run([pdftotext, "-bbox", pdf, "-"], check=True, capture_output=True, timeout=60).stdout
    return ElementTree.fromstring(words).findall(".//{*}page")


@pytest.mark.as_shipped
def test_every_page_is_whole_and_numbered(tmp_path):
    links = [{"id": f"e{n}", "from": n, "to": n + 1, "unreliability": f"{n + 1}e-5"} for n in range(60)]
    links[0] |= {"id": LONG_NAME, "description": "A long story. " * 20}
    risks = [{"id": "duct", "members": ["e1", "e2"], "unreliability": 0.01}]
    document = {"name": "Long line", "source": 0, "target": 60, "links": links, "shared_risks": risks}
    model = bddrel.from_dict(document | {"document_number": 'DOC-"7"', "revision": "B"}, max_unreliability=0.1)
    bddrel.write_report(
        tmp_path / "report.html", model, bddrel.bound(model, gap=0), author="A. Nowak", single_point_time=60
    )

    pages = printed_pages(tmp_path / "report.html")
    texts = [" ".join(word.text for word in page) for page in pages]
    for number, (page, text) in enumerate(zip(pages, texts, strict=True), 1):
        assert [float(page.get(side)) for side in ("width", "height")] == pytest.approx(A4, abs=2)
        assert f"Page {number} of {len(pages)}" in text
        assert ('DOC-"7", revision B' in text) == (number > 1)
        assert all(SIDE - 1 < float(word.get("xMin")) < float(word.get("xMax")) < A4[0] - SIDE + 2 for word in page)
        assert len(page) > 40
    assert re.search(
        r"Requirement Q ≤ 0\.1: MET 0\.0279 ≤ Q ≤ 0\.0280 The requirement was set .* There are 61\.", texts[0]
    )
    # A browser shrinks the whole of a page that is too wide.
    kind = next(word for word in pages[0] if word.text == "Requirement")
    assert float(kind.get("xMax")) - float(kind.get("xMin")) > 68
    with_rows = [text for text in texts if re.search(r"unreliability 0\.000\d", text)]
    assert len(with_rows) > 1
    assert all("P(down)" in text for text in with_rows)
    assert any("risk duct" in text for text in texts)
    assert all(text in texts[-1] for text in ("Signatures", "A. Nowak", "Approved by"))
