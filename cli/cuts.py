"""`bddrel cuts` and `bddrel paths`."""

from dataclasses import replace
from typing import Any

import click

import bddrel
from bddrel.analyses.base_result import ROWS_SHOWN
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import json_option, limit_options, run_arguments, stacked
from bddrel_cli.output import warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report
from bddrel_cli.table_files import check_table_files, csv_option, output_table

DEFAULT_LIMIT, FILE_LIMIT = 100, 100_000

_options = stacked(
    model_argument,
    OptionGroup.EVERYDAY.option(
        "--limit",
        type=click.IntRange(min=0),
        metavar="N",
        help=f"List at most this many sets.  [default: {DEFAULT_LIMIT}, or {FILE_LIMIT} with --csv]",
    ),
    OptionGroup.EVERYDAY.option(
        "--order", type=click.IntRange(min=0), metavar="K", help="List only the sets that have at most K events."
    ),
    OptionGroup.EVERYDAY.option("--cutoff", metavar="P", help="List only the sets whose probability is at least P."),
    csv_option("the list"),
    limit_options,
    report_option,
    json_option,
    model_options,
)


@click.command(cls=GroupedCommand)
@_options
def cuts(**options: Any) -> None:
    """Count the minimal cut sets of MODEL exactly, and list the likeliest.

    A cut set is a set of failures that makes the system fail while all else works. That holds for a tree with NOT gates
    too. If the sets cannot be counted within --time and --memory, the command lists the likeliest that it has found,
    and the exit code is 3.
    """
    _list("cuts", **options)


@click.command(cls=GroupedCommand)
@_options
def paths(**options: Any) -> None:
    """Count the minimal path sets of MODEL exactly, and list the likeliest.

    A path set is a set of working components that makes the system work while all else has failed. If the sets cannot
    be counted within --time and --memory, the command lists the likeliest that it has found, and the exit code is 3.
    """
    _list("paths", **options)


def _list(
    analysis: str,
    model_path: ModelPath,
    reading: dict[str, Any],
    limit: int | None,
    order: int | None,
    cutoff: str | None,
    csv_path: str | None,
    report_path: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    settings = Settings(**limits)
    check_table_files(csv_path, None, as_json)
    model = read_model(model_path, reading)
    if limit is None:
        limit = FILE_LIMIT if csv_path else DEFAULT_LIMIT
    arguments = limits | run_arguments(reserving_time_for_report(settings, report_path, model))
    result = getattr(bddrel, analysis)(model, limit=limit, order=order, cutoff=cutoff, **arguments)
    warn(result.warnings, already_printed=model.warnings)
    result = replace(result, seconds=elapsed())
    output_table(result, csv_path, None, as_json, ROWS_SHOWN if csv_path else None)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.UNDECIDED if result.count is None else exit_codes.ANSWERED)
