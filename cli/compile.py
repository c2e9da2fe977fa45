"""`bddrel compile`."""

import compileall
from pathlib import Path

import click

import bddrel
from bddrel.analyses.base_result import FORMAT
from bddrel_cli.clock import elapsed
from bddrel_cli.option_groups import GroupedCommand
from bddrel_cli.options import json_option
from bddrel_cli.output import print_json


@click.command(cls=GroupedCommand)
@json_option
def compile(as_json: bool) -> None:
    """Compile the numerical kernels in advance, and save them in Numba's cache.

    This is optional. A run compiles the kernels that it needs, but that uses up part of its time limit. The command
    also caches the Python bytecode of bddrel, which some installations lack, so that every command starts sooner.
    """
    from bddrel.analyses.warmup import compile_kernels

    click.echo("Compiling; the first time, this takes about half a minute.", err=True)
    compile_bytecode()
    compile_kernels()
    if as_json:
        print_json({"format": FORMAT, "seconds": elapsed()})
    else:
        click.echo(f"The kernels are ready, after {elapsed():.0f} s.")


def compile_bytecode() -> None:
    """Cache the bytecode of the library and the commands. If it cannot be written, commands only start more slowly."""
    for module in (bddrel.__file__, __file__):
        compileall.compile_dir(Path(module).parent, quiet=2)
