"""What was analysed, and the sections that tell it: the model, its assumptions and its components."""

import math
from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bddrel.analyses.availability.measures import Availability
from bddrel.analyses.levels.level_table import Levels
from bddrel.analyses.loads.load_table import Loads
from bddrel.analyses.mttf.measures import MeanLife
from bddrel.analyses.result import Result
from bddrel.core import tables
from bddrel.core.interval import Interval
from bddrel.evidence.report.blocks import Block, Bullets, Facts, Paragraph, Section, Table
from bddrel.model.base import Model
from bddrel.model.build import with_overrides
from bddrel.model.components.meaning import depends_on_time
from bddrel.model.document import sha256
from bddrel.model.filing import DESCRIBED
from bddrel.systems import System, system_of
from bddrel.systems.dependence_wording import dependence_inventory
from bddrel.systems.system import kind_system
from bddrel.systems.wording import MOST_ROWS, number

SETTLED = Decimal("1e15")  # a mission time by which any repaired component is in its steady state


class Subject(NamedTuple):
    model: Model
    system: System  # that the report describes
    question: str
    asked: System | None  # whose weak points it lists
    unreliability: Interval | None = None  # of that one, if the result has it
    qualifier: str = ""  # for the titles of those lists
    remark: str = ""  # among the assumptions


def subject_of(model: Model, result: Result | Levels | Loads | Availability | MeanLife) -> Subject:
    shown, remark = _at_a_telling_time(model, result)
    system = system_of(shown)
    if not isinstance(result, Levels):
        total = result.unavailability if isinstance(result, Availability) else getattr(result, "unreliability", None)
        return Subject(model, system, system.question(), system, total, remark=remark)
    throughput = system.throughput()
    if not result.levels:
        return Subject(model, system, throughput.question(), None)
    level = next((level for level in result.levels if level.demand >= throughput.demand), result.levels[-1])
    asked, qualifier = system_of(throughput.carrying(level.demand)), f" at demand {number(level.demand)}"
    return Subject(model, system, throughput.question(), asked, level.unreliability, qualifier)


def _at_a_telling_time(model: Model, result: object) -> tuple[Model, str]:
    """A mean life and a steady state have no mission time, but the probabilities in the tables may need one."""
    if isinstance(result, Availability):
        if not depends_on_time(model):
            return replace(model, mission_time=None), "Each component is repaired on its own, whatever the others do."
        time, meaning = SETTLED, "stands for the steady state"
    elif isinstance(result, MeanLife):
        time, meaning = Decimal(f"{result.b_life.lower:.3g}"), f"is near the {result.b_life_label}"
        if not 0 < result.b_life.lower < math.inf:
            time, meaning = model.mission_time or Decimal(1), "is arbitrary"
    else:
        return model, ""
    remark = f"The result depends on no mission time. The one below {meaning}, and serves only this report's tables."
    return with_overrides(model, mission_time=time), remark


def model_sections(subject: Subject) -> list[Section]:
    model = subject.model
    pairs = [
        ("Name", model.name or "none"),
        *([("Read from", ", ".join(model.filing.files))] if model.filing.files not in ((), ("-",)) else []),
        ("SHA-256", sha256(model)),
        ("Kind", f"{model.summary()['kind']}: {', '.join(model.sizes())}"),
        ("Question", subject.question),
    ]
    paragraphs = (" ".join(text.split()) for text in model.filing.description.split("\n\n"))
    blocks: list[Block] = [*map(Paragraph, filter(None, paragraphs)), Facts(pairs)]
    assumptions = Bullets([*model.notes, *filter(None, [subject.remark]), *subject.system.assumptions()])
    own, dependence = map(_section, kind_system(model).tables()), dependence_inventory(subject.system.model)
    return [
        Section("Model", blocks),
        *own,
        Section("Assumptions", [assumptions]),
        *([_section(dependence)] if dependence else []),
    ]


def component_sections(subject: Subject, in_cuts: Collection[str]) -> list[Section]:
    lists = subject.model.filing.descriptions
    rows = [(name, DESCRIBED[key], " ".join(text.split())) for key in lists for name, text in lists[key].items()]
    note = ""
    if rows[MOST_ROWS:]:
        note = f"{MOST_ROWS} of {len(rows):,}, with those in the cuts first. The model's file has them all."
        rows = sorted(rows, key=lambda row: row[0] not in in_cuts)[:MOST_ROWS]
    descriptions = Section("Descriptions", [Table(("Id", "Kind", "Description"), rows, note)] if rows else [])
    return [_section(subject.system.inventory(in_cuts)), descriptions]


def _section(inventory: tables.Table) -> Section:
    return Section(inventory.title, [Table(inventory.head, inventory.rows, inventory.note)])
