"""a fleet of sensors, side by side with DuckDB and ClickHouse"""

import filecmp
import statistics
from collections.abc import Sequence
from pathlib import Path

from ..fleet_queries import COLUMNS, Questions
from ..harness import Bench, expect
from ..mounts import Mount
from ..peers import Peer
from ..racing import Query, check_answer
from ..report import at_least, at_most, mebibytes, plain, seconds, times, under
from ..timing import time_append
from ..victoria import compare_line_protocol
from ..workloads import Fleet

SENSORS, STEPS, USUAL_ROWS = 1000, 8640, 20_000_000  # so many steps at that --rows
LOADS = 3
CHECKED_TRIALS = (0, 5)
MOST_MEMORY = under(512 << 20)


def load_ours(bench: Bench, source: Path) -> tuple[Mount, float]:
    mount = bench.mount()
    return mount, mount.load("fleet", source, key="host")


def load_all(bench: Bench, source: Path, peers: Sequence[Peer],
             rounds: int) -> tuple[Mount, list[float]]:
    """The median times of the peers and then of seriesfs, which loads last in each round."""
    taken = []
    for left in reversed(range(rounds)):
        theirs = [peer.load(source, COLUMNS, "host, time") for peer in peers]
        mount, ours = load_ours(bench, source)
        taken.append([*theirs, ours])
        if left:
            mount.stop()
    return mount, [statistics.median(column) for column in zip(*taken)]


def race(bench: Bench, query: Query, mount: Mount, peers: Sequence[Peer], speedup: float,
         name: str, *more: str) -> float:
    ours, theirs = query.time_ours(mount, "fleet"), query.time_theirs(peers)
    lead = min(theirs) / ours
    bench.report.row(name, seconds(ours), *map(seconds, theirs), times(lead),
                     bench.report.verdict(name, lead, times, at_least(speedup)), *more)
    for trial in CHECKED_TRIALS:
        check_answer(bench, query, mount.read(f"fleet/{query.path(trial)}"), peers, trial)
    return ours


def usual_fleet(bench: Bench, fleet: Fleet, peers: Sequence[Peer]) -> float:
    """Returns the time of one host's hour."""
    report, source, asked = bench.report, fleet.file(), Questions(fleet.sensors, fleet.steps)
    queries = asked.of_one_host() + asked.of_all_hosts()
    report.note(f"{fleet.rows:,} rows of {fleet.sensors:,} hosts, "
                f"{source.stat().st_size / 1e6:.0f} MB of CSV.")
    mount, (*theirs, ours) = load_all(bench, source, peers, LOADS)
    fresh = [query.time_ours(mount, "fleet", budget=0) for query in queries]
    mount.compact()
    memory, size = mount.peak_memory(), mount.compacted_size() / fleet.rows
    sizes = [peer.compacted_size() / fleet.rows for peer in peers]

    report.table("Work", "seriesfs", *(peer.version() for peer in peers), "Lead", "Target",
                 "After the load")
    name, lead = "Load, until durable", min(theirs) / ours
    report.row(name, seconds(ours), *map(seconds, theirs), times(lead),
               report.verdict(name, lead, times, at_least(2)), "")
    hour, *_ = [race(bench, query, mount, peers, query.speedup, query.name, seconds(before))
                for query, before in zip(queries, fresh)]
    report.row("Bytes a row", plain(size), *map(plain, sizes), times(min(sizes) / size),
               report.verdict("Bytes a row of the fleet", size, plain, at_most(3.0)), "")
    expect(filecmp.cmp(mount.root / "fleet/data.csv", source, shallow=False),
           "data.csv differs from what was loaded")
    report.note("All three give the same answers, and data.csv holds what was loaded.")
    report.figure(f"Peak memory with {fleet.sensors:,} hosts", max(memory, mount.peak_memory()),
                  mebibytes, MOST_MEMORY)
    mount.stop()
    source.unlink()
    return hour


def other_size(bench: Bench, fleet: Fleet) -> None:
    source, asked = fleet.file(), Questions(fleet.sensors, fleet.steps)
    mount, load = load_ours(bench, source)
    mount.compact()
    queries = asked.of_one_host() + asked.of_all_hosts()
    taken = [query.time_ours(mount, "fleet") for query in queries]
    expect(filecmp.cmp(mount.root / "fleet/data.csv", source, shallow=False),
           "data.csv differs from what was loaded")
    name, memory = f"{fleet.sensors:,} hosts", mount.peak_memory()
    bench.report.row(name, seconds(load), seconds(taken[0]), seconds(taken[-2]),
                     plain(mount.compacted_size() / fleet.rows), mebibytes(memory),
                     bench.report.verdict(f"Memory with {name}", memory, mebibytes, MOST_MEMORY))
    mount.stop()
    source.unlink()


def ten_days(bench: Bench, fleet: Fleet, hour_of_one_day: float) -> None:
    mount = bench.mount()
    time_append(fleet.command, mount.create("fleet", key="host"))
    mount.compact()
    expect(int(mount.read("fleet/agg/count")) == fleet.rows, "ten days have other rows")
    hour = Questions(fleet.sensors, fleet.steps).of_one_host()[0].time_ours(mount, "fleet")
    bench.report.figure("One host's hour, at ten times the days", hour, seconds)
    bench.report.figure("The same, against one day", hour / hour_of_one_day, times, at_most(1.5))
    bench.report.figure("Peak memory at ten times the days", mount.peak_memory(), mebibytes,
                        MOST_MEMORY)
    mount.stop()


def untidy_fleet(bench: Bench, fleet: Fleet, peers: Sequence[Peer]) -> None:
    source = fleet.file()
    mount, loads = load_all(bench, source, peers, 1)
    rows = int(mount.read("fleet/agg/count"))
    sizes = [mount.compacted_size(), *(peer.compacted_size() for peer in peers)]
    bench.report.table("10% of rows missing, and 30% late", "seriesfs",
                       *(peer.name for peer in peers), "Lead", "Target")
    bench.report.row("Load, until durable", *map(seconds, [loads[-1], *loads[:-1]]),
                     times(min(loads[:-1]) / loads[-1]), "")
    for query in Questions(fleet.sensors, fleet.steps).of_one_host():
        race(bench, query, mount, peers, 1, f"Untidy: {query.name}")
    bench.report.row("Bytes a row", *(plain(size / rows) for size in sizes),
                     times(min(sizes[1:]) / sizes[0]), "")
    mount.stop()
    source.unlink()


def run(bench: Bench) -> None:
    steps, peers = STEPS * bench.rows // USUAL_ROWS, bench.peers()
    hour = usual_fleet(bench, bench.fleet(SENSORS, steps), peers)
    ten_days(bench, bench.fleet(SENSORS, 10 * steps), hour)
    untidy_fleet(bench, bench.fleet(SENSORS, steps, "--iot"), peers)
    bench.report.table("As many rows, of", "Load", "One host's hour", "Last of each", "Bytes a row",
                       "Peak memory", "Target")
    for sensors in (100, 100_000):
        other_size(bench, bench.fleet(sensors, max(2, SENSORS * steps // sensors)))
    compare_line_protocol(bench, bench.rows // 10)
