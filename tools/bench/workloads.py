"""Generated input. Every file is seeded, and the same on every run."""

import itertools
import math
import random
import subprocess
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

START = 1_704_067_200  # 2024-01-01
HOUR = 3600
DAY = 24 * HOUR


def rfc3339(epoch: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(epoch))


def printed_file(command: Sequence[str | Path], path: Path) -> Path:
    if not path.exists():
        with open(path, "wb") as file:
            subprocess.run(command, stdout=file, check=True)
        subprocess.run(["sync", path], check=True)  # or its writeback would slow a load
    return path


@dataclass(frozen=True)
class Fleet:
    """Hosts that each report ten percentages every 10 seconds from START. See fleet.c."""

    program: Path
    folder: Path
    sensors: int
    steps: int
    options: Sequence[str]

    @property
    def rows(self) -> int:
        return self.sensors * self.steps

    @property
    def command(self) -> list[str | Path]:
        return [self.program, str(self.sensors), str(self.steps), *self.options]

    def file(self) -> Path:
        name = f"fleet-{self.sensors}-{self.steps}{''.join(self.options)}"
        return printed_file(self.command, self.folder / name)


@dataclass(frozen=True)
class Buoy:
    """The buoy workload: time, salinity, temp and oxygen, one row a second from START."""

    program: Path
    folder: Path
    rows: int

    @property
    def command(self) -> list[str | Path]:
        return [self.program, str(self.rows)]

    def file(self) -> Path:
        return printed_file(self.command, self.folder / f"buoy-{self.rows}.csv")

    def middle(self, shift: int = 0) -> tuple[int, int]:
        """The first and last second of 80% of the rows, moved later by `shift`."""
        first = START + self.rows // 10 + shift
        return first, first + self.rows * 8 // 10

    def span(self, shift: int = 0) -> str:
        """The same, for a path."""
        return "{}..{}".format(*self.middle(shift))

    def with_late_rows(self, share: float) -> Iterator[str]:
        """The same lines, of which `share` come about a day after their time."""
        chance = random.Random(1)
        held: list[list[str]] = [[] for _ in range(DAY // HOUR)]
        with open(self.file(), encoding="ascii") as file:
            yield next(file)
            while lines := list(itertools.islice(file, HOUR)):
                late = chance.sample(range(len(lines)), round(share * len(lines)))
                held.append([lines.pop(place) for place in sorted(late, reverse=True)][::-1])
                for line in held.pop(0):
                    lines.insert(chance.randrange(len(lines)), line)
                yield "".join(lines)
        yield from itertools.chain.from_iterable(held)


def interleaved_sensors(rows: int, sensors: int = 100) -> Iterator[str]:
    """Sensors that drift about distant levels, and report in turn each second."""
    chance = random.Random(2)
    levels = [100.0 * sensor + chance.uniform(0, 10) for sensor in range(sensors)]
    yield "time,sensor,value\n"
    for second in range(rows // sensors):
        stamp = rfc3339(START + second)
        for sensor in range(sensors):
            levels[sensor] += (chance.random() - 0.5) * 0.04
            yield f"{stamp},s{sensor:02},{levels[sensor]:.2f}\n"


def wide_rows(rows: int, fields: int = 50) -> Iterator[str]:
    """A weather station's table: many slow signals of one to three decimals."""
    chance = random.Random(3)
    levels = [chance.uniform(-20, 1000) for _ in range(fields)]
    yield "time" + "".join(f",f{field}" for field in range(fields)) + "\n"
    for row in range(rows):
        levels = [level + (chance.random() - 0.5) * 0.2 for level in levels]
        cells = "".join(f",{level:.{1 + field % 3}f}" for field, level in enumerate(levels))
        yield f"{rfc3339(START + 60 * row)}{cells}\n"


def jittered_doubles(rows: int) -> Iterator[str]:
    """A 50 kHz recorder: nanosecond times with jitter, and doubles of up to 17 digits."""
    chance = random.Random(4)
    yield "time,volts,amps\n"
    for row in range(rows):
        second, nanosecond = divmod(20_000 * row + chance.randrange(200), 10**9)
        wave = math.sin(row * 2 * math.pi * 60 / 50_000)
        volts = round(11_000 * wave + chance.gauss(0, 3)) * 0.0305185094759972
        amps = 25 * wave + chance.gauss(0, 0.01)
        yield f"{rfc3339(START + second)[:-1]}.{nanosecond:09}Z,{volts!r},{amps!r}\n"


def write_lines(path: Path, lines: Iterator[str]) -> Path:
    with open(path, "w", encoding="ascii") as file:
        file.writelines(lines)
    return path
