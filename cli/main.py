"""The `bddrel` command. Each subcommand lives in the module of its name, which loads only when it is needed."""

import gc
import os
import sys
from contextlib import suppress
from importlib import import_module

import click

import bddrel
from bddrel.errors import InconsistentBoundsError, ModelError
from bddrel.text import printable
from bddrel_cli import clock, exit_codes

COMMANDS = {
    "bound": "Bound the unreliability, tighter with more time.",
    "exact": "Evaluate the whole diagram, if it fits.",
    "check": "Validate and summarise a model.",
    "levels": "Every demand level of a flow network, with mean, variance and utilities.",
    "compare": "Set designs side by side.",
    "points": "Count and list minpaths, mincuts or boundary points.",
    "importance": "Rank the components.",
    "sweep": "Tabulate the bounds over parameters or pairs of nodes.",
    "mttf": "Bound the mean time to failure.",
    "verify": "Recheck a certificate.",
    "convert": "Write a table or graph file as a model file.",
    "examples": "List or copy the example models.",
    "compile": "Compile the kernels now, so that no run has to.",
}

_OWN_PROCESS = object()


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"bddrel_cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        clock.start(own_process=ctx.obj is _OWN_PROCESS)
        try:
            return super().invoke(ctx)
        except ModelError as error:
            for fault in error.faults:
                click.echo(f"error: {printable(str(fault))}", err=True)
            ctx.exit(exit_codes.BAD_INPUT)
        except InconsistentBoundsError as error:
            click.echo(f"internal error: {error}. No result can be trusted; please report this.", err=True)
            ctx.exit(exit_codes.INTERNAL_ERROR)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(exit_codes.INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(bddrel.__version__, message="bddrel %(version)s")
def main() -> None:
    """Guaranteed bounds on the reliability of networks."""


def run() -> None:
    """Run the command, then leave at once: taking a large model apart would overrun the time limit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would take from the workers' start
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        main(prog_name="bddrel", obj=_OWN_PROCESS)
    except SystemExit as ending:
        if workers := sys.modules.get("bddrel.scheduler.workers"):
            workers.dismiss_all()
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(int(ending.code or 0))
