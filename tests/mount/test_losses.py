"""Files that go missing, under a daemon, a reader or a push."""

import errno
import os
import shutil

import pytest
from conftest import HEADER, fails_with, readings, seriesfs
from mock_s3 import REMOTE

LOSSES = {"series/*/*.log": 2000, "series/*/*": 0, "series/*": 0, "series": 0}


def lose(archive, pattern):
    for path in archive.glob(pattern):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


@pytest.fixture
def archive(tmp_path):
    """With a segment and a log."""
    for text in (HEADER + readings(2000), readings(10, 2000)):
        seriesfs("append", tmp_path / "archive", "s", input=text)
    return tmp_path / "archive"


@pytest.mark.parametrize("pattern", LOSSES)
def test_a_loss_is_named_and_a_repair_lets_work_go_on(archive, mounts, pattern):
    lose(archive, pattern)
    assert "rows lost: unknown" in seriesfs("check", archive, status=1).stdout
    mount = mounts(archive=archive)
    with fails_with(errno.EIO):
        mount.read("s/agg/count")
    assert mount.command("check", "--repair").stdout.endswith("repaired\n")
    mount.append("s", HEADER + readings(1, 5000))
    mount.remount()
    assert mount.read("s/data.csv") == HEADER + readings(LOSSES[pattern]) + readings(1, 5000)
    mount.command("check")


@pytest.mark.parametrize("pattern", ["series/*/*.log", "series"])
def test_a_repair_under_the_daemon_keeps_what_is_in_memory(archive, mounts, pattern):
    mount = mounts(archive=archive)
    mount.configure("s", "strict = no")
    mount.append("s", readings(1, 2010))
    lose(archive, pattern)
    mount.command("check", status=1)
    mount.command("check", "--repair")
    mount.remount()
    assert mount.read("s/data.csv") == HEADER + readings(LOSSES[pattern]) + readings(11, 2000)
    assert mount.properties("s/config")["strict"] == "no"
    mount.command("check")


@pytest.mark.parametrize("pattern", ["series/*/*.log", "series"])
def test_a_push_does_not_pass_a_loss_on(s3, archive, pattern):
    seriesfs("push", archive, REMOTE)
    lose(archive, pattern)
    assert "is missing" in seriesfs("push", archive, REMOTE, status=1).stderr
    assert seriesfs("cat", REMOTE, "s/agg/count").stdout == "2010\n"


def test_a_series_that_starts_anew_never_replaces_its_pushed_rows(s3, archive):
    seriesfs("push", archive, REMOTE)
    lose(archive, "series")
    report = seriesfs("check", archive, "--repair").stdout
    assert "rows lost: 0" not in report and "kept every sound row" not in report
    for first in range(5000, 5004):
        seriesfs("append", archive, "s", input=HEADER + readings(1, first))
        seriesfs("compact", archive)
    assert "before a repair" in seriesfs("push", archive, REMOTE, status=1).stderr
    assert seriesfs("cat", REMOTE, "s/agg/count").stdout == "2010\n"
    seriesfs("push", archive, REMOTE, "--take-over", "s")
    seriesfs("append", archive, "s", input=readings(1, 5004))
    seriesfs("compact", archive)
    seriesfs("push", archive, REMOTE)
    assert seriesfs("cat", REMOTE, "s/agg/count").stdout == "5\n"


def test_an_archive_restored_from_s3_notices_its_losses(s3, archive, tmp_path):
    seriesfs("append", archive, "s", input="no,row\n", status=1)
    seriesfs("push", archive, REMOTE)
    for number, pattern in enumerate([*LOSSES, "series/*/rejected", "series/*/manifest*"]):
        restored = tmp_path / f"restored{number}"
        seriesfs("snapshot", REMOTE, restored)
        seriesfs("check", restored)
        lose(restored, pattern)
        seriesfs("check", restored, status=1)
        if pattern in LOSSES:
            seriesfs("cat", restored, "s/agg/count", status=1)


def test_a_repair_warns_of_deletions_that_a_lost_log_held(archive, mounts):
    mount = mounts(archive=archive)
    for line in readings(70).splitlines():
        (mount / "s/time" / line.split(",")[0]).unlink()
    mount.stop()
    lose(archive, "series/*/*.log")
    assert "deletions may be lost" in seriesfs("check", archive, "--repair").stdout


def test_a_repair_does_not_promise_the_rollups_of_expired_rows(mount):
    mount.create("s", HEADER + readings(100), config="rollup = 1h\nlifetime = 1d")
    mount.command("compact")
    lose(mount.archive, "series/*/*.der")
    report = mount.command("check", "--repair").stdout
    assert "only a backup" in report and "made again" not in report


def test_a_reader_outlasts_the_files_that_a_writer_replaces(mount, mounts):
    queries = ["sample/1%", "every/1h/agg/max", "model/segments"]
    mount.create("s", HEADER + readings(20000),
                 config="sampling = eager\nrollup = 1h\nmodel.value = linear 1")
    mount.command("compact")
    old_files = set(mount.archive.glob("series/*/*.der"))
    reader = mounts("ro", archive=mount.archive)
    for _ in range(3):
        reader.read("s/agg/count")
        mount.append("s", readings(1, 7))
        mount.command("compact")
        for query in queries:
            assert reader.read(f"s/{query}").count("\n") > 1
    assert old_files and not any(map(os.path.exists, old_files))
