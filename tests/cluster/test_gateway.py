"""seriesfs against a real S3 service."""

import errno
import itertools
import shutil
import subprocess

import pytest
from bench.suites.remote import Remote, worst_aggregate
from mock_s3 import rows
from mount.conftest import PROGRAM, run, seriesfs, wait_until

BUOY_ROWS = 20_000_000


def test_a_cold_aggregate_takes_few_requests_and_bytes(relay, remote, tmp_path):
    archive = tmp_path / "archive"
    run("bash", "-o", "pipefail", "-c", '"$0" $1 | "$2" append "$3" buoy', PROGRAM.parent / "buoy",
        BUOY_ROWS, PROGRAM, archive)
    seriesfs("push", archive, remote)
    requests, share = worst_aggregate(Remote(PROGRAM, relay), archive, remote, BUOY_ROWS, 12)
    assert requests <= 10 and share < 0.02
    for path in ("every/1d/agg/min,mean,max:oxygen", "range/salinity:33..", "plot/temp.svg"):
        assert (seriesfs("cat", remote, f"buoy/{path}").stdout
                == seriesfs("cat", archive, f"buoy/{path}").stdout)
    relay.take_costs()
    assert "0 bytes sent" in seriesfs("push", archive, remote).stdout
    assert any("continuation-token" in request.target for request, _ in relay.exchanges)
    seriesfs("snapshot", remote, tmp_path / "restored")
    for segment in archive.glob("series/*/*.seg"):
        restored = tmp_path / "restored" / segment.relative_to(archive)
        assert segment.read_bytes() == restored.read_bytes()


def test_a_push_killed_at_any_request_leaves_the_remote_whole(relay, remote, tmp_path):
    forward, seen = relay.answer, set()
    original = tmp_path / "original"
    seriesfs("append", original, "s", input=rows(0, 2000))
    for cut in itertools.count():
        archive, prefix = shutil.copytree(original, tmp_path / str(cut)), f"{remote}/{cut}"
        seriesfs("push", archive, prefix)
        for name in ("s", "new"):
            seriesfs("append", archive, name, input=rows(2000, 2000))
        turns = itertools.count()

        def answer(request):
            """The service carries the request out, but the push never hears of it."""
            reply = forward(request)
            if next(turns) == cut:
                wait_until(lambda: pushes)
                pushes[0].kill()
                pushes[0].wait()
            return reply

        relay.answer, pushes = answer, []
        pushes.append(subprocess.Popen([PROGRAM, "push", archive, prefix],
                                       stdout=subprocess.DEVNULL))
        finished = pushes[0].wait(60) == 0
        relay.answer = forward
        assert "0 problems" in seriesfs("check", prefix).stdout
        seen.add(tuple(seriesfs("cat", prefix, f"{name}/agg/count", status=None).stdout.strip()
                       for name in ("s", "new")))
        assert "2 series up to date" in seriesfs("push", archive, prefix).stdout
        assert seriesfs("cat", prefix, "new/agg/count").stdout == "2000\n"
        if finished:
            break
    assert seen == {("2000", ""), ("4000", ""), ("4000", "2000")}


def test_stopping_the_gateway_loses_nothing(gateway, remote, mounts, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", gateway.endpoint)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "2")
    mount, plain = mounts(f"remote={remote},local_limit=1,remote_interval=100ms"), mounts()
    for each in (mount, plain):
        each.create("s", rows(0, 30000))
    mount.command("compact")
    wait_until(lambda: not list(mount.archive.glob("series/*/*.seg")))
    gateway.kill()
    try:
        for each in (mount, plain):
            each.append("s", rows(30000, 100))
        with pytest.raises(OSError) as failure:
            mount.read("s/time/1700000005")
        assert failure.value.errno == errno.EIO
        wait_until(lambda: "not pushed" in mount.read("s/errors"))
        mount.kill()
        mount.start()
    finally:
        gateway.resume()
    expected = plain.read("s/data.csv")
    assert mount.read("s/data.csv") == expected
    wait_until(lambda: seriesfs("cat", remote, "s/data.csv").stdout == expected)
    assert mounts(archive=remote).read("s/data.csv") == expected


def test_a_wrong_key_and_a_taken_name_are_refused(remote, tmp_path, monkeypatch):
    for name in ("first", "second"):
        seriesfs("append", tmp_path / name, "s", input=rows(0, 1))
    seriesfs("push", tmp_path / "first", remote)
    assert "has that name" in seriesfs("push", tmp_path / "second", remote, status=1).stderr
    monkeypatch.setenv("AWS_SESSION_TOKEN", "hush")
    seriesfs("cat", remote, "s/info")  # Ceph passes over the token, but checks that it is signed
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    assert "403 SignatureDoesNotMatch" in seriesfs("cat", remote, "s/info", status=1).stderr
