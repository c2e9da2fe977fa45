"""`bddrel mttf`."""

from dataclasses import replace
from typing import Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.settings import Settings
from bddrel_cli import exit_codes
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import gap_option, json_option, limit_options, run_arguments
from bddrel_cli.output import print_result, warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--share",
    default="0.1",
    metavar="P",
    help="Also give the time at which the probability of system failure reaches P. "
    "The default gives the B10 life.  [default: 0.1]",
)
@limit_options
@gap_option
@report_option
@json_option
@model_options
def mttf(
    model_path: ModelPath, reading: dict[str, Any], share: str, report_path: str | None, as_json: bool, **limits: Any
) -> None:
    """Print an interval that is certain to contain the mean time to failure (MTTF) of MODEL.

    The result is in the model's time unit. Components that are repaired are not allowed. A component with
    a fixed probability of failure stays in the state in which it starts.
    """
    from bddrel.analyses.mttf.mean_life import mttf

    settings = Settings(**limits)
    if "mission_time" in reading:
        raise ModelError("--mission-time", "a mean time to failure does not depend on the mission time; leave it out")
    model = read_model(model_path, reading, mission_time=1)
    arguments = run_arguments(reserving_time_for_report(settings, report_path, model))
    result = replace(mttf(model, share=share, **limits | arguments), seconds=elapsed())
    warn(result.warnings, already_printed=model.warnings)
    print_result(result, as_json)
    report(report_path, model, result, settings)
    raise SystemExit(exit_codes.for_stop_reason(result.stopped))
