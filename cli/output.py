"""Printing results on standard output, and warnings on standard error."""

import json
import sys
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import click

from bddrel.core.text import printable

if TYPE_CHECKING:
    from bddrel.analyses.base_result import AnalysisResult


def print_result(result: "AnalysisResult", as_json: bool, limit: int | None = None) -> None:
    if as_json:
        print_json(result.to_dict())
    else:
        click.echo(result.text(limit))


def print_json(document: dict[str, Any]) -> None:
    most_digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # a count can have more digits than Python prints by default
    try:
        click.echo(json.dumps(document, indent=2, allow_nan=False))
    finally:
        sys.set_int_max_str_digits(most_digits)


def warn(warnings: Iterable[str], *, already_printed: Collection[str] = ()) -> None:
    """Print the warnings. A result repeats the warnings of its model, which were `already_printed` when it was read."""
    for warning in warnings:
        if warning not in already_printed:
            click.echo(f"warning: {printable(warning)}", err=True)
