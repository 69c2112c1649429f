"""Asking seriesfs and the peers the same question, and comparing their times and answers."""

import csv
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from functools import partial

from .harness import Bench, expect
from .mounts import Mount
from .peers import Peer


@dataclass(frozen=True)
class Query:
    """`path` and `sql` take the number of the trial, and differ for each."""

    name: str
    path: Callable[[int], str]
    sql: Callable[[Peer, int], str]
    speedup: float
    is_large: bool = False  # the peers write it as CSV
    ties_vary: bool = False  # the peers may give rows of one time in any order

    def time_ours(self, mount: Mount, series: str, budget: float = 1.0) -> float:
        return mount.time_query(lambda n: f"{series}/{self.path(n)}", budget)

    def time_theirs(self, peers: Sequence[Peer]) -> list[float]:
        return [peer.time_query(partial(self.sql, peer), self.is_large) for peer in peers]


def value_of(cell: str) -> float | str:
    """Times and numbers, however they are spelt, or else the text."""
    try:
        if cell[4:5] == "-":
            return datetime.fromisoformat(cell).replace(tzinfo=timezone.utc).timestamp()
        return float(cell)
    except ValueError:
        return cell


def values_in(text: str, sort_ties: bool) -> list[float | str]:
    lines = [[value_of(cell) for cell in line] for line in csv.reader(text.splitlines()[1:])]
    if sort_ties:
        times = [line[0] for line in lines]
        expect(times == sorted(times), "the rows are not in time order")
        lines.sort()
    return [value for line in lines for value in line]


def are_close(a: float | str, b: float | str) -> bool:
    return a == b or (isinstance(a, float) and isinstance(b, float)
                      and math.isclose(a, b, rel_tol=1e-12))


def check_answer(bench: Bench, query: Query, ours: str, peers: Sequence[Peer],
                 trial: int = 0) -> None:
    wanted, export = values_in(ours, query.ties_vary), bench.folder() / "export.csv"
    for peer in peers:
        peer.seconds(peer.exporting(query.sql(peer, trial), export))
        theirs = values_in(export.read_text(), query.ties_vary)
        expect(len(theirs) == len(wanted) and all(map(are_close, theirs, wanted)),
               f"{peer.name} disagrees on {query.path(trial)}")
        export.unlink()
