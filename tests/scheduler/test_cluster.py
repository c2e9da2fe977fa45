"""`sweep` and `bound` on a real Dask cluster, started here on loopback."""

import json
import os
import socket

import networkx as nx
import psutil
import pytest
from cases import network_of
from click.testing import CliRunner

import bddrel
from bddrel.analyses.sweep.tabulation import sweep
from bddrel.scheduler import cluster as cluster_module
from bddrel_cli.main import main

distributed = pytest.importorskip("distributed")

GRID = network_of(nx.grid_2d_graph(3, 3), (0, 0), (2, 2), defaults={"failure_rate": 1e-4}, mission_time=100)


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as started:
        yield started


def without_times(rows):
    return [row | {"seconds": None} for row in rows]


def test_the_command_gives_the_rows_of_a_local_run_and_reports_a_failed_one(cluster):
    def rows(*more):
        arguments = ["sweep", "--over", "demand=1,3,2", "--max-demand", "2", "--json", *more]
        links = [{"from": "s", "to": "t", "capacity": [0.25, 0.25, 0.25, 0.25]}]
        ran = CliRunner().invoke(main, arguments, input=json.dumps({"source": "s", "target": "t", "links": links}))
        assert ran.exit_code == 3
        return [(row["demand"], row["error"], row["unreliability"]) for row in json.loads(ran.stdout)["rows"]]

    remote = rows("--scheduler", cluster.scheduler_address)
    assert [row[:2] for row in remote] == [row[:2] for row in rows()]
    assert [bool(error) for _, error, _ in remote] == [False, True, False]
    for (_, _, bounds), truth in zip(remote[::2], [0.5, 0.75], strict=True):
        assert truth * (1 - 1e-10) < bounds["lower"] < truth < bounds["upper"] < truth * (1 + 1e-10)


def test_a_worker_lost_midway_changes_no_row(cluster):
    model, over = bddrel.from_dict(GRID), {"mission_time": [10, 1000, 5000]}
    with distributed.Client(cluster, set_as_default=False) as client:
        before = set(client.nthreads())

        def lose_one(row, finished, planned):
            if finished == 10:
                psutil.Process(cluster.workers[0].pid).kill()

        remote = sweep(model, over, all_pairs=True, client=client, on_progress=lose_one)
        assert before - set(client.nthreads())
    local = sweep(model, over, all_pairs=True)
    assert len(remote.rows) == 3 * 36
    assert all(row.exact for row in remote.rows)
    assert without_times(remote.to_dict()["rows"]) == without_times(local.to_dict()["rows"])


def test_one_hard_model_is_spread_over_the_workers_and_outlives_one(cluster):
    document = network_of(nx.grid_2d_graph(16, 16), (0, 0), (15, 15), defaults={"unreliability": 0.1})
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        before, busy = set(client.nthreads()), set()

        def lose_one(progress):
            if len(busy) < 2:
                busy.update(
                    worker for worker, count in client.run(lambda: len(cluster_module._states)).items() if count
                )
                if len(busy) == 2:
                    psutil.Process(client.run(os.getpid)[min(busy)]).kill()

        result = bddrel.bound(bddrel.from_dict(document), gap=1e-6, client=client, on_progress=lose_one)
        assert before - set(client.nthreads())
    assert (result.stopped, result.warnings) == ("gap", ())
    assert result.unreliability.lower == pytest.approx(2.4338364e-2, rel=2e-6)


def test_the_bound_command_takes_a_scheduler(cluster):
    arguments = ["bound", "--json", "--scheduler", cluster.scheduler_address]
    remote = json.loads(CliRunner().invoke(main, arguments, input=json.dumps(GRID)).stdout)["unreliability"]
    assert remote == pytest.approx(bddrel.bound(bddrel.from_dict(GRID)).unreliability.to_dict(), rel=1e-9)


def test_an_interrupt_keeps_the_rows_and_the_client(cluster):
    def interrupt(row, finished, planned):
        raise KeyboardInterrupt

    with distributed.Client(cluster, set_as_default=False) as client:
        table = sweep(bddrel.from_dict(GRID), all_pairs=True, client=client, on_progress=interrupt)
        assert (len(table.rows), table.interrupted) == (1, True)
        assert client.submit(abs, -1).result() == 1


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(bddrel.ModelError, match="no Dask scheduler answers"):
            sweep(bddrel.from_dict(GRID), all_pairs=True, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
