"""rows that arrive one at a time"""

import statistics

from ..harness import Bench, expect
from ..report import at_most, plain, seconds, times
from ..timing import time_echoes, time_writes

ROUNDS = 10


def run(bench: Bench) -> None:
    figure, floor = bench.report.figure, bench.floor()
    source = bench.buoy(min(bench.rows // 100, 50_000)).file()
    header, *lines = source.read_bytes().splitlines(keepends=True)
    bulk = bench.mount()
    bulk.load("buoy", source)
    bulk_size = bulk.compacted_size()
    figure(f"Bytes after one load of {len(lines):,} rows", bulk_size)

    for name, method, target in (("write", time_writes, at_most(2)),
                                 ("`echo >>`", time_echoes, None)):
        mount = bench.mount()
        path = mount.create("buoy")
        method(path, [header])
        ours, empty = [], []
        for turn in range(ROUNDS):  # in turns, so that a slow moment falls on both
            share = lines[turn * len(lines) // ROUNDS:(turn + 1) * len(lines) // ROUNDS]
            ours.append(method(path, share))
            empty.append(method(floor.file(), share))
        expect(mount.read("buoy/data.csv") == bulk.read("buoy/data.csv"),
               f"one {name} for each row gave other rows than one load")
        figure(f"One {name} for each row", statistics.median(ours), seconds)
        figure(f"One {name} to an empty filesystem", statistics.median(empty), seconds)
        figure(f"One {name}, against that floor",
               statistics.median(ours) / statistics.median(empty), times, target)
        figure(f"Bytes after one {name} for each row, compacted", mount.compacted_size(), plain,
               at_most(bulk_size * 1.01))
