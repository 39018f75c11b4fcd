"""A real Dask scheduler and two worker processes on loopback."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import faulty
import psutil
import pytest
from distributed import Client
from processes import is_gone, read_csv, wait_until

from handsoff.bench import run_campaign


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and the workers, which share no working folder with the test."""
    far, processes = tmp_path / "far", []
    far.mkdir()

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        processes.append(subprocess.Popen(command, cwd=far))

    def address():
        try:
            return json.loads((far / "scheduler.json").read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(2):
            start("worker", wait_until(address), "--nthreads", "1", "--no-nanny")
        with Client(address(), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address(), processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_campaign_survives_the_death_of_a_worker(cluster, here):
    address, workers = cluster
    shutil.copy(faulty.__file__, "local.py")
    options = f"{{horizon = 3, gate = '{here}/gate'}}"
    (here / "suite.toml").write_text(
        f"""solvers = [
            "dp",
            {{name = "local.py:Gated", label = "gated", options = {options}}},
        ]
        time_limit = 300
        [[instances]]
        family = "diagonal"
        dim = 3
        horizon = [3, 4]
        seeds = 8"""
    )
    forget_plug_in = lambda *_: (here / "local.py").unlink(missing_ok=True)  # noqa: E731
    with ThreadPoolExecutor(1) as thread:
        settings = {"scheduler": address, "report": False, "progress": forget_plug_in}
        running = thread.submit(run_campaign, "suite.toml", "out", **settings)
        try:
            wait_until(lambda: len([*here.glob("waiting-*")]) == 2 or running.done())
            orphans = psutil.Process(workers[0].pid).children(recursive=True)
            workers[0].kill()
            wait_until(lambda: all(map(is_gone, orphans)))
        finally:
            (here / "gate").touch()
        campaign = running.result()
    assert orphans
    assert (campaign.ok, campaign.verdicts["confirmed"]) == (True, 16)
    rows = read_csv("out/runs.csv")
    assert len({(row["instance"], row["solver"]) for row in rows}) == len(rows) == 32
    solvers = [faulty.plug_in("Segfaults"), faulty.plug_in("Hangs")]
    faults = run_campaign(
        "example-1", "faults", solvers=solvers, time_limit=1, scheduler=address, report=False
    )
    assert [row["stop"] for row in faults.rows] == ["crash", "time"]
