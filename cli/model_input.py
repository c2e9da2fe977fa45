"""Reading the model: the MODEL argument, the options that change the model, and those that say how to read its file."""

import functools
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from bddrel.core.errors import ModelError
from bddrel.core.text import printable, shown, some_of
from bddrel_cli.option_groups import OptionGroup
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
# Each of these options takes one value: {key: (metavar, help)}. A number stays text, so that no digit is lost, and the
# library checks every value.
_QUESTION_FLAGS = {
    "at_least": ("K", "Require only K of the targets to be reached (k-out-of-n).  [default: all]"),
    "demand": (
        "D",
        "Require this flow to get through, such as 40 or '2 MW'. For a MATPOWER case, `--demand loads` requires every "
        "load to be served in full.",
    ),
    "demand_profile": (
        "FILE",
        "Take the demand from this table of equally long periods, such as a year's hourly loads. Q is then the "
        "loss-of-load probability.",
    ),
    "max_demand": ("D", "Ask for the probability that the maximum flow lies between --demand and this value."),
    "mission_time": (
        "T",
        "Evaluate failure rates and life distributions at this time. A unit may follow, as in '15 years'.",
    ),
    "flight_time": (
        "T",
        "Take the mission time as a service life of flights that each last this long. See `bddrel average`.",
    ),
    "top": ("GATE", "Take this gate of a fault tree as the top event."),
    "deadline": ("T", "Require the project to finish within this time."),
    "budget": ("C", "Require the project to cost no more than this."),
}
_MODEL_FLAGS = {
    "reliability": ("R", "Give this reliability to each link or component that has no failure model of its own."),
    "unreliability": ("Q", "Give this probability of failure to each link or component that has no failure model."),
    "failure_rate": (
        "RATE",
        "Give this failure rate to each link or component that has no failure model. Examples: 0.3/year, '300 FIT'.",
    ),
    "failure_rate_per_length": ("RATE", "Give each link that has no failure model this rate times its length."),
    "mttf": ("T", "Give this mean time to failure to each link or component that has no failure model."),
    "mttr": (
        "T",
        "Add this mean time to repair to the default failure model, which makes Q a steady-state unavailability. "
        "If there is no default failure model, it applies to every failure rate and MTTF that has no repair data.",
    ),
    "node_reliability": ("R", "Give this reliability to each node that has no failure model of its own."),
    "node_unreliability": ("Q", "Give this probability of failure to each node that has no failure model."),
}
_READING_FLAGS = {
    "input_format": (
        "FORMAT",
        "Read MODEL as json, yaml, csv, tsv, edgelist, matrix, xlsx, graphml, gml, dot, geojson, epanet, matpower, "
        "sndlib, tntp, relnet, open-psa, galileo or ftap.  [default: detected]",
    ),
    "nodes": ("FILE", "Read the nodes and their failure models from this table."),
    "risks": ("FILE", "Read the failure models of the shared risks that links name from this table."),
    "types": ("FILE", "Read the failure models of the types that components name from this table."),
    "time_unit": ("UNIT", "Use this unit for results, and for times and rates that have no unit."),
    "length_unit": ("UNIT", "Use this unit for lengths and rates per length that have no unit."),
    "probability_is": (
        "WHAT",
        "Say what a `p` column, or the third value in a line of an edge list, means: reliability, unreliability or "
        "failure-rate.",
    ),
    "two_way": (
        "one|arcs|parallel",
        "Read a link that is listed once in each direction as one two-way link, as two one-way arcs, or as two "
        "parallel links.",
    ),
    "first_line": (
        "counts|link",
        "Say whether the first line of an edge list holds the numbers of nodes and links, or is itself a link.",
    ),
    "decimal": ("point|comma", "Say which decimal mark the file uses, where 1,234 could be read in both ways."),
    "encoding": ("NAME", "Read a file that is not Unicode with this encoding, such as cp1251."),
    "sheet": ("NAME", "Read the links, or the gates, from this sheet of a workbook."),
    "hidden_rows": ("use|skip", "Use or skip the rows of a workbook that are hidden or filtered out."),
    "node_names": ("label|id", "Name the nodes of a graph file by their labels or by their ids."),
    "histogram": (
        "standard|scram",
        "Compute the mean of an Open-PSA histogram as the standard defines it, or as SCRAM does.",
    ),
    "lengths": ("coordinates", "Compute the length of each link that has none from latitudes and longitudes."),
    "snap": ("METRES", "Join the ends of GeoJSON lines into one node if they are within this distance."),
}
_VALUE_FLAGS = {
    OptionGroup.QUESTION: _QUESTION_FLAGS,
    OptionGroup.MODEL: _MODEL_FLAGS,
    OptionGroup.READING: _READING_FLAGS,
}
_KEYS = (*_NODE_FLAGS, *_QUESTION_FLAGS, *_MODEL_FLAGS, *_READING_FLAGS, "columns", "set", "directed")


def _one_node(context: click.Context, parameter: click.Parameter, nodes: tuple[str, ...]) -> str | None:
    if len(set(nodes)) > 1:
        raise click.BadParameter(
            f"it takes one node, not {some_of(nodes)}; for several, give --{parameter.name}s or --terminals"
        )
    return nodes[0] if nodes else None


def _node_list(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> str | list[str] | None:
    distinct = list(dict.fromkeys(texts))
    return distinct[0] if len(distinct) == 1 else distinct or None


def _columns(context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str] | None:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"expected NAME=KEY, such as Von=from, not {shown(pair)}")
    return {header: key for header, _, key in (pair.rpartition("=") for pair in pairs)} or None


def _node_list_option(flag: str, metavar: str, text: str) -> Callable[[Any], Any]:
    return OptionGroup.QUESTION.option(flag, multiple=True, metavar=metavar, callback=_node_list, help=text)


_model_options = stacked(
    OptionGroup.QUESTION.option(
        "--source", multiple=True, metavar="NODE", callback=_one_node, help="Start the paths or the flow at this node."
    ),
    OptionGroup.QUESTION.option(
        "--target", multiple=True, metavar="NODE", callback=_one_node, help="Require the source to reach this node."
    ),
    _node_list_option(
        "--terminals",
        "A,B,C",
        "Require these nodes, or `all` nodes, to be connected to each other. If a name contains a comma, quote it as "
        "in CSV, or repeat the option for each name.",
    ),
    _node_list_option(
        "--sources", "A,B", "Let any of these nodes serve as the source. A=100 means that A supplies at most 100."
    ),
    _node_list_option(
        "--targets",
        "C,D",
        "Require each of these nodes, or `all` nodes, to be reached. C=30 means that C needs a flow of 30.",
    ),
    *(
        group.option(f"--{key.replace('_', '-')}", metavar=metavar, help=text, type=INPUT if metavar == "FILE" else str)
        for group, flags in _VALUE_FLAGS.items()
        for key, (metavar, text) in flags.items()
    ),
    OptionGroup.READING.option(
        "--column",
        "columns",
        multiple=True,
        metavar="NAME=KEY",
        callback=_columns,
        help="Read the column or attribute NAME as the model's KEY, or skip it with NAME=ignore. A unit may follow the "
        "key, as in `mttr (h)`. You may repeat the option.",
    ),
    OptionGroup.MODEL.option(
        "--set",
        multiple=True,
        metavar="ID.KEY=VALUE",
        callback=lambda context, parameter, texts: list(texts) or None,
        help="Change a value of one component or of a type, as in e1.unreliability=1, or the type of a "
        "component, as in e1.type=buried. You may repeat the option.",
    ),
    OptionGroup.MODEL.option(
        "--directed/--undirected", default=None, help="Make every link one-way, or two-way, whatever the file says."
    ),
)


def model_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that change or help to read the model. The command gets them in one dictionary, `reading`."""

    @functools.wraps(command)
    def with_reading(*arguments: Any, **keywords: Any) -> Any:
        flags = {key: keywords.pop(key) for key in _KEYS}
        reading = {key: value for key, value in flags.items() if value is not None}
        return command(*arguments, reading=reading, **keywords)

    return _model_options(with_reading)


def read_model(path: ModelPath, reading: dict[str, Any], **fallbacks: Any) -> "Model":
    """Load the model, from standard input if `path` is `-` or None, and print its warnings on standard error.

    `fallbacks` are values to use only where neither the file nor an option gives one.
    """
    from bddrel.formats import load

    if path in (None, "-") and (sys.stdin is None or sys.stdin.isatty()):
        raise ModelError("MODEL", "name a model file, or pipe one in; `bddrel examples` lists some example models")
    model = load("-" if path is None else path, fallbacks=fallbacks, **reading)
    for warning in model.warnings:
        click.echo(f"warning: {printable(warning)}", err=True)
    return model
