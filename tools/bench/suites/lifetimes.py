"""rows with random lifetimes, partitioned in several ways"""

import subprocess

from ..harness import Bench, expect
from ..report import at_most, mebibytes, percent, seconds, under

WAYS = (("16x1", "rebuild"), ("2x2", "rebuild"), ("4x4", "rebuild"),
        ("16x1", "append"), ("2x2", "append"), ("4x4", "append"), ("2x8", "append"))


def measure(bench: Bench, parts: str, strategy: str) -> dict[str, float]:
    rows_an_update = min(bench.rows // 100, 200_000)
    output = subprocess.check_output(
        [bench.build / "expiry", bench.folder(), parts, strategy, str(rows_an_update)], text=True)
    return {name: float(value) for name, value in map(str.split, output.splitlines())}


def run(bench: Bench) -> None:
    report = bench.report
    report.table("Partitions", "Moved an update", "Update", "Probe", "Scan", "Stored")
    costs = {}
    for way in WAYS:
        cost = costs[way] = measure(bench, *way)
        expect(all(cost[rows] == costs[WAYS[0]][rows] for rows in ("probe_rows", "scan_rows")),
               f"{way} kept other rows than {WAYS[0]}")
        report.row(", ".join(way), mebibytes(cost["update_bytes"]), seconds(cost["update_seconds"]),
                   seconds(cost["probe_seconds"]), seconds(cost["scan_seconds"]),
                   mebibytes(cost["scan_bytes"]))
    double, single = costs["4x4", "rebuild"], costs["16x1", "rebuild"]
    report.figure("Live rows", double["scan_rows"])
    report.figure("Bytes moved, 4x4 against insertion time alone",
                  double["update_bytes"] / single["update_bytes"], percent, at_most(0.5))
    for strategy in ("rebuild", "append"):
        cost = costs["4x4", strategy]
        report.figure(f"Bytes of a probe for 1 key of 100, {strategy}",
                      cost["probe_bytes"] / cost["scan_bytes"], percent, under(0.05))
