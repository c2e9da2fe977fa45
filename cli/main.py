"""The `bddrel` command. Each subcommand lives in the module of its name, which loads only when it is needed."""

import gc
import os
import sys
from importlib import import_module

import click

import bddrel
from bddrel_cli import clock, streams
from bddrel_cli.failures import code_for_lost_output, fail_if_a_library_exits, failures_reported

COMMANDS = {
    "bound": "Compute bounds on the unreliability of a model. More time gives tighter bounds.",
    "exact": "Compute the exact unreliability, if the limits allow it.",
    "average": "Compute bounds on PFDavg, PFH and the SIL band, or on the probability per flight hour.",
    "check": "Validate a model, and summarise how it was understood.",
    "levels": "Compute bounds on the probability of every flow level of a flow network.",
    "loads": "Compute bounds on the unreliability of each target or load separately.",
    "compare": "Compare two or more designs side by side.",
    "cuts": "Count the minimal cut sets, and list the likeliest.",
    "paths": "Count the minimal path sets, and list the likeliest.",
    "points": "List the boundary points of a multistate system, or export them as a model.",
    "polynomial": "Count the sets of failed components that fail the system, by size.",
    "importance": "Rank the components by Birnbaum, Fussell-Vesely, RAW, RRW or criticality.",
    "sweep": "Tabulate the bounds over values of parameters, or over pairs of nodes.",
    "least": "Find the least budget or deadline that gives a project a required reliability.",
    "longest": "Find the longest test interval that keeps a limit on the average.",
    "mttf": "Compute bounds on the mean time to failure (MTTF).",
    "availability": "Compute bounds on the downtime and the failure frequency of a repairable system.",
    "verify": "Check a certificate with the independent checker.",
    "convert": "Convert any input file to a model file, or a tree to Open-PSA or xlsx.",
    "examples": "List or copy the example models.",
    "compile": "Compile the numerical kernels in advance, so that no run spends time on that.",
}
_OTHER_MODULES = {"paths": "cuts"}

_OWN_PROCESS = object()


class _LazyCommands(click.Group):
    """The subcommands. A subcommand's module is imported only when it is run, or when its own help is shown."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _OTHER_MODULES.get(cmd_name, cmd_name)
        return getattr(import_module(f"bddrel_cli.{module}"), cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    @failures_reported()
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, args)

    @failures_reported()
    def invoke(self, ctx: click.Context) -> object:
        clock.start(own_process=ctx.obj is _OWN_PROCESS)
        return super().invoke(ctx)


@click.group(cls=_LazyCommands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(bddrel.__version__, message="bddrel %(version)s")
def main() -> None:
    """Compute guaranteed bounds on the reliability of a system.

    The system may be a network, a fault tree, a reliability block diagram (RBD), a phased mission or a project. Run
    `bddrel COMMAND --help` for the options of a command.
    """


def run() -> None:
    """Run the command, then exit at once: freeing a large model in the usual way would overrun the time limit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would slow the workers' start
    os.environ["MATPLOTLIBRC"] = os.devnull  # charts ignore the user's settings, and a bad one stops the import
    os.environ.pop("MPLBACKEND", None)
    gc.set_threshold(50_000)
    fail_if_a_library_exits()
    output = streams.guard("stdout")
    streams.guard("stderr")
    try:
        main(prog_name="bddrel", obj=_OWN_PROCESS)
    except SystemExit as ending:
        if processes := sys.modules.get("bddrel.scheduler.processes"):
            processes.stop_all()
        code = int(ending.code or 0)
        sys.stdout.flush()
        if output.failure:
            code = code_for_lost_output(output.failure, code)
        sys.stderr.flush()
        os._exit(code)
