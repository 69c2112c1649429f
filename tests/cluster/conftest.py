"""A real Ceph gateway and two real Dask workers, on loopback."""

import itertools
import sys
from pathlib import Path

import pytest

TESTS = Path(__file__).resolve().parents[1]
sys.path[1:1] = [str(TESTS), str(TESTS / "mount"), str(TESTS.parent / "tools")]
from bench.gateway import HOST, Gateway  # noqa: E402
from bench.relay import forward_to  # noqa: E402
from mock_s3 import BUCKET, point_at, serving  # noqa: E402
from mount.conftest import mounts, sanitizer_reports  # noqa: E402, F401

PREFIXES = (f"s3://{BUCKET}/test {number}" for number in itertools.count())


@pytest.fixture(scope="session")
def gateway(tmp_path_factory):
    gateway = Gateway(tmp_path_factory.mktemp("ceph"))
    try:
        gateway.start()
        gateway.make_bucket(BUCKET)
        yield gateway
    finally:
        gateway.stop()


@pytest.fixture(autouse=True)
def relay(gateway, monkeypatch):
    """What commands reach the gateway through."""
    with serving(monkeypatch, forward_to(gateway.port)) as relay:
        yield relay


@pytest.fixture
def remote():
    """A prefix that nothing was pushed to."""
    return next(PREFIXES)


@pytest.fixture(scope="session")
def client(gateway, tmp_path_factory):
    """Dask's in-process mode would look for an outside address, so the workers are processes."""
    from distributed import Client, LocalCluster
    with pytest.MonkeyPatch.context() as patch:
        point_at(patch, gateway.endpoint)
        with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host=HOST,
                          protocol="tcp", dashboard_address=f"{HOST}:0",
                          worker_dashboard_address=f"{HOST}:0",
                          local_directory=str(tmp_path_factory.mktemp("dask"))) as cluster:
            with Client(cluster) as client:
                yield client
