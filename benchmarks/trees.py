"""Time fault trees, beside SCRAM if it is installed, and print a table in Markdown.

With no folder it generates its trees. Each is an Open-PSA file, so that both tools read the same one.
"""

import argparse
import json
import random
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from measure import measure

Document = dict[str, Any]

BDDREL = str(Path(sys.executable).with_name("bddrel"))
SCRAM = ["scram", "--probability", "true", "--ccf", "true", "--bdd", "--limit-order", "1"]
SCRAM_DIGITS = 1e-5  # it prints six


def plant(systems: int, trains: int, seed: int = 1, *, successes: bool = False) -> Document:
    """Safety systems of redundant trains. A train needs its own parts, and the same train of some earlier systems.

    The top is any of some sequences, each an initiating event and the loss of a few systems. With `successes`, a
    sequence also asks that one system is not lost, so the tree is not monotone.
    """
    chance, gates, events = random.Random(seed), [], []

    def event(name: str) -> str:
        events.append({"id": name, "unreliability": float(f"{10 ** chance.uniform(-4, -2):.2g}")})
        return name

    def gate(name: str, **keys: Any) -> str:
        gates.append({"id": name, **keys})
        return name

    for system in range(systems):
        supports = chance.sample(range(system), min(system, 2))
        common, parts = event(f"s{system}-common"), chance.randint(2, 5)
        for train in range(trains):
            name = f"s{system}-t{train}"
            needs = [f"s{support}-t{train}" for support in supports]
            if needs:  # the first support has a cross-tie to the next train
                tie = gate(f"{name}-tie", **{"or": [event(f"{name}-valve"), f"s{supports[0]}-t{(train + 1) % trains}"]})
                needs[0] = gate(f"{name}-supply", **{"and": [needs[0], tie]})
            gate(name, **{"or": [common, *needs, *(event(f"{name}-p{part}") for part in range(parts))]})
        lost = [f"s{system}-t{train}" for train in range(trains)]
        gate(f"s{system}", **({"at_least": trains - 1, "of": lost} if trains > 2 else {"and": lost}))
    sequences = []
    for system in range(systems):
        first, second = (f"s{other}" for other in chance.sample([n for n in range(systems) if n != system], 2))
        third = [gate(f"q{system}-holds", **{"not": second})] if successes else []
        sequences.append(gate(f"q{system}", **{"and": [event(f"q{system}-start"), f"s{system}", first, *third]}))
    gate("top", **{"or": sequences})
    name = f"plant-{systems}x{trains}{'-not' if successes else ''}"
    return {"name": name, "gates": gates, "events": events}


def vote(count: int) -> Document:
    ids = [f"e{number}" for number in range(count)]
    gates = [{"id": "top", "at_least": count // 2, "of": ids}]
    return {"name": f"vote-{count}", "gates": gates, "events": [{"id": own, "unreliability": 0.45} for own in ids]}


def chain(length: int) -> Document:
    gates = [{"id": f"g{n}", ("or", "and")[n % 2]: [f"e{n}", f"g{n + 1}"]} for n in range(length - 1)]
    gates.append({"id": f"g{length - 1}", "or": [f"e{length - 1}", f"e{length}"]})
    events = [{"id": f"e{number}", "unreliability": 0.01} for number in range(length + 1)]
    return {"name": f"chain-{length}", "gates": gates, "events": events}


def generated(folder: Path) -> Iterator[Path]:
    plants = [plant(10, 2), plant(10, 4), plant(20, 2), plant(20, 2, successes=True), plant(16, 3), plant(40, 3)]
    for document in (*plants, vote(1000), chain(10_000)):
        path = folder / f"{document['name']}.json"
        path.write_text(json.dumps(document))
        subprocess.run([BDDREL, "convert", path, "-o", path.with_suffix(".xml")], check=True, capture_output=True)
        yield path.with_suffix(".xml")


def shuffled(path: Path, folder: Path, seed: int) -> Path:
    """A copy of a file with its definitions and inputs in another order, and other names for its gates and events."""
    chance, tree = random.Random(seed), ElementTree.parse(path)
    kinds = ("gate", "basic-event", "house-event", "event")
    named = [each for each in tree.iter() if each.tag.removeprefix("define-") in kinds]
    defined = [each.attrib["name"] for each in named if each.tag.startswith("define-")]
    names = {old: f"n{number}" for number, old in enumerate(chance.sample(defined, len(defined)))}
    for each in named:
        each.set("name", names.get(each.attrib["name"], each.attrib["name"]))
    for each in tree.iter():
        children = list(each)
        if children and all(child.tag.removeprefix("define-") in kinds for child in children) and each.tag != "imply":
            each[:] = chance.sample(children, len(children))
    tree.write(copy := folder / f"shuffled-{path.name}")
    return copy


def scram(path: Path, seconds: float) -> tuple[float, float | None]:
    """SCRAM's time, and the top event's probability if it found one."""
    measured = measure([*SCRAM, str(path)], seconds)
    found = ElementTree.fromstring(measured.output).find(".//sum-of-products") if measured.output else None
    return measured.seconds, None if found is None else float(found.attrib["probability"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="of Open-PSA files, each a whole model")
    parser.add_argument("names", nargs="*", help="only these files, without .xml")
    parser.add_argument("--time", type=float, default=120, help="seconds for each tree and tool")
    parser.add_argument("--shuffle", type=int, metavar="SEED", help="reorder and rename everything first")
    arguments = parser.parse_args()
    has_scram, both, ours, theirs = bool(shutil.which("scram")), 0, 0.0, 0.0
    measure([BDDREL, "compile"])
    print("| tree | Q | gap | bddrel | memory | SCRAM |\n|" + " --- |" * 6)
    with tempfile.TemporaryDirectory() as scratch:
        paths = sorted(arguments.folder.glob("*.xml")) if arguments.folder else generated(Path(scratch))
        for path in (each for each in paths if not arguments.names or each.stem in arguments.names):
            model = path if arguments.shuffle is None else shuffled(path, Path(scratch), arguments.shuffle)
            measured = measure([BDDREL, "exact", str(model), "--json", "--time", str(arguments.time)])
            if not measured.output:
                print(f"| {path.stem} | not read | | | | |")
                continue
            result, peer = json.loads(measured.output), "not installed"
            lower, upper = result["unreliability"].values()
            if has_scram:
                seconds, value = scram(model, arguments.time)
                peer = "no answer" if value is None else f"{seconds:.2f} s"
                if value is not None:
                    peer += (
                        "" if lower * (1 - SCRAM_DIGITS) <= value <= upper * (1 + SCRAM_DIGITS) else f", but {value}"
                    )
                    both, ours, theirs = both + 1, ours + measured.seconds, theirs + seconds
            gap = "exact" if result["exact"] else f"{result['relative_gap']:.1e}"
            cost = f"{measured.seconds:.2f} s | {measured.peak_bytes / 2**20:,.0f} MB"
            print(f"| {path.stem} | {upper:.6g} | {gap} | {cost} | {peer} |", flush=True)
    if both:
        print(f"\nOver the {both} trees that SCRAM solves: bddrel {ours:.1f} s, SCRAM {theirs:.1f} s.")


if __name__ == "__main__":
    main()
