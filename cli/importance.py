"""`bddrel importance`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.analyses.base_result import ROWS_SHOWN
from bddrel.analyses.importance.ranking import MEASURES
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import average_option, gap_option, json_option, limit_options, run_arguments
from bddrel_cli.output import warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report
from bddrel_cli.table_files import check_table_files, csv_option, output_table


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--rank-by",
    type=click.Choice([key.replace("_", "-") for key in MEASURES]),
    default="birnbaum",
    show_default=True,
    help="Sort the components by this importance measure.",
)
@OptionGroup.EVERYDAY.option(
    "--limit",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Show this many components, and apply --gap to them. The default is {ROWS_SHOWN}. JSON and CSV always "
    "have all the components, so there --gap applies to all by default.",
)
@average_option
@csv_option("every component's measures")
@limit_options
@gap_option
@report_option
@json_option
@model_options
def importance(
    model_path: ModelPath,
    reading: dict[str, Any],
    rank_by: str,
    limit: int | None,
    average: bool,
    csv_path: str | None,
    report_path: str | None,
    as_json: bool,
    **limits: Any,
) -> None:
    """Rank the components of MODEL by their importance.

    Q is the unreliability of the system. Q(down) is its unreliability when one component is certain to be down, and
    Q(up) when that component is certain to be up. The measures are:

    \b
    Birnbaum        Q(down) - Q(up)
    Criticality     (Q - Q(up)) / Q, the fraction of Q that a perfect component removes
    FV by cut sets  Fussell-Vesely: the probability of the minimal cut sets that hold the component, over Q
    FV by state     Fussell-Vesely: the probability that the component is not up, given system failure
    RAW             Q(down) / Q, the risk achievement worth
    RRW             Q / Q(up), the risk reduction worth
    """
    from bddrel.analyses.importance.analysis import importance

    settings = Settings(**limits)
    check_table_files(csv_path, None, as_json)
    model = read_model(model_path, reading)
    arguments = run_arguments(reserving_time_for_report(settings, report_path, model))
    leading = limit or (None if as_json or csv_path else ROWS_SHOWN)
    leading = leading and max(leading, ROWS_SHOWN if report_path else 0)
    asked: dict[str, Any] = {"rank_by": rank_by.replace("-", "_"), "average": average, "leading": leading}
    result = replace(importance(model, **asked | limits | arguments), seconds=elapsed())
    warn(result.warnings, already_printed=model.warnings)
    output_table(result, csv_path, None, as_json, limit or ROWS_SHOWN)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.for_stop_reason(result.stopped))
