"""RelNet's graph files: a line `p g`, a line `T` with the terminals, and a line `e u v p` for each link."""

from collections.abc import Mapping
from typing import Any

from bddrel.core.text import shown
from bddrel.formats.exchange.fixed_format import SOURCE_OVERRIDES, TARGET_OVERRIDES, DocumentBuilder, numbered_lines
from bddrel.formats.options import ReadOptions
from bddrel.model.findings import Findings


def read_relnet(text: str, options: ReadOptions, settings: Mapping[str, Any], findings: Findings) -> dict[str, Any]:
    builder = DocumentBuilder(findings)
    key = (options.probability_is or "reliability").replace("-", "_")
    terminals: list[str] = []
    for number, line in numbered_lines(text, "#"):
        match line.split():
            case ["e", tail, head, probability]:
                builder.add_link(number, tail, head, **{key: probability})
            case ["T", *names]:
                terminals += names
            case ["c", *_] | ["p", "g"]:
                pass
            case _:
                cause = (
                    "expected a line of RelNet (`e u v p`, `T` with the terminals, `p g` or a comment), but found "
                    f"{shown(line)}"
                )
                raise findings.error(cause, f"line {number}")
    if terminals:
        question = "As in RelNet, the question is whether the terminals after T are all connected."
        findings.note(question, until=(*SOURCE_OVERRIDES, *TARGET_OVERRIDES))
    arcs = {(link["from"], link["to"]) for link in builder.links}
    if not options.two_way and options.directed is None and arcs and all(a != b and (b, a) in arcs for a, b in arcs):
        fact = "every link is listed once each way, and each pair is read as two parallel links"
        findings.warn((), f"{fact}; give --two-way one if a pair is one link")
    meaning = (
        "probability of working, as RelNet defines it" if key == "reliability" else f"`{key}`, as --probability-is says"
    )
    findings.note(f"Each link's number is its {meaning}.")
    return builder.document(options, terminals=terminals)
