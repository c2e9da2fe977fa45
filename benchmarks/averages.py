"""Run `bddrel average` on generated models with several time limits, and print the gaps as a table in Markdown."""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx

SECONDS = (1, 3, 10, 30)
EXAMPLES = Path(__file__).parent.parent / "models"


def voted_groups(count: int) -> dict[str, Any]:
    """Groups of channels in series, each with a vote, a common cause, and rates and tests of its own."""
    rng, components, causes, blocks = random.Random(0), [], [], []
    for group in range(count):
        channel = {
            "dangerous_undetected": f"{rng.randint(20, 3000)} FIT",
            "dangerous_detected": f"{rng.randint(0, 3000)} FIT",
            "mttr": rng.choice([8, 24, 72]),
            "test_interval": f"{rng.choice([3, 6, 12, 24])} months",
            "test_coverage": rng.choice(["0.8", "0.95", "1"]),
        }
        needed, size = rng.choice([(1, 2), (2, 3), (2, 4)])
        members = [f"c{group}-{number}" for number in range(size)]
        components += [{"id": name, **channel} for name in members]
        causes.append({"id": f"g{group}", "members": members, "beta": "0.05", "beta_detected": "0.02"})
        blocks.append({"at_least": needed, "of": members})
    structure = {"components": components, "common_causes": causes, "diagram": {"series": blocks}}
    return {"time_unit": "hours", "mission_time": "10 years", **structure}


def tested_grid(side: int) -> dict[str, Any]:
    """A grid whose links are all tested each month, from one corner to the opposite one."""
    links = [{"from": str(tail), "to": str(head)} for tail, head in nx.grid_2d_graph(side, side).edges]
    ends = {"source": str((0, 0)), "target": str((side - 1, side - 1))}
    return {**ends, "mission_time": 8760, "defaults": {"failure_rate": "1e-5", "test_interval": 730}, "links": links}


def models(folder: Path) -> Iterator[tuple[str, Path]]:
    yield from ((f"`{name}`", EXAMPLES / name) for name in ("tank-overfill.yaml", "trim-runaway.yaml"))
    generated = {"200 voted groups": voted_groups(200), "6×6 grid": tested_grid(6), "30×30 grid": tested_grid(30)}
    for number, (name, document) in enumerate(generated.items()):
        (path := folder / f"{number}.json").write_text(json.dumps(document))
        yield name, path


def run(path: Path, seconds: int) -> dict[str, Any]:
    command = [str(Path(sys.executable).with_name("bddrel")), "average", str(path), "--gap", "1e-10", "--json"]
    return json.loads(subprocess.run([*command, "--time", str(seconds)], capture_output=True, check=False).stdout)


def main() -> None:
    print("| model | method | " + " | ".join(f"{seconds} s" for seconds in SECONDS) + " |")
    print("|" + " --- |" * (2 + len(SECONDS)))
    with tempfile.TemporaryDirectory() as folder:
        for name, path in models(Path(folder)):
            results = [run(path, seconds) for seconds in SECONDS]
            gaps = " | ".join(f"{result['relative_gap']:.0e}".replace("e-0", "e-") for result in results)
            print(f"| {name} | {results[-1]['method']} | {gaps} |", flush=True)


if __name__ == "__main__":
    main()
