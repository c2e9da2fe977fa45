"""Options that several commands share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.progress_bar import on_terminal
from bddrel.core.settings import DEFAULT_TIME, LEAST_MEMORY, METHODS, Settings, memory_bytes
from bddrel.model.top_keys import AVERAGE_LIMITS, Q_LIMITS
from bddrel_cli.clock import elapsed
from bddrel_cli.option_groups import Decorated, OptionGroup

json_option = OptionGroup.EVERYDAY.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON document, and nothing else."
)
scheduler_option = OptionGroup.RESOURCES.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."
)


def gap_option_with_default(default: str) -> Callable[[Decorated], Decorated]:
    """`--gap`. The default is only shown in the help; the analysis applies it."""
    return OptionGroup.EVERYDAY.option(
        "--gap",
        type=float,
        metavar="G",
        help=f"Stop when the relative gap, (upper bound - lower bound) / upper bound, is at most G.  "
        f"[default: {default}]",
    )


gap_option = gap_option_with_default("1e-9")


def stacked(*decorators: Callable[[Any], Any]) -> Callable[[Decorated], Decorated]:
    """Combine several options into one decorator."""

    def decorate(command: Decorated) -> Decorated:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


# These options have the names of the fields of `Settings`.
limit_options = stacked(
    OptionGroup.EVERYDAY.option(
        "--time", type=float, default=DEFAULT_TIME, metavar="SECONDS", help="Stop after this time.  [default: 120]"
    ),
    OptionGroup.RESOURCES.option(
        "--memory",
        metavar="SIZE",
        callback=lambda context, parameter, size: memory_bytes(size),
        help="Use at most this much memory in all processes together, such as 500M or 4G.  "
        "[default: half of what is available]",
    ),
    OptionGroup.RESOURCES.option("--jobs", type=int, metavar="N", help="Use this many cores.  [default: all]"),
)
method_option = OptionGroup.RESEARCH.option(
    "--method",
    type=click.Choice(METHODS),
    default="auto",
    show_default=True,
    help="Use only this method. `auto` runs every method that suits the model, and keeps the tightest bounds.",
)

average_option = OptionGroup.EVERYDAY.option(
    "--average", is_flag=True, help="Take the mean of Q over the mission, as `bddrel average` does, in the place of Q."
)
average_only_limit_options = stacked(
    OptionGroup.EVERYDAY.option(
        "--max-per-flight-hour",
        metavar="P",
        help="Set the requirement that the average probability per flight hour is at most P, such as 1e-9/FH.",
    ),
    OptionGroup.EVERYDAY.option(
        "--max-failure-frequency",
        metavar="RATE",
        help="Set the requirement that the failure frequency (PFH) is at most RATE, such as 1e-7/h.",
    ),
)


def requirement_options(quantity: str = "the unreliability") -> Callable[[Decorated], Decorated]:
    """The options that set the limit on Q, in each of its forms. `quantity` is what the command judges by it."""
    forms = {
        "--max-unreliability": (
            "Q",
            f"Set the requirement that {quantity} is at most Q.  [default: the model's requirement]",
        ),
        "--min-reliability": ("R", "Give that requirement as the least reliability, such as 99.9%."),
        "--min-availability": ("A", "Give that requirement as the least availability, such as 99.999%."),
        "--max-downtime": ("T/year", "Give that requirement as the most downtime, such as '5 min/year'."),
    }
    return stacked(
        *(OptionGroup.EVERYDAY.option(flag, metavar=metavar, help=text) for flag, (metavar, text) in forms.items())
    )


average_limit_options = stacked(requirement_options("the mean of Q (PFDavg)"), average_only_limit_options)


def take_requirements(options: dict[str, Any]) -> dict[str, str]:
    """Remove the requirements from a command's options, and return those that were given."""
    return {key: limit for key in (*Q_LIMITS, *AVERAGE_LIMITS) if (limit := options.pop(key, None)) is not None}


cut_options = stacked(
    OptionGroup.RESEARCH.option(
        "--cuts", type=int, metavar="N", help="With the seeds method, use this many minimal cut sets."
    ),
    OptionGroup.RESEARCH.option(
        "--cut",
        "own_cuts",
        multiple=True,
        metavar="ID,ID",
        help="With the seeds method, use the cut set that has these components. Repeat the option for more cut sets.",
    ),
)


def cuts_of(count: int | None, own_cuts: tuple[str, ...]) -> int | list[list[str]] | None:
    """The values of `--cuts` and `--cut`, in the form that `Settings.cuts` takes."""
    if count is not None and own_cuts:
        raise ModelError("--cuts", "give either a number of cut sets, or your own cut sets with --cut, but not both")
    return [[name.strip() for name in cut.split(",")] for cut in own_cuts] or count


def remaining(settings: Settings) -> Settings:
    """The time and memory that are left. On the command line, the limits cover the whole process."""
    if settings.memory:
        from bddrel.scheduler.memory import resident

        settings = replace(settings, memory=max(LEAST_MEMORY, settings.memory - resident()))
    return replace(settings, time=max(1e-3, settings.time - elapsed()))


def run_arguments(settings: Settings) -> dict[str, Any]:
    """The keyword arguments that every analysis takes, with the time and memory that are left."""
    left = remaining(settings)
    return {"time": left.time, "memory": left.memory, "jobs": left.jobs, "progress": on_terminal()}
