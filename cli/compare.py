"""`bddrel compare`."""

from typing import Any

import click

from bddrel_cli.option_groups import GroupedCommand
from bddrel_cli.paths import INPUT_OR_DASH
from bddrel_cli.tabulate import read_design, tabulate, tabulate_options


@click.command(cls=GroupedCommand)
@click.argument("model_paths", type=INPUT_OR_DASH, metavar="MODEL MODEL...", nargs=-1)
@tabulate_options
def compare(model_paths: tuple[str, ...], reading: dict[str, Any], **options: Any) -> None:
    """Compare two or more designs side by side.

    For each measure, the result says which design is best, or that the bounds are too wide to tell. Flow networks are
    compared at every flow level, and by the mean, the variance and any utilities of the flow. Other models are compared
    by their unreliability.

    The options apply to every MODEL, and --time is the limit for all of them together.
    """
    if len(model_paths) < 2:
        raise click.UsageError("give two or more models to compare")
    if model_paths.count("-") > 1:
        raise click.UsageError("only one model can come from standard input")
    from bddrel.analyses.levels.compare import compare as compare_designs
    from bddrel.analyses.levels.compare import named_designs

    models = [read_design(path, reading) for path in model_paths]
    designs = named_designs(models)
    if list(designs) != [model.name for model in models] and len(set(model_paths)) == len(models):
        designs = dict(zip(model_paths, models, strict=True))
    tabulate(compare_designs, designs, **options)
