"""`bddrel convert`."""

from typing import Any

import click

from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.options import json_option
from bddrel_cli.output import warn
from bddrel_cli.paths import OUTPUT_OR_DASH


@click.command()
@model_argument
@click.option(
    "-o",
    "--output",
    type=OUTPUT_OR_DASH,
    metavar="FILE",
    help="Write this .yaml, .json or .xml file.  [default: standard output]",
)
@json_option
@model_options
def convert(model_path: ModelPath, output: str | None, as_json: bool, reading: dict[str, Any]) -> None:
    """Write MODEL, in any format that bddrel reads, as a model file with the flags' values in it.

    The file is YAML, or JSON with --json or a name that ends in .json. A fault tree or a block diagram is written as
    Open-PSA XML if the name ends in .xml.
    """
    from bddrel.formats.writing import ENDINGS, ENDINGS_RULE, json_text, save, yaml_text
    from bddrel.model.components.meaning import instant_lost

    output = None if output == "-" else output
    if output is not None and not output.lower().endswith(ENDINGS):
        raise click.UsageError(ENDINGS_RULE)
    model = read_model(model_path, reading)
    warn(instant_lost(model, keeps_steady_laws=True) if output is None else save(model, output))
    if as_json or output is None:
        click.echo((json_text(model) if as_json else yaml_text(model)).encode(), nl=False)
