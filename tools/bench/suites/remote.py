"""requests and bytes between the buoy workload and a real S3 service, from a cold cache"""

import random
import subprocess
from pathlib import Path

from ..gateway import Gateway, environment
from ..harness import Bench, expect
from ..relay import Relay, forward_to
from ..report import at_most, percent, plain, under
from ..workloads import HOUR, START

DEFAULT = False  # it installs Ceph
REMOTE = "s3://bench/fleet"
SPANS = 40
STATION_ROWS, HOURLY_ROWS = 1_000_000, 114  # a year of a station, and an hour
NAMES = 200
HOSTS = 1000


class Remote:
    """Runs commands against the service, and counts what passes."""

    def __init__(self, program: Path, relay: Relay) -> None:
        self._program, self._relay = program, relay

    def run(self, *words: str | Path, text: str = "") -> str:
        return subprocess.run([self._program, *words], env=environment(self._relay.endpoint),
                              input=text, stdout=subprocess.PIPE, text=True, check=True).stdout

    def costs(self, *words: str | Path) -> tuple[int, int]:
        self._relay.take_costs()
        self.run(*words)
        return self._relay.take_costs()


def worst_aggregate(remote: Remote, archive: Path, name: str, rows: int,
                    spans: int) -> tuple[int, float]:
    """Over random spans of the series `buoy`: the most requests, and share of the archive."""
    size = sum(path.stat().st_size for path in archive.rglob("*") if path.is_file())
    chance = random.Random(10)
    most_requests = most_bytes = 0
    for _ in range(spans):
        first, last = sorted(START + chance.randrange(rows) for _ in range(2))
        path = f"buoy/agg/summary@{first}..{last}"
        expect(remote.run("cat", name, path) == remote.run("cat", archive, path), f"{path} differs")
        requests, moved = remote.costs("cat", name, path)
        most_requests, most_bytes = max(most_requests, requests), max(most_bytes, moved)
    return most_requests, most_bytes / size


def start_service(bench: Bench) -> Remote:
    subprocess.run([Path(__file__).parents[2] / "install-packages", "cluster"], check=True)
    gateway = Gateway(bench.folder())
    bench.cleanup.callback(gateway.stop)
    gateway.start()
    gateway.make_bucket("bench")
    relay = Relay(forward_to(gateway.port))
    relay.start()
    bench.cleanup.callback(relay.stop)
    return Remote(bench.build / "seriesfs", relay)


def measure_station(bench: Bench, remote: Remote) -> dict[str, tuple[int, int]]:
    """A year's rows, then a day of rows that come one by one and are pushed each hour."""
    archive, name = bench.folder() / "archive", "s3://bench/stations"
    header, *lines = bench.buoy(STATION_ROWS + 24 * HOURLY_ROWS).file().read_text().splitlines(True)
    remote.run("append", archive, "station", text="".join([header, *lines[:STATION_ROWS]]))
    year = remote.costs("push", archive, name)
    hours = []
    for number, line in enumerate(lines[STATION_ROWS:], 1):
        remote.run("append", archive, "station", text=header + line)
        if number % HOURLY_ROWS == 0:
            hours.append(remote.costs("push", archive, name))
    path = f"station/agg/summary@{START + STATION_ROWS // 3}..{START + STATION_ROWS * 2 // 3}"
    alone = remote.costs("cat", name, path)
    for number in range(NAMES):
        remote.run("append", archive, f"site/station-{number:06}", text=header + lines[0])
    remote.run("push", archive, name)
    bench.report.figure("Bytes of catalog for each series",
                        (remote.costs("cat", name, path)[1] - alone[1]) / NAMES)
    requests, moved = (round(sum(column) / len(hours)) for column in zip(*hours))
    return {"Station: push of a year": year, "Station: hourly push, on average": (requests, moved),
            "Station: aggregate over a span": alone}


def measure_fleet(bench: Bench, remote: Remote) -> dict[str, tuple[int, int]]:
    """The worst of some spans, by requests."""
    archive, name = bench.folder() / "archive", "s3://bench/hosts"
    fleet = bench.fleet(HOSTS, bench.rows // HOSTS)
    remote.run("append", archive, "fleet", fleet.file())
    remote.run("compact", archive)
    remote.run("push", archive, name)
    chance = random.Random(11)
    spans = ["@{}..{}".format(*sorted(START + chance.randrange(10 * fleet.steps) for _ in "ab"))
             for _ in range(SPANS // 4)]
    costs = {}
    for title, paths in (
        ("one host's aggregate of all time", ["where/host:host_7/agg/summary"]),
        ("one host's aggregate over a span",
         [f"where/host:host_{chance.randrange(HOSTS)}/agg/summary{span}" for span in spans]),
        ("all hosts' aggregate over a span", [f"agg/summary{span}" for span in spans]),
    ):
        for path in (f"fleet/{path}" for path in paths):
            expect(remote.run("cat", name, path) == remote.run("cat", archive, path),
                   f"{path} differs")
        costs[f"Fleet: {title}"] = max(remote.costs("cat", name, f"fleet/{path}") for path in paths)
    return costs


def run(bench: Bench) -> None:
    report, buoy, remote = bench.report, bench.buoy(), start_service(bench)
    archive = bench.folder() / "archive"
    remote.run("append", archive, "buoy", buoy.file())
    first_push = remote.costs("push", archive, REMOTE)
    report.figure("Bytes a row in S3", first_push[1] / bench.rows)
    requests, share = worst_aggregate(remote, archive, REMOTE, bench.rows, SPANS)
    report.figure(f"Aggregate of all fields, worst of {SPANS} spans: requests", requests, plain,
                  at_most(10))
    report.figure("The same: share of the archive's bytes", share, percent, under(0.02))

    hour = buoy.middle()[0]
    costs = {
        "First push": first_push,
        "Push with nothing new": remote.costs("push", archive, REMOTE),
        "Aggregate of the whole series": remote.costs("cat", REMOTE, "buoy/agg/summary"),
        "One hour of rows": remote.costs("cat", REMOTE, f"buoy/time/{hour}..{hour + HOUR}"),
        "Daily aggregates of all": remote.costs("cat", REMOTE, "buoy/every/1d/agg/mean"),
        "Restore": remote.costs("snapshot", REMOTE, bench.folder() / "restored"),
    }
    costs |= measure_station(bench, remote) | measure_fleet(bench, remote)
    report.table("Command", "Requests", "Bytes")
    for name, (count, moved) in costs.items():
        report.row(name, plain(count), plain(moved))
