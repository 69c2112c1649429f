"""where the CR-index's interval tree crosses a plain descent, and which the planner takes"""

import random
import subprocess
from collections.abc import Iterator

from ..harness import Bench, expect
from ..mounts import Mount
from ..report import seconds
from ..workloads import START, write_lines

BLOCK_ROWS = 8192
RUN_BLOCKS = 512


def hopping_levels(blocks: int) -> Iterator[str]:
    """A test rig that holds a new level, from 0 to 1000, for each block."""
    chance = random.Random(6)
    yield "time,value\n"
    for block in range(blocks):
        level, first = chance.uniform(0, 1000), START + block * BLOCK_ROWS
        yield "".join(f"{first + row},{level + row % 7 / 100:.2f}\n" for row in range(BLOCK_ROWS))


def compare(bench: Bench, mount: Mount, series: str, field: str, blocks: int,
            wanted: tuple[float, float]) -> None:
    arguments = (mount.archive, series, field, START, START + blocks * BLOCK_ROWS - 1, *wanted)
    output = subprocess.check_output([bench.build / "crossover", *map(str, arguments)], text=True)
    ways = {name: cells for name, *cells in map(str.split, output.splitlines())}
    expect(len({rows for rows, *_ in ways.values()}) == 1, "the ways count different rows")
    bench.report.row(f"{blocks} blocks, {field} from {wanted[0]} to {wanted[1]}",
                     *(seconds(float(ways[name][-1])) for name in ("descent", "intervals")),
                     "intervals" if ways["planner"][-2] == "1" else "descent")


def run(bench: Bench) -> None:
    mount, longest = bench.mount(), min(RUN_BLOCKS, bench.rows // BLOCK_ROWS)
    mount.load("rig", write_lines(bench.folder() / "rig.csv", hopping_levels(longest)))
    mount.load("buoy", bench.buoy().file())
    mount.compact()
    mount.stop()
    columns = ("Descent", "Intervals", "Planner takes")
    bench.report.table("Levels that hop", *columns)
    for blocks in (8, 32, 64, 128, RUN_BLOCKS):
        compare(bench, mount, "rig", "value", min(blocks, longest), (500, 502))
    for wanted in ((500, 550), (500, 700), (300, 800), (50, 950)):
        compare(bench, mount, "rig", "value", longest, wanted)
    bench.report.table("Buoy", *columns)
    for field, low, high in (("salinity", 30, 31), ("salinity", 18, 18.1), ("oxygen", 3, 4)):
        compare(bench, mount, "buoy", field, bench.rows // BLOCK_ROWS, (low, high))
