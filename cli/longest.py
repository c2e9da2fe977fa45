"""`bddrel longest`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import (
    average_limit_options,
    gap_option_with_default,
    json_option,
    limit_options,
    run_arguments,
    take_requirements,
)
from bddrel_cli.output import print_result, warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--over",
    multiple=True,
    metavar="NAME",
    help="Vary the test interval of this type or component. Several, as in valve,solenoid, get the same interval.  "
    "[default: everything that has a test_interval]",
)
@OptionGroup.EVERYDAY.option(
    "--step", metavar="T", help="Try only multiples of this time, such as '6 months'.  [default: a month, or a flight]"
)
@average_limit_options
@limit_options
@gap_option_with_default("1e-6")
@report_option
@json_option
@model_options
def longest(
    model_path: ModelPath,
    reading: dict[str, Any],
    over: tuple[str, ...],
    step: str | None,
    report_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the longest test interval with which the average of MODEL is certain to meet its requirement.

    The average is not quite monotone in the interval, so the result says which intervals were tried, and claims nothing
    of the others. The exit code is 1 if every interval that was tried violates the requirement, and 3 if none was found
    for another reason.
    """
    from bddrel.analyses.average.longest import longest

    reading |= take_requirements(options)
    settings = Settings(**options)
    model = read_model(model_path, reading)
    arguments = run_arguments(reserving_time_for_report(settings, report_path, model))
    result = replace(longest(model, over, step=step, **options | arguments), seconds=elapsed())
    warn(result.warnings, already_printed=model.warnings)
    print_result(result, as_json)
    if result.stopped == "interrupted":
        warn([f"{report_path} was not written"] if report_path else [])
        raise SystemExit(exit_codes.INTERRUPTED)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.for_verdict(result.verdict))
