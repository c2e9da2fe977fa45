"""Missions by enumeration of the phase in which each component fails. It shares no code with the library.

Sums and products are exact fractions. Only the lives' exponentials are rounded, to 80 digits.
"""

import itertools
import math
import random
from fractions import Fraction

import mpmath

MP = mpmath.MPContext()
MP.dps = 80
LAW_KEYS = ("unreliability", "reliability", "failure_rate", "failure_on_demand", "weibull", "lognormal", "capacity")


def _cumulative_hazard(law, time):
    if "weibull" in law:
        life = {key: MP.mpf(value) for key, value in law["weibull"].items()}
        return (max(0, time - life.get("start", 0)) / life["scale"]) ** life["shape"]
    if "lognormal" in law and time:
        z = MP.log(time / MP.mpf(law["lognormal"]["median"])) / MP.mpf(law["lognormal"]["sigma"])
        return -MP.log1p(-MP.erfc(-z / MP.sqrt(2)) / 2)
    return MP.mpf(law.get("failure_rate", 0)) * time


def histories(law, phases, share=1):
    """The chance of each sequence of capacities at the phases' ends."""
    if isinstance(law.get("capacity"), dict):
        return {(Fraction(c),) * len(phases): Fraction(p) for c, p in law["capacity"].items()}
    up = 1 - Fraction(law.get("unreliability", law.get("failure_on_demand", 1 - Fraction(law.get("reliability", 1)))))
    alive, time, hazard = [Fraction(1)], MP.mpf(0), MP.mpf(0)
    for phase in phases:
        end = time + MP.mpf(phase["duration"])
        hazard += MP.mpf(phase.get("stress", 1)) * (_cumulative_hazard(law, end) - _cumulative_hazard(law, time))
        alive.append(1 - share * (1 - up * (1 + Fraction(MP.nstr(MP.expm1(-hazard), 80)))))
        time = end
    chances = [before - after for before, after in itertools.pairwise([*alive, 0])]
    full = Fraction(law.get("capacity", 1))
    return {(full,) * n + (0,) * (len(phases) - n): chance for n, chance in enumerate(chances)}


def block_works(block, capacity):
    if isinstance(block, str):
        return capacity[block] > 0
    members = block.get("series") or block.get("parallel") or block["of"]
    least = len(members) if "series" in block else block.get("at_least", 1)
    return sum(block_works(member, capacity) for member in members) >= least


def _occurs(name, gates, capacity):
    if name not in gates:
        return not capacity[name]
    gate = gates[name]
    inputs = gate.get("and") or gate.get("or") or gate["of"]
    least = len(inputs) if "and" in gate else gate.get("at_least", 1)
    return sum(_occurs(each, gates, capacity) for each in inputs) >= least


def _network_works(document, phase, capacity):
    """No cut between the sources and some target carries less than the demand."""
    nodes = {end for link in document["links"] for end in (link["from"], link["to"])}
    sources = set(phase.get("sources") or [phase.get("source") or phase["terminals"][0]])
    for target in phase.get("targets") or phase.get("terminals", [None, phase.get("target")])[1:]:
        free = sorted(nodes - sources - {target})
        for size in range(len(free) + 1):
            for more in itertools.combinations(free, size):
                side = sources.union(more)
                crossing = [k for k in document["links"] if (k["from"] in side) != (k["to"] in side)]
                if sum(capacity[link["id"]] for link in crossing) < phase.get("demand", 1):
                    return False
    return True


def phase_works(document, phase, capacity):
    if "links" in document:
        return _network_works(document, phase, capacity)
    if "gates" in document:
        return not _occurs(phase["top"], {gate["id"]: gate for gate in document["gates"]}, capacity)
    return block_works(phase["diagram"], capacity)


def parts_of(document):
    return document.get("links") or document.get("events") or document["components"]


def first_failures(document, held=None):
    """For each phase, the chance that the mission fails in it. `held` maps ids to the number of phases they last."""
    phases, laws = document["phases"], {part["id"]: part for part in parts_of(document)}
    shares, risks = {}, [(risk["id"], risk, 1, risk["members"]) for risk in document.get("shared_risks", ())]
    for group in document.get("common_causes", ()):
        shares |= dict.fromkeys(group["members"], 1 - Fraction(group["beta"]))
        risks.append((group["id"], laws[group["members"][0]], Fraction(group["beta"]), group["members"]))
    events = [*((name, law, shares.get(name, 1), [name]) for name, law in laws.items()), *risks]
    choices = []
    for name, law, share, _ in events:
        own = histories(law, phases, share)
        choices.append([(list(own)[held[name]], 1)] if name in (held or {}) else [x for x in own.items() if x[1]])
    verdicts, totals = {}, [Fraction(0)] * len(phases)
    for choice in itertools.product(*choices):
        for index, phase in enumerate(phases):
            seen = tuple(history[index] for history, _ in choice)
            if (index, seen) not in verdicts:
                lost = {member for event, now in zip(events, seen, strict=True) if not now for member in event[3]}
                capacity = {name: 0 if name in lost else now for name, now in zip(laws, seen, strict=False)}
                verdicts[index, seen] = phase_works(document, phase, capacity)
            if not verdicts[index, seen]:
                totals[index] += math.prod(chance for _, chance in choice)
                break
    return totals


def random_law(rng):
    size = rng.choice(["1e-9", "0.002", "0.05", "0.4"])
    life = str(round(1 / float(size)))
    return rng.choice(
        [
            {"unreliability": size},
            {"reliability": rng.choice([size, "1"])},
            {"failure_rate": size},
            {"failure_rate": size, "failure_on_demand": "0.01"},
            {"weibull": {"shape": rng.choice(["0.5", "2.5"]), "scale": life, "start": rng.choice(["0", "1"])}},
            {"lognormal": {"median": rng.choice(["3", "40"]), "sigma": "0.8"}},
        ]
    )


def random_mission(seed, ground, size=4):
    """Over `diagrams`, `trees`, `links` or `flows`. Some have a shared risk or a common cause."""
    rng = random.Random(f"{ground}{seed}")
    parts = [{"id": f"c{n}", **random_law(rng)} for n in range(size)]
    ids = [part["id"] for part in parts]

    def block(depth):
        members = [block(depth - 1) if depth and rng.random() < 0.5 else n for n in rng.sample(ids, rng.randint(2, 3))]
        return rng.choice([{"series": members}, {"parallel": members}, {"at_least": 2, "of": members}])

    if ground == "diagrams":
        document, questions = {"components": parts}, [{"diagram": block(1)} for _ in range(3)]
    elif ground == "trees":
        gates = []
        for n in range(4):
            inputs = rng.sample(ids + [gate["id"] for gate in gates], rng.randint(2, 3))
            gates.append(
                {"id": f"g{n}", **rng.choice([{"and": inputs}, {"or": inputs}, {"at_least": 2, "of": inputs}])}
            )
        document, questions = {"events": parts, "gates": gates}, [{"top": f"g{n}"} for n in (1, 2, 3)]
    else:
        for part, ends in zip(parts, itertools.cycle(["sa", "at", "st", "at", "sa"]), strict=False):
            part |= {"from": ends[0], "to": ends[1]} | ({"capacity": rng.randint(1, 2)} if ground == "flows" else {})
        questions = [{"source": "s", "target": "t"}, {"terminals": [*"tsa"]}, {"sources": [*"st"], "targets": ["a"]}]
        if ground == "flows":
            parts[-1] = {"id": ids[-1], "from": "a", "to": "t", "capacity": {"0": "0.1", "1": "0.2", "3": "0.7"}}
            questions = [{"source": s, "target": "t", "demand": d} for s, d in (("s", 1), ("s", 2), ("a", 3))]
        document = {"links": parts}
    if seed % 3 == 1:
        document["shared_risks"] = [{"id": "storm", "members": rng.sample(ids, 2), **random_law(rng)}]
    if seed % 3 == 2:
        parts[1] = {key: parts[0][key] for key in LAW_KEYS if key in parts[0]} | {
            key: value for key, value in parts[1].items() if key not in LAW_KEYS
        }
        document["common_causes"] = [{"id": "twins", "members": ids[:2], "beta": "0.1"}]
    spells = [(rng.choice(["0", "1e-6", "0.5", "3", "3"]), rng.choice(["0", "1", "1", "4"])) for _ in range(3)]
    phases = [{"id": f"p{n}", "duration": d, "stress": s, **rng.choice(questions)} for n, (d, s) in enumerate(spells)]
    return document | {"phases": phases[: rng.choice([1, 2, 3, 3, 3])]}
