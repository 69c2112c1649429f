"""Figures and their targets as Markdown, printed as they are measured."""

import os
import platform
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

Unit = Callable[[float], str]


def plain(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def seconds(value: float) -> str:
    for name, size in (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)):
        if value >= size:
            return f"{plain(value / size)} {name}"
    return f"{plain(value / 1e-9)} ns"


def times(value: float) -> str:
    return f"{plain(value)}×"


def percent(value: float) -> str:
    return f"{plain(100 * value)}%"


def mebibytes(value: float) -> str:
    return f"{plain(value / 2**20)} MiB"


def millions(value: float) -> str:
    return f"{plain(value / 1e6)} M"


@dataclass(frozen=True)
class Target:
    words: str
    bound: float
    holds: Callable[[float], bool]


def at_least(bound: float) -> Target:
    return Target("≥", bound, lambda value: value >= bound)


def at_most(bound: float) -> Target:
    return Target("≤", bound, lambda value: value <= bound)


def under(bound: float) -> Target:
    return Target("<", bound, lambda value: value < bound)


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
            f"{memory:.0f} GiB, Linux {platform.release()}, load {os.getloadavg()[0]:.1f}.")


class Report:
    FIGURES = ("Figure", "Measured", "Target")
    FIRST_WIDTH, OTHER_WIDTH = 52, 15

    def __init__(self, copy: TextIO) -> None:
        self._copy = copy
        self._columns: Sequence[str] = ()
        self._met = 0
        self._missed: list[str] = []

    def _print(self, line: str) -> None:
        print(line, flush=True)
        print(line, file=self._copy)

    def note(self, text: str) -> None:
        self._columns = ()
        self._print(f"\n{text}")

    def heading(self, title: str) -> None:
        self.note(f"## {title}")

    def table(self, *columns: str) -> None:
        self._columns = columns
        self._print("")
        self.row(*columns)
        self.row("-" * self.FIRST_WIDTH, *["-" * self.OTHER_WIDTH] * (len(columns) - 1))

    def row(self, name: str, *cells: str) -> None:
        others = "".join(f" {cell:<{self.OTHER_WIDTH}} |" for cell in cells)
        self._print(f"| {name:<{self.FIRST_WIDTH}} |{others}")

    def verdict(self, name: str, value: float, unit: Unit, target: Target | None) -> str:
        """The text of a Target cell. Counts the target as met or missed."""
        if not target:
            return ""
        met = target.holds(value)
        if met:
            self._met += 1
        else:
            self._missed.append(name)
        return f"{target.words} {unit(target.bound)} {'met' if met else 'MISSED'}"

    def figure(self, name: str, value: float, unit: Unit = plain,
               target: Target | None = None) -> None:
        """One line of a table of figures, which it starts if need be."""
        if self._columns != self.FIGURES:
            self.table(*self.FIGURES)
        self.row(name, unit(value), self.verdict(name, value, unit, target))

    def conclude(self, failed_suites: Sequence[str]) -> None:
        self.heading("Summary")
        self.note(f"{self._met} targets met, {len(self._missed)} missed.")
        for name in self._missed:
            self._print(f"- Missed: {name}")
        for name in failed_suites:
            self._print(f"- Did not finish: {name}")
