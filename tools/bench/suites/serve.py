"""InfluxDB's write call: devices across a kill, and batches side by side with InfluxDB"""

import gzip
import itertools
import re
import shutil
import statistics
import subprocess
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..devices import run_devices
from ..harness import Bench, expect
from ..report import at_least, at_most, percent, plain, seconds, times
from ..servers import DATABASE, TOKEN, InfluxDB, Server, Seriesfs

DEVICES, DEVICE_SECONDS = 1000, 60
HOSTS, BATCH_LINES = 1000, 5000
ROUNDS = 3


@dataclass(frozen=True)
class Load:
    name: str
    bodies: Sequence[bytes]
    is_packed: bool
    writers: int  # which each take the next batch, so that batches overtake each other


@contextmanager
def running(server: Server) -> Iterator[Server]:
    try:
        server.start()
        yield server
    finally:
        server.kill()


def post_all(server: Server, load: Load) -> None:
    bodies = iter(load.bodies)
    headers = {"Authorization": f"Token {TOKEN}", "Content-Type": "text/plain; charset=utf-8"}
    if load.is_packed:
        headers["Content-Encoding"] = "gzip"

    def write(_: int) -> None:
        with server.connect() as connection:
            for body in bodies:
                connection.request("POST", f"/write?db={DATABASE}", body, headers)
                response = connection.getresponse()
                words = response.read()
                expect(response.status == 204, f"a batch got {response.status}: {words!r}")

    with ThreadPoolExecutor(load.writers) as pool:
        list(pool.map(write, range(load.writers)))


def time_load(server: Server, load: Load, totals: tuple[int, int]) -> tuple[float, float]:
    """Until the rows are durable, and the client's own processor time."""
    subprocess.run(["sync", "-f", server.folder], check=True)
    start, start_cpu = time.perf_counter(), time.process_time()
    post_all(server, load)
    if isinstance(server, Seriesfs):  # InfluxDB has synced before each answer
        subprocess.run(["sync", "-f", server.folder], check=True)
    taken = time.perf_counter() - start, time.process_time() - start_cpu
    found = server.totals("cpu", "usage_user")
    expect(found == totals, f"{type(server).__name__} has {found} for {totals}")
    return taken


@contextmanager
def contender(bench: Bench, name: str) -> Iterator[Server]:
    """Empty, and the only one that runs."""
    folder = bench.folder()
    with ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, folder)
        archive = folder / "archive"
        if name == "mounted":
            mount = bench.mount()
            cleanup.callback(mount.stop)
            archive = mount.archive
        yield cleanup.enter_context(running(
            InfluxDB(folder) if name == "InfluxDB"
            else Seriesfs(bench.build / "seriesfs", folder, archive)))


def race(bench: Bench, load: Load, totals: tuple[int, int], is_sent_twice: bool) -> None:
    names = ("InfluxDB", "not mounted", "mounted")
    firsts: dict[str, list[float]] = {name: [] for name in names}
    agains: dict[str, list[float]] = {name: [] for name in names}
    client_shares = []
    for _, name in itertools.product(range(ROUNDS), names):  # in turns
        with contender(bench, name) as server:
            taken, client_cpu = time_load(server, load, totals)
            firsts[name].append(taken)
            client_shares.append(client_cpu / taken)
            if is_sent_twice:
                agains[name].append(time_load(server, load, totals)[0])
    figure = bench.report.figure
    for title, found, target in ((load.name, firsts, at_least(3)), ("Sent again", agains, None)):
        if not found["InfluxDB"]:
            continue
        theirs = statistics.median(found["InfluxDB"])
        figure(f"{title}: InfluxDB", theirs, seconds)
        for name in names[1:]:
            ours = statistics.median(found[name])
            figure(f"{title}: seriesfs, {name}", ours, seconds)
            figure(f"{title}: lead, {name}", theirs / ours, times, target)
    figure(f"{load.name}: the client's most use of a core", max(client_shares), percent)


def batches_of(source: Path) -> list[bytes]:
    with open(source, "rb") as file:
        return list(iter(lambda: b"".join(itertools.islice(file, BATCH_LINES)), b""))


def compare_batches(bench: Bench) -> None:
    if not shutil.which(InfluxDB.PROGRAM):
        bench.report.note("Batches were skipped, since the package influxdb is not installed.")
        return
    fleet = bench.fleet(HOSTS, max(BATCH_LINES // HOSTS, bench.rows // 20 // HOSTS), "--lines")
    bodies = batches_of(fleet.file())
    packed = [gzip.compress(body, 6) for body in bodies]  # as Telegraf does
    totals = fleet.rows, sum(int(value) for body in bodies
                             for value in re.findall(rb" usage_user=(\d+)i", body))
    bench.report.note(f"{fleet.rows:,} rows of {HOSTS:,} hosts, with ten tags and ten fields, in "
                      f"batches of {BATCH_LINES:,}, until they are durable.")
    race(bench, Load("One writer, gzip", packed, True, 1), totals, is_sent_twice=True)
    race(bench, Load("Four writers, gzip", packed, True, 4), totals, is_sent_twice=False)
    race(bench, Load("One writer, plain", bodies, False, 1), totals, is_sent_twice=False)


def kill_under_devices(bench: Bench) -> None:
    duration = max(6, min(DEVICE_SECONDS, DEVICE_SECONDS * bench.rows // 20_000_000))
    folder = bench.folder()
    server = Seriesfs(bench.build / "seriesfs", folder, folder / "archive")
    with running(server):
        outcome = run_devices(server, DEVICES, duration, (duration / 3, duration * 2 / 3))
        server.kill()
        server.start()
        stored = Counter(server.read("probe/data.csv").splitlines()[1:])
    sent = Counter(outcome.acknowledged)
    expect(len(sent) == DEVICES * duration and outcome.failures > 0, "the kills struck no device")
    bench.report.note(f"{DEVICES:,} devices post a point a second for {duration} seconds. The "
                      "server gets `kill -9` twice meanwhile, and once at the end.")
    figure = bench.report.figure
    figure("Rows acknowledged", len(sent))
    figure("Posts that failed, and were sent again", outcome.failures)
    figure("Posts sent again after a 204", outcome.repeats)
    figure("Acknowledged rows that are lost or changed", (sent - stored).total(), plain, at_most(0))
    figure("Rows that are doubled or were never sent", (stored - sent).total(), plain, at_most(0))
    figure("Wait for an answer, median", statistics.median(outcome.waits), seconds)
    figure("Wait for an answer, 99th percentile",
           statistics.quantiles(outcome.waits, n=100)[-1], seconds)


def run(bench: Bench) -> None:
    kill_under_devices(bench)
    compare_batches(bench)
