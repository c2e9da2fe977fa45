"""`bddrel exact`."""

from typing import Any

import click

from bddrel.core.settings import Settings
from bddrel_cli.answer import answer, answer_options


@click.command()
@answer_options
def exact(time: float, memory: int | None, jobs: int | None, method: str, **rest: Any) -> None:
    """Evaluate MODEL's whole diagram. If that does not fit the limits, print the bounds reached and exit 3."""
    answer(Settings(time, None, memory, jobs, method, exact=True), **rest)
