"""The progress bar of a long call, in a terminal or in a notebook. It goes away when the call ends."""

import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from time import monotonic
from typing import ParamSpec, Self

from bddrel.core.text import html_text, printable

Arguments = ParamSpec("Arguments")

NOTHING_YET = "no bounds yet"
REFRESH_SECONDS = 0.25
BAR_WIDTH = 20  # characters


def on_terminal() -> bool:
    """Whether standard error is a terminal."""
    return sys.stderr is not None and sys.stderr.isatty()


class ProgressBar:
    """A progress bar: a line of `status` over a bar of the time used. It shows while its context is open.

    Another thread asks for the status and draws the bar, so the work never waits.
    """

    def __init__(self, is_wanted: bool, seconds: float, stopping: str = "stops with these bounds") -> None:
        """`seconds` is the time limit, and `stopping` tells the user what an interruption does."""
        self.status: Callable[[], str] = lambda: NOTHING_YET
        self.count: Callable[[], tuple[int, int]] | None = None  # finished and planned, if time is no measure
        self._is_wanted, self._seconds, self._stopping = is_wanted, seconds, stopping
        self._started, self._stack = monotonic(), ExitStack()

    def __enter__(self) -> Self:
        if self._is_wanted and _in_notebook():
            self._stack.enter_context(self._as_html())
        elif self._is_wanted and on_terminal():
            self._stack.enter_context(self._as_text())
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def following(
        self, describe: Callable[Arguments, str], listener: Callable[Arguments, None] | None = None
    ) -> Callable[Arguments, None] | None:
        """A listener that shows `describe` of its latest arguments as the status, and passes them on to `listener`."""

        def on_update(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> None:
            self.status = partial(describe, *arguments, **keywords)
            if listener:
                listener(*arguments, **keywords)

        return on_update if self._is_wanted else listener

    def _bar(self) -> tuple[float | None, str]:
        """The share that is done, if that is known, and the words beside it."""
        used = monotonic() - self._started
        if self.count:
            done, planned = self.count()
            left = f", about {used * (planned - done) / done:.0f} s left" if done else ""
            return done / planned, f"{done:,} of {planned:,}{left}"
        if self._seconds == math.inf:
            return None, f"{used:.0f} s"
        return min(1.0, used / self._seconds), f"{used:.0f} of {self._seconds:.0f} s"

    @contextmanager
    def _as_text(self) -> Iterator[None]:
        """Show the bar in a terminal."""
        from rich import console, live, progress_bar, table, text

        def view() -> console.Group:
            (share, words), row = self._bar(), table.Table.grid(padding=(0, 2))
            bar = progress_bar.ProgressBar(None if share is None else 1, share or 0, width=BAR_WIDTH)
            row.add_row(bar, words, f"[dim]Ctrl-C {self._stopping}")
            return console.Group(text.Text(printable(self.status())), row)

        # What a listener prints must scroll above the bar, but may not leave a pipe for the terminal.
        shares_screen = sys.stdout is not None and sys.stdout.isatty()
        screen, rate = console.Console(stderr=True), 1 / REFRESH_SECONDS
        with live.Live(
            console=screen, get_renderable=view, refresh_per_second=rate, transient=True, redirect_stdout=shares_screen
        ):
            yield

    @contextmanager
    def _as_html(self) -> Iterator[None]:
        """Show the bar in a notebook, as a plain output that is updated, which needs no widgets."""
        from IPython.display import display

        def view() -> dict[str, str]:
            (share, words), status = self._bar(), self.status()
            bar = "<progress></progress>" if share is None else f'<progress value="{share:.3f}"></progress>'
            html = f"{html_text(status)}<br>{bar} {words} <small>An interrupt {self._stopping}</small>"
            return {"text/html": html, "text/plain": f"{printable(status)}; {words}"}

        def refresh() -> None:
            while not ended.wait(REFRESH_SECONDS):
                output.update(view(), raw=True)

        output, ended = display(view(), raw=True, display_id=True), threading.Event()
        refresher = threading.Thread(target=refresh, daemon=True)
        refresher.start()
        try:
            yield
        finally:
            ended.set()
            refresher.join()
            output.update({"text/html": "", "text/plain": ""}, raw=True)


def _in_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
