"""`seriesfs snapshot` and `seriesfs check`, as users run them."""

import errno
import os
import re
import shutil
import tempfile
import threading
from pathlib import Path

import pytest

from conftest import run, seriesfs

START = 1_700_000_000


def rows(first, count):
    return "".join(f"{START + i},{i * 7919 % 10007}\n" for i in range(first, first + count))


def count_in(archive, series="s"):
    return int(seriesfs("cat", archive, f"{series}/agg/count").stdout)


def flip(path, offset):
    with open(path, "r+b") as file:
        byte = os.pread(file.fileno(), 1, offset)
        os.pwrite(file.fileno(), bytes([byte[0] ^ 1]), offset)


def only_file(archive, pattern):
    (path,) = archive.glob(f"series/*/{pattern}")
    return path


def test_snapshots_beside_a_writer_hold_a_prefix_of_its_rows(mount, mounts, tmp_path):
    mount.create("s", rows(0, 1000))
    written, done = [1000], threading.Event()

    def write():
        while not done.is_set():
            mount.append("s", rows(written[0], 1000))
            written[0] += 1000
            mount.command("compact")

    writer = threading.Thread(target=write)
    writer.start()
    try:
        for number in range(6):
            least, dest = written[0], tmp_path / f"snapshot{number}"
            mount.command("snapshot", dest)
            seriesfs("check", dest)
            assert count_in(dest) >= least
    finally:
        done.set()
        writer.join()
    assert mount.read("s/data.csv").startswith(mounts("ro", archive=dest).read("s/data.csv"))


def test_rsync_of_the_next_snapshot_moves_no_segment_again(mount, tmp_path):
    mount.create("s", rows(0, 100_000))
    mount.command("compact")
    mount.create("idle", rows(0, 500))
    moved = []
    for number in range(2):
        mount.append("s", rows(100_000 + number, 1))
        mount.command("snapshot", tmp_path / f"snapshot{number}")
        moved.append(run("rsync", "-a", "--delete", "--out-format=%n",
                         f"{tmp_path}/snapshot{number}/", tmp_path / "backup").stdout)
    assert ".seg" in moved[0] and ".seg" not in moved[1] and ".log" in moved[1]
    assert count_in(tmp_path / "backup") == 100_002


def test_a_snapshot_on_another_filesystem_is_a_copy(tmp_path):
    archive = tmp_path / "archive"
    seriesfs("append", archive, "s", input=rows(0, 2000) + "oops,1\n", status=1)
    with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
        dest = Path(elsewhere)
        if dest.stat().st_dev == archive.stat().st_dev:
            pytest.skip("there is no second filesystem")
        seriesfs("snapshot", archive, dest)
        copy, source = only_file(dest, "*.seg").stat(), only_file(archive, "*.seg").stat()
        assert (copy.st_nlink, copy.st_mtime_ns) == (1, source.st_mtime_ns)
        assert "not empty" in seriesfs("snapshot", archive, dest, status=1).stderr
        shutil.rmtree(archive)
        assert count_in(dest) == 2000
        assert only_file(dest, "rejected").read_bytes().count(b"oops,1\n") == 1


def test_a_failed_snapshot_leaves_nothing(tmp_path):
    archive, dest = tmp_path / "archive", tmp_path / "dest"
    seriesfs("append", archive, "s", input=rows(0, 2000))
    only_file(archive, "*.seg").unlink()
    assert "seriesfs check" in seriesfs("snapshot", archive, dest, status=1).stderr
    assert "not an archive" in seriesfs("snapshot", tmp_path, dest, status=1).stderr
    assert not dest.exists()


def test_check_and_repair_through_the_daemon(mount):
    mount.create("site/s", rows(0, 3 * 8192))
    mount.command("compact")
    assert mount.command("check").stdout.endswith(": 0 problems\n")
    segment = only_file(mount.archive, "*.seg")
    flip(segment, 100)
    report = mount.command("check", status=1).stdout
    assert report.startswith(f"site/s: {segment.relative_to(mount.archive)}: the block at byte 16")
    span = re.search(r"span: (\S+)\n  rows lost: 8192\n", report)[1]
    with pytest.raises(OSError) as failure:
        mount.read(f"site/s/range/0..@{span}")
    assert failure.value.errno == errno.EIO
    assert segment.name in mount.read("site/s/errors")
    assert mount.read(f"site/s/agg/count@{START + 9000}..") == f"{3 * 8192 - 9000}\n"
    assert mount.command("check", "--repair").stdout.endswith(": 1 problem, repaired\n")
    assert mount.read("site/s/agg/count") == f"{2 * 8192}\n"
    assert only_file(mount.archive, f"{segment.name}.*.damaged")
    mount.command("check")


def test_repair_finds_the_series_of_a_lost_catalog(tmp_path):
    archive = tmp_path / "archive"
    seriesfs("append", archive, "s", input=rows(0, 10))
    (archive / "catalog").write_bytes(b"")
    assert count_in(archive) == 10
    (archive / "catalog.copy").unlink()
    assert "check --repair" in seriesfs("cat", archive, "s/agg/count", status=1).stderr
    report = seriesfs("check", archive, "--repair").stdout
    assert count_in(archive, re.search(r"it is now (lost\+found/\w+)", report)[1]) == 10
