"""Results go to standard output; warnings and progress to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from bddrel.analyses.result import Result, gap_text, shown_digits
from bddrel.core.text import printable
from bddrel_cli.clock import elapsed


def print_json(document: dict[str, Any]) -> None:
    most_digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # a count can have more than Python prints
    try:
        click.echo(json.dumps(document, indent=2, allow_nan=False))
    finally:
        sys.set_int_max_str_digits(most_digits)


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
