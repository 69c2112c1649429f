"""the same work on a far longer series, warm and from a cold cache"""

import statistics

from ..harness import Bench, expect
from ..report import Unit, at_most, mebibytes, plain, seconds, times
from ..timing import time_append, time_read
from ..workloads import HOUR

REMOUNTS = 5

# For each figure: its value, its unit, and whether it should stay level as the series grows.
Figures = dict[str, tuple[float, Unit, bool]]


def measure(bench: Bench, rows: int) -> Figures:
    buoy, mount = bench.buoy(rows), bench.mount()

    def aggregate(n: int) -> str:
        return f"buoy/agg/max:salinity,mean:salinity@{buoy.span(n)}"

    def cold(path: str) -> float:
        mount.remount(cold=True)
        return time_read(mount.root / path)

    figures: Figures = {}
    load = time_append(buoy.command, mount.create("buoy"))
    figures["Ingest from the generator, for each row"] = load / rows, seconds, True
    figures["The daemon's processor time, for each row"] = mount.cpu_seconds() / rows, seconds, True
    expect(int(mount.read("buoy/agg/count")) == rows, "rows were lost")
    figures["max and mean over 80% of the time"] = mount.time_query(aggregate), seconds, True
    figures["Peak memory"] = mount.peak_memory(), mebibytes, True
    figures["Mount, to the first answer"] = statistics.median(
        mount.remount() + time_read(mount.root / "buoy/agg/count")
        for _ in range(REMOUNTS)), seconds, True

    hour = buoy.middle()[0]
    figures["Cold: mount"] = mount.remount(cold=True), seconds, False
    for name, path in (("max and mean over 80%", aggregate(0)),
                       ("one hour of rows", f"buoy/time/{hour}..{hour + HOUR}"),
                       ("rows with salinity 30 to 31", "buoy/range/salinity:30-31")):
        figures[f"Cold: {name}"] = (statistics.median(cold(path) for _ in range(3)), seconds, False)
    size = int(mount.properties("buoy/info")["bytes"])
    figures["Bytes a row, without `compact`"] = size / rows, plain, False
    mount.stop()
    return figures


def run(bench: Bench) -> None:
    report = bench.report
    short, long = measure(bench, bench.rows), measure(bench, bench.growth_rows)
    report.table("Figure", f"{bench.rows:,} rows", f"{bench.growth_rows:,} rows", "Ratio", "Target")
    for name, (before, unit, level) in short.items():
        after = long[name][0]
        target = at_most(1.5) if level else None
        report.row(name, unit(before), unit(after), times(after / before),
                   report.verdict(f"Growth: {name}", after / before, times, target))
