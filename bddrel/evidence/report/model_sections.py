"""The sections that say what was analysed: the model, its assumptions and its components."""

from collections.abc import Collection
from typing import NamedTuple

from bddrel.analyses.reporting.content import Bullets, ReportBasis, ReportBlock, Section
from bddrel.core.interval import Interval
from bddrel.core.tables import Table
from bddrel.model.base import Model
from bddrel.model.document import sha256
from bddrel.model.metadata import DESCRIBED
from bddrel.model.networks.varying_demand import at_peak_demand
from bddrel.model.types import Link
from bddrel.systems import Description, description_of
from bddrel.systems.dependence_wording import dependence_inventory
from bddrel.systems.variants.common_structure import CommonStructure
from bddrel.systems.wording import MOST_ROWS, number

_WHAT_IS_HASHED = (
    "The SHA-256 is that of the model's content in its own order, with any overrides and requirement, and not that of "
    "its file. `bddrel check --json` gives it, with the same options."
)


class ReportedSystem(NamedTuple):
    """The model and the systems that a report describes."""

    model: Model  # as the user gave it
    description: Description  # whose components and assumptions are listed
    question: str
    searched: CommonStructure | None  # whose single points of failure and cut sets are listed
    unreliability: Interval | None = None  # of the searched system, if the result has it
    title_suffix: str = ""  # for the titles of those two lists
    remark: str = ""  # for the list of assumptions


def reported_system(model: Model, basis: ReportBasis) -> ReportedSystem:
    shown, by_demand = basis.stand_in or model, basis.unreliability_by_demand
    description, when = description_of(shown), basis.when and f", {basis.when}"
    if demands := shown.demand_distribution():
        searched, suffix = CommonStructure(at_peak_demand(shown)), f" at the peak demand of {number(max(demands))}"
        return ReportedSystem(model, description, description.question(), searched, None, suffix + when, basis.remark)
    if by_demand is None:
        question, searched = description.question(), CommonStructure(shown)
        return ReportedSystem(model, description, question, searched, basis.unreliability, when, basis.remark)
    from bddrel.systems.variants.throughput import Throughput

    throughput = Throughput(shown)
    if not by_demand:
        return ReportedSystem(model, description, throughput.question(), None, remark=basis.remark)
    demand = next((demand for demand in by_demand if demand >= throughput.demand), max(by_demand))
    searched, suffix = CommonStructure(throughput.carrying(demand)), f" at demand {number(demand)}"
    return ReportedSystem(model, description, throughput.question(), searched, by_demand[demand], suffix, basis.remark)


def model_sections(reported: ReportedSystem) -> list[Section]:
    model = reported.model
    pairs = [
        *([("Name", model.name)] if model.name else []),
        *([("Read from", ", ".join(model.metadata.files))] if model.metadata.files not in ((), ("-",)) else []),
        ("SHA-256", sha256(model)),
        ("Kind", f"{model.summary()['kind']}: {', '.join(model.sizes())}"),
        ("Question", reported.question),
    ]
    paragraphs = (" ".join(text.split()) for text in model.metadata.description.split("\n\n"))
    blocks: list[ReportBlock] = [*filter(None, paragraphs), Table("", (), pairs, _WHAT_IS_HASHED)]
    assumptions = Bullets([*model.notes, *filter(None, [reported.remark]), *reported.description.assumptions()])
    own, dependence = map(_section, description_of(model).tables()), dependence_inventory(reported.description.model)
    return [
        Section("Model", blocks),
        *own,
        Section("Assumptions", [assumptions]),
        *([_section(dependence)] if dependence else []),
    ]


def component_sections(reported: ReportedSystem, in_cuts: Collection[str]) -> list[Section]:
    """The components, and the descriptions that other tables lack. Of too many, the ids `in_cuts` come first."""
    metadata, (components, described) = reported.model.metadata, reported.description.inventory(in_cuts)
    links = {part.id for part in reported.model.parts() if isinstance(part, Link)}
    shown = {"links": described, "nodes": set(described) - links, "events": described, "components": described}
    if logic := reported.model.named_circuit():  # these are in the table of gates
        shown["gates"] = set(logic.node_ids)
    in_use = {metadata.given.defaults.get("type"), metadata.given.node_defaults.get("type")}
    in_use |= {own for name, own in metadata.given.type_names.items() if name not in described}
    rows = [(name, "type", text) for name, text in metadata.given.type_descriptions.items() if name in in_use]
    for key, texts in metadata.descriptions.items():
        rows += [(name, DESCRIBED[key], text) for name, text in texts.items() if name not in shown.get(key, ())]
    rows = [(name, kind, " ".join(text.split())) for name, kind, text in rows]
    note = ""
    if rows[MOST_ROWS:]:
        note = (
            f"The table shows {MOST_ROWS} of {len(rows):,} descriptions, with the members of the cut sets first. "
            "The model's file has them all."
        )
        rows = sorted(rows, key=lambda row: row[0] not in in_cuts)[:MOST_ROWS]
    descriptions = Section("Descriptions", [Table("", ("Id", "Kind", "Description"), rows, note)] if rows else [])
    return [_section(components), descriptions]


def _section(table: Table) -> Section:
    return Section(table.title, [table])
