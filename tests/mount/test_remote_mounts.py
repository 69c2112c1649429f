"""Mounts of archives in S3, and of local ones that push themselves and drop old files."""

import errno
import os
import shutil
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import PROGRAM, run, seriesfs, wait_until
from mock_s3 import REMOTE, rows

QUICK = "remote_interval=20ms"
LIMIT = 200 << 10
BATCH, BATCHES = 15000, 4


def assert_unreadable(mount, path):
    with pytest.raises(OSError) as failure:
        mount.read(path)
    assert failure.value.errno == errno.EIO


def disk_use(archive):
    try:
        return sum(path.stat().st_size for path in archive.rglob("*") if path.is_file())
    except FileNotFoundError:
        return float("inf")


def remote_count():
    return seriesfs("cat", REMOTE, "s/agg/count", status=None).stdout


@pytest.fixture(autouse=True)
def one_attempt(s3, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    archive = tmp_path_factory.mktemp("original")
    for batch in range(BATCHES):
        seriesfs("append", archive, "s", input=rows(batch * BATCH, BATCH))
    assert disk_use(archive) > LIMIT
    return archive, seriesfs("cat", archive, "s/data.csv").stdout


@pytest.fixture
def large(original, tmp_path):
    """An archive of several segments, which is larger than LIMIT, and its rows."""
    return shutil.copytree(original[0], tmp_path / "large"), original[1]


@pytest.fixture
def tiered(large, mounts):
    mount = mounts(f"remote={REMOTE},local_limit=200K", QUICK, archive=large[0])
    wait_until(lambda: disk_use(mount.archive) <= LIMIT)
    return mount


def test_stored_courses_go_with_a_snapshot_and_a_push(large, mounts, tmp_path):
    query = "agg/integral,increase@1700000100..1700059900"
    answer = seriesfs("cat", large[0], f"s/{query}").stdout
    mount = mounts(archive=large[0])
    assert mount.read(f"s/{query}") == answer
    mount.command("snapshot", tmp_path / "snapshot")
    mount.stop()
    seriesfs("check", tmp_path / "snapshot")
    seriesfs("push", large[0], REMOTE)
    for archive in (tmp_path / "snapshot", REMOTE):
        assert seriesfs("cat", archive, f"s/{query}").stdout == answer
        assert "blocks_read = 2\n" in seriesfs("cat", archive, f"s/explain/{query}").stdout


def test_a_remote_mount_picks_up_pushes(s3, mounts):
    writer = mounts(f"remote={REMOTE}", QUICK)
    (writer / "empty").mkdir(0o750)
    writer.create("s", rows(0, 10))
    wait_until(lambda: remote_count() == "10\n")
    reader = mounts(QUICK, archive=REMOTE)
    assert (reader / "empty").stat().st_mode == (writer / "empty").stat().st_mode
    assert os.listdir(reader / "empty") == os.listdir(writer / "empty")
    assert reader.read("empty/agg/count") == "0\n"
    with pytest.raises(OSError) as failure:
        reader.append("s", "1\n")
    assert failure.value.errno == errno.EROFS
    with subprocess.Popen(["sed", "-n", "2{p;q}", reader / "s/live/time/1800000000.."],
                          stdout=subprocess.PIPE, text=True) as live:
        writer.append("s", "1800000000,7\n")
        writer.create("site/t", rows(0, 3))
        assert live.communicate(timeout=60)[0].endswith("Z,7\n")
    wait_until(lambda: run("cat", reader / "site/t/agg/count", status=None).stdout == "3\n")
    assert reader.read("site/t/data.csv") == writer.read("site/t/data.csv")
    assert reader.read("s/agg/count") == "11\n"


def test_an_open_result_outlives_the_push_that_replaces_its_files(s3, large, mounts):
    archive, text = large
    seriesfs("push", archive, REMOTE)
    reader = mounts(QUICK, "remote_cache=64K", archive=REMOTE)
    with open(reader / "s/data.csv") as opened:
        seriesfs("append", archive, "s", input=rows(-1, 1))
        seriesfs("compact", archive)
        seriesfs("push", archive, REMOTE)
        wait_until(lambda: reader.read("s/agg/count") == f"{BATCH * BATCHES + 1}\n")
        assert opened.read(len(text)) == text


@pytest.mark.parametrize("size, fetches_again", [("10M", False), ("64K", True)])
def test_the_cache_is_used_and_bounded(s3, large, mounts, size, fetches_again):
    seriesfs("push", large[0], REMOTE)
    reader = mounts(f"remote_cache={size},remote_interval=1h", archive=REMOTE)
    assert reader.read("s/data.csv") == large[1]
    s3.take_costs()
    assert reader.read("s/data.tsv") == large[1].replace(",", "\t")
    assert bool(s3.exchanges) == fetches_again


def test_a_remote_mount_gives_eio_in_an_outage_and_recovers(s3, large, mounts):
    seriesfs("push", large[0], REMOTE)
    reader = mounts(QUICK, archive=REMOTE)
    assert reader.read("s/agg/count") == f"{BATCH * BATCHES}\n"
    s3.answer = lambda request: None
    assert_unreadable(reader, "s/data.csv")
    assert f"cannot read {REMOTE}" in reader.read("s/errors")
    s3.answer = s3.bucket
    assert reader.read("s/data.csv") == large[1]


def test_an_idle_mount_sends_nothing_and_unmounting_pushes(s3, mounts):
    mount = mounts(f"remote={REMOTE},remote_interval=1h")
    mount.create("s", rows(0, 10))
    mount.stop()
    assert remote_count() == "10\n"
    s3.take_costs()
    mount.options = [f"remote={REMOTE}", QUICK]
    mount.start()
    wait_until(lambda: len(s3.exchanges) >= 4)
    mount.stop()
    assert [request.method for request, _ in s3.exchanges] == ["GET"] * 4


def test_the_oldest_files_are_dropped_and_still_answer(s3, large, tiered):
    assert list(tiered.archive.glob("series/*/*.far"))
    s3.answer = lambda request: None
    assert tiered.read(f"s/time/{1700000000 + BATCH * (BATCHES - 1)}..").count("\n") == BATCH + 1
    assert tiered.read("s/agg/count") == f"{BATCH * BATCHES}\n"
    assert_unreadable(tiered, "s/time/1700000000..1700000009")
    tiered.append("s", "1800000000,7\n")
    wait_until(lambda: "not pushed: cannot" in tiered.read("s/errors"))
    s3.answer = s3.bucket
    assert tiered.read("s/data.csv") == large[1] + "2027-01-15T08:00:00Z,7\n"
    wait_until(lambda: remote_count() == f"{BATCH * BATCHES + 1}\n")
    assert not [path for path in tiered.archive.rglob("*")
                if path.is_file() and b"not-a-real-secret" in path.read_bytes()]


def test_appends_go_on_while_a_read_hangs(s3, tiered):
    asked, released = threading.Event(), threading.Event()

    def hang(request):
        if "range" in request.headers:
            asked.set()
        released.wait(60)

    s3.answer = hang
    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(assert_unreadable, tiered, "s/time/1700000005")
        assert asked.wait(60)
        tiered.append("s", "1800000000,7\n")
        assert tiered.read("s/agg/last@2027") == "7\n" and not reading.done()
        released.set()
        reading.result()


def test_an_archive_remembers_where_its_files_went(s3, large, tiered, tmp_path, monkeypatch):
    archive, text = large
    tiered.stop()
    assert seriesfs("cat", archive, "s/data.csv").stdout == text
    checked = seriesfs("check", archive)
    assert "0 problems" in checked.stdout and f"only in {REMOTE}" in checked.stderr
    assert "only in" in seriesfs("snapshot", archive, tmp_path / "whole").stderr
    refused = seriesfs("mount", archive, tiered.root, "-o", "remote=s3://bucket/other", status=1)
    assert f"dropped files to {REMOTE}" in refused.stderr
    try:
        assert "nothing more is pushed" in seriesfs("mount", archive, tiered.root).stderr
        assert tiered.read("s/data.csv") == text
    finally:
        seriesfs("unmount", tiered.root)
    seriesfs("compact", archive)
    assert not seriesfs("check", archive).stderr
    s3.answer = lambda request: None
    for whole in (archive, tmp_path / "whole"):
        assert seriesfs("cat", whole, "s/data.csv").stdout == text


@pytest.mark.parametrize("trouble", ["outage", "missing"])
def test_trouble_in_s3_is_never_taken_for_damage(s3, large, tiered, tmp_path, trouble):
    archive, text = large
    tiered.stop()
    objects = dict(s3.bucket.objects)
    if trouble == "outage":
        s3.answer = lambda request: None
    else:
        s3.bucket.objects = {}
    for command in (["check", archive, "--repair"], ["snapshot", archive, tmp_path / "whole"],
                    ["compact", archive]):
        assert f"{REMOTE}/series" in seriesfs(*command, status=1).stderr
    assert not (tmp_path / "whole").exists()
    s3.answer, s3.bucket.objects = s3.bucket, objects
    assert seriesfs("cat", archive, "s/data.csv").stdout == text


def test_dropping_frees_a_full_disk(s3, large, tmpfs, mounts):
    disk = tmpfs("1m")
    archive = shutil.copytree(large[0], disk / "archive")
    run("cp", "/dev/zero", disk / "ballast", status=1)
    mount = mounts(f"remote={REMOTE},local_limit=200K", QUICK, archive=archive)
    wait_until(lambda: disk_use(archive) <= LIMIT)
    mount.append("s", "1800000000,7\n")
    assert mount.read("s/data.csv") == large[1] + "2027-01-15T08:00:00Z,7\n"


def test_a_file_that_differs_in_s3_is_not_dropped(s3, large, mounts):
    seriesfs("push", large[0], REMOTE)
    for key in s3.bucket.keys(".seg"):
        s3.bucket.objects[key] = s3.bucket.objects[key][::-1]
    mount = mounts(f"remote={REMOTE},local_limit=1", QUICK, archive=large[0])
    wait_until(lambda: "differs from its copy" in mount.read("s/errors"))
    mount.stop()
    assert not list(mount.archive.glob("series/*/*.far"))


@pytest.mark.parametrize("options, words", [
    ("local_limit=1G", "needs remote="), ("remote=/elsewhere", "takes s3://"),
    (f"remote={REMOTE},local_limit=lots", "takes a size"), (f"remote={REMOTE},ro", "for writing"),
    (f"remote={REMOTE},remote_interval=0", "takes a duration"), ("remote=s3://", "s3://BUCKET"),
])
def test_bad_options_are_named(tmp_path, options, words):
    done = seriesfs("mount", tmp_path / "archive", tmp_path / "mnt", "-o", options, status=None)
    assert done.returncode and words in done.stderr


def test_local_commands_do_not_load_libcurl():
    assert "libcurl" not in run("ldd", PROGRAM).stdout
