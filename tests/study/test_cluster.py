"""A cluster that cannot run the sweep says so. Every Dask process here listens on 127.0.0.1."""

import os
import sys
from pathlib import Path

import pytest

import meshsim
from tests.support import CASES

dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")

CHAIN = CASES / "chain.yaml"


def local_cluster(workers, **options):
    return distributed.LocalCluster(
        n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, **options
    )


def sweep_on(cluster, **options):
    return meshsim.sweep(CHAIN, {"channels": "1..3"}, cluster=cluster.scheduler_address, **options)


def test_the_sweep_says_that_it_waits_for_a_worker_and_then_runs(caplog):
    with local_cluster(0, processes=False, protocol="tcp") as cluster:

        def start_one(doing, done):
            if doing == "Waiting for a Dask worker":
                assert not cluster.scheduler.tasks
                cluster.scale(1)

        records = sweep_on(cluster, progress=start_one)
        assert f"{cluster.scheduler_address} has no worker" in caplog.text
    assert [record["planned"] for record in records] == [4, 6, 6]


def test_a_scheduler_that_stops_ends_the_wait():
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        local_cluster(0, processes=False, protocol="tcp") as cluster,
    ):

        def stop(doing, done):
            if doing == "Waiting for a Dask worker":
                cluster.sync(cluster.scheduler.close)

        with pytest.raises(meshsim.SolverError, match="stopped answering"):
            sweep_on(cluster, progress=stop)


def test_a_scheduler_of_another_version_is_refused(monkeypatch):
    monkeypatch.setattr("meshsim.study.worker.__version__", "0.0.1")
    with (
        local_cluster(0, processes=False, protocol="tcp") as cluster,
        pytest.raises(meshsim.SolverError, match=r"the scheduler has meshsim 0\.0\.1"),
    ):
        sweep_on(cluster)


def test_a_worker_without_meshsim_is_named_before_any_point_runs(command):
    def uninstall():
        sys.modules["meshsim"] = None

    with local_cluster(1) as cluster, distributed.Client(cluster) as client:
        (worker,) = client.run(uninstall)
        address = cluster.scheduler_address
        done = command("sweep", CHAIN, "--vary", "radios=1,2", "-o", "out", "--cluster", address)
    assert done.status == 3
    assert f"the worker {worker} cannot import meshsim" in done.err
    assert not list(Path("out/points").iterdir())


@pytest.mark.slow
def test_a_point_that_kills_every_dask_worker_fails_alone():
    def poison():
        from meshsim.study import worker

        load = worker.load
        worker.load = lambda keys, **more: (
            os._exit(1) if keys["channels"] == "2" else load(keys, **more)
        )

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(1) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.register_worker_callbacks(poison)
        records = sweep_on(cluster)
    assert [record["status"] for record in records] == ["ok", "failed", "ok"]
