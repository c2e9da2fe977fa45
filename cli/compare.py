"""`bddrel compare`."""

from typing import Any

import click

from bddrel_cli import exit_codes
from bddrel_cli.option_groups import GroupedCommand
from bddrel_cli.options import requirement_options, take_requirements
from bddrel_cli.paths import INPUT_OR_DASH
from bddrel_cli.tabulate import read_design, tabulate, tabulate_options


@click.command(cls=GroupedCommand)
@click.argument("model_paths", type=INPUT_OR_DASH, metavar="MODEL MODEL...", nargs=-1)
@requirement_options("the unreliability of each design")
@tabulate_options
def compare(model_paths: tuple[str, ...], reading: dict[str, Any], **options: Any) -> None:
    """Compare two or more designs side by side.

    The result opens with which designs meet the requirement, and how each differs from the first. For each measure, it
    says which design is best, or that the bounds are too wide to tell. Flow networks are compared at every flow level,
    and by the mean, the variance and any utilities of the flow. Other models are compared by their unreliability.

    The options apply to every MODEL, and --time is the limit for all of them together. Only a requirement that an
    option gives sets the exit code: 0 if a design meets it, 1 if all violate it, and otherwise 3.
    """
    if len(model_paths) < 2:
        raise click.UsageError("give two or more models to compare")
    if model_paths.count("-") > 1:
        raise click.UsageError("only one model can come from standard input")
    from bddrel.analyses.levels.compare import compare as compare_designs
    from bddrel.analyses.levels.compare import named_designs

    required = take_requirements(options)
    models = [read_design(path, reading | required) for path in model_paths]
    designs = named_designs(models)
    if list(designs) != [model.name for model in models] and len(set(model_paths)) == len(models):
        designs = dict(zip(model_paths, models, strict=True))
    result = tabulate(compare_designs, designs, **options)
    raise SystemExit(exit_codes.for_asked_verdict(result.stopped, result.verdict, by_flag=bool(required)))
