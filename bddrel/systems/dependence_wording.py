"""What a report says of a model's dependence and ranges."""

from collections import defaultdict

from bddrel.core.tables import Table
from bddrel.core.text import counted
from bddrel.model.base import Model
from bddrel.model.causes.common_causes import CommonCause
from bddrel.model.causes.dependence import Scenario
from bddrel.model.components.meaning import laws_in
from bddrel.model.given_laws import given_laws
from bddrel.model.laws import as_law
from bddrel.model.variants import has_ranges
from bddrel.systems.inventory import MOST_OWN_ROWS, given_law_text
from bddrel.systems.wording import law_text, listed, number, probability_text

_FACTORS = {"beta": "beta factor", "mgl": "multiple Greek letters", "alpha": "alpha factors", "phi": "phi factors"}
MOST_MEMBERS = 100  # of one entry


def dependence_assumptions(model: Model) -> list[str]:
    """The sentences that say how the components depend on each other, and whether there are ranges."""
    dependence, entries = model.dependence, []
    if not dependence:
        entries.append("Components fail independently. No common cause, shared risk or dependent repair is modelled.")
    else:
        entries.append("Components fail independently, except for what the table “Dependence” lists.")
    if risks := dependence.shared_risks:
        entries.append(
            f"The model has {counted(len(risks), 'shared risk')}. Each occurs independently of all else, and then "
            "takes down all its members."
        )
    if groups := dependence.common_causes:
        entries.append(
            f"The model has {counted(len(groups), 'common-cause group')}. A member's failure model gives its total "
            "probability of failure. The factors share that out among independent events, one for each set of members."
        )
        if any(law.SHARES_RATES for law in laws_in(model)):
            entries.append(
                "In a group of channels, the factors share out the failure rates and not the probability, as in "
                "IEC 61508. The common event is tested and repaired as the members are."
            )
    if scenarios := dependence.scenarios:
        entries.append(f"Exactly one of {counted(len(scenarios), 'scenario')} holds, and does so throughout.")
    if has_ranges(model):
        entries.append(
            "Some failure data are known only within ranges, and the interval holds for every choice within them. "
            "Single probabilities in this report are those at the worst ends of the ranges."
        )
    return entries


def dependence_inventory(model: Model) -> Table | None:
    """The table of scenarios, common-cause groups and shared risks, or None if there are none."""
    dependence = model.dependence
    risks = sorted(dependence.shared_risks, key=lambda risk: -risk.states.probabilities[0])
    rows = [
        *(
            [each.id, "scenario", _changes_text(each), f"probability {number(each.probability)}"]
            for each in dependence.scenarios
        ),
        *(
            [each.id, "common cause", listed(each.members, most=MOST_MEMBERS), _factors_text(each)]
            for each in dependence.common_causes
        ),
        *(
            [
                each.id,
                "shared risk",
                listed(each.members, most=MOST_MEMBERS),
                f"{f'type {law.type}, ' if law.type else ''}{given_law_text(model, each, law)}: "
                f"occurs with probability {probability_text(each.states.probabilities[0])}",
            ]
            for each, law in zip(risks, given_laws(model, risks), strict=True)
        ),
    ]
    note = f"The table shows the first {MOST_OWN_ROWS:,} of {len(rows):,} entries." if rows[MOST_OWN_ROWS:] else ""
    return (
        Table("Dependence", ["Id", "Kind", "Affects", "Failure model or factors"], rows[:MOST_OWN_ROWS], note)
        if rows
        else None
    )


def _changes_text(scenario: Scenario) -> str:
    """The failure models that differ in a scenario, in the model's units, each after the ids that have it."""
    members = defaultdict(list)
    for name, law in scenario.laws.items():
        members[as_law(law).text(law_text)].append(name)
    texts = [f"{listed(names, most=MOST_MEMBERS)}: {text}" for text, names in members.items()]
    return listed(texts, "; ", MOST_MEMBERS) or "no change"


def _factors_text(group: CommonCause) -> str:
    detected = "" if group.beta_detected is None else f", and {number(group.beta_detected)} for detected failures"
    return f"{_FACTORS[group.factor_model]} {law_text(group.numbers()[group.factor_model])}{detected}"
