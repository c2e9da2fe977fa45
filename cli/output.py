"""Results go to standard output; warnings and progress to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from bddrel.errors import ModelError
from bddrel.files import check_writable
from bddrel.result import Result, gap_text, shown_digits
from bddrel.text import printable
from bddrel_cli.clock import elapsed


def check_outputs(outputs: Iterable[str | None], inputs: Iterable[str | None]) -> None:
    """Before a run: each output file can be written, and would replace neither an input nor another output."""
    taken = {Path(path).resolve() for path in inputs if path}
    for path in outputs:
        if path is not None:
            check_writable(path)
            if Path(path).resolve() in taken:
                raise ModelError(path, "this command also reads or writes that file; choose another name")
            taken.add(Path(path).resolve())


def print_json(document: dict[str, Any]) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"warning: {printable(warning)}", err=True)


@contextmanager
def live_bounds(seconds: float) -> Iterator[Callable[[Result], None] | None]:
    """On a terminal, show the bounds and the time used until the block ends. Yields what to tell of results."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    latest = ["no bounds yet"]

    def view() -> Group:
        clock = Table.grid(padding=(0, 2))
        bar = ProgressBar(seconds if seconds < float("inf") else None, elapsed(), width=36)
        clock.add_row(bar, f"{elapsed():.0f} of {seconds:g} s", "[dim]Ctrl-C stops with these bounds")
        return Group(Text(latest[0]), clock)

    def tell(result: Result) -> None:
        interval = result.unreliability
        latest[0] = f"Q in {interval.text(shown_digits(interval))}, gap {gap_text(result.relative_gap)}"

    with Live(console=Console(stderr=True), get_renderable=view, transient=True, redirect_stdout=False):
        yield tell
