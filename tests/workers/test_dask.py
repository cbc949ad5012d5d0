"""A real scheduler and two workers on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import distributed
import pandas as pd
import psutil
import pytest

import pyomo_mlfg as mlfg
from tests.helpers import refusal, wait_until


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes."""
    file, common = (
        tmp_path / "scheduler.json",
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    with ExitStack() as stack:

        def start(*arguments):
            process = stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-m", "dask", *arguments, *common],
                    cwd=tmp_path,
                    stderr=subprocess.DEVNULL,
                )
            )
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        workers = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_verdicts_do_not_depend_on_where_they_ran_even_if_a_worker_dies(cluster, tmp_path):
    address, workers = cluster
    same = {
        "games": ["gas-2", "kink-3"],
        "methods": ["tests.harness.user_methods:slow", "open-loop", "best-response"],
        "starts": 4,
    }
    record = tmp_path / "out/runs.jsonl"
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(mlfg.compare, **same, scheduler=address, out=tmp_path / "out")
        wait_until(
            lambda: running.done() or (record.exists() and record.read_text().count("\n") >= 3)
        )
        workers[0].kill()
        assert record.read_text().count("\n") < 24
        remote = running.result(timeout=300).runs
    local = mlfg.compare(**same, jobs=2).runs
    pd.testing.assert_frame_equal(remote.drop(columns="seconds"), local.drop(columns="seconds"))
    assert "error" not in set(remote["status"])

    ranges = {"nodes.A.price": [2, 3]}
    pd.testing.assert_frame_equal(
        mlfg.sweep("twins-shared", ranges, scheduler=address), mlfg.sweep("twins-shared", ranges)
    )
    of_players = mlfg.sweep("price-takers", {"tariff": [0, 0.5]}, scheduler=address)
    assert of_players["verdict"].tolist() == ["nash", "nash"]


def test_a_task_that_takes_its_workers_with_it_ends_as_an_error(cluster, monkeypatch):
    address, workers = cluster
    monkeypatch.setattr("pyomo_mlfg.workers.cluster.RUNS_ALONE", 1)
    monkeypatch.setattr("pyomo_mlfg.workers.cluster.WORKER_SECONDS", 3)
    ours = [worker.pid for worker in workers]

    def fatal(game, start, *, time_limit, seed):
        [worker] = (parent for parent in psutil.Process().parents() if parent.pid in ours)
        worker.kill()
        time.sleep(time_limit)

    runs = mlfg.compare("gas-2", [fatal, "best-response"], starts=1, scheduler=address).runs
    assert runs["status"].tolist() == ["error", "iteration_limit"]
    assert "worker died each time" in runs["message"][0]


def test_workers_without_this_release_are_refused_at_once(cluster):
    address, _ = cluster
    with distributed.Client(address) as client:
        client.run(lambda: __import__("sys").modules.update({"pyomo_mlfg.workers.cluster": None}))
    assert "lacks this release" in refusal(mlfg.compare, "gas-2", ["open-loop"], scheduler=address)
