"""`bddrel least`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import json_option, limit_options, run_arguments
from bddrel_cli.output import print_result, warn


@click.command(cls=GroupedCommand)
@click.argument("limit", type=click.Choice(("budget", "deadline")))
@model_argument
@OptionGroup.EVERYDAY.option("--reliability", required=True, metavar="R", help="Require this probability of success.")
@OptionGroup.QUESTION.option(
    "--deadline", metavar="T", help="Keep this deadline while searching for the least budget.  [default: the model's]"
)
@OptionGroup.QUESTION.option(
    "--budget", metavar="C", help="Keep this budget while searching for the least deadline.  [default: the model's]"
)
@limit_options
@json_option
def least(
    limit: str,
    model_path: ModelPath,
    reliability: str,
    deadline: str | None,
    budget: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Find the least budget, or the least deadline, at which the project in MODEL reaches a required reliability.

    The exit code is 1 if no value is enough, and 3 if the bounds narrow the answer only to a range of values.
    """
    from bddrel.analyses.least.search import least

    settings = Settings(**limits)
    reading = {key: value for key, value in (("deadline", deadline), ("budget", budget)) if value is not None}
    if limit in reading:
        raise ModelError(f"--{limit}", f"the command searches for the {limit}; leave it out")
    model = read_model(model_path, reading, **{limit: 0})
    result = replace(least(model, limit, reliability, **run_arguments(settings)), seconds=elapsed())
    warn(result.warnings[len(model.warnings) :])
    print_result(result, as_json)
    if result.stopped == "interrupted":
        raise SystemExit(exit_codes.INTERRUPTED)
    if not result.exact:
        raise SystemExit(exit_codes.UNDECIDED)
    raise SystemExit(exit_codes.ANSWERED if result.reachable else exit_codes.REJECTED)
