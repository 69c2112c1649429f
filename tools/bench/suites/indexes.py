"""what the indexes save, as counted by explain/, and what they cost"""

import random
import re
import shutil
import signal
import subprocess
import time
from collections import Counter
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import at_most, percent, plain, under
from ..workloads import HOUR, START, interleaved_sensors, write_lines

SPANS = 100
# The code that makes summaries, CR records and forests, as patterns under the build's obj/.
INDEX_OBJECTS = ("index/*.o", "store/rows/summarize.o", "store/segment/describe.o",
                 "store/segment/leaf.o", "store/segment/records.o")


def most_blocks_read(mount: Mount, series: str, rows: int, longest: int, shortest: int) -> int:
    """By an aggregate over any of many random spans."""
    chance, most = random.Random(5), 0
    for _ in range(SPANS):
        length = chance.randint(shortest, longest)
        first = START + chance.randrange(rows - length + 1)
        query = f"agg/max:salinity,mean:salinity@{first}..{first + length - 1}"
        most = max(most, mount.explain(series, query)["blocks_read"])
    return most


def in_order(bench: Bench, mount: Mount) -> None:
    def blocks(query: str) -> int:
        return mount.explain("buoy", query)["blocks_read"]

    figure = bench.report.figure
    mount.load("buoy", bench.buoy().file())
    total = mount.explain("buoy", "agg/count")["blocks_total"]
    figure("Blocks in all", total)
    figure(f"Most blocks for an aggregate, of {SPANS} spans",
           most_blocks_read(mount, "buoy", bench.rows, bench.rows, 1), plain, at_most(2))
    figure("Blocks for range/salinity:30-31", blocks("range/salinity:30-31") / total, percent,
           under(0.05))
    both = blocks("range/salinity:25-26,temp:12-13")
    better = min(blocks("range/salinity:25-26"), blocks("range/temp:12-13"))
    figure("Blocks for two fields, against the better alone", both, plain, at_most(better))
    figure("Blocks for a plot of all rows", blocks("plot/salinity.svg") / total, percent,
           under(0.1))


def late_rows(bench: Bench, mount: Mount) -> None:
    mount.load("late", write_lines(bench.folder() / "late.csv", bench.buoy().with_late_rows(0.001)))
    bench.report.figure("Most blocks for an hour, with 0.1% of rows a day late",
                        most_blocks_read(mount, "late", bench.rows, HOUR, HOUR), plain, at_most(16))


def gap_between_sensors(bench: Bench, mount: Mount) -> None:
    lines = interleaved_sensors(bench.rows // 20, sensors=2)
    mount.load("pair", write_lines(bench.folder() / "pair.csv", lines), key="single")
    mount.compact()
    first, second = (mount.explain("pair", query)["blocks_read"]
                     for query in ("range/value:50-60", "range/value:50..60"))
    bench.report.figure("Blocks for the gap between two sensors", first)
    bench.report.figure("Blocks for the same again", second, plain, under(first / 10))


def index_functions(objects: Path) -> set[str]:
    for pattern in INDEX_OBJECTS:
        expect(any(objects.glob(pattern)), f"no object file matches {pattern}")
    files = [str(path) for pattern in INDEX_OBJECTS for path in objects.glob(pattern)]
    listing = subprocess.check_output(["nm", "--defined-only", *files], text=True)
    return set(re.findall(r"^\w+ [tT] (\S+)", listing, re.MULTILINE))


def profile_load(bench: Bench) -> Counter[str]:
    """Samples of the daemon, by function, from the first write until every row is sealed."""
    mount, record = bench.mount(), bench.folder() / "perf.data"
    command = ["perf", "record", "-q", "-N", "-e", "cpu-clock", "-o", str(record),
               "-p", str(mount.pid)]
    with subprocess.Popen(command) as perf:
        try:
            time.sleep(1)  # perf gives no sign that it has attached
            mount.load("buoy", bench.buoy().file())
            time.sleep(1)
        finally:
            perf.send_signal(signal.SIGINT)
    samples = subprocess.run(["perf", "script", "-i", record, "-F", "ip,sym"], text=True,
                             stdout=subprocess.PIPE, check=False).stdout
    return Counter(line.split()[-1] for line in samples.splitlines())


def upkeep(bench: Bench) -> None:
    samples = profile_load(bench) if shutil.which("perf") else Counter()
    if not samples:
        bench.report.note("Index upkeep was skipped: it needs perf, and leave to use it.")
        return
    indexing = sum(samples[name] for name in index_functions(bench.build / "obj"))
    bench.report.figure("Index upkeep, of the daemon's processor time in a load",
                        indexing / samples.total(), percent, at_most(0.08))


def run(bench: Bench) -> None:
    mount = bench.mount()
    in_order(bench, mount)
    late_rows(bench, mount)
    gap_between_sensors(bench, mount)
    mount.stop()
    upkeep(bench)
