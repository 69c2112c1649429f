"""jobs that strain an archive, each at its size and at ten times that"""

import os
import random
import resource
import subprocess
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import at_most, mebibytes, seconds, times, under
from ..timing import elapsed, time_append, time_read

USUAL_ROWS = 20_000_000  # the --rows at which the jobs have the sizes below
GROWTH = 10
START = 1704067200
SENSORS = 100
WIDE_FIELDS = 500
SPARSE_FIELDS = 4000

# Prepares a job of some size in a mount, and returns the part that is timed.
Job = Callable[[Mount, int], Callable[[], None]]


def input_file(mount: Mount, header: str, lines: Iterator[str]) -> Path:
    path = mount.root.parent / "input"
    with open(path, "w", encoding="utf-8") as file:
        file.write(header)
        while text := "".join(islice(lines, 10_000)):
            file.write(text)
    return path


def expect_answer(mount: Mount, query: str, wanted: int) -> None:
    found = mount.read(f"s/{query}").strip()
    expect(found == str(wanted), f"{query} gave {found}, and not {wanted}")


def by_sensor(rows: int) -> Iterator[int]:
    return (row for sensor in range(SENSORS) for row in range(sensor, rows, SENSORS))


def shuffled(rows: int) -> list[int]:
    order = list(range(rows))
    random.Random(1).shuffle(order)
    return order


def corrections(order: Callable[[int], Iterable[int]]) -> Job:
    def lines(rows: Iterable[int], value: int) -> Iterator[str]:
        return (f"{START + row // SENSORS},s{row % SENSORS},{value}\n" for row in rows)

    def prepare(mount: Mount, rows: int) -> Callable[[], None]:
        mount.load("s", input_file(mount, "time,k,v\n", lines(range(rows), 1)),
                   **{"field.k": "text", "key": "k", "duplicates": "last"})
        corrected = input_file(mount, "time,k,v\n", lines(order(rows), 2))

        def work() -> None:
            for _ in range(2):
                time_append(["cat", corrected], mount.root / "s/data.csv")
                expect_answer(mount, "agg/sum:v", 2 * rows)
        return work
    return prepare


def removals(path_of: Callable[[int], str]) -> Job:
    def prepare(mount: Mount, count: int) -> Callable[[], None]:
        rows = 32 * count
        lines = (f"{START + row},{row}\n" for row in range(rows))
        mount.load("s", input_file(mount, "time,v\n", lines))
        mount.compact()

        def work() -> None:
            for n in shuffled(count):
                os.unlink(mount.root / "s" / path_of(32 * n))
            expect_answer(mount, "agg/count", rows - count)
            listed = subprocess.run([mount.program, "undelete", mount.archive], check=True,
                                    stdout=subprocess.PIPE).stdout
            expect(listed.count(b"\n") >= count, "undelete does not list every deletion")
            subprocess.run([mount.program, "compact", mount.archive, "--purge"], check=True,
                           stdout=subprocess.DEVNULL)
            expect_answer(mount, "agg/count", rows - count)
        return work
    return prepare


def wide_rows(mount: Mount, rows: int) -> Callable[[], None]:
    header = "time" + "".join(f",c{n}" for n in range(WIDE_FIELDS)) + "\n"
    cells = "".join(f",{n % 7}" for n in range(WIDE_FIELDS))
    source = input_file(mount, header, (f"{START + row}{cells}\n" for row in shuffled(rows)))

    def work() -> None:
        mount.load("s", source)
        time_read(mount.root / "s/data.csv")
        expect_answer(mount, "agg/sum:c1", rows)
    return work


def open_files(mount: Mount, count: int) -> Callable[[], None]:
    lines = (f"{START + row},{row}\n" for row in range(1_000_000))
    mount.load("s", input_file(mount, "time,v\n", lines))
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))

    def work() -> None:
        with ExitStack() as stack:
            files = []
            for n in range(count):
                path = mount.root / f"s/time/{START + n}.."
                files.append(stack.enter_context(open(path, "rb", buffering=0)))
                files[-1].read(4096)
            os.unlink(mount.root / "s/time/2024")
            for n in range(0, count, 10):
                first = os.pread(files[n].fileno(), 4096, 0).split(b"\n")[1]
                expect(first.endswith(b",%d" % n), "an open file lost its snapshot")
    return work


def sparse_fields(mount: Mount, rows: int) -> Callable[[], None]:
    fields = random.Random(1).choices(range(SPARSE_FIELDS), k=rows)
    lines = (f'{{"time":{START + row},"f{field}":{row}}}\n' for row, field in enumerate(fields))
    source = input_file(mount, "", lines)
    wanted = sum(row for row, field in enumerate(fields) if field == fields[0])

    def work() -> None:
        mount.load("s", source)
        mount.compact()
        expect_answer(mount, f"agg/sum:f{fields[0]}", wanted)
    return work


JOBS: list[tuple[str, Job, int]] = [
    ("corrections, sensor by sensor", corrections(by_sensor), 1_000_000),
    ("corrections, shuffled", corrections(shuffled), 1_000_000),
    ("`rm` by time", removals(lambda row: f"time/{START + row}"), 2000),
    ("`rm` by range", removals(lambda row: f"range/v:{row}..{row}"), 2000),
    ("shuffled rows of 500 fields", wide_rows, 100_000),
    ("open files", open_files, 900),
    ("rows with one of 4,000 fields", sparse_fields, 30_000),
]


@dataclass(frozen=True)
class Cost:
    time: float
    processor_time: float
    memory: int
    disk: int


def measure(bench: Bench, job: Job, size: int) -> Cost:
    mount = bench.mount()
    work = job(mount, size)
    spent = mount.cpu_seconds()
    time = elapsed(work)
    spent, memory = mount.cpu_seconds() - spent, mount.peak_memory()
    mount.stop()
    (mount.root.parent / "input").unlink()
    return Cost(time, spent, memory, mount.size())


def run(bench: Bench) -> None:
    report = bench.report
    report.table("Job", "Time", "Ratio", "Target", "Processor", "Peak memory", "Target", "Disk")
    for name, job, usual_size in JOBS:
        size = usual_size * bench.rows // USUAL_ROWS
        small = measure(bench, job, size)
        for count in (size, GROWTH * size):
            title = f"{count:,} {name}"
            cost = small if count == size else measure(bench, job, count)
            ratio = cost.time / small.time
            report.row(title, seconds(cost.time), times(ratio) if count > size else "",
                       report.verdict(f"Time of {title}", ratio, times,
                                      at_most(2 * GROWTH) if count > size else None),
                       seconds(cost.processor_time), mebibytes(cost.memory),
                       report.verdict(f"Memory of {title}", cost.memory, mebibytes,
                                      under(512 * 2**20)),
                       mebibytes(cost.disk))
