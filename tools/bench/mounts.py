"""The two filesystems that are timed: seriesfs, and the empty one that gives FUSE's floor."""

import itertools
import os
import re
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from .timing import time_append, time_read, typical


class Daemon:
    """A FUSE process in the foreground, serving `root`."""

    def __init__(self, command: Sequence[str | Path], root: Path) -> None:
        self.root = root
        self._command = command
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int:
        assert self._process, "not mounted"
        return self._process.pid

    def start(self) -> None:
        self.root.mkdir(exist_ok=True)
        self._process = subprocess.Popen(self._command, start_new_session=True)
        deadline = time.monotonic() + 60
        while not os.path.ismount(self.root):
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{self._command[0]} did not mount {self.root}")
            time.sleep(0.0002)

    def stop(self) -> None:
        if not self._process:
            return
        process, self._process = self._process, None
        subprocess.run(["fusermount3", "-u", "-z", "-q", self.root], check=False)
        try:
            status = process.wait(timeout=300)
        finally:
            process.kill()
        if status:
            raise RuntimeError(f"{self._command[0]} ended with status {status}")

    def peak_memory(self) -> int:
        """The most bytes that were resident since it started."""
        found = re.search(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{self.pid}/status").read_text())
        assert found
        return int(found[1]) * 1024

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        user, system = fields[11:13]
        return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


class Floor(Daemon):
    def __init__(self, program: Path, root: Path) -> None:
        super().__init__([program, root], root)
        self._serials = itertools.count()

    def file(self, size: int = 0) -> Path:
        """A new name for a file of that size."""
        return self.root / f"{size}.{next(self._serials)}"

    def time_query(self, size: int) -> float:
        return typical(lambda _: time_read(self.file(size)), budget=0.2)


class Mount(Daemon):
    """An archive and its mount. Paths are relative to the mount, as in "buoy/agg/max"."""

    def __init__(self, program: Path, folder: Path, options: Sequence[str] = ()) -> None:
        self.program = program
        self.archive = folder / "archive"
        root = folder / "mount"
        super().__init__([program, "mount", self.archive, root, "-f", *options], root)

    def create(self, series: str, **settings: str) -> Path:
        """Makes a series, and returns its data.csv."""
        (self.root / series).mkdir()
        if settings:
            lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
            (self.root / series / "config").write_text(lines)
        return self.root / series / "data.csv"

    def load(self, series: str, source: Path, **settings: str) -> float:
        """Makes a series from a file, and returns the seconds until it was durable."""
        return time_append(["cat", source], self.create(series, **settings))

    def read(self, path: str) -> str:
        return (self.root / path).read_text()

    def properties(self, path: str) -> dict[str, str]:
        """The `name = value` lines of info, config or an explain/ path."""
        lines = (line.partition(" = ") for line in self.read(path).splitlines())
        return {name: value for name, found, value in lines if found}

    def explain(self, series: str, query: str) -> dict[str, int]:
        properties = self.properties(f"{series}/explain/{query}")
        return {name: int(value) for name, value in properties.items() if value.isdigit()}

    def time_query(self, path: Callable[[int], str], budget: float = 1.0) -> float:
        """path(n) must differ for each n, so that no cached result answers."""
        return typical(lambda n: time_read(self.root / path(n)), budget)

    def compact(self) -> None:
        subprocess.run([self.program, "compact", self.archive], stdout=subprocess.DEVNULL,
                       check=True)

    def _files(self) -> list[Path]:
        return [path for path in self.archive.rglob("*") if path.is_file()]

    def size(self) -> int:
        """The length of all the archive's files. It must not be mounted."""
        return sum(path.stat().st_size for path in self._files())

    def compacted_size(self) -> int:
        """The length of all the archive's files after `compact`."""
        self.compact()
        self.stop()
        size = self.size()
        self.start()
        return size

    def remount(self, cold: bool = False) -> float:
        """Returns the seconds that mounting took. `cold` drops the archive from the page cache."""
        self.stop()
        for path in self._files() if cold else ():
            with open(path, "rb") as file:
                os.fsync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        start = time.perf_counter()
        self.start()
        return time.perf_counter() - start
