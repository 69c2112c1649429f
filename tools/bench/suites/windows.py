"""rolling/ by its rows and its window; gaps/, hist/ and parts of the time"""

import statistics

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import at_most, mebibytes, seconds, times
from ..timing import time_append, time_read
from ..workloads import START

MEASURES = "mean:salinity,max:salinity"
TRIALS = 3


def check_last_window(mount: Mount, window: int, last: int) -> None:
    rolled = mount.read(f"buoy/rolling/{window}s/agg/{MEASURES}@{last}").splitlines()[1]
    plain = mount.read(f"buoy/agg/{MEASURES}@{last - window + 1}..{last}").splitlines()[1]
    expect(rolled.partition(",")[2] == plain, f"rolling/{window}s gave {rolled}, and agg/ {plain}")


def time_rolling(mount: Mount, window: int, rows: int) -> float:
    """Each trial has a path of its own, so that none is answered from a cache."""
    check_last_window(mount, window, START + rows - 1)
    return statistics.median(
        time_read(mount.root / f"buoy/rolling/{window}s/agg/{MEASURES}@{trial}..{START + rows - 1}")
        for trial in range(TRIALS))


def rolling(bench: Bench, mount: Mount) -> None:
    report, rows = bench.report, bench.rows
    report.table(f"`rolling/…/agg/{MEASURES}`", "Rows", "Time", "For each row",
                 "Against the first", "Target")
    first = None
    for window, count in ((10, rows // 10), (10, rows), (1000, rows), (rows // 100, rows),
                          (rows // 4, rows), (rows, rows)):
        taken = time_rolling(mount, window, count)
        first = first or taken / count
        ratio = taken / count / first
        report.row(f"A window of {window:,} rows", f"{count:,}", seconds(taken),
                   seconds(taken / count), times(ratio),
                   report.verdict(f"Rolling {window:,} of {count:,}", ratio, times, at_most(1.5)))
    report.note(f"The daemon's peak memory: {mebibytes(mount.peak_memory())}.")


def others(bench: Bench, mount: Mount) -> None:
    buoy = bench.buoy()
    bench.report.table("Over 80% of the rows", "Time", "Blocks read")
    for path in ("gaps/5m", "gaps/1d", "hist/salinity:0.5", "lasting/10m/when/salinity:25..",
                 "every/1d+9h/agg/mean:salinity", "by/time.hour/agg/mean:salinity",
                 "where/time.weekday:6..7/agg/mean:salinity"):
        def spell(shift: int, path: str = path) -> str:
            return f"buoy/{path}@{buoy.span(shift)}"
        cost = mount.properties(f"buoy/explain/{path}@{buoy.span()}")
        bench.report.row(f"`{path}`", seconds(mount.time_query(spell)),
                         f"{cost['blocks_read']} of {cost['blocks_total']}")


def run(bench: Bench) -> None:
    mount = bench.mount()
    time_append(bench.buoy().command, mount.create("buoy"))
    mount.remount()  # so that the peak of memory is not the load's
    rolling(bench, mount)
    others(bench, mount)
