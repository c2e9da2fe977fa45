"""`bddrel points`."""

from typing import Any

import click

from bddrel.core.csv_text import write_csv
from bddrel.core.progress_bar import on_terminal
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import json_option, limit_options, remaining
from bddrel_cli.output import print_json, warn
from bddrel_cli.paths import OUTPUT

FILE_LIMIT = 100_000


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--upper", is_flag=True, help="List minimal cut sets, or a multistate system's upper boundary points."
)
@OptionGroup.EVERYDAY.option(
    "--lower", is_flag=True, help="List minimal path sets, or a multistate system's lower boundary points."
)
@OptionGroup.EVERYDAY.option(
    "--limit",
    type=click.IntRange(min=0),
    metavar="N",
    help=f"List at most this many sets.  [default: 100, or {FILE_LIMIT} with --csv or --export]",
)
@OptionGroup.EVERYDAY.option(
    "--max-order", type=click.IntRange(min=0), metavar="K", help="List only the sets that have at most K members."
)
@OptionGroup.EVERYDAY.option("--csv", "csv_path", type=OUTPUT, metavar="FILE", help="Write the list to this CSV file.")
@OptionGroup.EVERYDAY.option(
    "--export",
    "export_path",
    type=OUTPUT,
    metavar="FILE",
    help="Write the list to this .yaml or .json file, as a points model that bddrel can read.",
)
@limit_options
@json_option
@model_options
def points(
    model_path: ModelPath,
    lower: bool,
    upper: bool,
    limit: int | None,
    max_order: int | None,
    csv_path: str | None,
    export_path: str | None,
    time: float,
    memory: int | None,
    jobs: int | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Count the minimal cut sets or minimal path sets of MODEL exactly, and list the likeliest.

    Give either --upper or --lower. For a multistate system, such as a flow network, the sets are boundary points.

    If they cannot be counted within --time and --memory, the command lists the likeliest that it has found, and the
    exit code is 3.
    """
    from bddrel.analyses.base_result import ROWS_SHOWN
    from bddrel.analyses.points import listing as library
    from bddrel.analyses.points.point_list import Points

    if lower == upper:
        raise click.UsageError("give either --lower (minimal path sets) or --upper (minimal cut sets)")
    if export_path is not None and not export_path.lower().endswith((".json", ".yaml", ".yml")):
        raise click.UsageError("the name of the --export file must end in .yaml, .yml or .json")
    to_file = bool(csv_path or export_path)
    settings = Settings(time, memory=memory, jobs=jobs)
    model = read_model(model_path, reading)
    if limit is None:
        limit = FILE_LIMIT if to_file else library.DEFAULT_LIMIT

    def find(kind: str) -> Points:
        left = remaining(settings)
        return library.points(
            model,
            kind,
            limit=limit,
            max_order=max_order,
            time=left.time,
            memory=left.memory,
            jobs=jobs,
            progress=on_terminal(),
        )

    found = find("lower" if lower else "upper")
    other = find("upper" if lower else "lower") if export_path and found.needs_both_kinds else None
    warn(found.warnings, already_printed=model.warnings)
    if csv_path:
        write_csv(csv_path, found.to_csv())
    if export_path:
        found.to_model(other).save(export_path)
        if not (found.complete and (other is None or other.complete)):
            side = "a lower" if lower or other else "an upper"
            warn([f"the exported list is partial, so its reliability is only {side} bound on the model's"])
    if as_json:
        print_json(found.to_dict())
    else:
        click.echo(found.text(ROWS_SHOWN if to_file else None))
    raise SystemExit(exit_codes.UNDECIDED if found.count is None else exit_codes.ANSWERED)
