"""`bddrel sweep`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import on_terminal
from bddrel.core.settings import Settings
from bddrel.core.text import shown
from bddrel.model.top_keys import DEFAULT_LAW_OVERRIDES
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import (
    average_only_limit_options,
    average_option,
    gap_option,
    json_option,
    limit_options,
    method_option,
    remaining,
    requirement_options,
    scheduler_option,
    take_requirements,
)
from bddrel_cli.output import warn
from bddrel_cli.table_files import check_table_files, output_table, table_file_options

if TYPE_CHECKING:
    from bddrel.analyses.sweep.sweep_table import SweepTable


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--over",
    multiple=True,
    metavar="NAME=V1,V2",
    help="Vary NAME over these values. NAME is mission-time, flight-time, failure-rate, unreliability, "
    "reliability, demand, at-least, deadline, budget, or ID.KEY for a component or a type. FIRST:LAST:COUNT gives "
    "evenly spaced values, and FIRST:LAST:COUNT:log gives values in equal ratios. A value may have a unit. Repeat the "
    "option to make a grid.",
)
@OptionGroup.EVERYDAY.option("--all-pairs", is_flag=True, help="Take each pair of nodes as the source and the target.")
@average_option
@table_file_options(rows="the table", chart="the band between the bounds")
@scheduler_option
@limit_options
@gap_option
@method_option
@requirement_options("the unreliability in each row")
@average_only_limit_options
@json_option
@model_options
def sweep(
    model_path: ModelPath,
    reading: dict[str, Any],
    over: tuple[str, ...],
    csv_path: str | None,
    plot_path: str | None,
    memory: int | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Tabulate the bounds of MODEL over values of its parameters, or over all pairs of its nodes.

    --time and --gap apply to each row separately. After Ctrl-C, the finished rows are kept. The exit code is 1 if a row
    violates the requirement, and otherwise 3 if a row is undecided or has an error.
    """
    from bddrel.analyses.sweep.grid import read_axes
    from bddrel.analyses.sweep.tabulation import sweep

    axes = read_axes(map(_name_and_values, over))
    for name in axes:
        if name in reading:
            raise ModelError(
                f"--{name.replace('_', '-')}", "this value is also swept by --over; give only one of the two"
            )
    reading |= take_requirements(options)
    check_table_files(csv_path, plot_path, as_json)
    fallbacks: dict[str, Any] = {name: values[0] for name, values in axes.items()}
    for name in axes.keys() & DEFAULT_LAW_OVERRIDES:  # it decides what else the file needs
        reading[name] = fallbacks.pop(name)
    model = read_model(model_path, reading, **fallbacks, terminals="all" if options["all_pairs"] else None)
    memory = remaining(Settings(memory=memory, cluster=options["scheduler"])).memory
    table = replace(sweep(model, axes, memory=memory, progress=on_terminal(), **options), seconds=elapsed())
    warn(table.warnings, already_printed=model.warnings)
    output_table(table, csv_path, plot_path, as_json)
    raise SystemExit(_exit_code(table))


def _name_and_values(text: str) -> tuple[str, str]:
    name, sign, values = text.partition("=")
    if not sign:
        raise ModelError("--over", f"expected NAME=V1,V2, such as demand=1,2,3, not {shown(text)}")
    return name, values


def _exit_code(table: "SweepTable") -> int:
    if table.interrupted:
        return exit_codes.INTERRUPTED
    if any(row.verdict == "violated" for row in table.rows):
        return exit_codes.REJECTED
    if any(row.error or row.verdict == "undecided" for row in table.rows):
        return exit_codes.UNDECIDED
    return exit_codes.ANSWERED
