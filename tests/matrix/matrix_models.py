"""Small seeded models of every kind, with any mix of ranges, scenarios, shared risks and common causes.

Each has the components c0 to c3. The first two take the default law, and make up the common-cause group.
"""

import itertools
import random

FEATURES = ("ranges", "scenarios", "risks", "causes")
MIXES = [mix for size in range(5) for mix in itertools.combinations(FEATURES, size)]
FAMILIES = ("fixed", "lives", "repaired", "instant", "ageing", "channels", "spares", "flights")  # of laws
IDS = ["c0", "c1", "c2", "c3"]

_GATES = [
    {"id": "both", "and": ["c0", "c1"]},
    {"id": "vote", "at_least": 2, "of": ["c1", "c2", "c3"]},
    {"id": "any", "or": ["both", "vote"]},
]
_NEGATING = [{"id": "odd", "xor": ["c2", "c3"]}, {"id": "lone", "not": "c1"}, {"id": "top", "and": ["odd", "lone"]}]
_DIAGRAMS = [{"series": ["c3", {"at_least": 2, "of": IDS[:3]}]}, {"parallel": [{"series": IDS[:2]}, "c2", "c3"]}]
_SUPPLIED = {"sources": {"s": 3, "a": 1}, "targets": {"t": 2, "a": 1}}

# For each kind: the key that lists its components, whether they have capacities, and its question.
KINDS = {
    "two terminals": ("links", False, {"source": "s", "target": "t"}),
    "all terminals": ("links", False, {"terminals": ["s", "a", "t"]}),
    "several ends": ("links", False, {"sources": ["s", "a"], "targets": ["t", "a"]}),
    "quorum": ("links", False, {"sources": ["s"], "targets": ["a", "t", "b"], "at_least": 2}),
    "flow": ("links", True, {"source": "s", "target": "t", "demand": 2}),
    "flow range": ("links", True, {"source": "s", "target": "t", "demand": 1, "max_demand": 2}),
    "supplies and needs": ("links", True, _SUPPLIED),
    "varying demand": ("links", True, {"source": "s", "target": "t", "demand": {0: "0.1", "1.5": "0.6", 4: "0.3"}}),
    "varying needs": ("links", True, _SUPPLIED | {"demand": {1: "0.25", 3: "0.75"}}),
    "minpaths": ("components", False, {"minpaths": [["c0", "c2"], ["c1", "c2"], ["c3"]]}),
    "mincuts": ("components", False, {"mincuts": [["c0", "c1"], ["c1", "c2", "c3"]]}),
    "lower points": ("components", True, {"lower_points": [[1, 0, 2, 0], [0, 1, 0, 1], [2, 2, 0, 0]]}),
    "both points": (
        "components",
        True,
        {"lower_points": [[1, 0, 1, 0], [0, 1, 0, 1]], "upper_points": [[3, 0, 3, 3], [3, 3, 1, 3]]},
    ),
    "fault tree": ("events", False, {"gates": _GATES, "top": "any"}),
    "tree with not": (
        "events",
        False,
        {"gates": [*_GATES, *_NEGATING, {"id": "all", "or": ["top", "any"]}], "top": "all"},
    ),
    "block diagram": ("components", False, {"diagram": _DIAGRAMS[0]}),
    "function": ("components", True, {"least_sum": 4}),
    "mission of diagrams": ("components", False, {"phases": [{"diagram": each} for each in _DIAGRAMS]}),
    "mission of trees": ("events", False, {"gates": _GATES, "phases": [{"top": "vote"}, {"top": "both"}]}),
    "mission of links": ("links", False, {"phases": [{"terminals": [*"sat"]}, {"sources": [*"sa"], "targets": ["t"]}]}),
    "mission of flows": ("links", True, {"phases": [{"source": "s", "target": "t", "demand": 2}, _SUPPLIED]}),
}
NOT_MONOTONE = ("flow range", "both points", "tree with not")


def model_document(kind, mix, family, seed):
    """A function's document has `least_sum`: it works when the capacities add up to that."""
    rng, (key, is_multistate, question) = random.Random(f"{kind}{mix}{family}{seed}"), KINDS[kind]

    def law(*, ranged=False):
        return _law(rng, family, "ranges" in mix and (ranged or rng.random() < 0.4))

    def capacity():
        return {"capacity": rng.randint(1, 3)} if is_multistate else {}

    def any_law():
        if is_multistate and family != "repaired" and rng.random() < 0.4:
            return {"capacity": rng.choice([{0: "0.1", 1: "0.2", 3: "0.7"}, {1: "0.5", 2: "0.5"}, {0: 0, 2: 1}])}
        return (rng.choice(_CERTAIN) if rng.random() < 0.2 else law()) | capacity()

    parts = [{"id": name, **({} if name in IDS[:2] else any_law())} for name in IDS]
    document = {key: parts, "defaults": law(ranged=True) | capacity(), **question}
    members = IDS.copy()
    if key == "links":
        for part, ends in zip(
            parts, ["sa", "at", "st", "tb" if kind == "quorum" else rng.choice(["sa", "at"])], strict=True
        ):
            part |= {"from": ends[0], "to": ends[1], "directed": rng.random() < 0.2}
        members += ["a"]  # a node, which mostly has no law
        if "phases" not in question and rng.random() < 0.3:
            document["nodes"] = [{"id": "a", **law()}]
    if family in ("channels", "spares"):  # they take no ranges, so a component beside them has one
        document["defaults"] = _law(rng, family, is_ranged=False) | capacity()
        parts[3] = {key: own for key, own in parts[3].items() if key in ("id", "from", "to", "directed")}
        parts[3] |= law(ranged=True) | capacity()
    if "phases" in question:
        spells = [{"duration": rng.choice([0, 1, 3]), "stress": rng.choice([1, 2])}, {"duration": 2}]
        document["phases"] = [{"id": f"p{n}", **spells[n], **asks} for n, asks in enumerate(question["phases"])]
    elif family == "flights":
        document |= {"flight_time": 1, "mission_time": 8, "time_unit": "hours"}
    elif family not in ("fixed", "repaired"):
        document["mission_time"] = 5
    if "risks" in mix:
        document["shared_risks"] = [{"id": "duct", "members": rng.sample(members, rng.randint(1, 3)), **law()}]
    if "causes" in mix:
        document["common_causes"] = [{"id": "twins", "members": IDS[:2], "beta": rng.choice(["0.1", "0.5", "1"])}]
        if "test_coverage" in document["defaults"]:
            document["common_causes"][0]["beta_detected"] = rng.choice(["0", "0.25"])
    if "scenarios" in mix:
        changes, full = [any_law()] * 2, parts[2].get("capacity")
        if is_multistate:
            changes.append(law() | {"capacity": 0})
        if isinstance(full, int) and family != "repaired":  # the same two capacities, but drawn once for a mission
            changes.append({"capacity": {0: "0.25", full: "0.75"}})
        laws = {"c2": rng.choice(changes)}
        laws |= {"duct": law()} if "risks" in mix and rng.random() < 0.5 else {}
        if family in ("channels", "flights"):  # a new rate keeps the old tests or exposure, which it may not suit
            laws = {name: own for name, own in laws.items() if "failure_rate" not in own}
        storm = {"id": "storm", "probability": "0.25", "laws": laws}
        storm |= {"defaults": law() | (capacity() if rng.random() < 0.5 else {})} if rng.random() < 0.7 else {}
        if family in ("channels", "spares") and "defaults" in storm:
            storm["defaults"] = _law(rng, family, is_ranged=False)
        elif family == "flights" and "defaults" in storm:
            storm["defaults"] = document["defaults"] | {"failure_rate": "0.5"}
        document["scenarios"] = rng.sample([{"id": "calm", "probability": "0.75"}, storm], 2)
    return document


_CERTAIN = [{"unreliability": "0"}, {"unreliability": "1"}]


def _law(rng, family, is_ranged):
    def number(*usual, ends=()):
        if not is_ranged:
            return rng.choice(usual)
        pair = [rng.choice(usual), rng.choice(ends)] if ends and rng.random() < 0.7 else rng.sample(usual, 2)
        return dict(zip(("lower", "upper"), sorted(pair, key=float), strict=True))

    if family == "fixed":
        return {"unreliability": number("0.3", "0.1", "0.01", "1e-9", "1e-200", ends=("0", "1"))}
    if family == "lives":
        return {"failure_rate": number("0.2", "0.03", "1e-9")}
    if family == "ageing":
        return {"weibull": {"shape": rng.choice(["0.5", "2"]), "scale": number("4", "30", "1e6")}}
    if family == "repaired":
        return {"failure_rate": number("0.2", "0.03", "1e-9", ends=("0",)), "mttr": rng.choice(["0.5", "4"])}
    if family == "channels" and not is_ranged:
        rates = {"dangerous_undetected": rng.choice(["0.2", "1e-6"]), "dangerous_detected": rng.choice(["0", "0.1"])}
        return rates | {"mttr": "0.5", "test_interval": rng.choice([2, 4]), "test_coverage": rng.choice(["0.9", "1"])}
    if family == "spares" and not is_ranged:
        spares = {"units": 3, "needed": rng.choice([1, 2]), "failure_rate": "0.2"}
        return {
            "standby": spares
            | rng.choice([{"start_failure": "0.1"}, {"dormant_rate": "0.1", "mttr": 2, "final": True}])
        }
    if family in ("channels", "spares", "flights"):
        more = (
            [{"test_interval": 2}, {"test_interval": 4}, {"exposure_time": "0.5"}, {}] if family != "spares" else [{}]
        )
        return {"failure_rate": number("0.2", "0.03", "1e-9"), **rng.choice(more)}
    tested = {"periodic_test": {"failure_rate": rng.choice(["0.2", "1e-6"]), "interval": rng.choice([2, 4])}}
    stated = {"availability": number("0.9", "0.999", ends=("1",))}
    return rng.choice([stated] if is_ranged else [tested, tested, stated, {"failure_rate": "0.1"}])
