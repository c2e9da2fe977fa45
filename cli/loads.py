"""`bddrel loads`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.analyses.base_result import ROWS_SHOWN
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.options import gap_option, json_option, limit_options, method_option, run_arguments
from bddrel_cli.output import warn
from bddrel_cli.reporting import report, report_option, sparing_time_for_report
from bddrel_cli.table_files import check_table_files, put_out_table, table_file_options

PLOT_SECONDS = 1.0


@click.command()
@model_argument
@click.option(
    "--limit",
    type=click.IntRange(min=1),
    default=ROWS_SHOWN,
    show_default=True,
    metavar="N",
    help="Rows of the table. JSON and CSV have all targets.",
)
@table_file_options(rows="the targets", chart="their bounds")
@gap_option
@limit_options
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
    """Bound the unreliability of each of MODEL's targets on its own, worst first, and what is unserved on average.

    That is the number of targets not reached or, in a flow network, the part of the demand not served. With
    terminals, the first is the source. --time is for all targets together, and --gap for each.
    """
    from bddrel.analyses.loads.each_load import loads

    settings = Settings(**limits)
    check_table_files(csv_path, plot_path, as_json)
    model = read_model(model_path, reading)
    arguments = run_arguments(sparing_time_for_report(settings, report_path, model))
    if plot_path:
        arguments["time"] = max(arguments["time"] / 2, arguments["time"] - PLOT_SECONDS)
    result = replace(loads(model, **limits | arguments), seconds=elapsed())
    warn(result.warnings, told=model.warnings)
    put_out_table(result, csv_path, plot_path, as_json, limit)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.after(result.stopped))
