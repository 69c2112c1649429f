"""The questions asked of a fleet, after TSBS's cpu-only queries, as paths and as SQL."""

from .peers import Column, Peer
from .racing import Query
from .workloads import HOUR, START

FIELDS = tuple(f"usage_{name}" for name in ("user", "system", "idle", "nice", "iowait", "irq",
                                            "softirq", "steal", "guest", "guest_nice"))
COLUMNS = (Column("time", "time"), *(Column(name, "text") for name in ("host", "region", "rack")),
           *(Column(name, "byte") for name in FIELDS))
STEP = 10


class Questions:
    """Each trial asks about other hosts and another span."""

    def __init__(self, sensors: int, steps: int) -> None:
        self.sensors, self.seconds = sensors, steps * STEP

    def hosts(self, trial: int, count: int) -> list[str]:
        return [f"host_{(trial * 389 + n * 127) % self.sensors}" for n in range(count)]

    def span(self, trial: int, hours: int) -> tuple[int, int]:
        length = min(hours * HOUR, self.seconds // 2)
        first = START + trial * 7919 % (self.seconds - length)
        return first, first + length - 1

    def _path(self, trial: int, hosts: int, middle: str, hours: int) -> str:
        chosen = ",or,".join(f"host:{host}" for host in self.hosts(trial, hosts))
        span = "@{}..{}".format(*self.span(trial, hours)) if hours else f"@{START - trial}.."
        return (f"where/{chosen}/" if hosts else "") + middle + span

    def _rows(self, peer: Peer, trial: int, hosts: int, hours: int, more: str = "") -> str:
        first, last = self.span(trial, hours)
        tests = [more] if more else []
        if hosts:
            tests.append("host IN ({})".format(", ".join(map(repr, self.hosts(trial, hosts)))))
        if hours:
            tests.append(f"time BETWEEN {peer.instant(first)} AND {peer.instant(last)}")
        return "FROM readings" + (" WHERE " + " AND ".join(tests) if tests else "")

    def buckets(self, name: str, speedup: float, hosts: int, hours: int, unit: str, function: str,
                fields: int = 1, by_host: bool = False) -> Query:
        names = FIELDS[:fields]
        measures = ",".join(f"{function}:{field}" for field in names)
        middle = f"every/1{unit[0]}/{'by/host/' if by_host else ''}agg/{measures}"
        values = ", ".join(f"{function}({field}) AS of_{field}" for field in names)
        keys = "bucket, host" if by_host else "bucket"

        def sql(peer: Peer, trial: int) -> str:
            return (f"SELECT {peer.epoch('bucket')}, {'host, ' if by_host else ''}"
                    f"{', '.join(f'of_{field}' for field in names)} FROM (SELECT "
                    f"{peer.start_of(unit)} AS bucket, {'host, ' if by_host else ''}{values} "
                    f"{self._rows(peer, trial, hosts, hours)} GROUP BY {keys}) ORDER BY {keys}")
        return Query(name, lambda n: self._path(n, hosts, middle, hours), sql, speedup,
                     is_large=by_host)

    def busy_rows(self, name: str, speedup: float, hosts: int) -> Query:
        return Query(name, lambda n: self._path(n, hosts, "range/usage_user:91..", 12),
                     lambda peer, n: f"SELECT * {self._rows(peer, n, hosts, 12, 'usage_user > 90')}"
                                     " ORDER BY time", speedup, is_large=True, ties_vary=not hosts)

    def of_one_host(self) -> list[Query]:
        return [
            self.buckets("One host, max by minute over 1 h", 5, 1, 1, "minute", "max"),
            self.buckets("The same over 12 h", 3, 1, 12, "minute", "max"),
            self.buckets("8 hosts, hourly max of all fields over 8 h", 5, 8, 8, "hour", "max", 10),
            Query("One host, max ever",
                  lambda n: self._path(n, 1, "agg/max:usage_user", 0) + ".csv",
                  lambda peer, n: f"SELECT max(usage_user) {self._rows(peer, n, 1, 0)}", 5),
            self.busy_rows("One host, rows over 90 in 12 h", 3, 1),
        ]

    def of_all_hosts(self) -> list[Query]:
        return [
            self.buckets("Hourly mean by host over 12 h, one field", 3, 0, 12, "hour", "avg",
                         by_host=True),
            self.buckets("The same, all fields", 2, 0, 12, "hour", "avg", 10, by_host=True),
            self.busy_rows("All rows over 90 in 12 h, in time order", 2, 0),
            Query("Last value of each host",
                  lambda n: self._path(n, 0, "by/host/agg/last:usage_user", 0),
                  lambda peer, n: f"SELECT host, {peer.latest('usage_user')} FROM readings "
                                  "GROUP BY host ORDER BY host", 20),
            self.buckets("All hosts, max by minute over 1 h", 5, 0, 1, "minute", "max"),
        ]
