"""`bddrel check`."""

from importlib.resources import files
from typing import Any

import click

from bddrel.core.text import printable
from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import average_only_limit_options, json_option, requirement_options, take_requirements
from bddrel_cli.output import print_json


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "--schema", is_flag=True, help="Print the JSON Schema of the model file, and read no MODEL."
)
@requirement_options()
@average_only_limit_options
@json_option
@model_options
def check(model_path: ModelPath, schema: bool, as_json: bool, reading: dict[str, Any], **requirements: Any) -> None:
    """Validate MODEL, and print a summary of how it was understood. Nothing is solved.

    A requirement is not judged here, and does not affect the exit code. It is part of the model's SHA-256, so give the
    same one as in the run whose hash you want to check.
    """
    if schema:
        if model_path is not None:
            raise click.UsageError("--schema takes no MODEL")
        click.echo(files("bddrel.model").joinpath("schema.json").read_text(encoding="utf-8"), nl=False)
        return
    from bddrel.model.summary import summary, summary_lines

    model = read_model(model_path, reading | take_requirements(requirements))
    if as_json:
        print_json(summary(model))
    else:
        click.echo("\n".join(map(printable, summary_lines(model))))
