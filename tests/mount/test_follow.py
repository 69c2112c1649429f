"""`seriesfs follow`, with and without a daemon, while either is killed."""

import gzip
import os
import random
import subprocess
import time

import pytest
from conftest import HEADER, PROGRAM, readings, run, seriesfs, wait_until


@pytest.fixture
def logs(tmp_path):
    (tmp_path / "logs").mkdir()
    return tmp_path / "logs"


def add(path, text):
    with open(path, "a") as file:
        file.write(text)


def rows_of(archive):
    return seriesfs("cat", archive, "s/data.csv", status=None).stdout


def wait_for(archive, count):
    wait_until(lambda: rows_of(archive).count("\n") > count)
    assert rows_of(archive) == HEADER + readings(count)


def test_once_can_be_repeated_and_needs_no_mount(tmp_path, logs):
    archive = tmp_path / "archive"
    (logs / "1.csv.gz").write_bytes(gzip.compress((HEADER + readings(5)).encode()))
    add(logs / "2.csv", "value;time\n5;2024-01-01T00:00:05Z\n")
    (logs / "3.json").write_text('{"time": "2024-01-01T00:00:06Z", "value": 6}\n', "utf-16")
    add(logs / "4.csv", HEADER + readings(1, 7) + "2024-01-01T00:00:08Z,8")
    for name in (".hidden", "logger.pid", "4.csv~"):
        add(logs / name, "1234\n")
    for _ in range(2):
        done = seriesfs("follow", archive, "s", logs, "--once")
        assert rows_of(archive) == HEADER + readings(8)
        assert "4.csv: its end waits for a newline" in done.stderr
    add(logs / "4.csv", "\n")
    assert seriesfs("follow", archive, "s", logs, "--once").stderr == ""
    assert rows_of(archive) == HEADER + readings(9)


def test_a_name_or_a_pattern_chooses_files(mount, logs):
    for start, name in enumerate(("a.csv.2", "a.csv.1", "a.csv", "b-1.csv", "c.csv")):
        add(logs / name, HEADER + readings(1, start))
    mount.command("follow", "s", "a.csv", "b-*.csv", "--once", cwd=logs)
    assert mount.read("s/data.csv") == HEADER + readings(4)


def test_what_cannot_be_followed_is_named(mount, logs):
    add(logs / "a.csv", HEADER + readings(1) + "oops,1\n" + readings(1, 1))
    (logs / "b.bin").write_bytes(bytes(range(256)) * 4)
    (logs / "c.gz").write_bytes(gzip.compress(readings(99).encode())[:-20])
    done = mount.command("follow", "s", logs, "--once", status=1)
    for words in ("a.csv: line 3: ", "b.bin: it is binary data", "c.gz: "):
        assert words in done.stderr
    assert mount.read("s/data.csv") == HEADER + readings(2)
    assert mount.read("s/rejected") == "oops,1\n"
    for path, words in ((logs / "none", "No such file"), (mount / "s", "own mount"),
                        ("/dev/null", "no ordinary file")):
        assert words in mount.command("follow", "s", path, "--once", status=1).stderr
    assert "config" in mount.command("follow", "s/config", logs, status=1).stderr


def test_killing_either_side_loses_and_doubles_nothing(mount, logs, spawn):
    chance, count = random.Random(1), 0
    log = logs / "a.csv"
    follower = spawn(PROGRAM, "follow", mount.archive, "s", log)
    for turn in range(12):
        if not log.exists():
            add(log, HEADER)
        more = chance.choice((1, 30, 20000))
        add(log, readings(more, count))
        count += more
        time.sleep(chance.uniform(0.04, 0.07))
        if turn % 2:
            log.rename(logs / f"a.csv.{100 - turn}")
        if turn % 3:
            follower.kill()
            follower.wait()
            follower = spawn(PROGRAM, "follow", mount.archive, "s", log)
        else:
            mount.kill()
            mount.start()
    wait_for(mount.archive, count)
    mount.stop()
    add(log, readings(1, count))
    wait_for(mount.archive, count + 1)
    mount.start()
    assert follower.poll() is None and mount.read("s/rejected") == ""


def test_a_file_that_is_moved_away_is_read_to_its_end(mount, logs, spawn, tmp_path):
    add(logs / "a.csv", HEADER + readings(1))
    spawn(PROGRAM, "follow", mount.archive, "s", logs)
    wait_for(mount.archive, 1)
    with open(logs / "a.csv", "a") as file:
        (logs / "a.csv").rename(tmp_path / "old")
        file.write(readings(1, 1))
    add(logs / "a.csv", HEADER + readings(1, 2))
    wait_for(mount.archive, 3)


def test_it_polls_where_inotify_fails(mount, logs, spawn):
    limit = "echo 0 > /proc/sys/user/max_inotify_instances"
    if run("unshare", "-Ur", "sh", "-c", limit, status=None).returncode:
        pytest.skip("inotify cannot be taken away in a user namespace here")
    add(logs / "a.csv", HEADER + readings(1))
    spawn("unshare", "-Ur", "sh", "-c", limit + '; exec "$@"', "-", PROGRAM, "follow",
          mount.archive, "s", logs)
    wait_for(mount.archive, 1)
    add(logs / "a.csv", readings(1, 1))
    wait_for(mount.archive, 2)


def test_a_terminal_sees_progress(tmp_path, logs):
    add(logs / "a.csv", HEADER + readings(60000))
    screen, terminal = os.openpty()
    with open(screen, "rb", buffering=0) as output, open(terminal, "wb") as line:
        subprocess.run([PROGRAM, "follow", tmp_path / "archive", "s", logs, "--once"], stderr=line,
                       check=True)
        shown = b""
        while b"bad lines: 0" not in shown:
            shown += output.read(4096)
    assert b"a.csv: 1." in shown and b"rows stored: 60000" in shown
