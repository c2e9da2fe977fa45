"""Running in a container, behind a launcher, on another Numba, and with a cache that has been damaged."""

import math
import os
import queue
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import psutil
import pytest
from cases import network_of

import bddrel
from bddrel.core import container
from bddrel.core.bounds import UNKNOWN
from bddrel.core.settings import Settings
from bddrel.scheduler import processes
from bddrel.scheduler.processes import Died, ProcessWorker
from bddrel.scheduler.worker import Assignment, Reply


@pytest.fixture
def control_groups(tmp_path, monkeypatch):
    def lay(membership, files):
        for name, text in (files | {"cgroup": membership}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(container, "MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(container, "GROUPS", tmp_path)
    return lay


VERSION_1 = "5:memory:/docker/a\n3:cpu,cpuacct:/docker/a\n2:cpuset:/"  # inside, the group is mounted as the root


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "50000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/a/b", {"a/b/cpu.max": "800000 100000", "a/cpu.max": "250000 100000"}, 3),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": 200000, "cpu/cpu.cfs_period_us": 100000}, 2),
        (VERSION_1, {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 64),
        ("", {}, 64),
    ],
)
def test_the_default_number_of_jobs_heeds_a_quota(control_groups, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    control_groups(membership, files)
    assert (Settings().cores, Settings(jobs=5).cores) == (cores, 5)


def test_the_memory_left_in_a_container_of_version_2(control_groups):
    own = {"jobs/this/memory.max": "max", "jobs/this/memory.current": 10}
    above = {"jobs/memory.max": 1000, "jobs/memory.current": 400, "jobs/memory.stat": "anon 350\ninactive_file 50"}
    control_groups("0::/jobs/this", own | above)
    assert list(container.memory_headrooms()) == [650]


def test_the_memory_left_in_a_container_of_version_1(control_groups):
    files = {"limit_in_bytes": 1000, "usage_in_bytes": 400, "stat": "inactive_file 5\ntotal_inactive_file 50"}
    control_groups(VERSION_1, {f"memory/memory.{name}": text for name, text in files.items()})
    assert list(container.memory_headrooms()) == [650]


@pytest.fixture
def launcher(tmp_path, monkeypatch):
    """Makes workers start through a shell script. `$python` in it is the real interpreter."""

    def install(script):
        path = tmp_path / "launcher"
        path.write_text(f'#!/bin/sh\npython="{sys.executable}"\n{script}\n')
        path.chmod(0o755)
        monkeypatch.setattr(sys, "executable", str(path))

    processes.stop_all()
    monkeypatch.setattr(ProcessWorker, "cache_is_suspect", False)
    yield install
    processes.stop_all()


def started_with(task):
    """A new worker, and its reply to the task or the news of its death."""
    events = queue.SimpleQueue()
    worker = processes.acquire(events)
    worker.submit(Assignment(0, 0, None, task, UNKNOWN, math.inf, math.inf, 2**30, 1))
    while not isinstance(message := events.get()[1], Reply | Died):
        pass
    return worker, message


def test_a_worker_behind_a_launcher_is_measured_and_ended(launcher):
    launcher('"$python" "$@"; exit $?')
    worker, _ = started_with(id)
    [real] = psutil.Process(worker.process.pid).children()
    assert worker.resident() > real.memory_info().rss / 2 > 2**24
    real.suspend()  # so that it cannot leave by itself
    worker.kill()
    worker._stderr_reader.join(60)  # its pipes close when it ends
    assert not worker._stderr_reader.is_alive()


def test_a_dead_worker_says_why(launcher):
    launcher("""exec "$python" -c "raise ImportError('no \\033 Numba here')" """)
    grid = network_of(nx.grid_2d_graph(2, 80), (0, 0), (1, 79), defaults={"unreliability": 0.1})
    result = bddrel.bound(bddrel.from_dict(grid), gap=0.5)
    assert r"a worker process died (exit code 1: ImportError: no \x1b Numba here)" in " ".join(result.warnings)


def test_a_worker_that_is_sent_what_it_cannot_be_given_says_why(launcher):
    assert "pickle" in started_with(lambda workspace: None)[1].reason


def test_after_a_crash_the_next_worker_discards_the_cache(launcher, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    worker, _ = started_with(id)
    [index] = tmp_path.rglob("start_kernels.size_of*.nbi")
    script = (
        "from bddrel.core.kernels import *; from bddrel.engines.frontier import layer_kernels as k; import numpy as n"
    )
    call = "load_kernels(k, True).hash_rows(n.ones((1, 1), n.uint64), n.ones(1, n.uint32))"
    subprocess.run([sys.executable, "-c", f"{script}; {call}"], check=True)
    [other] = tmp_path.rglob("layer_kernels.*.nbi")
    worker.listener = (deaths := queue.SimpleQueue()).put
    worker.process.send_signal(signal.SIGSEGV)
    assert deaths.get() == Died(signal.strsignal(signal.SIGSEGV))
    assert isinstance(started_with(id)[1], Reply)
    assert (index.exists(), other.exists(), ProcessWorker.cache_is_suspect) == (True, False, False)


# Prints whether the kernel was compiled, rather than loaded.
KERNEL_SCRIPT = """
import numba, numpy as np
from numba.core import event
from bddrel.core import compiling
from bddrel.core.kernels import load_kernels
from bddrel.engines.frontier import layer_kernels as layers
{change}
hashes = [np.zeros(1, np.uint32) for _ in range(2)]
with event.install_recorder("numba:compile") as compilations:
    for compiled in (False, True):
        load_kernels(layers, compiled).hash_rows(np.ones((1, 1), np.uint64), hashes[compiled])
assert hashes[0] == hashes[1] != 0
print(bool(compilations.buffer))
"""


def compiles(folder, change="", **environment):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | environment
    command = [sys.executable, "-c", KERNEL_SCRIPT.format(change=change)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip() == "True"


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("first")
    assert compiles(folder)
    return folder


@pytest.fixture
def cached(first_run, tmp_path):
    return shutil.copytree(first_run, tmp_path / "copy")


@pytest.mark.parametrize("change", ["", "compiling.TESTED_RELEASES = (); compiling._load_sooner = None"])
def test_a_second_process_compiles_nothing_on_any_release(cached, change):
    assert not compiles(cached, change)


def test_kernels_run_if_the_quick_way_to_load_them_stops_working(cached):
    change = (
        "compiling.TESTED_RELEASES = ('',); compiling._load_sooner = lambda files: vars(files).update(load_overload=0)"
    )
    assert compiles(cached, change)


@pytest.mark.parametrize(("ending", "kept"), [("nbi", 0), ("nbc", 500)])
def test_a_damaged_cache_is_compiled_again_once(cached, ending, kept):
    for path in cached.rglob(f"*.{ending}"):
        path.write_bytes(path.read_bytes()[:kept])
    assert [compiles(cached), compiles(cached)] == [True, False]


def test_kernels_run_where_the_cache_cannot_be_saved(cached):
    for path in list(cached.rglob("*.nbc")):
        path.unlink()
        path.mkdir()  # a folder in a file's place stops even root
    assert compiles(cached)


def test_kernels_run_where_there_is_no_folder_for_a_cache(tmp_path):
    shutil.copytree(Path(bddrel.__file__).parent, tmp_path / "bddrel", ignore=shutil.ignore_patterns("__pycache__"))
    (blocked := tmp_path / "bddrel" / "engines" / "frontier" / "__pycache__").touch()
    change = "assert compiling._cache_folder(compiling.Path(layers.__file__)) is None"
    assert compiles(tmp_path, change, HOME=str(blocked), XDG_CACHE_HOME=str(blocked), NUMBA_CACHE_DIR="")
