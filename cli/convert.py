"""`bddrel convert`."""

from typing import Any

import click

from bddrel_cli.model_input import ModelPath, model_argument, model_options, read_model
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import json_option
from bddrel_cli.output import warn
from bddrel_cli.paths import OUTPUT_OR_DASH


@click.command(cls=GroupedCommand)
@model_argument
@OptionGroup.EVERYDAY.option(
    "-o",
    "--output",
    type=OUTPUT_OR_DASH,
    metavar="FILE",
    help="Write the model to this .yaml, .json, .xml or .xlsx file.  [default: standard output]",
)
@json_option
@model_options
def convert(model_path: ModelPath, output: str | None, as_json: bool, reading: dict[str, Any]) -> None:
    """Convert MODEL, which may have any format that bddrel reads, to a model file.

    The values that the options give are written into the file. The file is YAML, or JSON if its name ends in .json. If
    the name ends in .xml, a fault tree or a reliability block diagram (RBD) is written as Open-PSA XML. If it ends in
    .xlsx, a fault tree is written as a workbook. --json prints the model as JSON.
    """
    from bddrel.formats.writing import ENDINGS, ENDINGS_RULE, json_text, save, yaml_text
    from bddrel.model.components.meaning import lost_meaning_warnings

    output = None if output == "-" else output
    if output is not None and not output.lower().endswith(ENDINGS):
        raise click.UsageError(ENDINGS_RULE)
    model = read_model(model_path, reading)
    warn(lost_meaning_warnings(model, keeps_steady_laws=True) if output is None else save(model, output))
    if as_json or output is None:
        click.echo((json_text(model) if as_json else yaml_text(model)).encode(), nl=False)
