"""DuckDB and ClickHouse, each set up as well as we know how. peer.mjs runs them."""

import json
import os
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from .timing import typical

PACKAGES = {"@duckdb/node-api": "1.5.6-r.1", "chdb": "3.4.0"}

Rows = list[list[str]]


def install_peers(folder: Path) -> Path:
    """Returns the node_modules folder."""
    manifest = json.dumps({"private": True, "dependencies": PACKAGES})
    installed = folder / "installed"
    if not installed.exists() or installed.read_text() != manifest:
        print(f"Installing {' and '.join(PACKAGES)} in {folder}", flush=True)
        folder.mkdir(exist_ok=True)
        (folder / "package.json").write_text(manifest)
        subprocess.run(["npm", "install", "--no-package-lock", "--ignore-scripts", "--no-audit",
                        "--no-fund", "--loglevel=error"], cwd=folder, check=True)
        installed.write_text(manifest)
    return folder / "node_modules"


def quote(text: str | Path) -> str:
    return "'" + str(text).replace("'", "''") + "'"


@dataclass(frozen=True)
class Column:
    name: str  # needs no quoting
    kind: Literal["time", "byte", "decimal", "double", "text"]
    scale: int = 0  # digits after the point, of a decimal or a time
    digits: int = 18  # of a decimal, in all
    optional: bool = False


class Peer(ABC):
    """One database with one table, `readings`, whose first column is `time`."""

    name: str

    def __init__(self, modules: Path, folder: Path) -> None:
        self._folder = folder
        script = Path(__file__).with_name("peer.mjs")
        command: list[str | Path] = ["node", script, self.name.lower(), modules, folder / "data"]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                         text=True, cwd=folder)
        # A link, so that an engine that renames its output into place cannot replace the device.
        self._nowhere = folder / "nowhere.csv"
        self._nowhere.symlink_to(os.devnull)

    def stop(self) -> None:
        try:
            self._process.communicate(timeout=30)
        finally:
            self._process.kill()

    def _run(self, sql: str) -> tuple[float, Rows]:
        assert self._process.stdin and self._process.stdout
        print(json.dumps(sql), file=self._process.stdin, flush=True)
        reply = json.loads(self._process.stdout.readline() or '{"error": "it has exited"}')
        if "error" in reply:
            raise RuntimeError(f"{self.name}: {reply['error']}\nin: {sql}")
        return reply["seconds"], [[str(cell) for cell in row] for row in reply["rows"]]

    def rows(self, sql: str) -> Rows:
        return self._run(sql)[1]

    def seconds(self, *statements: str) -> float:
        return sum(self._run(sql)[0] for sql in statements)

    def version(self) -> str:
        return f"{self.name} {self.rows('SELECT version()')[0][0].lstrip('v')}"

    def time_query(self, sql: Callable[[int], str], as_csv: bool, budget: float = 1.0) -> float:
        """Large results are timed as CSV that goes nowhere, small ones as they are fetched."""
        return typical(
            lambda n: self.seconds(self.exporting(sql(n), self._nowhere) if as_csv else sql(n)),
            budget)

    @abstractmethod
    def exporting(self, sql: str, path: Path) -> str:
        """A statement that writes a query's result as CSV with a header."""

    @abstractmethod
    def instant(self, epoch: int) -> str:
        """SQL for that time."""

    @abstractmethod
    def epoch(self, time: str) -> str:
        """SQL for the seconds of a time."""

    @abstractmethod
    def start_of(self, unit: str) -> str:
        """SQL for the start of a row's minute, hour or day."""

    @abstractmethod
    def latest(self, column: str) -> str:
        """SQL for the column's value in a group's latest row."""

    @abstractmethod
    def load(self, source: Path, columns: Sequence[Column], order: str | None = None,
             indexed: str | None = None) -> float:
        """Replaces the table with a CSV file's rows, and returns the seconds until durable.

        The rows are sorted by `order`, if they are not already in order of time.
        """

    @abstractmethod
    def compacted_size(self) -> int:
        """The bytes that the table needs on disk."""


class DuckDB(Peer):
    name = "DuckDB"
    SMALL_SOURCE = 32 << 20

    def exporting(self, sql: str, path: Path) -> str:
        return f"COPY ({sql}) TO {quote(path)} (FORMAT csv, HEADER, USE_TMP_FILE false)"

    def instant(self, epoch: int) -> str:
        return f"make_timestamp({epoch * 10**6})"

    def epoch(self, time: str) -> str:
        return f"epoch({time})"

    def start_of(self, unit: str) -> str:
        return f"date_trunc('{unit}', time)"

    def latest(self, column: str) -> str:
        return f"arg_max({column}, time)"

    @staticmethod
    def _type(column: Column) -> str:
        return {
            "time": "TIMESTAMP_NS" if column.scale > 6 else "TIMESTAMP",
            "decimal": f"DECIMAL({column.digits}, {column.scale})",
            "byte": "UTINYINT",
            "double": "DOUBLE",
            "text": "VARCHAR",
        }[column.kind]

    def reading(self, source: Path, columns: Sequence[Column]) -> str:
        types = ", ".join(f"{column.name}: '{self._type(column)}'" for column in columns)
        return f"read_csv({quote(source)}, header=true, auto_detect=false, columns={{{types}}})"

    def load(self, source: Path, columns: Sequence[Column], order: str | None = None,
             indexed: str | None = None) -> float:
        # DuckDB keeps a minimum and maximum for every column unasked. Its usual blocks of 256 KiB
        # would overstate a small table.
        database = self._folder / "data.duckdb"
        block = 16384 if source.stat().st_size < self.SMALL_SOURCE else 262144
        self.seconds("USE memory", "DETACH DATABASE IF EXISTS data")
        database.unlink(missing_ok=True)
        self.seconds(f"ATTACH {quote(database)} AS data "
                     f"(STORAGE_VERSION 'latest', BLOCK_SIZE {block})", "USE data")
        return self.seconds(f"CREATE TABLE readings AS FROM {self.reading(source, columns)}"
                            + (f" ORDER BY {order}" if order else ""), "CHECKPOINT")

    def compacted_size(self) -> int:
        return int(self.rows("SELECT used_blocks * block_size FROM pragma_database_size() "
                             "WHERE database_name = 'data'")[0][0])


class ClickHouse(Peer):
    name = "ClickHouse"

    def exporting(self, sql: str, path: Path) -> str:
        return (f"INSERT INTO FUNCTION file({quote(path)}, CSVWithNames) {sql} "
                "SETTINGS engine_file_truncate_on_insert = 1")

    def instant(self, epoch: int) -> str:
        return f"toDateTime({epoch}, 'UTC')"

    def epoch(self, time: str) -> str:
        return f"toUnixTimestamp({time})"

    def start_of(self, unit: str) -> str:
        return f"toStartOf{unit.title()}(time)"

    def latest(self, column: str) -> str:
        return f"argMax({column}, time)"

    @staticmethod
    def _definition(column: Column) -> str:
        kind, codec = {
            "time": (f"DateTime64({column.scale}, 'UTC')" if column.scale else "DateTime('UTC')",
                     "Delta, ZSTD"),
            "decimal": (f"Decimal({column.digits}, {column.scale})", "Delta, ZSTD"),
            "byte": ("UInt8", "Delta, ZSTD"),
            "double": ("Float64", "ZSTD"),
            "text": ("String", "ZSTD"),
        }[column.kind]
        if column.optional:
            kind = f"Nullable({kind})"
        if column.kind == "text":
            kind = f"LowCardinality({kind})"
        return f"{column.name} {kind} CODEC({codec})"

    def load(self, source: Path, columns: Sequence[Column], order: str | None = None,
             indexed: str | None = None) -> float:
        parts = [self._definition(column) for column in columns]
        if indexed:
            parts.append(f"INDEX bounds {indexed} TYPE minmax GRANULARITY 1")
        self.seconds(
            "DROP TABLE IF EXISTS readings SYNC",
            f"CREATE TABLE readings ({', '.join(parts)}) ENGINE = MergeTree "
            f"ORDER BY ({order or 'time'}) "
            "SETTINGS fsync_after_insert = 1, fsync_part_directory = 1")
        return self.seconds(
            f"INSERT INTO readings FROM INFILE {quote(source)} SETTINGS "
            "date_time_input_format = 'best_effort', input_format_with_names_use_header = 0 "
            "FORMAT CSVWithNames")

    def compacted_size(self) -> int:
        self.seconds("OPTIMIZE TABLE readings FINAL")
        return int(self.rows("SELECT sum(bytes_on_disk) FROM system.parts "
                             "WHERE table = 'readings' AND active")[0][0])
