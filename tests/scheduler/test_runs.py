"""The scheduler's promises: limits, interrupts, lost workers, and where it can be called from."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import psutil
import pytest
from cases import network_of

import bddrel
from bddrel.analyses.warmup import compile_kernels
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.core.compiling import CompiledModule
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier.scanning import scan
from bddrel.engines.frontier.specs import spec_for
from bddrel.engines.graphs.graph import graph_of
from bddrel.engines.graphs.link_order import narrow_orders
from bddrel.scheduler import processes

HARD = network_of(nx.grid_2d_graph(25, 25), (0, 0), (24, 24), defaults={"unreliability": 0.1})
COMMAND = [sys.executable, "-c", "from bddrel_cli.main import run; run()"]


@pytest.fixture
def hard_file(tmp_path):
    path = tmp_path / "hard.json"
    path.write_text(json.dumps(HARD))
    return str(path)


def python(script, cwd, **environment):
    (cwd / "script.py").write_text(script)
    run = subprocess.run(
        [sys.executable, "script.py"],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout.strip()


def test_a_small_model_loads_no_numba_and_needs_no_process(tmp_path):
    script = """
import sys, bddrel
link = {"from": "s", "to": "t", "reliability": 0.9}
result = bddrel.bound(bddrel.from_dict({"source": "s", "target": "t", "links": [link]}), memory="100M")
print(result.exact, "numba" in sys.modules)
"""
    assert python(script, tmp_path) == "True False"


def test_a_script_with_no_main_guard_runs_once(tmp_path, hard_file):
    script = f"import bddrel\nprint(bddrel.bound(bddrel.load({hard_file!r}), gap=1e-3).stopped)"
    assert python(script, tmp_path) == "gap"


def test_the_run_survives_the_death_of_its_workers():
    killed = []

    def kill_workers_once(progress):
        if not killed:
            killed.extend(worker.process.kill() for worker in list(processes._alive))

    result = bddrel.bound(bddrel.from_dict(HARD), gap=1e-4, on_progress=kill_workers_once)
    assert killed
    assert result.stopped == "gap"
    assert [
        warning for warning in result.warnings if "worker process died (Killed, perhaps for lack of memory)" in warning
    ]


def test_ctrl_c_prints_the_bounds_and_leaves_no_process(hard_file):
    command = [*COMMAND, "bound", hard_file, "--json", "--gap", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        while not (children := psutil.Process(process.pid).children()) or sum(children[0].cpu_times()[:2]) < 1.5:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, errors) == (130, "")
    assert json.loads(output)["stopped"] == "interrupted"
    assert not [child for child in children if child.is_running()]


def test_exact_that_does_not_fit_exits_3_with_bounds(hard_file):
    run = subprocess.run([*COMMAND, "exact", hard_file, "--json", "--time", "3"], capture_output=True, check=False)
    result = json.loads(run.stdout)
    assert (run.returncode, result["exact"], result["stopped"]) == (3, False, "time")
    assert result["unreliability"]["lower"] <= 0.02434
    assert result["unreliability"]["upper"] >= 0.02433


def test_at_the_memory_limit_a_scan_narrows_and_goes_on():
    document = network_of(nx.grid_2d_graph(4, 4), (0, 0), (3, 3), defaults={"unreliability": 0.1})
    graph = graph_of(bddrel.from_dict(document))
    done = scan(spec_for(graph, range(len(graph.links))), float("inf"), Budget(memory=4000))
    assert done.memory_bound
    assert not done.bounds.exact
    assert 2.495365042293e-2 in done.bounds.unreliability


def test_an_ended_budget_stops_the_search_for_an_order():
    budget = Budget()
    budget.end()
    with pytest.raises(OutOfTimeError):
        narrow_orders(graph_of(bddrel.from_dict(HARD)), budget, effort=1e9)


def test_compile_reaches_every_module_of_kernels(monkeypatch):
    called, run = set(), CompiledModule.run
    monkeypatch.setattr(CompiledModule, "run", lambda own, *given: called.add(own._source) or run(own, *given))
    load_kernels.cache_clear()
    compile_kernels()
    load_kernels.cache_clear()
    assert called == set(Path(bddrel.__file__).parent.rglob("*_kernels.py"))
