"""energy and a meter's daily use from uneven readings, against the peers' window queries"""

import math
import random
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from ..harness import Bench, expect
from ..mounts import Mount
from ..peers import Column, DuckDB, Peer
from ..report import at_least, at_most, percent, plain, seconds, times
from ..timing import time_read
from ..workloads import DAY, START, rfc3339, write_lines

COLUMNS = (
    Column("time", "time"),
    Column("watts", "decimal", scale=1, digits=6),
    Column("meter", "decimal", scale=3, digits=12),
)
FIRST_QUERIES = 3


def readings(rows: int) -> Iterator[str]:
    """A load that is read every 1 to 3 seconds, and its meter, which now and then shows a single 0
    or starts again."""
    chance = random.Random(5)
    time, watts, meter = START, 300.0, 1000.0
    yield "time,watts,meter\n"
    for _ in range(rows):
        luck = chance.random()
        step = 1 + int(luck * 3000) % 3
        time += step
        meter = 0 if luck < 1e-6 else meter + watts * step / 3.6e6
        watts = chance.uniform(50, 3000) if luck > 0.995 else abs(watts + chance.uniform(-2, 2))
        yield f"{rfc3339(time)},{watts:.1f},{0 if 0.5 < luck < 0.50001 else meter:.3f}\n"


def shifted(peer: Peer, column: str, rows: int) -> str:
    """SQL for the value so many rows later, or else NULL."""
    function = "lead" if rows > 0 else "lag"
    if isinstance(peer, DuckDB):
        return f"{function}({column}, {abs(rows)}) OVER w"
    return f"{function}InFrame(toNullable({column}), {abs(rows)}) OVER w"


def window(peer: Peer, earlier: int, later: int) -> str:
    frame = f" ROWS BETWEEN {earlier} PRECEDING AND {later} FOLLOWING"
    return f"WINDOW w AS (ORDER BY time{'' if isinstance(peer, DuckDB) else frame})"


def near(peer: Peer, first: int, last: int) -> str:
    """The span's rows and their neighbours. Knowing that those are close by favours the peer."""
    return (f"FROM readings WHERE time BETWEEN {peer.instant(first - 10)} "
            f"AND {peer.instant(last + 10)}")


def integral_sql(peer: Peer, first: int, last: int) -> str:
    start = peer.epoch("time")
    return (f"SELECT sum(watts * greatest(0, least(ends, {last}) - greatest(starts, {first}))) "
            f"FROM (SELECT CAST(watts AS DOUBLE) AS watts, CAST({start} AS BIGINT) AS starts, "
            f"{shifted(peer, f'CAST({start} AS BIGINT)', 1)} AS ends "
            f"{near(peer, first, last)} {window(peer, 0, 1)}) WHERE ends IS NOT NULL")


def increase_sql(peer: Peer, first: int, last: int) -> str:
    value = "CAST(meter AS DOUBLE)"
    step = ("CASE WHEN v < 0.875 * v1 THEN CASE WHEN next >= v1 THEN 0 ELSE v END "
            "WHEN v1 < 0.875 * v2 AND v >= v2 THEN v - v2 ELSE v - v1 END")
    return (f"SELECT sum({step}) FROM (SELECT CAST({peer.epoch('time')} AS BIGINT) AS t, "
            f"{value} AS v, {shifted(peer, value, -1)} AS v1, {shifted(peer, value, -2)} AS v2, "
            f"{shifted(peer, value, 1)} AS next {near(peer, first, last)} {window(peer, 2, 1)}) "
            f"WHERE t > {first} AND t <= {last} "
            f"GROUP BY floor((t - 1) / {DAY}) ORDER BY floor((t - 1) / {DAY})")


@dataclass(frozen=True)
class Query:
    name: str
    words: str
    sql: Callable[[Peer, int, int], str]
    speedup: float


QUERIES = (
    Query("Energy over 80% of the time", "agg/integral:watts", integral_sql, 100),
    Query("Daily use of a meter over the same", "every/1d/agg/increase:meter", increase_sql, 20),
)


@dataclass(frozen=True)
class Trials:
    """Each trial has a span of its own, so that no cached result answers."""

    rows: int
    query: Query

    def span(self, trial: int) -> tuple[int, int]:
        first = START + 2 * self.rows // 10 + trial
        return first, first + 2 * self.rows * 8 // 10

    def path(self, series: str, trial: int) -> str:
        return "{}/{}@{}..{}.csv".format(series, self.query.words, *self.span(trial))

    def sql(self, peer: Peer, trial: int) -> str:
        return self.query.sql(peer, *self.span(trial))


def check_answers(trials: Trials, mount: Mount, peers: Sequence[Peer]) -> None:
    path = trials.path("load0", 0)
    ours = [float(line.split(",")[-1]) for line in mount.read(path).splitlines()[1:]]
    for peer in peers:
        theirs = [float(row[0]) for row in peer.rows(trials.sql(peer, 0))]
        expect(len(theirs) == len(ours) and all(
            math.isclose(a, b, rel_tol=1e-9) for a, b in zip(theirs, ours)),
            f"{peer.name} disagrees on {path}")


def race(bench: Bench, trials: Trials, mount: Mount, peers: Sequence[Peer]) -> None:
    report, query = bench.report, trials.query
    first = statistics.median(time_read(mount.root / trials.path(f"load{copy}", 0))
                              for copy in range(FIRST_QUERIES))
    later = mount.time_query(partial(trials.path, "load0"))
    theirs = [peer.time_query(partial(trials.sql, peer), False) for peer in peers]
    for name, ours, speedup in ((query.name, later, query.speedup),
                                (f"{query.name}, the first time", first, 1)):
        lead = min(theirs) / ours
        report.row(name, seconds(ours), *map(seconds, theirs), times(lead),
                   report.verdict(name, lead, times, at_least(speedup)))


def run(bench: Bench) -> None:
    report, mount, peers = bench.report, bench.mount(), bench.peers()
    source = write_lines(bench.folder() / "readings.csv", readings(bench.rows))
    for copy in range(FIRST_QUERIES):
        mount.load(f"load{copy}", source)
    size = mount.compacted_size()
    for peer in peers:
        peer.load(source, COLUMNS)
        peer.compacted_size()
    report.note(f"{bench.rows:,} rows, 1 to 3 seconds apart.")
    report.table("Work", "seriesfs", *(peer.version() for peer in peers), "Lead", "Target")
    for query in QUERIES:
        race(bench, Trials(bench.rows, query), mount, peers)
    for query in QUERIES:
        check_answers(Trials(bench.rows, query), mount, peers)
    report.note("All three give the same answers.")

    _, words = Trials(bench.rows, QUERIES[0]).path("load0", 0).split("/", 1)
    report.figure("Blocks decoded for the energy", mount.explain("load0", words)["blocks_read"],
                  plain, at_most(4))
    report.figure("Growth of the archive from both queries", mount.compacted_size() / size - 1,
                  percent)
