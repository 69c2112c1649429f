"""What a suite is given. All that it starts here is stopped and removed when the suite ends."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from .mounts import Daemon, Floor, Mount
from .peers import ClickHouse, DuckDB, install_peers
from .report import Report
from .workloads import Buoy, Fleet

Started = TypeVar("Started", bound=Daemon)


def expect(holds: bool, complaint: str) -> None:
    """A wrong answer ends the suite: its speed would mean nothing."""
    if not holds:
        raise RuntimeError(complaint)


@dataclass(frozen=True)
class Bench:
    build: Path
    scratch: Path  # lasts for the whole run
    real_data: Path  # may not exist
    rows: int
    growth_rows: int
    report: Report
    cleanup: ExitStack

    def folder(self) -> Path:
        return Path(self.cleanup.enter_context(tempfile.TemporaryDirectory(dir=self.scratch)))

    def buoy(self, rows: int | None = None) -> Buoy:
        return Buoy(self.build / "buoy", self.scratch, rows or self.rows)

    def fleet(self, sensors: int, steps: int, *options: str) -> Fleet:
        return Fleet(self.build / "fleet", self.scratch, sensors, steps, options)

    def _started(self, daemon: Started) -> Started:
        self.cleanup.callback(daemon.stop)
        daemon.start()
        return daemon

    def mount(self, *options: str) -> Mount:
        """A new, empty archive, mounted with those further arguments."""
        return self._started(Mount(self.build / "seriesfs", self.folder(), options))

    def floor(self) -> Floor:
        return self._started(Floor(self.build / "emptyfs", self.folder() / "mount"))

    def peers(self) -> tuple[DuckDB, ClickHouse]:
        """Both engines, each with an empty database. Installs them on first use."""
        modules = install_peers(self.build / "peers")
        duckdb = DuckDB(modules, self.folder())
        self.cleanup.callback(duckdb.stop)
        clickhouse = ClickHouse(modules, self.folder())
        self.cleanup.callback(clickhouse.stop)
        return duckdb, clickhouse
