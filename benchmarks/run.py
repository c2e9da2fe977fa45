"""Run the benchmarks and print their tables in Markdown: run.py [SECTION ...]. All take about 30 minutes."""

import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networks
from measure import Measurement, measure
from networks import Document

HERE = Path(__file__).parent
MODELS = HERE.parent / "models"
BDDREL = str(Path(sys.executable).with_name("bddrel"))
LINK_ORDERS = ("bfs", "dfs", "greedy", "as-is")
Rows = Iterator[list[str]]  # the first is the header

scratch = tempfile.TemporaryDirectory()


def saved(model: Document) -> str:
    """The path of a temporary file that holds the model."""
    path = Path(scratch.name) / "model.json"
    path.write_text(json.dumps(model))
    return str(path)


def ours(model: Document, *arguments: object) -> tuple[Measurement, dict[str, Any]]:
    """Run a bddrel command on a model, and return its measurement and its JSON."""
    measured = measure([BDDREL, *map(str, arguments), saved(model), "--json"])
    return measured, json.loads(measured.output or "")


def graphillion(model: Document, order: str, most_seconds: float = 900) -> Measurement:
    return measure([sys.executable, str(HERE / "graphillion_peer.py"), saved(model), order], most_seconds)


def cells(measured: Measurement, result: dict[str, Any] | None = None) -> list[str]:
    """A table's cells for a run: its time, its memory and, given its result, its gap."""
    gap = [] if result is None else ["exact" if result["exact"] else f"{result['relative_gap']:.1e}"]
    return [f"{measured.seconds:.{1 + (measured.seconds < 1)}f} s", f"{measured.peak_bytes / 2**20:,.0f} MB", *gap]


def fastest_order(model: Document) -> str:
    runs = {order: graphillion(model, order, 20) for order in LINK_ORDERS}
    return min(runs, key=lambda order: runs[order].seconds if runs[order].output else math.inf)


def peer() -> Rows:
    """Exact values, beside Graphillion in its fastest link order (for the grids, the fastest on 10×10)."""
    yield ["network", "bddrel", "memory", "gap", "Graphillion", "memory", "link order", "times faster"]
    grid_order = fastest_order(networks.grid(10))
    germany = networks.topology("sndlib/germany50", 0.01)
    small = [networks.bridge(), networks.dodecahedron(), germany, networks.with_terminals(germany)]
    grids = [networks.with_terminals(networks.grid(10), count) for count in (10, None)]
    grids += [networks.grid(side) for side in (10, 11, 12)]
    for model, order in [(model, fastest_order(model)) for model in small] + [(grid, grid_order) for grid in grids]:
        (measured, result), theirs = ours(model, "exact"), graphillion(model, order)
        comparison = ["did not finish", "", order, ""]
        if theirs.output:
            # Graphillion gives R, so its Q is good to about 1e-15 absolutely.
            if not math.isclose(float(theirs.output), result["unreliability"]["upper"], rel_tol=1e-9, abs_tol=1e-14):
                raise SystemExit(f"the two disagree on {model['name']}: {theirs.output} and {result}")
            comparison = [*cells(theirs), order, f"{theirs.seconds / measured.seconds:.1f}"]
        yield [model["name"], *cells(measured, result), *comparison]


def methods() -> Rows:
    """Our methods beside each other, with `--time 10`."""
    yield ["network", "method", "time", "memory", "gap"]
    binary = ["auto", "frontier", "select", "decompose"]
    for model in (networks.dodecahedron(), networks.topology("sndlib/germany50", 0.01), networks.flow_grid(5, 3)):
        for method in binary + ["seeds"] * ("demand" in model):
            yield [model["name"], method, *cells(*ours(model, "bound", "--time", 10, "--method", method))]


def scaling() -> Rows:
    """To a gap of 1e-6, reading included."""
    yield ["network", "links", "time", "memory", "gap"]
    for model in (networks.grid(side, 0.01) for side in (11, 32, 100, 317, 708)):
        yield [
            model["name"],
            f"{len(model['links']):,}",
            *cells(*ours(model, "bound", "--gap", 1e-6, "--memory", "4G")),
        ]


def convergence() -> Rows:
    """The gap against `--time`."""
    times = (3, 15)
    yield ["model", "components", *(f"{seconds} s" for seconds in times)]
    world, streets = networks.topology("backbone/world", 0.01), networks.streets("gabriel/500/0", 0.01)
    for model in (
        networks.grid(30),
        networks.grid(30, 0.3),
        networks.topology("gabriel/500/0", 0.1),
        world,
        networks.with_terminals(world, 20),
        networks.with_terminals(world),
        networks.with_terminals(networks.grid(30, 0.01)),
        networks.with_terminals(networks.regular(1000, 0.01)),
        streets,
        networks.with_terminals(streets, 20),
        networks.supply("gabriel/100/0", 0.01, 10, 0.8),
        networks.bundle(10_000),
        networks.project(30),
    ):
        gaps = [cells(*ours(model, "bound", "--gap", 0, "--time", seconds))[-1] for seconds in times]
        yield [model["name"], f"{len(model.get('links') or model['activities']):,}", *gaps]


def certificates() -> Rows:
    """What the checker proves after `bound --time 30 --certificate`."""
    yield ["network", "the engines' gap", "the certificate's gap", "time to verify"]
    world, path = networks.topology("backbone/world", 0.01), str(Path(scratch.name) / "certificate.json")
    flows = networks.supply("gabriel/100/0", 0.01, 10, 0.8), networks.supply("sndlib/germany50", 0.01, 2, 0.8)
    for model in (world, networks.with_terminals(world), networks.topology("gabriel/500/0", 0.1), *flows):
        found = cells(*ours(model, "bound", "--time", 30, "--certificate", path))
        measured, proved = ours(model, "verify", path)
        yield [model["name"], found[-1], f"{proved['relative_gap']:.1e}", cells(measured)[0]]


def cores() -> Rows:
    """Hard cases on one core and on two."""
    yield ["network", "command", "one core", "two cores", "times faster", "memory", "gap"]
    for model, *command in (
        (networks.grid(13), "exact"),
        (networks.topology("backbone/world", 0.01), "bound", "--gap", "1e-8"),
        (networks.with_terminals(networks.topology("backbone/world", 0.01), 20), "bound", "--gap", "1e-4"),
    ):
        (one, _), (two, result) = (ours(model, *command, "--jobs", jobs) for jobs in (1, 2))
        time, *rest = cells(two, result)
        yield [model["name"], f"`{' '.join(command)}`", cells(one)[0], time, f"{one.seconds / two.seconds:.2f}", *rest]


def studies() -> Rows:
    """Many runs at once."""
    yield ["study", "one core", "two cores", "times faster"]
    germany = saved(networks.topology("sndlib/germany50", 0.01))
    for name, *command in (
        ("100 mission times, aircraft stand-in", str(MODELS / "aircraft.yaml"), "--over", "mission-time=1e3:1e5:100"),
        ("one pair of germany50", germany, "--over", "unreliability=0.01"),
        ("all 1,225 pairs of germany50", germany, "--all-pairs"),
    ):
        one, two = (measure([BDDREL, "sweep", *command, "--json", "--jobs", jobs]) for jobs in "12")
        yield [name, cells(one)[0], cells(two)[0], f"{one.seconds / two.seconds:.2f}"]


def loads() -> Rows:
    """Each target on its own, to a gap of 1e-3."""
    yield ["network", "time", "memory", "widest gap"]
    for model in (
        networks.loads("backbone/world", 0.001, 300, 1000),
        networks.loads("gabriel/500/0", 0.01, 20, 400),
        networks.one_source("gabriel/500/0", 0.01),
        networks.one_source("backbone/europe", 0.01),
        networks.one_source("backbone/europe", 0.01, at_hub=True),
    ):
        measured, result = ours(model, "loads", "--gap", 1e-3)
        yield [model["name"], *cells(measured), f"{result['open_gap']:.1e}"]


def questions() -> Rows:
    """The questions after `bound`, with `--time 20`, on one core and on two."""
    yield ["question", "network", "one core", "two cores", "times faster", "what two cores reach"]
    world, europe = networks.topology("backbone/world", 0.01), networks.one_source("backbone/europe", 0.01)
    regular, streets = networks.with_terminals(networks.regular(1000, 0.01)), networks.streets("gabriel/500/0", 0.01)
    stations, storm = networks.supply("gabriel/100/0", 0.01, 10, 0.8), networks.streets("gabriel/500/0", 0.05)
    all_but_five = len({link[end] for link in europe["links"] for end in ("from", "to")}) - 6
    leading = ("importance", "--gap", 1e-3, "--limit", 50)
    for model, *command in (
        *((model, *leading) for model in (world, regular, streets, storm)),
        *((model, "cuts", "--limit", 100) for model in (world, regular, stations)),
        (europe, "loads", "--gap", 1e-3),
        (europe, "bound", "--gap", 1e-3, "--at-least", all_but_five),
        (stations, "bound", "--gap", 1e-3),
        (networks.supply("sndlib/germany50", 0.01, 2, 0.8), "levels", "--gap", 1e-3),
    ):
        (one, _), (two, result) = (ours(model, *command, "--time", 20, "--jobs", jobs) for jobs in (1, 2))
        times = [cells(one)[0], cells(two)[0], f"{one.seconds / two.seconds:.2f}"]
        yield [f"`{' '.join(map(str, command))}`", model["name"], *times, reached(result)]


def reached(result: dict[str, Any]) -> str:
    """How closely a result answers its question, in a few words."""

    def gap(interval: dict[str, float]) -> float:
        return 1 - interval["lower"] / interval["upper"]

    if "components" in result:
        return f"widest gap of Birnbaum {max(gap(row['birnbaum']) for row in result['components'][:50]):.0e}"
    if "cut_sets" in result:
        return f"{len(result['cut_sets'])} cut sets, {'proved' if result['ranked'] else 'not proved'}"
    if "mean" in result:
        return f"gap of the mean {gap(result['mean']):.0e}"
    return f"gap {result.get('open_gap', result.get('relative_gap')):.0e}"


def repairs() -> Rows:
    """`availability` to a gap of 1e-3, with an MTTF of 1,000 and an MTTR of 1 on every link."""
    yield ["network", "time", "memory", "gap"]
    for model in (networks.grid(60), networks.topology("backbone/world", 0.01)):
        repaired = model | {"defaults": {"mttf": 1000, "mttr": 1}}
        yield [model["name"].partition(",")[0], *cells(*ours(repaired, "availability", "--gap", 1e-3, "--time", 60))]


def risks() -> Rows:
    """Shared risks, within 60 s."""
    yield ["network", "risks", "gap asked for", "time", "memory", "gap"]
    europe = networks.topology("backbone/europe", 0.01)
    for model, gap in ((networks.walls(100, 0), 1e-6), (networks.walls(100, 50), 1e-6), (networks.ducts(europe), 1e-4)):
        found = cells(*ours(model, "bound", "--gap", gap, "--time", 60))
        yield [model["name"], str(len(model["shared_risks"])), f"{gap:.0e}", *found]


def start() -> Rows:
    """Small jobs, the median of five runs."""
    yield ["command", "time"]
    for command in (
        "--help",
        "bound models/bridge.yaml",
        "bound models/aircraft.yaml",
        "levels models/supply-chain.yaml",
        "exact models/project.yaml",
    ):
        words = [str(HERE.parent / word) if word.startswith("models/") else word for word in command.split()]
        yield [f"`bddrel {command}`", f"{sorted(measure([BDDREL, *words]).seconds for _ in range(5))[2]:.2f} s"]


SECTIONS: dict[str, Callable[[], Rows]] = {
    section.__name__: section
    for section in (
        *(peer, methods, scaling, convergence, certificates, cores),
        *(studies, loads, questions, repairs, risks, start),
    )
}


def main() -> None:
    chosen = sys.argv[1:] or list(SECTIONS)
    if not set(chosen) <= set(SECTIONS):
        raise SystemExit(f"the sections are {', '.join(SECTIONS)}")
    measure([BDDREL, "compile"])
    for name in chosen:
        print(f"\n## {name.capitalize()}\n\n{SECTIONS[name].__doc__}\n")
        for number, row in enumerate(SECTIONS[name]()):
            print("|", " | ".join(row), "|", flush=True)
            if number == 0:
                print("|" + " --- |" * len(row))


if __name__ == "__main__":
    main()
