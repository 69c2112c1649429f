"""DuckDB reading data.parquet and data.csv through the mount; making a full sheet of xlsx"""

import shutil
import statistics
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..peers import DuckDB, quote
from ..report import at_least, mebibytes, plain, seconds, times, under
from ..timing import time_read
from ..workloads import START

TRIALS = 5
SHEET_ROWS = 1_048_575
SUMS = "count(*), sum(epoch_us(time)), sum(salinity), sum(temp), sum(oxygen)"
WORKS = {
    "Load into a table in memory": "CREATE TABLE readings AS FROM {}",
    "Read every value, and add them up": f"SELECT {SUMS} FROM {{}}",
}


def time_work(duckdb: DuckDB, mount: Mount, sql: str, path: Path) -> float:
    """After a remount, so that the daemon has yet to make the file."""
    mount.remount()
    taken = duckdb.seconds(sql.format(quote(path)))
    duckdb.seconds("DROP TABLE IF EXISTS readings")
    return taken


def digest(duckdb: DuckDB, path: Path) -> list[list[str]]:
    return duckdb.rows("SELECT count(*), sum(hash(place, time, salinity, temp, oxygen)) FROM "
                       f"(SELECT row_number() OVER () AS place, * FROM {quote(path)})")


def time_first_read(mount: Mount, path: Path) -> float:
    mount.remount()
    return time_read(path)


def run(bench: Bench) -> None:
    report, buoy, mount, duckdb = bench.report, bench.buoy(), bench.mount(), bench.peers()[0]
    mount.load("buoy", buoy.file())
    mount.compact()
    csv, parquet = mount.root / "buoy/data.csv", mount.root / "buoy/data.parquet"
    copy = Path(shutil.copyfile(parquet, bench.folder() / "copy.parquet"))
    duckdb.seconds("SET enable_external_file_cache = false")
    expect(digest(duckdb, parquet) == digest(duckdb, csv), "data.parquet differs from data.csv")

    report.table(f"{duckdb.version()}, {buoy.rows:,} rows", "data.parquet", "data.csv", "Lead",
                 "Target", "A copy on disk")
    for name, sql in WORKS.items():
        trials = [[time_work(duckdb, mount, sql, path) for path in (parquet, csv, copy)]
                  for _ in range(TRIALS)]
        ours, as_text, floor = (statistics.median(trial[i] for trial in trials) for i in range(3))
        report.row(name, seconds(ours), seconds(as_text), times(as_text / ours),
                   report.verdict(name, as_text / ours, times, at_least(3)), seconds(floor))

    making = statistics.median(time_first_read(mount, parquet) for _ in range(TRIALS))
    report.figure("Making and reading data.parquet", making, seconds)
    report.figure("Peak memory meanwhile", mount.peak_memory(), mebibytes, under(256 << 20))
    report.figure("Its bytes a row", copy.stat().st_size / buoy.rows, plain)
    rows = min(buoy.rows, SHEET_ROWS)
    report.figure(f"Making and reading {rows:,} rows as xlsx",
                  time_first_read(mount, mount.root / f"buoy/time/..{START + rows - 1}.xlsx"),
                  seconds)
