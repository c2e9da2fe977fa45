"""`--csv` and `--plot`, for the commands whose answer is a table with a chart."""

from collections.abc import Callable
from typing import Any

import click

from bddrel.analyses.base_result import PlottableResult
from bddrel.core.csv_text import write_csv
from bddrel.core.errors import ModelError
from bddrel_cli.option_groups import OptionGroup
from bddrel_cli.options import stacked
from bddrel_cli.output import print_result
from bddrel_cli.paths import OUTPUT, OUTPUT_OR_DASH

_PRINTED = "-"


def csv_option(rows: str) -> Callable[[Any], Any]:
    return OptionGroup.EVERYDAY.option(
        "--csv",
        "csv_path",
        type=OUTPUT_OR_DASH,
        is_flag=False,
        flag_value=_PRINTED,
        metavar="[FILE]",
        help=f"Write {rows} to this CSV file. Without FILE, print the CSV.",
    )


def table_file_options(*, rows: str, chart: str) -> Callable[[Any], Any]:
    return stacked(
        csv_option(rows),
        OptionGroup.EVERYDAY.option(
            "--plot", "plot_path", type=OUTPUT, metavar="FILE", help=f"Draw {chart} in this .png or .svg file."
        ),
    )


def check_table_files(csv_path: str | None, plot_path: str | None, as_json: bool) -> None:
    """Check `--csv` and `--plot` before the run, so that a mistake in them does not waste it."""
    if csv_path == _PRINTED and as_json:
        raise ModelError("--csv", "the CSV cannot be printed together with --json; give the file's name after --csv")
    if plot_path is not None:
        from bddrel.charts.plotting import plot_format

        plot_format(plot_path)


def output_table(
    table: PlottableResult, csv_path: str | None, plot_path: str | None, as_json: bool, limit: int | None = None
) -> None:
    """Print the table, and write the files that were asked for."""
    if csv_path == _PRINTED:
        click.echo(table.to_csv(), nl=False)
    else:
        print_result(table, as_json, limit)
        if csv_path is not None:
            write_csv(csv_path, table.to_csv())
    if plot_path is not None:
        table.plot(plot_path)
