"""The help of the commands: how the options are grouped, and what it loads."""

import re
import subprocess
import sys

import click
import pytest
from command_line import run

from bddrel_cli.main import COMMANDS, main
from bddrel_cli.option_groups import GroupedOption, OptionGroup


def options_of(command):
    return [parameter for parameter in main.get_command(None, command).params if isinstance(parameter, click.Option)]


def flags_by_heading(command):
    """The long flags that the printed help lists under each heading."""
    sections = re.findall(r"^(\S.*):\n((?:  .*\n)+)", run(command, "--help").output, re.M)
    return {heading: re.findall(r"^  (?:-\w, )?(--[\w-]+)", rows, re.M) for heading, rows in sections}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    assert run(command, "--help").output.startswith("Usage:")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_listed_under_exactly_one_heading(command):
    options = options_of(command)
    assert all(isinstance(option, GroupedOption) for option in options)
    declared = [(option.group.value, option.opts[-1]) for option in options] + [("Everyday options", "--help")]
    listed = [(heading, flag) for heading, flags in flags_by_heading(command).items() for flag in flags]
    assert sorted(listed) == sorted(declared)
    assert len({flag for _, flag in listed}) == len(listed)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_everyday_options_come_first_and_the_other_headings_keep_their_order(command):
    headings = list(flags_by_heading(command))
    assert headings[0] == "Everyday options"
    assert headings == [group.value for group in OptionGroup if group.value in headings]


def test_the_help_of_bound_starts_with_what_most_runs_need_and_ends_with_research():
    first, *_, last = flags_by_heading("bound").values()
    limits = ["--max-unreliability", "--min-reliability", "--min-availability", "--max-downtime"]
    assert first == ["--time", "--gap", *limits, "--report", "--certificate", "--json", "--help"]
    assert last == ["--method", "--alpha", "--beta", "--cuts", "--cut"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_is_explained_in_a_sentence(command):
    for option in options_of(command):
        assert re.match(r"[A-Z].*\.(  \[default: .*])?$", option.help or ""), option.name


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from bddrel_cli.main import COMMANDS, main\n"
        "for command in COMMANDS: main([command, '--help'], standalone_mode=False)\n"
        "print({'numpy', 'networkx', 'yaml', 'numba', 'dd', 'bddrel.engines'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1] == "set()"
