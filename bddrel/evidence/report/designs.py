"""The sections on the models of a comparison. What the designs share stands once."""

from collections.abc import Mapping, Sequence
from time import monotonic

from bddrel.analyses.reporting.content import Bullets, ReportBlock, Section
from bddrel.core.budget import Budget
from bddrel.core.tables import Table
from bddrel.evidence.report.cover import shared_first
from bddrel.evidence.report.cut_sets import SearchLimits, cut_section
from bddrel.evidence.report.drawings import drawing_sections
from bddrel.evidence.report.model_sections import ReportedSystem, component_sections, model_sections
from bddrel.evidence.report.single_points import single_point_section
from bddrel.model.document import sha256
from bddrel.systems.wording import listed


def design_sections(designs: Mapping[str, ReportedSystem], searches: SearchLimits) -> list[Section]:
    """The weak points and the assumptions of all designs, and the drawing and the components of the first.

    The limits are for each design.
    """
    points, cuts, described = {}, {}, {}
    for name, own in designs.items():
        points[name] = [single_point_section(own, Budget(monotonic() + searches.single_point_seconds))]
        cuts[name] = cut_section(own, None, searches, 0.0)
        described[name] = model_sections(own)[1:]  # the table of designs stands for each one's first section
    assumptions = {name: _assumptions(sections) for name, sections in described.items()}
    tables = {name: [each for each in own if each.title != "Assumptions"] for name, own in described.items()}
    name, first = next(iter(designs.items()))
    members = cuts[name].members
    of_first = [
        *drawing_sections(first, members[: cuts[name].drawn_count], Budget(monotonic() + searches.cut_seconds)),
        *component_sections(first, {part for cut in members for part in cut}),
    ]
    return [
        *_merged(points),
        *_merged({name: [own.section] for name, own in cuts.items()}),
        Section("Designs", _design_blocks(designs)),
        Section("Assumptions", [Bullets(shared_first(assumptions))]),
        *_merged(tables),
        *(Section(f"{title}: {name}", blocks) for title, blocks in of_first),
    ]


def _assumptions(sections: Sequence[Section]) -> list[str]:
    blocks = (block for section in sections if section.title == "Assumptions" for block in section.blocks)
    return [entry for block in blocks if isinstance(block, Bullets) for entry in block.entries]


def _merged(sections: Mapping[str, Sequence[Section]]) -> list[Section]:
    """Each distinct section once. Its title names the designs that have it."""
    groups: dict[str, tuple[Section, list[str]]] = {}
    for name, own in sections.items():
        for section in own:
            notes = [block.note for block in section.blocks if isinstance(block, Table)]
            groups.setdefault(repr((section, notes)), (section, []))[1].append(name)
    return [
        Section(f"{title}: {'all designs' if len(names) == len(sections) else listed(names)}", blocks)
        for (title, blocks), names in groups.values()
    ]


def _design_blocks(designs: Mapping[str, ReportedSystem]) -> list[ReportBlock]:
    rows = [
        (name, ", ".join(own.model.metadata.files), ", ".join(own.model.sizes()), sha256(own.model))
        for name, own in designs.items()
    ]
    note = (
        "Only the first design is drawn and listed here. The section “What differs” gives the changes in the others, "
        "and a report on one design gives all of it."
    )
    questions = shared_first({name: [own.question] for name, own in designs.items()})
    return [Table("", ("Design", "Read from", "Size", "SHA-256 of its content"), rows, note), *questions]
