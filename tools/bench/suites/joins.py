"""with/ and ago/ over two series that are read at different times, against DuckDB's ASOF JOIN"""

import math
from dataclasses import dataclass

from ..harness import Bench, expect
from ..mounts import Mount
from ..peers import DuckDB, quote
from ..racing import value_of, values_in
from ..report import at_least, mebibytes, seconds, times
from ..workloads import START

SENSORS = 100
FLEET_SHARE = 4  # the keyed series have a quarter of the rows


@dataclass(frozen=True)
class Join:
    """`sql` has {first} where the span starts."""

    name: str
    path: str
    sql: str


SERIES: dict[str, tuple[int, dict[str, str]]] = {  # sensors and settings
    "meter": (1, {"define.net": "watts - solar.watts", "define.change": "watts - ago.watts"}),
    "solar": (1, {}),
    "meters": (SENSORS, {"key": "home", "define.net": "watts - roofs.watts"}),
    "roofs": (SENSORS, {"key": "home"}),
}
NET = "CAST(a.watts AS DOUBLE) - CAST(b.watts AS DOUBLE)"
JOINS = (
    Join("A meter less its solar panels", "meter/with/solar/agg/count:net,mean:net,max:net",
         f"SELECT count({NET}), avg({NET}), max({NET}) FROM meter a ASOF LEFT JOIN solar b "
         "ON a.time >= b.time WHERE a.time >= {first}"),
    Join("Each day's mean change from the day before", "meter/ago/1d/every/1d/agg/mean:change",
         f"SELECT date_trunc('day', a.time), avg({NET}) FROM meter a ASOF LEFT JOIN meter b "
         "ON a.time - INTERVAL 1 DAY >= b.time WHERE a.time >= {first} GROUP BY 1 ORDER BY 1"),
    Join(f"The first, for each of {SENSORS} homes", "meters/with/roofs/by/home/agg/mean:net",
         f"SELECT a.home, avg({NET}) FROM meters a ASOF LEFT JOIN roofs b ON a.home = b.home "
         "AND a.time >= b.time WHERE a.time >= {first} GROUP BY 1 ORDER BY 1"),
)


def make_series(bench: Bench, mount: Mount, duckdb: DuckDB, name: str, rows: int, sensors: int,
                settings: dict[str, str]) -> None:
    """In both systems. Each sensor reports once in every two seconds, at no fixed moment."""
    luck = f"CAST(hash(range, {quote(name)}) % 1000000 AS BIGINT)"
    slot = 2000 // sensors
    home = f"'home' || range % {sensors} AS home, " if sensors > 1 else ""
    source = bench.folder() / "rows.csv"
    duckdb.seconds(
        f"CREATE TABLE {name} AS SELECT epoch_ms({START * 1000} + range * {slot} + {luck} % {slot})"
        f" AS time, {home}CAST(1500 + 1000 * sin(range / 7e3) + {luck} / 2e4 AS DECIMAL(6, 1)) "
        f"AS watts FROM range({rows})", "CHECKPOINT",
        duckdb.exporting(f"SELECT * REPLACE (epoch_ms(time) AS time) FROM {name}", source))
    mount.load(name, source, **settings)
    source.unlink()


def check_answer(mount: Mount, path: str, theirs: list[list[str]]) -> None:
    ours = values_in(mount.read(path), False)
    wanted = [value_of("" if cell == "None" else cell) for row in theirs for cell in row]
    expect(len(ours) == len(wanted) > 0 and all(
        a == b or (isinstance(a, float) and isinstance(b, float)
                   and math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9))
        for a, b in zip(ours, wanted)), f"DuckDB disagrees on {path}")


def race(bench: Bench, mount: Mount, duckdb: DuckDB, join: Join) -> None:
    """DuckDB takes seconds, so it is timed once, after the run that is checked."""
    sql = join.sql.format(first=duckdb.instant(START))
    check_answer(mount, f"{join.path}@{START}...csv", duckdb.rows(sql))
    theirs = duckdb.seconds(sql)
    ours = mount.time_query(lambda trial: f"{join.path}@{START - trial}...csv")
    bench.report.row(join.name, seconds(ours), seconds(theirs), times(theirs / ours),
                     bench.report.verdict(join.name, theirs / ours, times, at_least(2)))


def check_real_data(bench: Bench, mount: Mount, duckdb: DuckDB) -> None:
    """Row by row. DuckDB gets the last of equal times, and only the rows that have the value."""
    files = {"machine": "nab_machine_temperature.csv", "office": "nab_ambient_temperature.csv",
             "airports": "nyc_airports_weather.csv"}
    if not all((bench.real_data / file).exists() for file in files.values()):
        bench.report.note(f"Real data was skipped: it is not in {bench.real_data}.")
        return
    for name, file in files.items():
        mount.load(name, bench.real_data / file, **{"key": "origin"} if name == "airports" else {})
        duckdb.seconds(f"CREATE TABLE {name} AS FROM read_csv({quote(bench.real_data / file)}, "
                       "nullstr='NA', sample_size=-1)")
    duckdb.seconds("SET TimeZone = 'UTC'")
    machine = "(SELECT timestamp, arg_max(value, rowid) AS value FROM machine GROUP BY 1)"
    for own, other, rows in (("machine", "office", "office"), ("office", "machine", machine)):
        check_answer(mount, f"{own}/with/{other}/data.csv", duckdb.rows(
            f"SELECT a.timestamp, a.value, b.value FROM (SELECT *, rowid AS n FROM {own}) a "
            f"ASOF LEFT JOIN {rows} b ON a.timestamp >= b.timestamp ORDER BY 1, n"))
    check_answer(mount, "airports/ago/90m/fields/origin,ago.pressure/data.csv", duckdb.rows(
        "SELECT epoch(a.time_hour), a.origin, b.pressure FROM (SELECT *, rowid AS n FROM airports) "
        "a ASOF LEFT JOIN (FROM airports WHERE pressure IS NOT NULL) b ON a.origin = b.origin "
        "AND a.time_hour - INTERVAL 90 MINUTE >= b.time_hour ORDER BY 1, n"))
    bench.report.note("So do three joins of real data, in every row.")


def run(bench: Bench) -> None:
    report, mount, duckdb = bench.report, bench.mount(), bench.peers()[0]
    duckdb.seconds(f"ATTACH {quote(bench.folder() / 'joins.duckdb')} AS joins "
                   "(STORAGE_VERSION 'latest')", "USE joins")
    for name, (sensors, settings) in SERIES.items():
        rows = bench.rows if sensors == 1 else bench.rows // FLEET_SHARE
        make_series(bench, mount, duckdb, name, rows, sensors, settings)
    mount.remount()
    report.note(f"{bench.rows:,} rows in each series, and {bench.rows // FLEET_SHARE:,} in those "
                "of the homes.")
    report.table("Join", "seriesfs", duckdb.version(), "Lead", "Target")
    for join in JOINS:
        race(bench, mount, duckdb, join)
    report.figure("Peak memory of the joins", mount.peak_memory(), mebibytes)
    report.note("Both give the same answers.")
    check_real_data(bench, mount, duckdb)
