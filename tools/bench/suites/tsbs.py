"""the queries of TSBS, as one path each, side by side with DuckDB"""

import csv
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ..fleet_queries import COLUMNS, STEP, Questions
from ..harness import Bench, expect
from ..peers import Column, Peer
from ..racing import Query, are_close, value_of
from ..report import at_least, mebibytes, plain, seconds, times, under
from ..timing import time_append
from ..tsbs_queries import (DIAGNOSTICS, DIAGNOSTICS_SETTINGS, READINGS, READINGS_SETTINGS,
                            TruckQuestions, cpu_queries)
from ..workloads import DAY, printed_file

STEPS = 3 * DAY // STEP
FEWEST_SENSORS = 32  # that one query names
CHECKED_TRIALS = 4  # one for each fleet
MOST_TRIALS = 40  # while none has had a line
BUDGET = 0.3


def sorted_lines(text: str) -> list[list[float | str]]:
    """SQL gives groups in any order. Measures come last, so their rounding moves no line."""
    lines = [[value_of(cell) for cell in line] for line in csv.reader(text.splitlines()[1:])]
    return sorted(lines, key=lambda line: [(isinstance(cell, str), cell) for cell in line])


def check_answers(query: Query, read: Callable[[str], str], peer: Peer, export: Path) -> int:
    """Returns how many lines were compared."""
    count = 0
    for trial in range(MOST_TRIALS):
        peer.seconds(peer.exporting(query.sql(peer, trial), export))
        ours, theirs = sorted_lines(read(query.path(trial))), sorted_lines(export.read_text())
        expect(len(ours) == len(theirs) and all(len(a) == len(b) and all(map(are_close, a, b))
                                                for a, b in zip(ours, theirs)),
               f"{peer.name} disagrees on {query.name}: {query.path(trial)}")
        count += len(ours)
        repeats = query.sql(peer, trial) == query.sql(peer, trial + 1)
        if count and (query.is_large or repeats or trial + 1 >= CHECKED_TRIALS):
            break
    expect(count > 0, f"{query.name} has no lines to compare")
    return count


def race(bench: Bench, peer: Peer, source: Path, columns: Sequence[Column],
         settings: dict[str, str], queries: Sequence[Query]) -> int:
    """Returns the daemon's peak memory."""
    mount, export = bench.mount(), bench.folder() / "export.csv"
    data = mount.create("s", key=settings["key"])
    time_append(["cat", source], data)
    (mount.root / "s/config").write_text("".join(f"{k} = {v}\n" for k, v in settings.items()))
    mount.compact()
    peer.load(source, columns, f"{settings['key']}, time")
    source.unlink()
    for query in queries:
        ours = query.time_ours(mount, "s", BUDGET)
        theirs = peer.time_query(partial(query.sql, peer), query.is_large, BUDGET)
        # Only now, since the daemon would answer a path again from its cache.
        lines = check_answers(query, lambda path: mount.read(f"s/{path}"), peer, export)
        bench.report.row(query.name, seconds(ours), seconds(theirs), times(theirs / ours),
                         plain(lines))
    memory = mount.peak_memory()
    mount.stop()
    return memory


def run(bench: Bench) -> None:
    report, peer = bench.report, bench.peers()[0]
    hosts = max(FEWEST_SENSORS, bench.rows // 2 // STEPS)
    trucks = max(FEWEST_SENSORS, hosts // 2)
    report.note(f"Three days of {hosts:,} hosts and of {trucks:,} trucks, every {STEP} seconds.")
    report.table("Query", "seriesfs", peer.version(), "Lead", "Lines compared")
    cpu, asked = cpu_queries(Questions(hosts, STEPS)), TruckQuestions(trucks, STEPS * STEP)
    peaks = [race(bench, peer, bench.fleet(hosts, STEPS).file(), COLUMNS, {"key": "host"}, cpu)]
    for table, columns, settings, queries in (
            ("readings", READINGS, READINGS_SETTINGS, asked.of_readings()),
            ("diagnostics", DIAGNOSTICS, DIAGNOSTICS_SETTINGS, asked.of_diagnostics())):
        source = printed_file([bench.build / "trucks", str(trucks), str(STEPS), table],
                              bench.scratch / table)
        peaks.append(race(bench, peer, source, columns, settings, queries))
    report.figure("cpu-only queries with DuckDB's answers", len(cpu), plain, at_least(16))
    report.figure("IoT queries with DuckDB's answers",
                  len(asked.of_readings() + asked.of_diagnostics()), plain, at_least(11))
    report.figure("Peak memory", max(peaks), mebibytes, under(512 << 20))
