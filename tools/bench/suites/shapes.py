"""size and load time of data unlike the buoy's"""

import csv
import itertools
import math
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..harness import Bench, expect
from ..mounts import Mount
from ..peers import Column, Peer
from ..report import plain, seconds, times, under
from ..workloads import interleaved_sensors, jittered_doubles, wide_rows, write_lines

DECIMAL = re.compile(r"-?(\d+)(?:\.(\d+))?")
NOT_DATA = ("SOURCES.md", "expected.tsv")
BATCH = 100_000


def distinct_cells(path: Path) -> Iterator[list[set[str]]]:
    """For each batch of rows, what each column holds. Times give only their fractions."""
    with open(path, newline="", encoding="utf-8") as file:
        rows = csv.reader(file)
        next(rows)
        while batch := list(itertools.islice(rows, BATCH)):
            stamps, *others = zip(*batch)
            yield [{stamps[0][len("2024-01-01T00:00:00"):-1]}, *(set(each) for each in others)]


def narrowest_column(name: str, cells: set[str], is_text: bool) -> Column:
    """The type that an expert would declare: a decimal wherever one holds every value."""
    optional = "" in cells
    decimals = [DECIMAL.fullmatch(cell) for cell in cells if cell]
    if is_text or not all(decimals):
        return Column(name, "text" if is_text else "double", optional=optional)
    scale = max((len(found[2] or "") for found in decimals if found), default=0)
    digits = scale + max((len(found[1]) for found in decimals if found), default=1)
    if digits > 15:
        return Column(name, "double", optional=optional)
    return Column(name, "decimal", scale, digits, optional)


def is_number(cell: str) -> bool:
    try:
        float(cell or 0)
    except ValueError:
        return False
    return True


def infer_columns(path: Path) -> list[Column]:
    batches = distinct_cells(path)
    held = next(batches)
    for batch in batches:
        for cells, more in zip(held, batch):
            cells |= more
    time = Column("time", "time", scale=len(held[0].pop().lstrip(".")))
    return [time] + [narrowest_column(f"c{index}", cells, not all(map(is_number, cells)))
                     for index, cells in enumerate(held[1:])]


def check_totals(mount: Mount, peer: Peer, columns: Sequence[Column]) -> None:
    """The peer has the same number of rows, and the same sum in its last numeric column."""
    place = max(i for i, column in enumerate(columns) if column.kind in ("decimal", "double"))
    with open(mount.root / "shape/data.csv", newline="", encoding="utf-8") as file:
        field = "".join(f"%{byte:02X}" for byte in next(csv.reader(file))[place].encode())
    ours = mount.read(f"shape/agg/count,sum:{field}").splitlines()[-1].split(",")
    theirs = peer.rows(f"SELECT count(*), coalesce(sum({columns[place].name}), 0) FROM readings")[0]
    expect(all(math.isclose(float(a or 0), float(b), rel_tol=1e-9, abs_tol=1e-6)
               for a, b in zip(ours, theirs)), f"{peer.name} has {theirs}, and seriesfs {ours}")


def measure(bench: Bench, peers: Sequence[Peer], name: str, source: Path,
            **settings: str) -> None:
    mount = bench.mount()
    load = mount.load("shape", source, **settings)
    size, rows = mount.compacted_size(), int(mount.read("shape/agg/count"))
    size -= (mount.archive / "reserve").stat().st_size
    # The peers cannot read most loggers' files, so they get the same rows as plain, sorted CSV.
    tidy = Path(shutil.copyfile(mount.root / "shape/data.csv", bench.folder() / "tidy.csv"))
    columns = infer_columns(tidy)
    orders = [None] + [f"{column.name}, time" for column in columns[1:2]
                       if column.kind == "text" and not column.optional]
    rivals = [len(subprocess.check_output(["zstd", "-3", "-c", source]))]
    for peer in peers:
        sizes = []
        for order in orders:
            peer.load(tidy, columns, order)
            sizes.append(peer.compacted_size())
        check_totals(mount, peer, columns)
        rivals.append(min(sizes))
    mount.stop()
    bench.report.row(name, plain(rows), seconds(load), plain(source.stat().st_size / load / 1e6),
                     *(plain(each / rows) for each in (size, *rivals)), times(min(rivals) / size),
                     bench.report.verdict(f"Size of {name}", size / rows, plain,
                                          under(min(rivals) / rows)))


def run(bench: Bench) -> None:
    peers, source = bench.peers(), bench.folder() / "generated.csv"
    bench.report.note("Sizes are bytes a row, compacted, without the 32 KiB reserve file.")
    bench.report.table("Data", "Rows", "Load", "MB a second", "seriesfs", "zstd -3",
                       *(peer.name for peer in peers), "Lead", "Target")
    measure(bench, peers, "100 interleaved sensors",
            write_lines(source, interleaved_sensors(bench.rows // 10)), key="sensor")
    for name, lines in (
        ("The buoy, with 1% of rows a day late", bench.buoy(bench.rows // 10).with_late_rows(0.01)),
        ("50 columns", wide_rows(bench.rows // 200)),
        ("Jittered nanoseconds, 17-digit doubles", jittered_doubles(bench.rows // 40)),
    ):
        measure(bench, peers, name, write_lines(source, lines))

    if not bench.real_data.is_dir():
        bench.report.note("Real files were skipped: set SERIESFS_DATA to a folder of them.")
        return
    for path in sorted(bench.real_data.iterdir()):
        if path.name not in NOT_DATA:
            measure(bench, peers, path.name, path)
