"""Clocks, and the reads and writes that they time. seriesfs and the floor get the same client."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

_SINK = bytearray(1 << 20)


def elapsed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def typical(trial: Callable[[int], float], budget: float = 1.0) -> float:
    """The median of trial(2), trial(3), ... after trial(1) as a warm-up.

    Takes at least 3 and at most 200, and stops between those once `budget` seconds have passed.
    """
    trial(1)
    results: list[float] = []
    deadline = time.perf_counter() + budget
    while len(results) < 3 or (len(results) < 200 and time.perf_counter() < deadline):
        results.append(trial(len(results) + 2))
    return statistics.median(results)


def time_read(path: Path) -> float:
    """From open to the end of the file."""
    name, sink = os.fsencode(path), [_SINK]
    start = time.perf_counter()
    descriptor = os.open(name, os.O_RDONLY)
    try:
        while os.readv(descriptor, sink):
            pass
        return time.perf_counter() - start
    finally:
        os.close(descriptor)


def time_append(command: Sequence[str | Path], path: Path) -> float:
    """`command >> path`, until durable."""
    start = time.perf_counter()
    with open(path, "ab", buffering=0) as file:
        subprocess.run(command, stdout=file, check=True)
        os.fsync(file.fileno())
    return time.perf_counter() - start


def time_writes(path: Path, lines: Sequence[bytes]) -> float:
    """The mean time of one write for each line, on one open file."""
    with open(path, "ab", buffering=0) as file:
        start = time.perf_counter()
        for line in lines:
            file.write(line)
        return (time.perf_counter() - start) / len(lines)


def time_echoes(path: Path, lines: Sequence[bytes]) -> float:
    """The mean time of one `echo LINE >> path` in a shell loop. Lines hold no blanks."""
    loop = 'for line in $(cat); do echo "$line" >> "$1" || exit; done'
    command = ["sh", "-c", loop, "sh", str(path)]
    return elapsed(lambda: subprocess.run(command, input=b"".join(lines), check=True)) / len(lines)
