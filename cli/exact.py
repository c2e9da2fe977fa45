"""`bddrel exact`."""

from typing import Any

import click

from bddrel.core.settings import Settings
from bddrel_cli.answer import answer, answer_options
from bddrel_cli.option_groups import GroupedCommand
from bddrel_cli.options import limit_options


@click.command(cls=GroupedCommand)
@limit_options
@answer_options
def exact(time: float, memory: int | None, jobs: int | None, method: str, **rest: Any) -> None:
    """Compute the exact unreliability of MODEL, by evaluating its whole decision diagram.

    If that cannot be done within --time and --memory, the command prints the bounds that it has reached, and the exit
    code is 3. Use `bddrel bound` unless you need every digit.
    """
    answer(Settings(time, None, memory, jobs, method, exact=True), **rest)
