"""`bddrel compare`."""

from typing import Any

import click

from bddrel_cli.paths import INPUT_OR_DASH
from bddrel_cli.tabulate import read_design, tabulate, tabulate_options


@click.command()
@click.argument("model_paths", type=INPUT_OR_DASH, metavar="MODEL MODEL...", nargs=-1)
@tabulate_options
def compare(model_paths: tuple[str, ...], reading: dict[str, Any], **options: Any) -> None:
    """Set designs side by side, and say for each measure which is best, or that the bounds cannot tell.

    Flow networks are compared by every level, mean, variance and utilities; other models by unreliability.
    The flags apply to every MODEL, and --time is for all together.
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
