"""Rules that make a circuit smaller and keep its function. docs/methods/trees.md proves them."""

from collections import defaultdict

from bddrel.core.pacing import Pausable
from bddrel.engines.trees.logic import ALL, FALSE, ODD, TRUE, Logic, LogicBuilder, rebuilt

MOST_ROUNDS = 8
LEAST_GAIN = 0.03  # of the wires, for a round to be followed by another
MOST_FACT_BITS = 2**27  # over all gates
MOST_COUNTING_GATES = 100_000


def simplified(logic: Logic) -> Pausable[Logic]:
    """The circuit after some rounds of all the rules. It must be `merged` already."""
    uses = logic.uses()
    for _ in range(MOST_ROUNDS):
        if max(uses) <= 1:
            break
        for rule in (in_context, merged, factored, merged, grouped):
            logic = rule(logic)
            yield
        wires, uses = sum(uses), logic.uses()
        if sum(uses) > (1 - LEAST_GAIN) * wires:
            break
    return logic


def merged(logic: Logic) -> Logic:
    """The circuit in which each AND has taken in the ANDs that feed nothing else."""
    gates, uses = logic.gates, logic.uses()
    live = logic.live_gates(uses)
    takeable = {2 * signal for signal in live if uses[signal] == 1 and gates[signal][0] == ALL}
    taken: set[int] = set()
    inputs_of: dict[int, list[int]] = {}
    for signal in reversed(live):
        if 2 * signal not in taken:
            need, inputs = gates[signal]
            own = inputs_of[signal] = list(inputs)
            if need == ALL and not takeable.isdisjoint(own):
                for literal in own:  # which grows
                    if literal in takeable:
                        taken.add(literal)
                        own += gates[literal >> 1][1]
                inputs_of[signal] = [literal for literal in own if literal not in takeable]
    return _rewired(logic, inputs_of) if taken else logic


def in_context(logic: Logic) -> Logic:
    """An input becomes a constant if it has that value whenever its gate matters: a and (a or b) is a.

    A set of facts is a bit mask of literals that are true.
    """
    gates, uses = logic.gates, logic.uses()
    live = logic.live_gates(uses)
    shared = [signal for signal, count in enumerate(uses) if count > 1]
    fact = [0] * (2 * len(gates))
    for place, signal in enumerate(shared[: MOST_FACT_BITS // (2 * len(gates))]):
        fact[2 * signal], fact[2 * signal + 1] = 1 << 2 * place, 2 << 2 * place
    implied = fact.copy()
    for signal in live:
        if gates[signal][0] == ALL:
            for literal in gates[signal][1]:
                implied[2 * signal] |= implied[literal]
    contexts = {logic.top >> 1: 0}
    inputs_of: dict[int, list[int]] = {}
    for signal in reversed(live):
        if (facts := contexts.pop(signal, None)) is not None:
            need, inputs = gates[signal]
            own = inputs_of[signal] = []
            for literal in inputs:
                if facts & fact[literal]:
                    own.append(TRUE)
                elif facts & fact[literal ^ 1]:
                    own.append(FALSE)
                else:
                    own.append(literal)
                    contexts[literal >> 1] = contexts.get(literal >> 1, facts) & facts
                    if need == ALL:
                        facts |= implied[literal]
    return _rewired(logic, inputs_of)


def factored(logic: Logic) -> Logic:
    """(a or b) and (a or c) is a or (b and c). So too for what all the inputs of a vote have in common."""
    uses = logic.uses()

    def remake(builder: LogicBuilder, signal: int, new: list[int]) -> int:
        need, old = logic.gates[signal]
        inputs = [new[literal] for literal in old]
        if need == ODD:
            return builder.odd(inputs)
        if need != ALL:
            return _factored_vote(builder, need, inputs)
        own_ors = [new[literal] for literal in old if uses[literal >> 1] == 1 and new[literal] & 1]
        ors = {literal: terms for literal in own_ors if (terms := builder.terms(literal))}
        if len(ors) < 2:
            return builder.all_of(inputs)
        rest = [literal for literal in inputs if literal not in ors]
        holders = defaultdict(list)
        for literal, terms in ors.items():
            for term in terms:
                holders[term].append(literal)
        for group in sorted(holders.values(), key=len, reverse=True):
            if len(group) > 1 and len(left := [literal for literal in group if literal in ors]) > 1:
                common, remainders = _split(builder, [ors.pop(literal) for literal in left])
                rest.append(builder.all_of([*common, builder.any_of(remainders)]) ^ 1)
        return builder.all_of([*rest, *ors])

    return rebuilt(logic, logic.live_gates(uses), remake)


def grouped(logic: Logic) -> Logic:
    """Inputs that always come together in ANDs get an AND of their own, which may then be a module."""
    gates, live = logic.gates, logic.live_gates(logic.uses())
    parents = defaultdict(list)
    for signal in live:
        for literal in gates[signal][1]:
            parents[literal].append(signal)
    groups = defaultdict(list)
    for literal, own in parents.items():
        if len(own) > 1:
            groups[tuple(own)].append(literal)
    groups_in = defaultdict(list)
    for signals, members in groups.items():
        if len(members) > 1 and all(gates[signal][0] == ALL for signal in signals):
            for signal in signals:
                groups_in[signal].append(members)

    def remake(builder: LogicBuilder, signal: int, new: list[int]) -> int:
        need, inputs = gates[signal]
        if signal not in groups_in:
            return builder.gate(need, [new[literal] for literal in inputs])
        ands = [builder.all_of([new[literal] for literal in members]) for members in groups_in[signal]]
        return builder.all_of(ands + [new[literal] for literal in set(inputs).difference(*groups_in[signal])])

    return rebuilt(logic, live, remake) if groups_in else logic


def lowered(logic: Logic, widest: int) -> Logic:
    """The circuit with ANDs in place of each other gate of more than `widest` inputs.

    Raises MemoryError if they are too many.
    """
    if lowered_size(logic) > MOST_COUNTING_GATES + 6 * sum(logic.uses()):
        raise MemoryError("its votes are too wide to be spelled out")

    def remake(builder: LogicBuilder, signal: int, new: list[int]) -> int:
        need, old = logic.gates[signal]
        inputs = [new[literal] for literal in old]
        if need == ALL or len(inputs) <= widest:
            return builder.gate(need, inputs)
        if need == ODD:
            odd = FALSE
            for literal in inputs:
                odd = builder.any_of([builder.all_of([odd, literal ^ 1]), builder.all_of([odd ^ 1, literal])])
            return odd
        reached = [TRUE] + [FALSE] * need
        for seen, literal in enumerate(inputs, 1):
            for count in open_counts(need, seen, len(inputs)):
                reached[count] = builder.any_of([reached[count], builder.all_of([literal, reached[count - 1]])])
        return reached[need]

    return rebuilt(logic, logic.live_gates(logic.uses()), remake)


def lowered_size(logic: Logic) -> int:
    """About how many ANDs of two inputs the circuit comes to."""
    gates = (logic.gates[signal] for signal in logic.live_gates(logic.uses()))
    return sum(
        len(own) - 1 if need == ALL else 3 * len(own) if need == ODD else 2 * need * (len(own) - need + 1)
        for need, own in gates
    )


def open_counts(need: int, seen: int, inputs: int) -> range:
    """After `seen` inputs of a vote, the numbers of true ones above 0 that can still come to `need`, descending."""
    return range(min(need, seen), max(0, need - (inputs - seen) - 1), -1)


def _rewired(logic: Logic, inputs_of: dict[int, list[int]]) -> Logic:
    """The circuit with these inputs for its gates. `inputs_of` has the gates to keep, from the top down."""

    def remake(builder: LogicBuilder, signal: int, new: list[int]) -> int:
        return builder.gate(logic.gates[signal][0], [new[literal] for literal in inputs_of[signal]])

    return rebuilt(logic, reversed(inputs_of), remake)


def _factored_vote(builder: LogicBuilder, need: int, inputs: list[int]) -> int:
    negated, terms = inputs[0] & 1, list(map(builder.terms, inputs))
    if any(literal & 1 != negated for literal in inputs) or not set(terms[0]).intersection(*terms):
        return builder.at_least(need, inputs)
    common, remainders = _split(builder, terms)
    return (
        builder.all_of([*common, builder.at_least(len(inputs) - need + 1 if negated else need, remainders)]) ^ negated
    )


def _split(builder: LogicBuilder, ands: list[tuple[int, ...]]) -> tuple[set[int], list[int]]:
    """The inputs that some ANDs have in common, and what is left of each."""
    common = set(ands[0]).intersection(*ands)
    return common, [builder.all_of(set(terms) - common) for terms in ands]
