"""ten thousand series under `ulimit -n 1024`, their folder, and a flood of different paths"""

import os
import resource
import subprocess
import time

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import mebibytes, seconds, under

SERIES = 10_000
TURNS = 3
CRAWLED = 500
PATHS = 200_000
MEMORY = under(512 * 2**20)


def ask_the_folder(bench: Bench, mount: Mount) -> None:
    figure = bench.report.figure
    mount.remount()
    resource.prlimit(mount.pid, resource.RLIMIT_NOFILE, (1024, 1024))
    latest = sorted(f"sensor{n},{n}" for n in range(SERIES))
    # The spans differ, so that the second answer is not the first one kept.
    for name, span, target in (("cold", "..2030", None), ("warm", "..2031", under(1))):
        start = time.perf_counter()
        text = mount.read(f"by/series/agg/last@{span}")
        figure(f"`by/series/agg/last`, {name}", time.perf_counter() - start, seconds, target)
        expect(sorted(text.splitlines()[1:]) == latest, "the folder's last values are wrong")
    start = time.perf_counter()
    times = [line[:20] for line in mount.read("data.csv").splitlines()[1:]]
    figure("The folder's rows in time order", time.perf_counter() - start, seconds)
    expect(len(times) == SERIES * TURNS and times == sorted(times), "the folder's rows are wrong")
    figure("Peak memory, their folder queried", mount.peak_memory(), mebibytes, MEMORY)


def run(bench: Bench) -> None:
    figure, mount = bench.report.figure, bench.mount()
    resource.prlimit(mount.pid, resource.RLIMIT_NOFILE, (1024, 1024))
    files = [mount.create(f"sensor{n}") for n in range(SERIES)]
    start = time.perf_counter()
    for turn in range(TURNS):
        for n, path in enumerate(files):
            with open(path, "ab", buffering=0) as file:
                file.write(f"{1704067200 + turn},{n}\n".encode())
    figure("Open, append a row and close, in turn", (time.perf_counter() - start) / SERIES / TURNS,
           seconds)
    figure(f"Peak memory, {SERIES:,} series written", mount.peak_memory(), mebibytes, MEMORY)

    figure("Mount", mount.remount(), seconds, under(1))
    resource.prlimit(mount.pid, resource.RLIMIT_NOFILE, (1024, 1024))
    expect(all(int(mount.read(f"sensor{n}/agg/sum")) == n * TURNS for n in range(SERIES)),
           "rows were lost")
    start = time.perf_counter()
    subprocess.run(["du", "-s", *(path.parent for path in files[:CRAWLED])],
                   stdout=subprocess.DEVNULL, check=True)
    figure("`du`, for each series", (time.perf_counter() - start) / CRAWLED, seconds)
    figure("Peak memory, all series queried", mount.peak_memory(), mebibytes, MEMORY)

    ask_the_folder(bench, mount)

    mount.remount()
    before = mount.read("sensor1/data.csv")
    with open(mount.root / "sensor1/time/2024") as kept_open:
        for n in range(PATHS):
            os.stat(mount.root / f"sensor1/agg/count@{1704067200 + n}")
        expect(kept_open.read() == before == mount.read("sensor1/data.csv"),
               "a file was lost when the table of inodes filled up")
    figure(f"Peak memory, {PATHS:,} different paths", mount.peak_memory(), mebibytes, MEMORY)
