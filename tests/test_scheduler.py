"""The scheduler's promises: limits, interrupts, lost workers, and where it can be called from."""

import json
import os
import pkgutil
import shutil
import signal
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

import networkx as nx
import psutil
import pytest
from cases import network_of

import bddrel
from bddrel import kernels
from bddrel.core.budget import Budget, OutOfTimeError
from bddrel.frontier.run import sweep
from bddrel.frontier.specs import spec_for
from bddrel.network.graph import graph_of
from bddrel.network.order import narrow_orders
from bddrel.scheduler import memory, workers
from bddrel.warmup import compile_kernels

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
            killed.extend(worker.process.kill() for worker in list(workers._alive))

    result = bddrel.bound(bddrel.from_dict(HARD), gap=1e-4, on_progress=kill_workers_once)
    assert killed
    assert result.stopped == "gap"
    assert [warning for warning in result.warnings if "worker process died" in warning]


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


def test_at_the_memory_limit_a_sweep_narrows_and_goes_on():
    document = network_of(nx.grid_2d_graph(4, 4), (0, 0), (3, 3), defaults={"unreliability": 0.1})
    graph = graph_of(bddrel.from_dict(document))
    done = sweep(spec_for(graph, range(len(graph.links))), float("inf"), Budget(memory=4000))
    assert done.memory_bound
    assert not done.bounds.exact
    assert 2.495365042293e-2 in done.bounds.unreliability


def test_an_ended_budget_stops_the_search_for_an_order():
    budget = Budget()
    budget.end()
    with pytest.raises(OutOfTimeError):
        narrow_orders(graph_of(bddrel.from_dict(HARD)), budget, effort=1e9)


def test_the_default_memory_limit_heeds_a_container(tmp_path):
    group = tmp_path / "jobs" / "this"
    group.mkdir(parents=True)
    for folder, limit, use in ((group, "max", 10), (group.parent, 1000, 400)):
        (folder / "memory.max").write_text(f"{limit}\n")
        (folder / "memory.current").write_text(f"{use}\n")
    (group.parent / "memory.stat").write_text("anon 350\ninactive_file 50\n")
    (tmp_path / "cgroup").write_text("0::/jobs/this\n")
    controllers = (("", tmp_path, "memory.max", "memory.current"),)
    assert memory._container_headrooms(tmp_path / "cgroup", controllers) == [650]


KERNEL_SCRIPT = """
import numpy as np
from bddrel.kernels import layers, load_kernels
kernel = load_kernels(layers, True).hash_rows
kernel(np.ones((1, 1), np.uint64), np.zeros(1, np.uint32))
print(sum(kernel.stats.cache_misses.values()), layers.__file__)
"""


def test_compile_reaches_every_module_of_kernels():
    compile_kernels()
    for name in {module.name for module in pkgutil.iter_modules(kernels.__path__)} - {"calling", "compiling", "hints"}:
        compiled = kernels.load_kernels(import_module(f"bddrel.kernels.{name}"), True)
        assert any(kernel.signatures for kernel in vars(compiled).values()), name


def test_a_second_process_compiles_nothing(tmp_path):
    runs = [python(KERNEL_SCRIPT, tmp_path, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2)]
    assert [run.split()[0] for run in runs] == ["1", "0"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    shutil.copytree(Path(bddrel.__file__).parent, tmp_path / "bddrel", ignore=shutil.ignore_patterns("__pycache__"))
    blocked = tmp_path / "bddrel" / "kernels" / "__pycache__"
    blocked.touch()  # a file in a folder's place stops even root
    printed = python(KERNEL_SCRIPT, tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR="")
    assert printed.startswith(f"1 {tmp_path}")
