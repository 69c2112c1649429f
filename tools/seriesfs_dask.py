"""Runs one seriesfs query over many series and parts on a dask.distributed cluster.

    table = query(Client("tcp://scheduler:8786"), "s3://bucket/fleet", ["buoy1", "buoy2"],
                  "every/1d/agg/mean:temp,max:temp@2024", parts=4)

Each task is one `seriesfs cat`, so workers need that program and the AWS_* variables, but not this
module. The answers are put together on the caller's machine.
"""

import json
import math
import re
import subprocess
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any
from urllib.parse import quote, unquote

import pandas
from distributed import Client

Line = dict[str, Any]  # of JSON Lines

# Each has an argument.
MODIFIERS = {"where", "fields", "every", "fill", "by", "rolling", "lasting", "sampled", "part",
             "reduce", "with", "ago", "size"}
RANKING_VERBS = ("head", "tail", "top", "bottom")
TIME_COLUMNS = {"agg": "time|(argmin|argmax|first_time|last_time)(_.*)?", "when": "start|end",
                "gaps": "start|end", "model": "time|start|end"}
TEXT_FUNCTIONS = ("count", "first", "last", "first_time", "last_time")
SUMMARY = ("count", "min", "max", "mean", "stddev", "sum", "first", "last")
# Each series is its own sensors, so these add up across series. twmean is made of two of them.
OVER_TIME = ("duration", "integral", "integral_h", "delta", "increase", "rate", "changes", "twmean")
RETRIES = 2


class QueryError(Exception):
    """seriesfs refused or failed, in its own words."""


def parse_lines(text: str) -> list[Line]:
    return [json.loads(line) for line in text.split("\n")[:-1]]


def exact_sum(states: Sequence[Line]) -> float:
    terms: list[float] = [state[name] for state in states for name in ("sum", "sum_rest")]
    if all(isinstance(term, int) for term in terms) or not all(map(math.isfinite, terms)):
        return sum(terms)
    return math.fsum(terms)


def mean(states: Sequence[Line]) -> float:
    total, count = exact_sum(states), sum(state["count"] for state in states)
    return float(total / count)


def variance(states: Sequence[Line]) -> float | None:
    count = sum(state["count"] for state in states)
    if count < 2 or not all(state["m2"] is not None and math.isfinite(state["sum"])
                            for state in states):
        return None
    # Exact means, since rounded ones cancel when the values are large and close together.
    sums = [Fraction(state["sum"]) + Fraction(state["sum_rest"]) for state in states]
    centre = sum(sums) / count
    between = sum(state["count"] * (total / state["count"] - centre) ** 2
                  for state, total in zip(states, sums))
    return float((math.fsum(state["m2"] for state in states) + between) / (count - 1))


def extreme(states: Sequence[Line], name: str, sign: int) -> Line:
    return min(states,
               key=lambda state: (sign * state[name], pandas.Timestamp(state[f"arg{name}"])))


def place(end: str) -> Callable[[Line], Any]:
    return lambda state: (pandas.Timestamp(state[f"{end}_time"]), state[f"{end}_arrival"])


# Each gets the states that have values. Those of a text field have only TEXT_FUNCTIONS.
MERGES: dict[str, Callable[[Sequence[Line]], Any]] = {
    "count": lambda states: sum(state["count"] for state in states),
    "first": lambda states: min(states, key=place("first"))["first"],
    "last": lambda states: max(states, key=place("last"))["last"],
    "first_time": lambda states: min(states, key=place("first"))["first_time"],
    "last_time": lambda states: max(states, key=place("last"))["last_time"],
    "sum": exact_sum,
    "mean": mean,
    "avg": mean,
    "var": variance,
    "stddev": lambda states: None if (var := variance(states)) is None else math.sqrt(var),
    "min": lambda states: extreme(states, "min", 1)["min"],
    "max": lambda states: extreme(states, "max", -1)["max"],
    "argmin": lambda states: extreme(states, "min", 1)["argmin"],
    "argmax": lambda states: extreme(states, "max", -1)["argmax"],
}


def merge(function: str, states: Iterable[Line]) -> Any:
    if function == "rows":
        return sum(state["rows"] for state in states)
    needed = "first_time" if function in TEXT_FUNCTIONS else "min"
    filled = [state for state in states if state[needed] is not None]
    return MERGES[function](filled) if filled or function == "count" else None


@dataclass(frozen=True)
class Path:
    """A query path, taken apart as far as splitting it needs."""

    modifiers: list[tuple[str, str]]
    verb: str
    argument: str
    span: str  # with its @, or empty

    @staticmethod
    def parse(text: str) -> "Path":
        text = re.sub(r"\.(csv|tsv|json|jsonl)$", "", text)
        # A text or a field's name keeps the next two.
        if not re.search(r"(^|/)((range|when)/|(agg|top|bottom)/[^/@]*(:|,,))[^/@]*$", text):
            text = re.sub(r"\.(parquet|xlsx)$", "", text)
        body, at, span = text.partition("@")
        words, modifiers = body.split("/"), []
        while len(words) > 2 and words[0] in MODIFIERS:
            modifiers.append((words.pop(0), words.pop(0)))
        if words[0] in ("live", "explain", "plot", "view.html"):
            raise ValueError(f"{words[0]}/ does not give a table")
        return Path(modifiers, words[0], "/".join(words[1:]), at + span)

    def has(self, modifier: str) -> bool:
        return modifier in dict(self.modifiers)

    def measures(self) -> list[tuple[str, str]]:
        """The functions of agg/, each with its field as written, or an empty one."""
        usual = self.argument
        if ":" not in usual:  # it may have the spelling for Windows
            usual = re.sub(r"\.,$", ".", usual).replace(",,", ":")
        return [measure.partition(":")[::2] for measure in usual.split(",")]

    def holds_times(self, column: str) -> bool:
        """last:time_zone has a column last_time_zone, as last_time:zone has."""
        values = [f"{function}_{unquote(field)}" for function, field in self.measures()
                  if function in ("first", "last")]
        times = TIME_COLUMNS.get(self.verb, TIME_COLUMNS["agg"] if self.has("reduce") else "time")
        return column not in values and bool(re.fullmatch(times, column))

    def spell(self) -> str:
        words = [word for modifier in self.modifiers for word in modifier] + [self.verb]
        return "/".join(words + [self.argument] * bool(self.argument)) + self.span + ".jsonl"

    def shares(self, parts: int) -> list[str]:
        return [f"part/{part}-of-{parts}/" * (parts > 1) + self.spell()
                for part in range(1, parts + 1)]


@dataclass(frozen=True)
class Runner:
    client: Client
    archive: str
    program: str

    def read(self, paths: Sequence[str]) -> list[str]:
        """A task that fails is tried again, and one whose worker is lost runs on another."""
        task = partial(subprocess.run, check=True, capture_output=True, stdin=subprocess.DEVNULL)
        commands = [(self.program, "cat", "--", self.archive, path) for path in paths]
        futures = self.client.map(task, commands, key="seriesfs", pure=False, retries=RETRIES)
        try:
            return [done.stdout.decode(errors="surrogateescape")
                    for done in self.client.gather(futures)]
        except subprocess.CalledProcessError as error:
            words = error.stderr.decode(errors="replace").strip() or error
            raise QueryError(f"{error.cmd[-1]}: {words}") from None
        finally:
            self.client.cancel(futures)

    def lines(self, paths: dict[str, list[str]]) -> dict[str, list[Line]]:
        """The lines of all the paths of each series."""
        tasks = [(name, path) for name in paths for path in paths[name]]
        lines: dict[str, list[Line]] = {name: [] for name in paths}
        for (name, _), text in zip(tasks, self.read([f"{name}/{path}" for name, path in tasks])):
            lines[name] += parse_lines(text)
        return lines


@dataclass(frozen=True)
class Measure:
    column: str
    function: str
    field: str


def main_field(config: str) -> str:
    word: str = re.findall(r"^field = (.*)$", config, re.MULTILINE)[0]
    if not word.startswith('"'):
        return word
    return re.sub(r"\\(?:x(..)|(.))", lambda escape: escape[2] or chr(int(escape[1], 16)),
                  word[1:-1])


def plan_measures(runner: Runner, series: Sequence[str],
                  path: Path) -> dict[str, tuple[Path, list[Measure]]]:
    """For each series, the path of its states and what to make of them. seriesfs itself checks the
    aggregates and names their fields, over a span too short to cost anything."""
    chosen = [modifier for modifier in path.modifiers if modifier[0] == "fields"]
    joins = [modifier for modifier in path.modifiers if modifier[0] in ("with", "ago")]
    probes = ["config", *(Path(joins + chosen, "agg", argument, "@0..0").spell()
                          for argument in (path.argument, "state"))]
    texts = runner.read([f"{name}/{probe}" for name in series for probe in probes])
    plans = {}
    for name, config, answer, states in zip(series, texts[::3], texts[1::3], texts[2::3]):
        fields = [line["field"] for line in parse_lines(states)]
        main = main_field(config)
        main = fields[0] if fields and (chosen or main not in fields) else main
        columns = [column for column, _ in json.loads(answer, object_pairs_hook=list)]
        measures = [Measure(column, "rows" if column == "count" else function,
                            column[len(function) + 1:] or main)
                    for column, (function, _) in zip(columns, path.measures())]
        measures = list(dict.fromkeys(measures))
        # The main field stays first, since where/ may mean it.
        needed = ",".join(quote(field, safe="", errors="surrogateescape")
                          for field in dict.fromkeys([main, *(each.field for each in measures)]))
        others = [modifier for modifier in path.modifiers if modifier not in chosen]
        modifiers = others + [("fields", needed)] if fields else path.modifiers
        plans[name] = Path(modifiers, "agg", "state", path.span), measures
    return plans


def label_order(labels: Sequence[Any]) -> list[Any]:
    """seriesfs' order: by time, then numbers, texts, and the rows that lack the field."""
    return [(label is None, isinstance(label, str), label) for label in labels]


def labels_of(line: Line, names: Iterable[str]) -> tuple[Any, ...]:
    return tuple(pandas.Timestamp(line[name]).tz_convert("UTC") if name == "time" else line[name]
                 for name in names)


class Reduction:
    """Merges states into one line for each bucket and group."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._groups: dict[tuple[Any, ...], dict[tuple[str, str], list[Line]]] = {}

    def add(self, state: Line, measures: Sequence[Measure] | None) -> None:
        """With no measures, as for agg/summary, each field gets a line."""
        self._names = list(state)[:list(state).index("field") + (measures is None)]
        group = self._groups.setdefault(labels_of(state, self._names), {})
        for measure in measures or [Measure(name, name, state["field"]) for name in SUMMARY]:
            states = group.setdefault((measure.column, measure.function), [])
            if measure.field == state["field"]:
                states.append(state)

    def lines(self) -> list[Line]:
        count = len(self._names) - self._names.count("field")
        ordered = sorted(self._groups, key=lambda labels: label_order(labels[:count]))
        lines = []
        for labels in ordered:
            cells = {column: merge(function, states)
                     for (column, function), states in self._groups[labels].items()}
            lines.append({f"by_{name}" if name in cells else name: label
                          for name, label in zip(self._names, labels)} | cells)
        return lines


def total(lines: Sequence[Line], column: str) -> Any:
    terms = [line[column] for line in lines if line[column] is not None]
    return sum(terms) if terms else None


def add_up(runner: Runner, series: Sequence[str], path: Path) -> list[Line]:
    """Combines the series for a query whose aggregates are all OVER_TIME."""
    asked = list(dict.fromkeys(path.measures()))
    needed = asked + [(function, field) for name, field in asked if name == "twmean"
                      for function in ("integral", "duration")]
    argument = ",".join(f"{function}:{field}".rstrip(":") for function, field in
                        dict.fromkeys(needed))
    answers = runner.lines({name: Path(path.modifiers, "agg", argument, path.span).shares(1)
                            for name in series})
    count = -len(set(needed))  # the labels are all columns but the measures
    groups: dict[tuple[Any, ...], list[Line]] = defaultdict(list)
    for line in (line for lines in answers.values() for line in lines):
        groups[labels_of(line, list(line)[:count])].append(line)
    combined = []
    for labels in sorted(groups, key=label_order):
        lines, names = groups[labels], list(groups[labels][0])
        cells = dict(zip(names, labels))
        for column, (function, _) in zip(names[count:], asked):
            cells[column] = total(lines, column)
            if function == "twmean":
                area, time = (total(lines, column.replace(function, part, 1))
                              for part in ("integral", "duration"))
                cells[column] = area / time if time and area is not None else None
        combined.append(cells)
    return combined


def aggregate(runner: Runner, series: Sequence[str], path: Path, parts: int,
              combine: bool) -> dict[str, list[Line]]:
    is_summary = path.argument == "summary"
    adds_up = parts == 1 and all(function in OVER_TIME for function, _ in path.measures())
    for function, _ in path.measures():
        if function in OVER_TIME and not adds_up:
            raise ValueError(f"agg/{function} cannot be merged from parts, nor beside other kinds "
                             "of aggregate; ask for it apart, in one part")
        if function not in MERGES and not is_summary and not adds_up:
            raise ValueError(f"agg/{function} cannot be merged; ask for the rows, or for one part")
    for modifier in filter(path.has, ("fill", "rolling", "sampled")):
        raise ValueError(f"{modifier}/ cannot be merged; ask for one part of each series")
    if adds_up:
        return {"": add_up(runner, series, path)}
    plans = {} if is_summary else plan_measures(runner, series, path)
    whole = Path(path.modifiers, "agg", "state", path.span)
    states = runner.lines({name: (plans[name][0] if plans else whole).shares(parts)
                           for name in series})
    reductions: dict[str, Reduction] = defaultdict(Reduction)
    for name in series:
        for state in states[name]:
            reductions["" if combine else name].add(state, plans[name][1] if plans else None)
    return {name: reduction.lines() for name, reduction in reductions.items()}


def add_bins(lines: Sequence[Line]) -> list[Line]:
    """Adds up the lines of hist/ that differ only in their counts."""
    names = [name for name in lines[0] if name != "count"] if lines else []
    counts: dict[tuple[Any, ...], int] = defaultdict(int)
    for line in lines:
        counts[labels_of(line, names)] += line["count"]
    return [dict(zip(names, labels), count=counts[labels])
            for labels in sorted(counts, key=label_order)]


def histogram(runner: Runner, series: Sequence[str], path: Path, parts: int,
              combine: bool) -> dict[str, list[Line]]:
    found = runner.lines({name: path.shares(parts) for name in series})
    if combine:
        found = {"": [line for lines in found.values() for line in lines]}
    return {name: add_bins(lines) for name, lines in found.items()}


def make_times(cells: list[Any]) -> Any:
    """One by one, since from pandas 2 on to_datetime holds all texts to the form of the first, and
    parts differ in their digits and series in their zones. A missing one has the value of NaT."""
    nanos = pandas.Series([pandas.Timestamp(cell).value for cell in cells], dtype="int64")
    return pandas.Series(nanos.to_numpy().view("datetime64[ns]")).dt.tz_localize("UTC")


def make_column(cells: list[Any], is_time: bool) -> Any:
    """Integers stay exact beside gaps and fractions, where pandas would round them."""
    if is_time:
        return make_times(cells)
    kinds = set(map(type, cells)) - {type(None)}
    if kinds == {int} and all(cell is None or -2**63 <= cell < 2**63 for cell in cells):
        return pandas.Series(cells, dtype="Int64" if None in cells else "int64")
    fit_doubles = all(float(cell) == cell for cell in cells if isinstance(cell, int))
    return pandas.Series(cells, dtype="float64" if fit_doubles and str not in kinds else "object")


def make_table(lines: Sequence[Line], path: Path) -> pandas.DataFrame:
    names = dict.fromkeys(name for line in lines for name in line)
    return pandas.DataFrame({name: make_column([line.get(name) for line in lines],
                                               path.holds_times(name)) for name in names})


def series_in(runner: Runner, folder: str) -> list[str]:
    """Those that have rows, by their paths from the root."""
    text, = runner.read([f"{folder}raw/by/series/agg/count.jsonl"])
    return [folder.lstrip("/") + line["series"] for line in parse_lines(text)]


def query(client: Client, archive: str, series: Sequence[str], path: str, *, parts: int = 1,
          combine: bool = False, program: str = "seriesfs") -> pandas.DataFrame:
    """The answer to `path` from each of `series`, in a table whose index names the series.

    `series` is a list of names, or one folder's with a slash at its end.
    `archive` is s3://BUCKET/PREFIX, or a directory that every worker has. `parts` splits each
    series into that many tasks. `combine` merges aggregates across the series, as if all their rows
    were in one. Times are in UTC. Raises QueryError with seriesfs' own words if a task fails.
    """
    if parts < 1 or isinstance(series, str) and not series.endswith("/"):
        raise ValueError("series must be a list of names or a FOLDER/, and parts at least 1")
    parsed, runner = Path.parse(path), Runner(client, archive, program)
    if isinstance(series, str) and combine and parts == 1:
        text, = runner.read([series + parsed.spell()])
        return make_table(parse_lines(text), parsed)
    names = series_in(runner, series) if isinstance(series, str) else list(dict.fromkeys(series))
    if (parts > 1 or combine) and (parsed.has("reduce") or parsed.verb in RANKING_VERBS):
        raise ValueError("reduce/, head/, tail/, top/ and bottom/ cannot be merged; ask for one "
                         "part of each series, or ask their folder")
    if parsed.verb == "agg" and (parts > 1 or combine):
        answers = aggregate(runner, names, parsed, parts, combine)
    elif parsed.verb == "hist":
        answers = histogram(runner, names, parsed, parts, combine)
    elif combine:
        raise ValueError("only agg/ and hist/ can be combined across series")
    else:
        answers = runner.lines({name: parsed.shares(parts) for name in names})
    table = make_table([line for lines in answers.values() for line in lines], parsed)
    if combine:
        return table
    table.index = pandas.Index([name for name in answers for _ in answers[name]], name="series")
    if parts > 1 and parsed.verb not in ("agg", "hist") and len(table):
        keys = pandas.DataFrame({"series": table.index.factorize()[0],
                                 "time": table["time"].values})
        table = table.iloc[keys.sort_values(["series", "time"], kind="stable").index]
    return table
