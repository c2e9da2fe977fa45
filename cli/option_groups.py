"""The headings under which `--help` lists a command's options."""

from collections.abc import Callable
from enum import Enum
from typing import Any, TypeVar

import click

Decorated = TypeVar("Decorated", bound=Callable[..., Any])


class OptionGroup(Enum):
    """A heading of the help. The headings are printed in this order, and a command omits those that it does not use."""

    EVERYDAY = "Everyday options"
    QUESTION = "Changing the question"
    MODEL = "Changing the model"
    READING = "Reading files"
    DOCUMENT = "The report's document details"
    RESOURCES = "Resources"
    RESEARCH = "Research settings"

    def option(self, *names: str, **attributes: Any) -> Callable[[Decorated], Decorated]:
        """Like `click.option`, for an option that is listed under this heading."""
        return click.option(*names, cls=GroupedOption, group=self, **attributes)


class GroupedOption(click.Option):
    """An option that knows its heading in the help."""

    def __init__(self, *arguments: Any, group: OptionGroup, **attributes: Any) -> None:
        super().__init__(*arguments, **attributes)
        self.group = group


class GroupedCommand(click.Command):
    """A command whose help lists the options under headings. Under each, they keep the order of their decorators."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[OptionGroup, list[tuple[str, str]]] = {group: [] for group in OptionGroup}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                # click makes `--help` itself, without a group.
                rows[parameter.group if isinstance(parameter, GroupedOption) else OptionGroup.EVERYDAY].append(row)
        for group in OptionGroup:
            if rows[group]:
                with formatter.section(group.value):
                    formatter.write_dl(rows[group])
