"""models against the rows that they stand for: size, cost to ingest, and the same questions"""

import time
from collections.abc import Callable
from dataclasses import dataclass

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import at_most, percent, plain, seconds, times, under
from ..workloads import START

BOUND = 0.1
LOADS = 3
NOISY_FILE = "nab_machine_temperature.csv"
NOISY_BOUNDS = (0.1, 1, 2, 5)
NOISY_START, NOISY_STEP = 1_386_018_900, 300


@dataclass(frozen=True)
class Subject:
    """A series with a model of its main field, and a reading every `step` seconds."""

    mount: Mount
    series: str
    start: int
    step: int

    def number(self, query: str) -> float:
        return float(self.mount.read(f"{self.series}/{query}"))

    def values(self, query: str) -> dict[str, float]:
        """The second column, by the first."""
        lines = self.mount.read(f"{self.series}/{query}").splitlines()[1:]
        return {cells[0]: float(cells[1]) for cells in (line.split(",") for line in lines)}

    def set_model(self, field: str, bound: float) -> int:
        """Returns the bytes that it takes."""
        sizes = []
        for setting in ("none", f"linear {bound}"):
            (self.mount.root / self.series / "config").write_text(f"model.{field} = {setting}\n")
            self.mount.compact()
            sizes.append(self.size())
        return sizes[1] - sizes[0]

    def size(self) -> int:
        return int(self.mount.properties(f"{self.series}/info")["bytes"])

    def segments(self) -> int:
        return self.mount.explain(self.series, "model/segments")["rows"]


def compare(bench: Bench, subject: Subject, title: str, bound: float) -> None:
    def row(name: str, raw: Callable[[int], str], model: Callable[[int], str]) -> None:
        taken = [subject.mount.time_query(lambda n: f"{subject.series}/{path(n)}")
                 for path in (raw, model)]
        lines = [subject.mount.read(f"{subject.series}/{path(0)}").count("\n") - 1
                 for path in (raw, model)]
        bench.report.row(name, *map(seconds, taken), times(taken[0] / taken[1]),
                         " / ".join(map(plain, lines)))

    def since(query: str) -> Callable[[int], str]:
        return lambda n: f"{query}@{subject.start + n}.."

    def instant(n: int) -> int:
        return subject.start + subject.step * (1000 + 97 * n)

    high, middle = (f"{subject.number(f'agg/{name}'):.1f}" for name in ("p99.9", "median"))
    bench.report.table(title, "Rows", "Model", "Gain", "Lines of each")
    row("The value at a time", lambda n: f"at/{instant(n)}", lambda n: f"model/at/{instant(n)}")
    row("A value every hour", since("every/1h/agg/first"), since("model/grid/1h"))
    row("When among the top 0.1%", since(f"when/{high}.."), since(f"model/when/{high}.."))
    row("When above the median", since(f"when/{middle}.."), since(f"model/when/{middle}.."))
    readings, modelled = subject.values("every/1h/agg/first"), subject.values("model/grid/1h")
    error = max(abs(modelled[hour] - readings[hour]) for hour in modelled.keys() & readings.keys())
    expect(len(modelled) >= len(readings) - 1, "the model lacks hours that have rows")
    bench.report.figure("Largest difference on the hourly grid", error, plain, at_most(bound))


def load_costs(bench: Bench, **settings: str) -> tuple[float, float]:
    """The seconds until the rows were durable, and the daemon's until it came to rest."""
    mount = bench.mount()
    taken, used = mount.load("buoy", bench.buoy().file(), **settings), -1.0
    while used < (used := mount.cpu_seconds()):
        time.sleep(0.3)
    mount.stop()
    return taken, used


def ingest(bench: Bench) -> None:
    settings = {"model.salinity": f"linear {BOUND}"}
    trials = [(*load_costs(bench), *load_costs(bench, **settings)) for _ in range(LOADS)]
    taken, used, modelled_taken, modelled_used = (min(trial[i] for trial in trials)
                                                  for i in range(4))
    bench.report.figure("Ingest is slower with a model by", modelled_taken / taken - 1, percent,
                        under(0.2))
    bench.report.figure("Its processor time is greater by", modelled_used / used - 1, percent)


def buoy(bench: Bench, mount: Mount) -> None:
    figure = bench.report.figure
    mount.load("buoy", bench.buoy().file())
    subject = Subject(mount, "buoy", START, 1)
    size = subject.set_model("salinity", BOUND)
    figure(f"Segments of salinity, linear {BOUND}", subject.segments())
    figure("Their bytes, with both indexes", size, plain, under(1e6 * bench.rows / 20e6))
    costs = mount.explain("buoy", f"model/when/{subject.number('agg/max') - 1:.2f}..")
    figure("Segments read for the top 1 of the range",
           costs["segments_read"] / costs["segments_total"], percent, under(0.05))
    figure("Blocks read for the same", costs["blocks_read"], plain, at_most(0))
    compare(bench, subject, "Buoy salinity", BOUND)


def noisy(bench: Bench, mount: Mount) -> None:
    source = bench.real_data / NOISY_FILE
    if not source.exists():
        bench.report.note(f"The noisy file was skipped: {source} is not there.")
        return
    mount.load("machine", source)
    subject = Subject(mount, "machine", NOISY_START, NOISY_STEP)
    bench.report.table(NOISY_FILE, "Rows a segment", "Bytes", "Of the rows'")
    for bound in NOISY_BOUNDS:
        size = subject.set_model("value", bound)
        bench.report.row(f"linear {bound}", plain(subject.number("agg/count") / subject.segments()),
                         plain(size), percent(size / (subject.size() - size)))
    compare(bench, subject, f"Machine temperature, linear {NOISY_BOUNDS[-1]}", NOISY_BOUNDS[-1])


def run(bench: Bench) -> None:
    ingest(bench)
    mount = bench.mount()
    buoy(bench, mount)
    noisy(bench, mount)
