"""`bddrel compile`."""

import compileall
from pathlib import Path

import click

import bddrel
from bddrel.analyses.base_result import FORMAT
from bddrel_cli.clock import elapsed
from bddrel_cli.options import json_option
from bddrel_cli.output import print_json


@click.command()
@json_option
def compile(as_json: bool) -> None:
    """Compile the kernels into Numba's cache. Runs do that as they need them, but it takes from their time.

    It also caches bddrel's Python bytecode, which some installs lack, so that every command starts sooner.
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
    """Where it cannot be written, commands only start more slowly."""
    for module in (bddrel.__file__, __file__):
        compileall.compile_dir(Path(module).parent, quiet=2)
