"""Loading line protocol, against VictoriaMetrics on loopback."""

import http.client
import json
import shutil
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from urllib.parse import urlencode

from .gateway import HOST, free_ports
from .harness import Bench, expect
from .report import at_least, seconds, times
from .timing import elapsed
from .workloads import START

PROGRAM = "victoria-metrics"
SENSORS, STEP_SECONDS, FIELDS = 1000, 10, 10
ROUNDS = 3
PATIENCE = 120  # seconds


class VictoriaMetrics:
    def __init__(self, port: int) -> None:
        self._port = port

    def _connect(self) -> closing[http.client.HTTPConnection]:
        return closing(http.client.HTTPConnection(HOST, self._port, timeout=10 * PATIENCE))

    def get(self, path: str) -> bytes:
        with self._connect() as connection:
            connection.request("GET", path)
            response = connection.getresponse()
            expect(response.status == 200, f"{PROGRAM} answered {response.status} to {path}")
            return response.read()

    def write(self, source: Path) -> None:
        """One request, which it parses on all cores. The kernel sends the file."""
        with self._connect() as connection, open(source, "rb") as file:
            connection.putrequest("POST", "/write")
            connection.putheader("Content-Length", str(source.stat().st_size))
            connection.endheaders()
            connection.sock.sendfile(file)
            status = connection.getresponse().status
        expect(status == 204, f"{PROGRAM} answered {status} to the rows")

    def total(self, function: str, series: str, span: int) -> int:
        """Over all values of those series in the first `span` seconds."""
        self.get("/internal/force_flush")
        query = {"query": f"sum({function}({series}[{span + 1}s]) keep_metric_names)",
                 "time": START + span, "nocache": 1}
        found = json.loads(self.get(f"/api/v1/query?{urlencode(query)}"))["data"]["result"]
        return round(float(found[0]["value"][1])) if found else 0


@contextmanager
def started(folder: Path) -> Iterator[VictoriaMetrics]:
    port, = free_ports(1)
    server = VictoriaMetrics(port)
    with subprocess.Popen([PROGRAM, f"-httpListenAddr={HOST}:{port}", "-retentionPeriod=100y",
                           f"-storageDataPath={folder}", "-loggerLevel=ERROR"]) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            while True:
                try:
                    server.get("/health")
                    break
                except ConnectionError:
                    expect(process.poll() is None and time.monotonic() < deadline,
                           f"{PROGRAM} did not start")
                    time.sleep(0.02)
            yield server
        finally:
            process.kill()


def time_theirs(bench: Bench, source: Path, steps: int, user_sum: int) -> float:
    with started(bench.folder()) as server:
        taken = elapsed(lambda: server.write(source))
        span, deadline = steps * STEP_SECONDS, time.monotonic() + PATIENCE
        # Rows become visible a little after they are taken.
        while (count := server.total("count_over_time", '{__name__=~"cpu_.*"}', span)
               ) < steps * SENSORS * FIELDS and time.monotonic() < deadline:
            time.sleep(0.2)
        expect(count == steps * SENSORS * FIELDS, f"{PROGRAM} stored {count} values")
        expect(server.total("sum_over_time", "cpu_usage_user", span) == user_sum,
               f"{PROGRAM} has another sum of usage_user")
    return taken


def compare_line_protocol(bench: Bench, rows: int) -> None:
    """Reports the time that each takes for about so many rows of ten tags and ten fields."""
    if not shutil.which(PROGRAM):
        bench.report.note(f"Line protocol was skipped, since {PROGRAM} is not installed.")
        return
    steps = max(1, rows // SENSORS)
    source = bench.fleet(SENSORS, steps, "--lines").file()
    ours, theirs = [], []
    for _ in range(ROUNDS):  # in turns, so that a slow moment falls on both
        mount = bench.mount()
        ours.append(mount.load("cpu", source))
        count, user_sum = (int(mount.read(f"cpu/agg/{name}:usage_user"))
                           for name in ("count", "sum"))
        mount.stop()
        expect(count == steps * SENSORS, f"seriesfs stored {count} rows of line protocol")
        theirs.append(time_theirs(bench, source, steps, user_sum))
    figure = bench.report.figure
    figure(f"Line protocol, {steps * SENSORS:,} rows, until durable", statistics.median(ours),
           seconds)
    figure("The same, until VictoriaMetrics has taken them", statistics.median(theirs), seconds)
    figure("Line protocol, lead over VictoriaMetrics",
           statistics.median(theirs) / statistics.median(ours), times, at_least(2))
