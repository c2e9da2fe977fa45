"""Time `bddrel.evaluator` for each input against a call of `bddrel.exact`, and print a table in Markdown.

Both run in this process, after a first call has loaded all that they need. Each time is the least of some runs.
"""

import argparse
import timeit
from pathlib import Path

import numpy as np

import bddrel

RUNS = 5


def row(path: Path, count: int) -> str:
    model = bddrel.load(path)
    evaluate = bddrel.evaluator(model)
    inputs = 10.0 ** np.random.default_rng(0).uniform(-6, -1, (count, len(evaluate.components)))
    exact, building, evaluating = (
        min(timeit.repeat(call, number=1, repeat=RUNS))
        for call in (lambda: bddrel.exact(model), lambda: bddrel.evaluator(model), lambda: evaluate(inputs))
    )
    each = evaluating / count
    return (
        f"| {path.stem} | {1e3 * exact:.1f} ms | {1e3 * building:.1f} ms | {1e6 * each:.2f} µs | {exact / each:,.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path, help="model files, such as the Aralia tree baobab1.xml")
    parser.add_argument("--inputs", type=int, default=10_000, help="the number of inputs in one call")
    arguments = parser.parse_args()
    print("| model | `exact` | building | each input | inputs for one `exact` |\n|" + " --- |" * 5)
    for path in arguments.models:
        print(row(path, arguments.inputs), flush=True)


if __name__ == "__main__":
    main()
