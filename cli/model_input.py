"""The MODEL argument, the flags that override or help to read it, and reading it."""

import functools
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel_cli.options import stacked
from bddrel_cli.paths import INPUT, INPUT_OR_DASH

if TYPE_CHECKING:
    from bddrel.model.base import Model

ModelPath = str | tuple[str, ...] | None  # several files make one Open-PSA model

model_argument = click.argument(
    "model_path",
    type=INPUT_OR_DASH,
    metavar="[MODEL]...",
    nargs=-1,
    callback=lambda context, parameter, paths: paths[0] if len(paths) == 1 else paths or None,
)

_NODE_FLAGS = ("source", "target", "terminals", "sources", "targets")
# Numbers stay text, so that no digit is lost. The library checks every value.
_VALUE_FLAGS = {
    "at_least": ("K", "How many of the targets must be reached.  [default: all]"),
    "demand": ("D", "The flow that must get through, such as 40 or '2 MW'; `loads` for all of a MATPOWER case's."),
    "max_demand": ("D", "Ask for a largest flow from --demand to this."),
    "mission_time": ("T", "For rates and lives. A unit may follow, as in '15 years'."),
    "time_unit": ("UNIT", "Of times and rates that name none, and of results."),
    "length_unit": ("UNIT", "Of lengths and rates per length that name none."),
    "top": ("GATE", "The gate of a fault tree whose probability is asked."),
    "deadline": ("T", "A project's deadline."),
    "budget": ("C", "A project's budget."),
    "reliability": ("R", "For links that give no law."),
    "unreliability": ("Q", "For links that give no law."),
    "failure_rate": ("RATE", "For links that give no law, such as 0.3/year or '300 FIT'."),
    "failure_rate_per_length": ("RATE", "The same, times each link's length."),
    "mttf": ("T", "The mean time to failure of links that give no law."),
    "mttr": ("T", "The mean time to repair, which makes the default law a steady state."),
    "node_reliability": ("R", "For nodes that give no law."),
    "node_unreliability": ("Q", "For nodes that give no law."),
    "nodes": ("FILE", "A table of nodes and their laws."),
    "risks": ("FILE", "A table of the shared risks that links name, and their laws."),
    "types": ("FILE", "A table of the types that components name, and their laws."),
    "probability_is": (
        "WHAT",
        "What a `p` column or an edge list's third value is: reliability, unreliability or failure-rate.",
    ),
    "two_way": ("one|arcs|parallel", "What a link listed once each way is: one link, two arcs or two links."),
    "first_line": ("counts|link", "What an edge list's first line is, where it could count the nodes and links."),
    "decimal": ("point|comma", "The decimal mark, where 1,234 could be read both ways."),
    "sheet": ("NAME", "The workbook's sheet with the links."),
    "hidden_rows": ("use|skip", "Whether a workbook's hidden or filtered rows are links."),
    "node_names": ("label|id", "What names a graph file's nodes."),
    "histogram": ("standard|scram", "Whose reading gives the mean of an Open-PSA histogram."),
    "encoding": ("NAME", "Of a file that is not Unicode, such as cp1251."),
    "lengths": ("coordinates", "Measure the links that give no length, from latitudes and longitudes."),
    "snap": ("METRES", "The distance within which the ends of GeoJSON lines are one node."),
    "input_format": (
        "FORMAT",
        "json, yaml, csv, tsv, edgelist, matrix, xlsx, graphml, gml, dot, geojson, epanet, matpower, sndlib, tntp, "
        "relnet or open-psa.  [default: detected]",
    ),
}


def _one_node(context: click.Context, parameter: click.Parameter, nodes: tuple[str, ...]) -> str | None:
    if len(set(nodes)) > 1:
        raise click.BadParameter(
            f"it takes one node, not {some_of(nodes)}; for several, give --{parameter.name}s or --terminals"
        )
    return nodes[0] if nodes else None


def _terminals(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> str | list[str] | None:
    distinct = list(dict.fromkeys(texts))
    return distinct[0] if len(distinct) == 1 else distinct or None


def _columns(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str] | None:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"expected NAME=KEY, such as Von=from, not {shown(pair)}")
    return {header: key for header, _, key in (pair.rpartition("=") for pair in pairs)} or None


_reading_options = stacked(
    click.option(
        "--source", multiple=True, metavar="NODE", callback=_one_node, help="The node that paths or flow start from."
    ),
    click.option("--target", multiple=True, metavar="NODE", callback=_one_node, help="The node that they must reach."),
    click.option(
        "--terminals",
        multiple=True,
        metavar="A,B,C",
        callback=_terminals,
        help="Nodes that must all be connected, or `all`. Quote names as in CSV, or repeat the flag.",
    ),
    click.option(
        "--sources",
        multiple=True,
        metavar="A,B",
        callback=_terminals,
        help="Nodes of which any one will do as the source. A=100 gives the most that A supplies.",
    ),
    click.option(
        "--targets",
        multiple=True,
        metavar="C,D",
        callback=_terminals,
        help="Nodes that must all be reached, or `all`. C=30 gives what C needs.",
    ),
    *(
        click.option(f"--{key.replace('_', '-')}", metavar=metavar, help=text, type=INPUT if metavar == "FILE" else str)
        for key, (metavar, text) in _VALUE_FLAGS.items()
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=KEY",
        callback=_columns,
        help="Read this column or attribute as a model key, or `ignore` it. A unit may follow: `mttr (h)`.",
    ),
    click.option(
        "--set",
        multiple=True,
        metavar="ID.KEY=VALUE",
        callback=lambda context, parameter, texts: list(texts) or None,
        help="Change one component, as in e1.unreliability=1. It may be repeated.",
    ),
    click.option("--directed/--undirected", default=None, help="For every link, whatever the file says."),
)


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags, and hand the command those that were given as one keyword, `reading`."""

    @functools.wraps(command)
    def with_reading(*arguments: Any, **keywords: Any) -> Any:
        flags = {key: keywords.pop(key) for key in (*_NODE_FLAGS, *_VALUE_FLAGS, "columns", "set", "directed")}
        reading = {key: value for key, value in flags.items() if value is not None}
        return command(*arguments, reading=reading, **keywords)

    return _reading_options(with_reading)


def read_model(path: ModelPath, reading: dict[str, Any], **fallbacks: Any) -> "Model":
    """Load the model, from standard input if `path` is `-` or None, and print its warnings on standard error."""
    from bddrel.formats import load

    if path in (None, "-") and (sys.stdin is None or sys.stdin.isatty()):
        raise ModelError("MODEL", "name a model file, or pipe one in; `bddrel examples` lists some")
    model = load("-" if path is None else path, fallbacks=fallbacks, **reading)
    for warning in model.warnings:
        click.echo(f"warning: {printable(warning)}", err=True)
    return model
