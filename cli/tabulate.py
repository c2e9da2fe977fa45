"""What `levels` and `compare` share: their options, running within the limits, and printing the result."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from bddrel.core.settings import Settings
from bddrel.model.base import Model
from bddrel_cli.clock import elapsed
from bddrel_cli.model_input import ModelPath, model_options, read_model
from bddrel_cli.option_groups import OptionGroup
from bddrel_cli.options import gap_option, json_option, limit_options, method_option, run_arguments, stacked
from bddrel_cli.output import print_result, warn
from bddrel_cli.reporting import report, report_option, reserving_time_for_report

if TYPE_CHECKING:
    from bddrel.analyses.levels.comparison import Comparison
    from bddrel.analyses.levels.level_table import Levels

R = TypeVar("R", "Levels", "Comparison")

tabulate_options = stacked(
    OptionGroup.EVERYDAY.option(
        "--utility",
        "utilities",
        multiple=True,
        metavar="KIND:B",
        help="Also bound the expected utility of the flow x. quadratic:B is the utility x - B x^2, and log:B is "
        "ln(x + B). You may repeat the option.",
    ),
    limit_options,
    gap_option,
    method_option,
    report_option,
    json_option,
    model_options,
)


def read_design(path: ModelPath, reading: dict[str, Any]) -> Model:
    """Read a model for `levels` or `compare`. They need no demand, so a flow network without one is given 0."""
    return read_model(path, reading, demand=0)


def tabulate(
    call: Callable[..., R],
    subject: Model | dict[str, Model],
    *,
    utilities: tuple[str, ...],
    report_path: str | None,
    as_json: bool,
    **limits: Any,
) -> R:
    """Run the analysis `call` on one model or on several designs, print its result, and write the report."""
    settings = Settings(**limits)
    arguments = run_arguments(reserving_time_for_report(settings, report_path, subject))
    result = replace(call(subject, utilities, **limits | arguments), seconds=elapsed())
    if isinstance(subject, dict):
        already_printed = {f"{name}: {warning}" for name, model in subject.items() for warning in model.warnings}
    else:
        already_printed = set(subject.warnings)
    warn(result.warnings, already_printed=already_printed)
    print_result(result, as_json)
    report(report_path, subject, result, settings)
    return result
