"""Killed daemons, full disks and read-only media."""

import errno
import os
import random
import threading

import pytest
from conftest import HEADER, fails_with, is_mounted, readings, run, seriesfs, wait_until


def test_kill_9_in_mid_write_keeps_every_row_whose_write_returned(mount):
    mount.create("s", HEADER + readings(1))
    stored = 1
    for seed in range(3):
        chance, returned = random.Random(seed), [stored]

        def write():
            with pytest.raises(OSError), open(mount / "s/data.csv", "ab", buffering=0) as file:
                while True:
                    count = chance.choice((1, 3, 700))
                    file.write(readings(count, returned[-1]).encode())
                    returned.append(returned[-1] + count)

        writer = threading.Thread(target=write)
        writer.start()
        wait_until(lambda: len(returned) > 20)
        mount.kill()
        writer.join()
        with fails_with(errno.ENOTCONN):
            os.listdir(mount.root)
        mount.start()
        stored = int(mount.read("s/agg/count"))
        assert returned[-1] <= stored <= returned[-1] + 700
        assert mount.read("s/data.csv") == HEADER + readings(stored)
    mount.stop()
    assert not is_mounted(mount.root), "dead mounts were left underneath"


def test_a_dead_mount_can_be_unmounted_and_commands_work_beside_it(mount):
    mount.create("s", "1,10\n2,2")
    mount.kill()
    mount.command("append", "s", input="3,30\n")
    assert mount.command("cat", "s/agg/sum").stdout == "42\n"
    seriesfs("unmount", f"{mount.root}/")
    assert not is_mounted(mount.root)


def test_sigterm_unmounts_and_keeps_what_open_files_had_written(mount):
    file = os.open(mount.create("s") / "data.csv", os.O_WRONLY | os.O_APPEND)
    os.write(file, (HEADER + readings(3)).encode())
    mount.daemon.terminate()
    assert mount.daemon.wait() == 0
    assert not is_mounted(mount.root)
    with pytest.raises(OSError):
        os.close(file)
    assert mount.command("cat", "s/data.csv").stdout == HEADER + readings(3)


def test_a_really_full_disk(tmpfs, mounts):
    disk = tmpfs("4m")
    mount = mounts(archive=disk / "archive")
    mount.create("s", HEADER + readings(1000))
    mount.create("other", HEADER + readings(10))
    with fails_with(errno.ENOSPC), open(disk / "filler", "wb", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 16))
    chance, count = random.Random(1), 1000
    with open(mount / "s/data.csv", "ab", buffering=0) as logger:
        with fails_with(errno.ENOSPC):
            for count in range(1000, 9000):
                logger.write(f"{1704067200 + count},{chance.random()}\n".encode())
        assert os.statvfs(mount.root).f_bavail == 0
        assert "space" in mount.read("s/errors")
        assert mount.read("s/agg/count") == f"{count}\n"
        assert "space" in mount.command("append", "s", input=readings(5000), status=1).stderr
        mount.shell("rm s/range/500..; rm -r other")
        assert mount.read("s/agg/count") == f"{count - 500}\n"
        (disk / "filler").unlink()
        logger.write(readings(1, 9000).encode())
    mount.remount()
    assert mount.read("s/agg/count,last") == f"count,last\n{count - 499},9000\n"


def test_read_only_media(tmpfs, mounts):
    disk = tmpfs("8m")
    seriesfs("append", disk / "archive", "site/s", input=HEADER + readings(50))
    run("mount", "-o", "remount,ro", disk)
    assert "Read-only" in seriesfs("mount", disk / "archive", disk.parent / "no", status=1).stderr
    mount = mounts("ro", archive=disk / "archive")
    assert mount.read("site/s/data.csv") == HEADER + readings(50)
    for change in (lambda: mount.append("site/s", "1\n"), (mount / "new").mkdir,
                   (mount / "site/s/data.csv").unlink):
        with fails_with(errno.EROFS):
            change()
    mount.stop()


def test_a_read_only_mount_follows_a_writer(mount, mounts):
    mount.create("s", HEADER + readings(5))
    reader = mounts("ro", archive=mount.archive)
    assert reader.read("s/agg/count") == "5\n"
    mount.append("s", readings(5, 5))
    mount.create("new")
    mount.command("compact")
    wait_until((reader / "new").exists)
    assert reader.read("s/data.csv") == HEADER + readings(10)


def test_an_idle_archive_can_be_copied_by_any_tool(mount, mounts, tmp_path):
    mount.create("s", HEADER + readings(50))
    assert mount.shell(f"sync s; find {mount.archive} ! -type f ! -type d") == ""
    run("cp", "-a", mount.archive, tmp_path / "copy")
    seriesfs("append", tmp_path / "copy", "s", input=readings(1, 50))
    assert mounts(archive=tmp_path / "copy").read("s/agg/count") == "51\n"
    assert mount.read("s/agg/count") == "50\n"


def test_a_damaged_series_is_eio_and_can_still_be_written_and_removed(mount):
    chance = random.Random(1)
    mount.create("s", "".join(f"{1704067200 + n},{chance.random()}\n" for n in range(9000)))
    mount.command("compact")
    mount.stop()
    largest = max(mount.archive.glob("series/*/*"), key=lambda path: path.stat().st_size)
    with open(largest, "r+b") as file:
        file.seek(largest.stat().st_size // 3)
        file.write(b"damage")
    mount.start()
    with fails_with(errno.EIO):
        mount.read("s/data.csv")
    mount.shell("if tar cf - s | cat > /dev/null; then exit 1; fi")
    assert "check" in mount.read("s/errors")
    mount.append("s", "2025-01-01T00:00:00Z,5\n")
    assert mount.read("s/agg/max@2025") == "5\n"
    mount.shell("rm -r s")
