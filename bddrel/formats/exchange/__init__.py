"""Readers of other programs' network files: water, power, roads, telecom backbones, maps and drawings."""

from collections import ChainMap
from collections.abc import Callable, Mapping
from typing import Any

from bddrel.formats.options import ReadOptions
from bddrel.model.findings import Findings

# The formats whose columns have a fixed meaning, each with the read options that it can use.
FIXED_FORMATS = {
    **dict.fromkeys(("epanet", "matpower", "sndlib", "tntp"), ("two_way", "directed")),
    "relnet": ("two_way", "directed", "probability_is"),
}
# The fallbacks that decide which data a reader must take. The others give way to the file's own question.
_DATA_FALLBACKS = ("demand", "max_demand", "defaults", "failure_rate_per_length")


def read_fixed(
    format_name: str,
    text: str,
    options: ReadOptions,
    overrides: dict[str, Any],
    fallbacks: Mapping[str, Any],
    findings: Findings,
) -> dict[str, Any]:
    """The model document of a file in one of the `FIXED_FORMATS`.

    The reader gets the overrides and some fallbacks as `settings`, which tell it which data it must take from the file.
    It may delete an override that it has dealt with.
    """
    settings = ChainMap(overrides, {key: fallbacks[key] for key in fallbacks.keys() & _DATA_FALLBACKS})
    return _reader_of(format_name)(text, options, settings, findings)


def _reader_of(format_name: str) -> Callable[[str, ReadOptions, ChainMap[str, Any], Findings], dict[str, Any]]:
    from bddrel.formats.exchange import epanet, matpower, relnet, sndlib, tntp

    return {
        "epanet": epanet.read_epanet,
        "matpower": matpower.read_matpower,
        "relnet": relnet.read_relnet,
        "sndlib": sndlib.read_sndlib,
        "tntp": tntp.read_tntp,
    }[format_name]
