"""Sizes, snapshots, and readers beside writers."""

import mmap
import os
import random
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import HEADER, PATIENCE, PROGRAM, cpu_ticks, readings, wait_until

ROWS = 20000  # enough that data.csv is a large result
TEXT = HEADER + readings(ROWS)
# Each of these lines is generated, so a few rows make a query of many seconds.
SLOW = "slow/every/1s/fill/linear/agg/mean,min,max,sum,stddev"


def test_stat_gives_true_sizes_as_the_series_changes(mount):
    mount.create("s", TEXT)
    changes = ["true", "echo 2025-01-01T00:00:00Z,123456789 >> s/data.csv",
               "printf 2025-01-02T00:00:00Z,5 >> s/data.csv", "echo 2025-01-03,6 > s/inbox/x",
               f"echo 2025-01-04,7 | {PROGRAM} append {mount.archive} s", "rm s/range/5-900",
               "echo timezone = Asia/Tokyo > s/config"]
    sizes = set()
    for change in changes:
        mount.shell(change)
        for path in ("data.csv", "config", "info", "help", "errors", "agg/max", "time/2024..",
                     "range/1-20.json"):
            attributes = (mount / "s" / path).stat()
            assert attributes.st_size == len((mount / "s" / path).read_bytes()), (change, path)
            assert attributes.st_blocks * 512 >= attributes.st_size
        sizes.add((mount / "s/data.csv").stat().st_size)
    assert len(sizes) == len(changes)


@pytest.mark.parametrize("path", ["data.csv", "time/2024", "range/..100"])
def test_an_open_result_is_one_snapshot_at_any_offset(mount, path):
    mount.create("s", TEXT)
    expected = (mount / "s" / path).read_bytes()
    chance = random.Random(1)
    with open(mount / "s" / path, "rb", buffering=0) as file:
        mount.append("s", "2024-01-01T00:00:00.5Z,-1\n")
        assert os.fstat(file.fileno()).st_size == len(expected)
        assert (mount / "s" / path).read_bytes() != expected
        mount.shell("rm s/data.csv")
        for _ in range(20):
            offset, size = chance.randrange(len(expected)), chance.randrange(1, 9000)
            assert os.pread(file.fileno(), size, offset) == expected[offset:offset + size]
        file.seek(0)
        assert file.read() == expected


def test_a_reader_of_data_csv_ends_where_its_snapshot_does(mount):
    path = mount.create("s", HEADER + readings(5)) / "data.csv"
    with open(path) as file:
        mount.append("s", readings(2, 5))
        assert file.read() == HEADER + readings(5)
        assert file.read() == readings(2, 5)
        mount.append("s", readings(1, 0))
        assert file.read() == ""
    assert "tail -f" in mount.read("s/errors")


@pytest.mark.parametrize("change", ["time,added\n2030-01-01T00:00:00Z,1\n", readings(1, 0)])
def test_a_reader_of_a_long_data_csv_stops_when_its_start_changes(mount, change):
    text = HEADER + readings(1000)
    with open(mount.create("s", text) / "data.csv") as file:
        assert file.read() == text
        mount.append("s", change)
        assert file.read() == ""
    assert "tail -f" in mount.read("s/errors")


def test_the_fstat_that_follows_an_open_gives_the_size_of_its_snapshot(mount):
    path = mount.create("s", HEADER + readings(5)) / "data.csv"
    file = os.open(path, os.O_RDONLY)
    mount.command("append", "s", input=readings(1, 5))
    assert os.fstat(file).st_size == len(os.read(file, 9999)) == len(HEADER + readings(5))
    os.close(file)


def test_a_small_result_can_be_mapped(mount):
    mount.create("s", HEADER + readings(50))
    with open(mount / "s/time/2024") as file:
        with mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped:
            assert mapped[:].decode() == HEADER + readings(50)


def test_eight_writers_and_two_readers(mount):
    path = mount.create("s", HEADER + readings(1)) / "data.csv"
    each = 400

    def write(writer):
        text, chance = readings(each, 1 + writer * each).encode(), random.Random(writer)
        with open(path, "ab", buffering=0) as file:
            while text:
                text = text[file.write(text[:chance.randrange(1, 300)]):]

    def read(name):
        counts = [0]
        while not all(writer.done() for writer in writers):
            lines = mount.read(name).splitlines(keepends=True)
            assert set(lines) <= known and lines[1:] == sorted(set(lines[1:]))
            counts.append(len(lines))
        assert counts == sorted(counts)

    known = {HEADER, *readings(1 + 8 * each).splitlines(keepends=True)}
    with ThreadPoolExecutor(10) as pool:
        writers = [pool.submit(write, writer) for writer in range(8)]
        readers = [pool.submit(read, name) for name in ("s/data.csv", "s/time/2024")]
        mount.command("compact")
        for job in writers + readers:
            job.result()
    assert mount.read("s/data.csv") == HEADER + readings(1 + 8 * each)


@pytest.mark.parametrize("through_command", [False, True])
def test_a_slow_query_holds_up_nobody_and_stops_at_ctrl_c(mount, through_command):
    mount.create("slow", "time,value\n2021-01-01T00:00:00Z,1.1\n2024-01-01T00:00:00Z,7.3\n")
    idle = cpu_ticks(mount.daemon)
    command = [PROGRAM, "cat", mount.archive, SLOW] if through_command else ["cat", mount / SLOW]
    with subprocess.Popen(["env", "--default-signal=INT", *command],
                          stdout=subprocess.DEVNULL) as reader:
        wait_until(lambda: cpu_ticks(mount.daemon) > idle + 2)
        mount.append("slow", "2023-01-01T00:00:00Z,2\n")
        assert mount.read("slow/every/1s/fill/linear/agg/max@2024..") == (
            "time,max\n2024-01-01T00:00:00Z,7.3\n")
        assert reader.poll() is None
        reader.send_signal(signal.SIGINT)
        assert reader.wait(PATIENCE) == -signal.SIGINT

    def is_idle():
        before = cpu_ticks(mount.daemon)
        time.sleep(0.05)
        return cpu_ticks(mount.daemon) == before

    wait_until(is_idle)
    assert cpu_ticks(mount.daemon) - idle < 2 * os.sysconf("SC_CLK_TCK"), "it ran to its end"


def test_many_series_need_few_descriptors(mounts):
    mount = mounts(wrapper=("prlimit", "--nofile=400"))
    for turn in range(2):
        for n in range(450):
            if not turn:
                (mount / f"s{n}").mkdir()
            mount.append(f"s{n}", readings(1, n + turn))
    mount.remount()
    assert len(os.listdir(mount.root)) == 450
    assert [mount.read(f"s{n}/agg/sum") for n in range(450)] == [
        f"{2 * n + 1}\n" for n in range(450)]
