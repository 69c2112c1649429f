"""the three layouts of samples, rollups, and ingest while history is scanned"""

import itertools
import os
import select
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import at_least, at_most, millions, percent, plain, seconds, under
from ..timing import time_read
from ..workloads import START, Buoy

LAYOUTS = ("lazy", "eager", "hybrid")
PACE = 1_000_000  # rows a second
CHUNK_ROWS = 10_000
LIVE_READERS = 2


def wait_for_upkeep(mount: Mount) -> None:
    """Until the daemon has used no processor time for a while."""
    before = -1.0
    while (used := mount.cpu_seconds()) != before:
        before = used
        time.sleep(0.3)


def layout_figures(bench: Bench, layout: str) -> dict[str, float]:
    mount, buoy = bench.mount(), bench.buoy()

    def stored() -> float:
        return int(mount.properties("buoy/info")["bytes"]) / buoy.rows

    def time_query(query: str) -> float:
        return mount.time_query(lambda n: f"buoy/{query}@{buoy.span(n)}")

    found = {"load": mount.load("buoy", buoy.file(), sampling=layout)}
    wait_for_upkeep(mount)
    found["processor"] = mount.cpu_seconds()
    mount.compact()
    found["unsampled"] = stored()
    found["all"] = mount.explain("buoy", "data.csv")["bytes_read"]
    for rate in ("10%", "1%"):
        found[f"first {rate}"] = time_read(mount.root / f"buoy/sampled/{rate}/agg/mean")
        found[f"bytes {rate}"] = mount.explain("buoy", f"sample/{rate}")["bytes_read"]
        found[f"rows {rate}"] = time_query(f"sample/{rate}")
        found[f"median {rate}"] = time_query(f"sampled/{rate}/agg/median")
    found["rows"], found["median"] = time_query("data"), time_query("agg/median")
    found["sampled"] = stored()
    mount.stop()
    return found


def layouts(bench: Bench) -> None:
    found = {layout: layout_figures(bench, layout) for layout in LAYOUTS}
    lines: list[tuple[str, str, Callable[[float], str]]] = [
        ("Load", "load", seconds),
        ("Processor time of the load and its upkeep", "processor", seconds),
        ("Bytes a row, never sampled", "unsampled", plain),
        ("Bytes a row, after samples", "sampled", plain),
        ("The first sampled/10%/agg/mean", "first 10%", seconds),
        ("80% of the rows", "rows", seconds),
        ("sample/10% of those", "rows 10%", seconds),
        ("sample/1% of those", "rows 1%", seconds),
        ("Their median", "median", seconds),
        ("Their median, sampled/10%", "median 10%", seconds),
        ("Their median, sampled/1%", "median 1%", seconds),
    ]
    bench.report.table("Layout", *LAYOUTS)
    for name, key, unit in lines:
        bench.report.row(name, *(unit(found[layout][key]) for layout in LAYOUTS))
    # Hybrid reads more for all rows, which must not flatter it.
    for layout, (rate, most) in itertools.product(LAYOUTS, (("10%", 0.25), ("1%", 0.05))):
        bench.report.figure(f"Bytes read by sample/{rate}, {layout}",
                            found[layout][f"bytes {rate}"] / found["lazy"]["all"], percent,
                            at_most(most))


def rollups(bench: Bench) -> None:
    mount, buoy, figure = bench.mount(), bench.buoy(), bench.report.figure
    mount.load("buoy", buoy.file(), rollup="1h")
    hours = mount.read("buoy/every/1h/agg/mean")
    expect(hours == mount.read("buoy/raw/every/1h/agg/mean"), "the rollup gives other means")
    for name, span, most in (("", "..", 2), (", of a span that cuts two hours", buoy.span(), 4)):
        blocks = mount.explain("buoy", f"every/1h/agg/mean@{span}")["blocks_read"]
        figure(f"Blocks for hourly means{name}", blocks, plain, at_most(most))
    for name, way in (("Hourly means, from the rollup", ""), ("Hourly means, from rows", "raw/")):
        taken = mount.time_query(lambda n: f"buoy/{way}every/1h/agg/mean@{buoy.span(n)}")
        figure(name, taken, seconds)
    mount.stop()


@contextmanager
def scanning(mount: Mount, history: Buoy, scans: int, rate: str) -> Iterator[list[float]]:
    """Readers that go through history again and again. Yields the times of their scans so far."""
    stop, serials = threading.Event(), itertools.count()
    taken: list[float] = []

    def scan() -> None:
        while not stop.is_set():
            query = f"sampled/{rate}/every/1d/agg/mean,stddev@{history.span(next(serials))}"
            taken.append(time_read(mount.root / "buoy" / query))

    with ThreadPoolExecutor(scans + 1) as pool:
        running = [pool.submit(scan) for _ in range(scans)]
        try:
            yield taken
        finally:
            stop.set()
    for future in running:
        future.result()


class Feed:
    """The rows that follow the history, written at a pace or as fast as they go."""

    def __init__(self, bench: Bench, history: Buoy) -> None:
        self.first_time, self.rows = START + history.rows, history.rows // 2
        with open(bench.buoy(history.rows + self.rows).file(), "rb") as file:
            self.header = next(file)
            rest = itertools.islice(file, history.rows, None)
            self.chunks = list(iter(lambda: b"".join(itertools.islice(rest, CHUNK_ROWS)), b""))
        self.began = 0.0

    def due(self, row: int) -> float:
        return self.began + row // CHUNK_ROWS * CHUNK_ROWS / PACE

    def write(self, path: Path, paced: bool) -> float:
        """Returns rows a second."""
        with open(path, "ab") as file:
            file.write(self.header)
            self.began = time.perf_counter()
            for index, chunk in enumerate(self.chunks):
                if paced:
                    time.sleep(max(0, self.due(index * CHUNK_ROWS) - time.perf_counter()))
                file.write(chunk)
                file.flush()
        return self.rows / (time.perf_counter() - self.began)

    def follow(self, descriptor: int) -> float:
        """Reads every row from a live/ file, and returns the longest that one took since it was
        due to be written."""
        lines, lag = -1, 0.0
        while lines < self.rows:
            expect(bool(select.select([descriptor], [], [], 60)[0]), "a live reader lacks rows")
            text = os.read(descriptor, 1 << 20)
            if lines > 0:
                lag = max(lag, time.perf_counter() - self.due(lines))
            lines += text.count(b"\n")
        expect(lines == self.rows, "a live reader got rows twice")
        return lag


def paced(mount: Mount, feed: Feed) -> tuple[float, float]:
    """The writer's rows a second, and the live readers' longest lag."""
    path = mount.root / f"buoy/live/sample/auto@{feed.first_time}.."
    descriptors = [os.open(path, os.O_RDONLY) for _ in range(LIVE_READERS)]
    try:
        with ThreadPoolExecutor(LIVE_READERS) as pool:
            lags = pool.map(feed.follow, descriptors)
            return feed.write(mount.root / "buoy/data.csv", paced=True), max(lags)
    finally:
        for descriptor in descriptors:
            os.close(descriptor)


@contextmanager
def with_history(bench: Bench) -> Iterator[Mount]:
    mount = bench.mount()
    mount.load("buoy", bench.buoy().file(), sampling="eager")
    wait_for_upkeep(mount)
    yield mount
    mount.stop()


def overload(bench: Bench) -> None:
    history, report = bench.buoy(), bench.report
    feed = Feed(bench, history)
    report.table("History scans during ingest", "Rows a second", "Scans ended", "A scan")
    for scans, rate in ((0, "100%"), (2, "100%"), (2, "auto"), (8, "100%"), (8, "auto")):
        with with_history(bench) as mount, scanning(mount, history, scans, rate) as taken:
            speed = feed.write(mount.root / "buoy/data.csv", paced=False)
            ended = len(taken)
        report.row(f"{scans} at {rate}" if scans else "None", millions(speed), str(ended),
                   seconds(sum(taken) / len(taken)) if taken else "")
    for scans in (0, 2, 8):
        with with_history(bench) as mount, scanning(mount, history, scans, "auto"):
            speed, lag = paced(mount, feed)
        report.figure(f"Rows a second of the paced writer, {scans} auto scans", speed, millions,
                      at_least(0.99 * PACE))
        report.figure(f"Longest lag of a live reader, {scans} auto scans", lag, seconds, under(1))


def run(bench: Bench) -> None:
    layouts(bench)
    rollups(bench)
    overload(bench)
