"""`bddrel levels`."""

from typing import Any

import click

from bddrel_cli import exit_codes
from bddrel_cli.model_input import ModelPath, model_argument
from bddrel_cli.option_groups import GroupedCommand
from bddrel_cli.options import cut_options, cuts_of
from bddrel_cli.tabulate import read_design, tabulate, tabulate_options


@click.command(cls=GroupedCommand)
@model_argument
@tabulate_options
@cut_options
def levels(
    model_path: ModelPath, reading: dict[str, Any], cuts: int | None, own_cuts: tuple[str, ...], **options: Any
) -> None:
    """Compute bounds on the probability of each flow level that the network in MODEL can carry.

    The result also bounds the mean and the variance of the maximum flow, and any utilities that you ask for. MODEL
    needs no demand. --time is the limit for all levels together, and --gap applies to each level. Giving --cuts or
    --cut chooses the seeds method.
    """
    from bddrel.analyses.levels.distribution import levels as find_levels

    if (cuts is not None or own_cuts) and options["method"] == "auto":
        options["method"] = "seeds"
    result = tabulate(find_levels, read_design(model_path, reading), cuts=cuts_of(cuts, own_cuts), **options)
    raise SystemExit(exit_codes.for_stop_reason(result.stopped))
