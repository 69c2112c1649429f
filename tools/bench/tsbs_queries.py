"""The queries of TSBS, each as a path and as DuckDB's SQL. docs/tsbs.md lists the paths.

A peer has one table, `readings`, which holds whichever series a query is about.
"""

from .fleet_queries import FIELDS, Questions
from .peers import Column, Peer
from .racing import Query
from .workloads import HOUR, START

FLEETS = ("East", "West", "North", "South")
TAGS = (Column("time", "time"),
        *(Column(name, "text") for name in ("name", "fleet", "driver", "device_version", "model")),
        *(Column(name, "double") for name in ("load_capacity", "fuel_capacity",
                                              "nominal_fuel_consumption")))
READINGS = (*TAGS, *(Column(name, "double") for name in (
    "latitude", "longitude", "elevation", "velocity", "heading", "grade", "fuel_consumption")))
DIAGNOSTICS = (*TAGS, Column("fuel_state", "double"), Column("current_load", "double"),
               Column("status", "byte"))

KEY = {"key": "name,fleet,driver,model"}
READINGS_SETTINGS = KEY | {
    "define.hours": "floor(count / 6)",
    "define.driving": "mean_velocity > 5",
    "define.turns": "driving != (ago.mean_velocity > 5)",
    "define.day": "time.year * 10000 + time.month * 100 + time.day",
    "define.session": "duration / -delta",
}
DIAGNOSTICS_SETTINGS = KEY | {
    "define.load": "current_load / load_capacity",
    "define.activity": "count / 144",
    "define.down": "status == 0",
}

TEN_MINUTES = "time_bucket(INTERVAL 10 MINUTE, time)"


def cpu_queries(asked: Questions) -> list[Query]:
    def end(trial: int) -> int:
        return asked.span(trial, 1)[1]

    return [
        *(asked.buckets(f"single-groupby-{fields}-{hosts}-{hours}", 1, hosts, hours, "minute",
                        "max", fields)
          for fields in (1, 5) for hosts, hours in ((1, 1), (1, 12), (8, 1))),
        *(asked.buckets(f"cpu-max-all-{name}", 1, hosts, hours, "hour", "max", len(FIELDS))
          for name, hosts, hours in (("1", 1, 8), ("8", 8, 8), ("32-24", 32, 24))),
        *(asked.buckets(f"double-groupby-{name}", 1, 0, 12, "hour", "avg", fields, by_host=True)
          for name, fields in (("1", 1), ("5", 5), ("all", len(FIELDS)))),
        asked.busy_rows("high-cpu-1", 1, 1),
        asked.busy_rows("high-cpu-all", 1, 0),
        Query("lastpoint", lambda n: f"by/host/tail/1@{START - n}..",
              lambda peer, n: "FROM readings SEMI JOIN (SELECT host, max(time) AS time "
                              "FROM readings GROUP BY host) USING (host, time)", 1),
        Query("groupby-orderby-limit",
              lambda n: f"every/1m/reduce/max:usage_user/tail/5@..{end(n)}",
              lambda peer, n: f"SELECT {peer.start_of('minute')} AS minute, max(usage_user) "
                              f"FROM readings WHERE time <= {peer.instant(end(n))} "
                              "GROUP BY minute ORDER BY minute DESC LIMIT 5", 1),
    ]


class TruckQuestions:
    """Each trial asks about another fleet, truck and span. In the texts, FLEET and TRUCK stand for
    those, and ROWS for the rows of named trucks in the span."""

    def __init__(self, trucks: int, seconds: int) -> None:
        self.trucks, self.seconds = trucks, seconds

    def query(self, name: str, path: str, sql: str, length: int = 0) -> Query:
        def first(trial: int) -> int:
            return START + trial * 7919 % (self.seconds - length)

        def fill(text: str, trial: int) -> str:
            return text.replace("FLEET", FLEETS[trial % len(FLEETS)]).replace(
                "TRUCK", f"truck_{trial * 7 % self.trucks}")

        def span(trial: int) -> str:
            return f"@{first(trial)}..{first(trial) + length - 1}" if length else \
                f"@{START - trial}.."

        def statement(peer: Peer, trial: int) -> str:
            times = (f" AND time >= {peer.instant(first(trial))} AND time < "
                     f"{peer.instant(first(trial) + length)}") if length else ""
            return fill(sql, trial).replace("ROWS", f"readings WHERE name IS NOT NULL{times}")

        return Query(name, lambda trial: fill(path, trial) + span(trial), statement, 1)

    def long_sessions(self, name: str, hours: int, most: int) -> Query:
        return self.query(
            name,
            "where/fleet:FLEET,name:../every/10m/by/name,driver/reduce/mean:velocity/"
            f"where/not,..1/by/name,driver/reduce/count/range/{most + 1}..",
            f"SELECT max(bucket), name, driver, count(*) FROM (SELECT {TEN_MINUTES} AS bucket, "
            "name, driver FROM ROWS AND fleet = 'FLEET' GROUP BY ALL HAVING avg(velocity) > 1) "
            f"GROUP BY name, driver HAVING count(*) > {most}", hours * HOUR)

    def of_readings(self) -> list[Query]:
        return [
            self.query(
                "last-loc",
                "where/fleet:FLEET,name:../by/name/fields/driver,longitude,latitude/tail/1",
                "SELECT time, name, driver, longitude, latitude FROM readings SEMI JOIN "
                "(SELECT name, max(time) AS time FROM ROWS AND fleet = 'FLEET' GROUP BY name) "
                "USING (name, time) WHERE fleet = 'FLEET'"),
            self.query(
                "single-last-loc",
                "where/name:TRUCK/fields/name,driver,longitude,latitude/tail/1",
                "SELECT time, name, driver, longitude, latitude FROM ROWS AND name = 'TRUCK' "
                "ORDER BY time DESC LIMIT 1"),
            self.query(
                "stationary-trucks",
                "where/fleet:FLEET,name:../by/name,driver/reduce/mean:velocity/range/not,1..",
                "SELECT max(time), name, driver, avg(velocity) FROM ROWS AND fleet = 'FLEET' "
                "GROUP BY name, driver HAVING avg(velocity) < 1", 600),
            self.long_sessions("long-driving-sessions", 4, 22),
            self.long_sessions("long-daily-sessions", 24, 60),
            self.query(
                "avg-vs-projected-fuel-consumption",
                "where/name:..,not,velocity:..1/by/fleet/"
                "agg/mean:fuel_consumption,mean:nominal_fuel_consumption",
                "SELECT fleet, avg(fuel_consumption), avg(nominal_fuel_consumption) "
                "FROM ROWS AND velocity > 1 GROUP BY fleet"),
            self.query(
                "avg-daily-driving-duration",
                "every/10m/by/fleet,name,driver/reduce/mean:velocity/where/not,..1/"
                "every/1d/by/fleet,name,driver/reduce/count/by/fleet,name,driver/agg/mean:hours",
                f"WITH moving AS (SELECT {TEN_MINUTES} AS bucket, fleet, name, driver "
                "FROM readings GROUP BY ALL HAVING avg(velocity) > 1), "
                "days AS (SELECT bucket::DATE AS day, fleet, name, driver, count(*) // 6 AS hours "
                "FROM moving GROUP BY ALL) "
                "SELECT fleet, name, driver, avg(hours) FROM days GROUP BY ALL"),
            self.query(
                "avg-daily-driving-session",
                "where/name:../every/10m/by/name/reduce/mean:velocity/"
                "ago/1ns/where/turns:1/every/10m/by/name/reduce/last:driving,last:day/"
                "where/1/by/name,last_day/reduce/duration,delta/"
                "by/name,last_day/agg/last:session",
                f"WITH states AS (SELECT name, {TEN_MINUTES} AS bucket, "
                "avg(velocity) > 5 AS driving FROM ROWS GROUP BY ALL), "
                "turns AS (FROM states "
                "QUALIFY driving <> lag(driving) OVER (PARTITION BY name ORDER BY bucket)), "
                "runs AS (SELECT *, lead(bucket) OVER (PARTITION BY name ORDER BY bucket) AS stop "
                "FROM turns) "
                "SELECT name, strftime(bucket, '%Y%m%d'), avg(epoch(stop) - epoch(bucket)) "
                "FROM runs WHERE driving GROUP BY ALL"),
        ]

    def of_diagnostics(self) -> list[Query]:
        return [
            self.query(
                "low-fuel",
                "where/fleet:FLEET,name:../by/name,driver/reduce/last:fuel_state/range/not,0.1..",
                "SELECT max(time), name, driver, arg_max(fuel_state, time) AS fuel "
                "FROM ROWS AND fleet = 'FLEET' GROUP BY name, driver HAVING fuel < 0.1"),
            self.query(
                "high-load",
                "where/fleet:FLEET,name:../by/name,driver/reduce/last:load/range/not,..0.9",
                "SELECT max(time), name, driver, arg_max(current_load / load_capacity, time) "
                "AS share FROM ROWS AND fleet = 'FLEET' GROUP BY name, driver HAVING share > 0.9"),
            self.query(
                "avg-load",
                "where/name:../by/name,fleet,model,load_capacity/reduce/mean:load/"
                "by/fleet,model,load_capacity/agg/mean",
                "SELECT fleet, model, load_capacity, avg(mean / load_capacity) FROM (SELECT name, "
                "fleet, model, load_capacity, avg(current_load) AS mean FROM ROWS GROUP BY ALL) "
                "GROUP BY ALL"),
            self.query(
                "daily-activity",
                "where/name:../every/10m/by/name,fleet,model/reduce/mean:status,count/"
                "where/not,1../every/1d/by/fleet,model/agg/sum:activity",
                "SELECT date_trunc('day', bucket), fleet, model, sum(reports) / 144 FROM (SELECT "
                f"{TEN_MINUTES} AS bucket, name, fleet, model, count(*) AS reports FROM ROWS "
                "GROUP BY ALL HAVING avg(status) < 1) GROUP BY ALL"),
            self.query(
                "breakdown-frequency",
                "where/name:../every/10m/by/name,model/reduce/mean:down/"
                "ago/1ns/where/0.5..,not,ago.mean_down:0.5../by/model/agg/count",
                f"WITH states AS (SELECT {TEN_MINUTES} AS bucket, name, model, "
                "avg((status = 0)::INTEGER) >= 0.5 AS broken FROM ROWS GROUP BY ALL) "
                "SELECT model, count(*) FROM (FROM states QUALIFY NOT broken AND "
                "lead(broken) OVER (PARTITION BY name ORDER BY bucket)) GROUP BY model"),
        ]
