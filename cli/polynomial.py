"""`bddrel polynomial`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.core.csv_text import write_csv
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import json_option, limit_options, run_arguments
from bddrel_cli.output import print_result
from bddrel_cli.paths import OUTPUT


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--csv", "csv_path", type=OUTPUT, metavar="FILE", help="Write the counts to this CSV file."
)
@limit_options
@json_option
@model_options
def polynomial(
    model_path: ModelPath, reading: dict[str, Any], csv_path: str | None, as_json: bool, **limits: Any
) -> None:
    """Count exactly, for each k, the sets of k failed components that make the system in MODEL fail.

    The counts give the reliability polynomial. Every component must have two states, and none needs a failure model.
    The exit code is 3 if the whole decision diagram cannot be built within --time and --memory.
    """
    from bddrel.analyses.polynomial.counting import polynomial

    settings = Settings(**limits)
    model = read_model(model_path, reading, unreliability="0.5", risk_unreliability="0.5", mission_time=1)
    result = replace(polynomial(model, **run_arguments(settings)), seconds=elapsed())
    print_result(result, as_json)
    if result.stopped == "interrupted":
        raise SystemExit(exit_codes.INTERRUPTED)
    if not result.exact:
        if as_json:
            click.echo(f"the whole diagram does not fit the {result.stopped} allowed, so there are no counts", err=True)
        raise SystemExit(exit_codes.UNDECIDED)
    if csv_path:
        write_csv(csv_path, result.to_csv())
    raise SystemExit(exit_codes.ANSWERED)
