"""files that are sent again, and files that are followed"""

import random
import statistics
import subprocess
import time
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import at_most, mebibytes, seconds, times

ROUNDS = 5


def time_copy(source: Path, mount: Mount, series: str) -> float:
    """Until the rows are durable."""
    start = time.perf_counter()
    subprocess.run(["dd", f"if={source}", f"of={mount.root / series / 'inbox/file.csv'}", "bs=128K",
                    "conv=fsync", "status=none"], check=True)
    return time.perf_counter() - start


def time_follow(source: Path, mount: Mount) -> float:
    start = time.perf_counter()
    subprocess.run([mount.program, "follow", mount.archive, "followed", source, "--once"],
                   check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def expect_rows(mount: Mount, series: str, rows: int) -> None:
    expect(mount.properties(f"{series}/info")["rows"] == str(rows), f"{series} has other rows")


def shuffled(source: Path, rows: int, target: Path) -> Path:
    with open(source, "rb") as file:
        header, lines = next(file), [next(file) for _ in range(rows)]
    random.Random(target.name).shuffle(lines)
    target.write_bytes(header + b"".join(lines))
    return target


def run(bench: Bench) -> None:
    figure, source = bench.report.figure, bench.buoy(bench.rows).file()
    appends, firsts, agains, follows, follows_again = [], [], [], [], []
    for _ in range(ROUNDS):
        mount = bench.mount()
        appends.append(mount.load("appended", source))
        mount.remount()
        mount.create("sent")
        firsts.append(time_copy(source, mount, "sent"))
        mount.remount()
        agains.append(time_copy(source, mount, "sent"))
        memory = mount.peak_memory()
        follows.append(time_follow(source, mount))
        follows_again.append(time_follow(source, mount))
        for series in ("sent", "followed"):
            expect_rows(mount, series, bench.rows)
        mount.stop()
    first, again = statistics.median(firsts), statistics.median(agains)
    figure(f"{bench.rows:,} rows appended to data.csv", statistics.median(appends), seconds)
    figure("The same copied to inbox/", first, seconds)
    figure("Copied again, after a remount", again, seconds)
    figure("Again, against the first time", again / first, times, at_most(1))
    figure("Peak memory while copied again", memory, mebibytes)
    figure("`follow --once`", statistics.median(follows), seconds)
    figure("`follow --once` again", statistics.median(follows_again), seconds)

    rows, mount = bench.rows // 5, bench.mount()
    mount.create("sent")
    for name, turn in (("shuffled, copied to inbox/", "a"), ("copied again in another order", "b")):
        took = time_copy(shuffled(source, rows, bench.folder() / turn), mount, "sent")
        figure(f"{rows:,} rows {name}", took, seconds)
    expect_rows(mount, "sent", rows)
