"""Fixtures for tests through a real mount.

SERIESFS names the program under test. A sanitizer's report, from the daemon or from a command,
fails the test that caused it.
"""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("SERIESFS", ROOT / "build/seriesfs")).resolve()
REAL_DATA = Path(os.environ.get("SERIESFS_DATA", ROOT.parent / "shared/data"))
HEADER = "time,value\n"
PATIENCE = 60  # seconds; only a hang takes this long

pytest.register_assert_rewrite("manual")


def run(*command, status=0, **options):
    """Runs a program, checks its exit status unless that is None, and returns the outcome."""
    options.setdefault("text", not isinstance(options.get("input"), bytes))
    done = subprocess.run([str(word) for word in command], capture_output=True, timeout=PATIENCE,
                          **options)
    assert status is None or done.returncode == status, (command, done.returncode, done.stderr)
    return done


def seriesfs(*arguments, **options):
    return run(PROGRAM, *arguments, **options)


def skip_without(client):
    pytest.skip(f"{client} is not installed; tests/mount/install-clients installs it")


def need(program):
    """The path of a client program. Skips the test without it."""
    path = os.environ["PATH"] + ":/usr/sbin:/usr/lib/openssh"
    return shutil.which(program, path=path) or skip_without(program)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


@contextmanager
def fails_with(code):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == code, caught.value


def readings(count, start=0):
    """CSV as a series prints it: a row a second from 2024 on, whose value is its number."""
    return "".join(time.strftime(f"%FT%TZ,{n}\n", time.gmtime(1704067200 + n))
                   for n in range(start, start + count))


def cpu_ticks(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return sum(map(int, fields[11:13]))


def is_mounted(directory):
    """Also true of a dead mount."""
    escaped = str(directory).replace("\\", "\\134").replace(" ", "\\040")
    return f" {escaped} fuse.seriesfs " in Path("/proc/self/mounts").read_text()


class Mount:
    """An archive and its daemon. `mount / "s/agg/max"` is a path in the mount."""

    def __init__(self, archive, root, options, wrapper, env):
        self.archive, self.root = archive, root
        self.options, self.wrapper, self.env = options, wrapper, env
        self.daemon = None

    def __truediv__(self, path):
        return self.root / path

    def start(self):
        command = [*self.wrapper, PROGRAM, "mount", self.archive, self.root, "-f"]
        for option in self.options:
            command += ["-o", option]
        self.daemon = subprocess.Popen(command, stdin=subprocess.DEVNULL,
                                       env={**os.environ, **self.env})
        wait_until(lambda: self.daemon.poll() is not None or self._answers())
        assert self.daemon.poll() is None, "the daemon did not mount"

    def _answers(self):
        try:
            return bool(os.statvfs(self.root)) and is_mounted(self.root)
        except OSError:
            return False

    def stop(self):
        seriesfs("unmount", self.root)
        daemon, self.daemon = self.daemon, None
        assert daemon.wait(PATIENCE) == 0

    def kill(self):
        """kill -9. The dead mount stays until the next start."""
        self.daemon.kill()
        self.daemon.wait()
        self.daemon = None

    def remount(self):
        self.stop()
        self.start()

    def end(self):
        """Leaves nothing behind, whatever the test left open. Returns the daemon's exit status."""
        status = 0
        if self.daemon:
            self.daemon.send_signal(signal.SIGTERM)
            try:
                status = self.daemon.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                self.kill()
                status = "hung"
        if is_mounted(self.root):
            run("fusermount3", "-uz", self.root, status=None)
        return status

    def read(self, path):
        return (self / path).read_bytes().decode()

    def properties(self, path):
        """The `name = value` lines of info, config or an explain/ path."""
        lines = (line.partition(" = ") for line in self.read(path).splitlines())
        return {name: value for name, found, value in lines if found and name[0] != "#"}

    def append(self, series, text):
        """As `cat >> data.csv`: raises if a write or the close fails."""
        with open(self / series / "data.csv", "ab") as file:
            file.write(text if isinstance(text, bytes) else text.encode())

    def configure(self, series, text):
        (self / series / "config").write_text(text + "\n")

    def create(self, series, text="", config=""):
        """Makes a series and its folders, and returns its directory."""
        (self / series).mkdir(parents=True)
        if config:
            self.configure(series, config)
        self.append(series, text)
        return self / series

    def shell(self, script, **options):
        """Runs bash in the mount, stopping at the first failure, and returns its output."""
        return run("bash", "-euo", "pipefail", "-c", script, cwd=self.root, **options).stdout

    def command(self, name, *arguments, **options):
        """`seriesfs NAME ARCHIVE ARGUMENTS...`"""
        return seriesfs(name, self.archive, *arguments, **options)


@pytest.fixture(autouse=True)
def sanitizer_reports(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("reports")
    for name in ("ASAN_OPTIONS", "UBSAN_OPTIONS", "TSAN_OPTIONS"):
        monkeypatch.setenv(name, f"{os.environ.get(name, '')}:log_path={folder}/report")
    yield
    reports = "".join(path.read_text(errors="replace") for path in folder.iterdir())
    assert not reports, reports


@pytest.fixture
def mounts(tmp_path, sanitizer_reports):
    """mounts("ro", archive=path) starts a daemon, on a new archive unless one is named.

    `wrapper` is a command to run it under, and `env` adds to its environment.
    """
    started = []

    def start(*options, archive=None, root=None, wrapper=(), env=None):
        number = len(started)
        mount = Mount(archive or tmp_path / f"archive{number}", root or tmp_path / f"mnt{number}",
                      options, wrapper, env or {})
        started.append(mount)
        mount.start()
        return mount

    yield start
    statuses = [mount.end() for mount in reversed(started)]
    assert not any(statuses), f"daemons ended with {statuses}"


@pytest.fixture
def mount(mounts):
    """A new, empty archive, mounted."""
    return mounts()


@pytest.fixture
def servers(tmp_path, sanitizer_reports):
    """servers("-o", "idle_limit=1s", archive=path) starts `seriesfs serve` on a free port of
    loopback, on a new archive unless one is named. See http_server.py."""
    from http_server import Server
    started = []

    def start(*arguments, archive=None, **options):
        folder = tmp_path / f"server{len(started)}"
        started.append(Server(folder, archive or folder / "archive", arguments, **options))
        started[-1].start()
        return started[-1]

    yield start
    statuses = [server.end() for server in started]
    assert not any(statuses), f"servers ended with {statuses}"


@pytest.fixture
def server(servers):
    """A new, empty archive, served and not mounted."""
    return servers()


@pytest.fixture
def spawn():
    """Starts programs, and kills them at the end."""
    started = []

    def start(*command, stdout=subprocess.PIPE, **options):
        started.append(subprocess.Popen(command, stdout=stdout, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def reader(tmp_path, sanitizer_reports):
    """Someone at a shell who follows the manual. See manual.py."""
    from manual import Reader
    person = Reader(tmp_path)
    yield person
    person.leave()


@pytest.fixture
def real_data():
    """The folder of real files with known answers."""
    if not REAL_DATA.is_dir():
        pytest.skip(f"{REAL_DATA} is not there; SERIESFS_DATA names the folder of real files")
    return REAL_DATA


@pytest.fixture
def as_root():
    if os.geteuid():
        pytest.skip("only root can act as other users and mount other filesystems")


@pytest.fixture
def tmpfs(tmp_path, as_root):
    """tmpfs("2m") mounts a disk of that size. Ask for it before `mounts`, so that it ends last."""
    disk = tmp_path / "disk"

    def start(size):
        disk.mkdir()
        if run("mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", disk, status=None).returncode:
            pytest.skip("a tmpfs cannot be mounted here")
        return disk

    yield start
    run("umount", "-l", disk, status=None)


@pytest.fixture
def s3(monkeypatch):
    """A mock of S3 on loopback, which all commands are pointed at. Name it before `mounts`."""
    from mock_s3 import serving
    with serving(monkeypatch) as relay:
        yield relay
