"""A link's `risks`: the shared risks that it is a member of, as a table of links gives them."""

from collections.abc import Mapping
from typing import Any

from bddrel.core.text import shown, some_of
from bddrel.model import values
from bddrel.model.base import Model
from bddrel.model.findings import Findings, KeyPath, suggestion


def with_members(
    document: Mapping[str, Any], model: Model, findings: Findings, *, need_laws: bool
) -> Mapping[str, Any]:
    """The document with each link that names `risks` added to the `members` of those risks.

    `model` has the links' final ids. Without `need_laws`, a risk that is not listed is added with no law.
    """
    named = [(index, link["risks"]) for index, link in enumerate(document.get("links", ())) if "risks" in link]
    if not named:
        return document
    risks = [dict(entry) for _, entry in findings.entries(document.get("shared_risks") or [], ("shared_risks",))]
    paths: dict[str, KeyPath] = {}
    by_id = {findings.new_id(risk, ("shared_risks", index), paths): risk for index, risk in enumerate(risks)}
    findings.raise_errors()
    parts = model.parts()
    members: dict[str, dict[str, None]] = {name: {} for name in by_id}
    for index, given in named:
        for name in findings.read(_names, given, ("links", index, "risks")) or ():
            if name not in by_id and not need_laws:
                risks.append(by_id.setdefault(name, {"id": name}))
                paths[name], members[name] = ("links", index, "risks"), {}
            if name in by_id:
                members[name][parts[index].id] = None
            else:
                advice = suggestion(name, by_id) or "; give it one in `shared_risks` (--risks FILE)"
                findings.add_error(("links", index, "risks"), f"the risk {shown(name)} has no failure model{advice}")
    taken = {*(part.id for part in parts), *model.spare_ids()}
    for name, risk in by_id.items():
        if members[name]:
            listed = findings.read(_names, risk.get("members"), (*paths[name], "members")) or []
            risk["members"] = [*listed, *(member for member in members[name] if member not in listed)]
        if name in taken:
            risk["id"] = f"risk {name}"
    if renamed := [f"risk {name}" for name in by_id if name in taken]:
        findings.note(f"Risks that have the id of a link or a node are called {some_of(renamed)}.")
    findings.raise_errors()
    return {**document, "shared_risks": risks}


def _names(value: Any) -> list[str]:
    return [] if value is None else list(map(values.name, value if values.is_sequence(value) else [value]))
