"""`bddrel bound`."""

from typing import Any

import click

from bddrel.core.settings import Settings
from bddrel_cli.answer import answer, answer_options
from bddrel_cli.option_groups import GroupedCommand, OptionGroup
from bddrel_cli.options import cut_options, cuts_of, gap_option, limit_options, scheduler_option


@click.command(cls=GroupedCommand)
@limit_options
@gap_option
@answer_options
@scheduler_option
@OptionGroup.RESEARCH.option(
    "--alpha",
    type=float,
    metavar="A",
    help="With the decompose method, leave a box of states undecided if its probability is below A. With the select "
    "method, add a path set only if it lowers the upper bound by at least the fraction A; A is halved when none does.",
)
@OptionGroup.RESEARCH.option(
    "--beta",
    type=float,
    metavar="B",
    help="With the select method, add a cut set only if it raises the lower bound by at least the fraction B; B is "
    "halved when none does.",
)
@cut_options
def bound(
    time: float,
    gap: float | None,
    memory: int | None,
    jobs: int | None,
    method: str,
    alpha: float | None,
    beta: float | None,
    cuts: int | None,
    own_cuts: tuple[str, ...],
    scheduler: str | None,
    **rest: Any,
) -> None:
    """Print an interval that is certain to contain the unreliability of MODEL.

    MODEL is a model file or any other input file, such as a table of links or an Open-PSA fault tree. Without MODEL,
    standard input is read. The interval is tightened until --time is up, --gap is reached or the value is exact.

    If there is a requirement, the run stops as soon as the requirement is decided, unless --gap or --report asks for
    tighter bounds. The exit code is then 0 if the requirement is met, 1 if it is violated and 3 if it is undecided.
    """
    cuts_asked = cuts_of(cuts, own_cuts)
    answer(Settings(time, gap, memory, jobs, method, alpha, cuts_asked, cluster=scheduler, beta=beta), **rest)
