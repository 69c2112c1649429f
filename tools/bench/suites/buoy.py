"""the buoy workload, side by side with DuckDB and ClickHouse"""

import statistics
from collections.abc import Sequence
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Floor, Mount
from ..peers import Column, DuckDB, Peer, Rows
from ..racing import Query, check_answer
from ..report import (Report, Target, Unit, at_least, at_most, mebibytes, millions, plain, seconds,
                      times, under)
from ..timing import time_append, time_read
from ..workloads import START, Buoy

COLUMNS = (
    Column("time", "time"),
    Column("salinity", "decimal", scale=2, digits=4),
    Column("temp", "decimal", scale=3, digits=5),
    Column("oxygen", "decimal", scale=2, digits=4),
)
LOADS = 3


def queries(buoy: Buoy) -> list[Query]:
    def middle(peer: Peer, n: int) -> str:
        first, last = buoy.middle(n)
        return f"FROM readings WHERE time BETWEEN {peer.instant(first)} AND {peer.instant(last)}"

    def hourly(peer: Peer, n: int) -> str:
        return (f"SELECT {peer.epoch('hour')}, mean FROM (SELECT {peer.start_of('hour')} "
                f"AS hour, avg(salinity) AS mean {middle(peer, n)} GROUP BY hour) ORDER BY hour")

    # DuckDB keeps the order of insertion, and asking it to sort would only slow it.
    def rows_where(peer: Peer, condition: str) -> str:
        order = "" if isinstance(peer, DuckDB) else " ORDER BY time"
        return f"SELECT * FROM readings WHERE {condition}{order}"

    return [
        Query("max and mean over 80% of the time",
              lambda n: f"agg/max:salinity,mean:salinity@{buoy.span(n)}",
              lambda peer, n: f"SELECT max(salinity), avg(salinity) {middle(peer, n)}", 100),
        Query("Hourly means over the same, no rollup",
              lambda n: f"every/1h/agg/mean:salinity@{buoy.span(n)}", hourly, 3),
        Query("Rows with salinity 30 to 31, as CSV",
              lambda n: f"range/salinity:30-31.000{n:03}",
              lambda peer, n: rows_where(peer, "salinity BETWEEN 30 AND 31"), 3, is_large=True),
        Query("All rows as CSV", lambda n: f"time/{START - n}..",
              lambda peer, n: rows_where(peer, f"time >= {peer.instant(START - n)}"), 1.5,
              is_large=True),
    ]


def digest(duckdb: DuckDB, path: Path) -> Rows:
    """The same for two files with the same values in the same order, however they are spelt."""
    exact = [COLUMNS[0], *(Column(column.name, "double") for column in COLUMNS[1:])]
    return duckdb.rows("SELECT count(*), sum(hash(place, time, salinity, temp, oxygen)) FROM "
                       f"(SELECT row_number() OVER () AS place, * "
                       f"FROM {duckdb.reading(path, exact)})")


def check_answers(bench: Bench, query: Query, mount: Mount, duckdb: DuckDB,
                  peers: Sequence[Peer]) -> None:
    path = f"buoy/{query.path(0)}"
    if query.is_large:
        ours, export = digest(duckdb, mount.root / path), bench.folder() / "export.csv"
        for peer in peers:
            peer.seconds(peer.exporting(query.sql(peer, 0), export))
            expect(digest(duckdb, export) == ours, f"{peer.name} disagrees on {path}")
            export.unlink()
        return
    check_answer(bench, query, mount.read(path), peers)


def compare(report: Report, name: str, unit: Unit, ours: float, theirs: Sequence[float],
            target: Target, floor: float | None) -> None:
    """A time has a floor, and a target for the lead. A size has a target of its own."""
    lead = min(theirs) / ours
    verdict = (report.verdict(name, lead, times, target) if floor
               else report.verdict(name, ours, unit, target))
    report.row(name, unit(ours), *map(unit, theirs), times(lead), verdict,
               f"{unit(floor)}, {times(ours / floor)}" if floor else "")


def load_ours(bench: Bench, source: Path) -> tuple[Mount, float, int]:
    """The last of several loads, their median time, and the daemon's peak memory."""
    taken = []
    for load in range(LOADS):
        mount = bench.mount()
        taken.append(mount.load("buoy", source))
        if load < LOADS - 1:
            mount.stop()
    return mount, statistics.median(taken), mount.peak_memory()


def race(bench: Bench, query: Query, mount: Mount, peers: Sequence[Peer], floor: Floor) -> None:
    ours, theirs = query.time_ours(mount, "buoy"), query.time_theirs(peers)
    size = (mount.root / "buoy" / query.path(0)).stat().st_size
    compare(bench.report, query.name, seconds, ours, theirs, at_least(query.speedup),
            floor.time_query(size))


def run(bench: Bench) -> None:
    report, buoy, floor, peers = bench.report, bench.buoy(), bench.floor(), bench.peers()
    source = buoy.file()
    report.note(f"{buoy.rows:,} rows, {source.stat().st_size / 1e6:.0f} MB of CSV.")
    report.table("Work", "seriesfs", *(peer.version() for peer in peers), "Lead", "Target",
                 "FUSE floor")

    mount, load, load_memory = load_ours(bench, source)
    size = mount.compacted_size() / buoy.rows
    theirs = [statistics.median(peer.load(source, COLUMNS, indexed="salinity")
                                for _ in range(LOADS)) for peer in peers]
    compare(report, "Load the CSV, until durable", seconds, load, theirs, at_least(3),
            time_append(["cat", source], floor.file()))
    compare(report, "Bytes a row, compacted, with indexes", plain, size,
            [peer.compacted_size() / buoy.rows for peer in peers], at_most(1.34), None)
    for query in queries(buoy):
        race(bench, query, mount, peers, floor)
    for query in queries(buoy):
        check_answers(bench, query, mount, peers[0], peers)
    expect(digest(peers[0], mount.root / "buoy/data.csv") == digest(peers[0], source),
           "data.csv differs from what was loaded")
    report.note("All three give the same answers, and data.csv holds what was loaded.")

    report.figure("Rows a second through `cat >>`", buoy.rows / load, millions, at_least(6e6))
    report.figure("Peak memory while loading", load_memory, mebibytes, under(256 << 20))
    mount.remount()
    time_read(mount.root / "buoy/data.csv")
    report.figure("Peak memory while all of data.csv is read", mount.peak_memory(), mebibytes,
                  under(256 << 20))
