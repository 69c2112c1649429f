"""the same readings in each dialect of input, by the byte"""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..harness import Bench, expect
from ..report import at_most, plain, times
from ..workloads import START

ROUNDS = 3
NAMES = ("salinity", "temp", "oxygen")


@dataclass(frozen=True)
class Dialect:
    name: str
    header: str
    line: str  # for strftime, and then for str.format with the epoch and the three readings
    change: Callable[[str], str] = str
    encoding: str = "utf-8"


ISO = "%Y-%m-%dT%H:%M:%SZ"
HEADER = "time,salinity,temp,oxygen\n"
DIALECTS = (
    Dialect("Clean CSV", HEADER, ISO + ",{1},{2},{3}\n"),
    Dialect("Epoch times", HEADER, "{0},{1},{2},{3}\n"),
    Dialect("Quoted cells, CRLF", HEADER, '"%Y-%m-%d %H:%M:%S","{1}","{2}","{3}"\r\n'),
    Dialect("Day first, decimal commas", "Date;Time;salinity;temp;oxygen\n",
            "%d.%m.%Y;%H:%M:%S;{1};{2};{3}\n",
            lambda line: line[:10] + line[10:].replace(".", ",")),
    Dialect("Month names, 12-hour clock", HEADER, "%d-%b-%Y %I:%M:%S %p,{1},{2},{3}\n"),
    Dialect("Blanks, time in six columns", "#YY MM DD hh mm ss salinity temp oxygen\n",
            "%Y %m %d %H %M %S {1:>6} {2:>7} {3:>6}\n"),
    Dialect("Tabs, text and a zone column", "site\ttime\ttz\tsalinity\ttemp\toxygen\n",
            "03287500\t%Y-%m-%d %H:%M:%S\tUTC\t{1}\t{2}\t{3}\n"),
    Dialect("UTF-16", HEADER, ISO + ",{1},{2},{3}\r\n", encoding="utf-16"),
    Dialect("Windows-1252", HEADER[:-1] + ",site\n", ISO + ",{1},{2},{3},Tromsø\n",
            encoding="cp1252"),
    Dialect("JSON Lines", "",
            '{{"time":"' + ISO + '","salinity":{1},"temp":{2},"oxygen":{3}}}\n'),
    Dialect("Line protocol", "", "buoy,site=north salinity={1},temp={2},oxygen={3} {0}000000000\n"),
)


def lines_in(dialect: Dialect, clean: Iterator[str]) -> Iterator[str]:
    yield dialect.header
    for epoch, line in enumerate(itertools.islice(clean, 1, None), START):
        pattern = time.strftime(dialect.line, time.gmtime(epoch))
        yield dialect.change(pattern.format(epoch, *line[:-1].split(",")[1:]))


def run(bench: Bench) -> None:
    source = bench.buoy(bench.rows // 20).file()
    mount, path = bench.mount(), bench.folder() / "input"
    clean_cost, clean_answer = 0.0, ""
    for index, dialect in enumerate(DIALECTS):
        with open(source, encoding="ascii") as clean, \
                open(path, "w", encoding=dialect.encoding, newline="") as file:
            file.writelines(lines_in(dialect, clean))
        took = min(mount.load(f"s{index}-{turn}", path) for turn in range(ROUNDS))
        cost = took / path.stat().st_size
        answer = mount.read(f"s{index}-0/agg/count,argmax:temp," +
                            ",".join(f"sum:{name}" for name in NAMES))
        if not index:
            clean_cost, clean_answer = cost, answer
            bench.report.figure(f"{dialect.name}, MB a second", 1e-6 / cost, plain)
            continue
        expect(answer == clean_answer, f"{dialect.name} gave other rows than clean CSV")
        bench.report.figure(f"{dialect.name}, time a byte", cost / clean_cost, times, at_most(5))
