"""live/ through the kernel: waiting, polling, signals and the end."""

import json
import os
import select
import signal
import time
from pathlib import Path

import pytest
from conftest import PATIENCE, PROGRAM, run, wait_until

HEADER = b"time,value\n"


def rows(first, end):
    return "".join(f"{1700000000 + number},{number}\n" for number in range(first, end))


def values(text):
    return [int(line.split(b",")[1]) for line in text.splitlines() if line != HEADER.strip()]


def daemon_threads(mount):
    return len(os.listdir(f"/proc/{mount.daemon.pid}/task"))


def test_200_readers_get_every_row_once_until_unmount(mount, spawn, tmp_path):
    series = mount.create("s", rows(0, 100))
    outputs = [tmp_path / f"reader{number}" for number in range(200)]
    readers = []
    for number, path in enumerate(outputs):
        with open(path, "wb") as output:
            readers.append(spawn("cat", series / "live/data.csv", stdout=output))
        mount.append("s", rows(100 + number, 101 + number))
    wait_until(lambda: all(path.read_bytes().endswith(b",299\n") for path in outputs))
    assert daemon_threads(mount) < 50
    for first in range(300, 1000, 100):
        mount.append("s", rows(first, first + 100))
        assert mount.read("s/agg/count") == f"{first + 100}\n"
    mount.append("s", "1600000000,1000\n")
    wait_until(lambda: all(b",1000\n" in path.read_bytes() for path in outputs))
    mount.stop()
    assert [reader.wait(PATIENCE) for reader in readers] == [0] * 200
    for path in outputs:
        assert sorted(values(path.read_bytes())) == list(range(1001))


def test_ctrl_c_ends_a_waiting_reader(mount, spawn):
    reader = spawn("env", "--default-signal=INT", "cat",
                   mount.create("s", rows(0, 1)) / "live/time/now..")
    assert reader.stdout.readline() == HEADER
    wait_until(lambda: ") S " in Path(f"/proc/{reader.pid}/stat").read_text())
    reader.send_signal(signal.SIGINT)
    assert reader.wait(PATIENCE) == -signal.SIGINT


def test_a_read_goes_on_after_a_handled_signal(mount):
    series = mount.create("s", rows(0, 1))
    previous = signal.signal(signal.SIGALRM, lambda *_: mount.append("s", rows(1, 2)))
    with open(series / "live/range/1..", "rb", buffering=0) as file:
        assert file.read(100) == HEADER
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        assert values(file.read(100)) == [1]
    signal.signal(signal.SIGALRM, previous)


def test_poll_and_nonblocking_reads(mount):
    series = mount.create("s", rows(0, 1))
    file = os.open(series / "live/range/5..", os.O_RDONLY | os.O_NONBLOCK)
    assert os.read(file, 100) == HEADER
    with pytest.raises(BlockingIOError):
        os.read(file, 100)
    with select.epoll() as epoll:
        epoll.register(file, select.EPOLLIN | select.EPOLLET)
        mount.append("s", rows(1, 5))
        assert select.select([file], [], [], 0)[0] == [] and epoll.poll(0) == []
        for number in range(5, 8):
            mount.append("s", rows(number, number + 1))
            assert epoll.poll(PATIENCE) == [(file, select.EPOLLIN)]
            assert values(os.read(file, 100)) == [number]
        # To the daemon, bytes that a read leaves are like a row that comes just after it.
        mount.append("s", rows(8, 9))
        assert epoll.poll(PATIENCE) == [(file, select.EPOLLIN)]
        start = os.read(file, 5)
        assert epoll.poll(PATIENCE) == [(file, select.EPOLLIN)]
        assert values(start + os.read(file, 100)) == [8]
    os.close(file)


def test_tools_that_seek_back_lose_nothing(mount):
    series = mount.create("s", rows(0, 3000))
    done = run("bash", "-ec", "{ head -1; head -1000; for _ in {1..2000}; do read -r line; "
               'echo "$line"; done; } < live/data.csv', cwd=series)
    assert values(done.stdout.encode()) == list(range(3000)) and not done.stderr
    with open(series / "live/data.csv", "rb", buffering=0) as file:
        assert file.read(5) + file.read(6) == HEADER
        for offset in (0, 12):
            with pytest.raises(OSError, match="Illegal seek"):
                os.pread(file.fileno(), 1, offset)


def test_the_clock_closes_buckets_and_ends_the_span(mount):
    series = mount.create("s", rows(0, 1))
    start = time.time_ns() // 10**8 * 10**8
    mount.append("s", f"{start + 10**8},7\n")
    lines = json.loads(
        (series / f"live/fill/0/every/100ms/agg/max@{start}..{start + 3 * 10**8}.json").read_text())
    assert [line["max"] for line in lines] == [0, 7, 0, 0]
    assert time.time_ns() > start + 3 * 10**8


def test_a_stalled_reader_holds_up_nothing_and_misses_nothing(mount):
    series = mount.create("s", rows(0, 20000))
    with open(series / "live/data.csv", "rb") as file:
        assert file.readline() == HEADER
        mount.append("s", rows(20000, 60000))
        mount.command("compact")
        assert values(b"".join(file.readline() for _ in range(60000))) == list(range(60000))


def test_removing_the_series_ends_its_readers(mount, spawn):
    reader = spawn("cat", mount.create("s", rows(0, 1)) / "live/time/now..")
    assert reader.stdout.readline() == HEADER
    mount.shell("rm -r s")
    assert reader.wait(PATIENCE) == 0


def test_a_terminated_daemon_ends_its_readers(mount, spawn):
    reader = spawn("cat", mount.create("s", rows(0, 1)) / "live/time/now..")
    assert reader.stdout.readline() == HEADER
    assert mount.end() == 0
    reader.wait(PATIENCE)


def test_a_read_only_mount_follows_the_writer_beside_it(mount, mounts, spawn):
    mount.create("s", rows(0, 1))
    reader = spawn("cat", mounts("ro", archive=mount.archive) / "s/live/data.csv")
    assert values(reader.stdout.readline() + reader.stdout.readline()) == [0]
    mount.append("s", rows(1, 2))
    assert values(reader.stdout.readline()) == [1]


@pytest.mark.parametrize("mounted", [True, False])
def test_seriesfs_cat_follows(mount, spawn, mounted):
    mount.create("s", rows(0, 1))
    if not mounted:
        mount.stop()
    reader = spawn(PROGRAM, "cat", mount.archive, "s/live/data.csv")
    assert values(reader.stdout.readline() + reader.stdout.readline()) == [0]
    mount.command("append", "s", input=rows(1, 2))
    assert values(reader.stdout.readline()) == [1]
    if mounted:
        mount.stop()
        assert reader.wait(PATIENCE) == 0


def test_a_silent_sensor_raises_its_alarm_with_no_new_row(mount, spawn):
    series = mount.create("s", f"time,site,temp\n{time.time()},freezer,-18\n")
    reader = spawn("cat", series / "live/by/site/gaps/0.2s@now...jsonl")
    alarm = json.loads(reader.stdout.readline())
    assert alarm["site"] == "freezer" and alarm["end"] is None and alarm["seconds"] > 0.2
    mount.append("s", f"time,site,temp\n{time.time()},freezer,-17\n")
    over, again = (json.loads(reader.stdout.readline()) for _ in range(2))
    assert over["start"] == alarm["start"] and over["end"] == again["start"]
    assert again["end"] is None
