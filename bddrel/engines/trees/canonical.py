"""Numbering a circuit by its structure, so that no later choice depends on the order or the names in a file."""

from bddrel.engines.trees.logic import Logic, renumbered

MOST_ROUNDS = 3


def canonical(logic: Logic) -> tuple[list[int], Logic]:
    """The variables that the circuit uses, in their new order, and the circuit with its shallowest gates first."""
    gates, uses = logic.gates, logic.uses()
    live = logic.live_gates(uses)
    variables = [signal for signal in range(1, logic.first_gate) if uses[signal]]
    depths, colours = [0] * len(gates), _colours(logic, variables, live)
    for signal in live:
        depths[signal] = 1 + max([depths[literal >> 1] for literal in gates[signal][1]])
    variables.sort(key=lambda signal: (-uses[signal], colours[2 * signal]))
    live.sort(key=lambda signal: (depths[signal], colours[2 * signal]))
    return variables, renumbered(gates, variables, live, logic.top)


def _colours(logic: Logic, variables: list[int], live: list[int]) -> list[int]:
    """For each literal, a hash of what lies below and above it. Literals with one hash are nearly always symmetric."""
    gates, colours, distinct = logic.gates, [0, 1] * len(logic.gates), 0
    for _ in range(MOST_ROUNDS):
        for signal in live:
            need, inputs = gates[signal]
            colour = hash((need, colours[2 * signal], sum([colours[literal] for literal in inputs])))
            colours[2 * signal], colours[2 * signal + 1] = colour, hash((colour,))
        above = [0] * len(colours)
        for signal in (*reversed(live), *variables):
            colour = hash((colours[2 * signal], above[2 * signal], above[2 * signal + 1]))
            colours[2 * signal], colours[2 * signal + 1] = colour, hash((colour,))
            for literal in gates[signal][1]:
                above[literal] += colour
        if distinct == (distinct := len(set(colours))):
            break
    return colours
