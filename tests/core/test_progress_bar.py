"""The progress bar, in a terminal and in a notebook."""

import io
import sys
import threading
from types import SimpleNamespace

import pytest

import bddrel
from bddrel.core.progress_bar import ProgressBar

NASTY = "<b>[bold]\x1b[2J"


def network(**keys):
    links = [{"from": tail, "to": head} for tail, head in ("sa", "at", "st")]
    ends = {} if "terminals" in keys else {"source": "s", "target": "t"}
    return bddrel.from_dict({"links": links, "mission_time": 1, "defaults": {"mttf": 9}} | ends | keys)


FLOW, REPAIRED = {"demand": 1, "defaults": {"capacity": 2, "reliability": 0.9}}, {"mttf": 99, "mttr": 1}
PROJECT = {"budget": 0, "activities": [{"id": "a", "outcomes": [{"cost": 10, "probability": 1}]}]}
CALLS = {
    "bound": (lambda: [network()], "Q in [0."),
    "exact": (lambda: [network()], "Q in [0."),
    "levels": (lambda: [network(**FLOW)], "Mean flow in ["),
    "compare": (lambda: [[network(name=NASTY)] * 2], "<b>[bold]\\x1b[2J: Q in [0."),
    "importance": (lambda: [network()], "Q in [0."),
    "sweep": (lambda: [network(), {"mission_time": [1, 2]}], "2 of 2"),
    "mttf": (lambda: [network()], "MTTF in [10."),
    "loads": (lambda: [network(terminals="all", defaults=REPAIRED)], "bounds for 2 of 2 targets"),
    "availability": (lambda: [network(defaults=REPAIRED)], "; frequency in"),
    "certify": (lambda: [network()], "Proved: Q in [0."),
    "points": (lambda: [network()], "lower points"),
    "polynomial": (lambda: [network()], "counting"),
    "least": (lambda: [bddrel.from_dict(PROJECT), "budget", 0.5], "at most 10"),
}


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("name", CALLS)
def test_a_call_shows_its_progress_on_a_terminal(name, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", screen := Terminal())
    arguments, words = CALLS[name]
    getattr(bddrel, name)(*arguments(), progress=True, **({"gap": 1e-2} if name == "mttf" else {}))
    assert words in screen.getvalue()
    assert screen.getvalue().endswith("\x1b[2K")  # erased


def test_nothing_is_shown_unasked_or_in_a_file_and_a_listener_still_hears(monkeypatch):
    for stream, progress in ((Terminal(), False), (io.StringIO(), True)):
        monkeypatch.setattr(sys, "stderr", stream)
        heard = []
        result = bddrel.bound(network(), progress=progress, on_progress=heard.append)
        assert heard[-1].unreliability == result.unreliability
        assert not stream.getvalue()


def test_a_notebook_gets_html_that_is_updated_and_then_emptied_even_after_an_error(monkeypatch):
    pages, updated = [], threading.Event()

    def update(page, raw):
        pages.append(page["text/html"])
        if "bold" in pages[-1]:
            updated.set()

    shell, output = SimpleNamespace(kernel=None), SimpleNamespace(update=update)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: output))
    with pytest.raises(KeyboardInterrupt), ProgressBar(True, 60) as bar:
        bar.status = lambda: NASTY
        updated.wait(30)
        raise KeyboardInterrupt
    assert "&lt;b&gt;[bold]\\x1b[2J<br><progress value=" in pages[-2]
    assert pages[-1] == ""
