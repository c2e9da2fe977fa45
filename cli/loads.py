"""`bddrel loads`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.analyses.base_result import ROWS_SHOWN
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import (
    gap_option,
    json_option,
    limit_options,
    method_option,
    requirement_options,
    run_arguments,
    take_requirements,
)
from bddrel_cli.output import warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report
from bddrel_cli.table_files import check_table_files, output_table, table_file_options

PLOT_SECONDS = 1.0


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--limit",
    type=click.IntRange(min=1),
    default=ROWS_SHOWN,
    show_default=True,
    metavar="N",
    help="Show this many targets. JSON and CSV always have all of them.",
)
@requirement_options("the unreliability of each target")
@table_file_options(rows="the targets", chart="the bounds of the targets")
@limit_options
@gap_option
@method_option
@report_option
@json_option
@model_options
def loads(
    model_path: ModelPath,
    reading: dict[str, Any],
    limit: int,
    csv_path: str | None,
    plot_path: str | None,
    report_path: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Compute bounds on the unreliability of each target of MODEL separately, and list the worst first.

    The result also bounds how much is unserved on average: the number of targets that are not reached or, in a flow
    network, the part of the demand that is not served. If MODEL has terminals, the first of them is the source.

    --time is the limit for all targets together, and --gap applies to each target.

    The requirement is the model's own, unless an option gives one. Only one that an option gives sets the exit code:
    1 if a target violates it, and otherwise 3 if a target is undecided.
    """
    from bddrel.analyses.loads.each_load import loads

    required = take_requirements(limits)
    settings = Settings(**limits)
    check_table_files(csv_path, plot_path, as_json)
    model = read_model(model_path, reading | required)
    arguments = run_arguments(reserving_time_for_report(settings, report_path, model))
    if plot_path:
        arguments["time"] = max(arguments["time"] / 2, arguments["time"] - PLOT_SECONDS)
    result = replace(loads(model, **limits | arguments), seconds=elapsed())
    warn(result.warnings, already_printed=model.warnings)
    output_table(result, csv_path, plot_path, as_json, limit)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.for_asked_verdict(result.stopped, result.verdict, by_flag=bool(required)))
