"""docs/windows.md: its share, through a real smbd on loopback."""

import ctypes
import errno
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest
from conftest import HEADER, PATIENCE, ROOT, fails_with, need, readings, run, wait_until

PAGE = (ROOT / "docs/windows.md").read_text()
SERVER = """[global]
server role = standalone server
interfaces = 127.0.0.1
bind interfaces only = yes
smb ports = {port}
disable netbios = yes
multicast dns register = no
name resolve order = host
load printers = no
disable spoolss = yes
rpc start on demand helpers = no
usershare path =
map to guest = bad user
guest account = root
guest ok = yes
log file = {home}/log
"""
FOLDERS = ("private dir", "lock directory", "state directory", "cache directory", "pid directory",
           "ncalrpc dir")
MANY = 80_000  # rows, so that several writes are under way at once
GUEST = ctypes.CFUNCTYPE(None)(lambda: None)  # asked for a password, it gives none


class Share:
    def __init__(self, home, mount):
        self.home, self.mount, self.config = home, mount, home / "smb.conf"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        share = re.search(r"```ini\n(.*?)```", PAGE, re.DOTALL)[1]
        self.config.write_text(SERVER.format(port=self.port, home=home)
                               + "".join(f"{name} = {home}\n" for name in FOLDERS)
                               + share.replace("/srv/lab", str(mount.root)))

    def answers(self):
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", self.port))

    def run(self, *commands):
        return run("smbclient", "-s", self.config, "-N", "-p", self.port, "//127.0.0.1/lab", "-c",
                   ";".join(commands), cwd=self.home, status=None)

    def ask(self, *commands):
        """The statuses of the commands that failed."""
        done = self.run(*commands)
        failures = re.findall(r"NT_STATUS_(\w+)", done.stdout + done.stderr)
        assert failures or not done.returncode, done
        return failures

    def get(self, *paths):
        assert not self.ask(*(f"get {path} got{n}" for n, path in enumerate(paths)))
        return [(self.home / f"got{n}").read_text() for n in range(len(paths))]

    def send(self, text, *commands):
        """The commands find the text in the file `sent`."""
        (self.home / "sent").write_text(text)
        return self.ask(*commands)

    @contextmanager
    def open(self, path, flags=os.O_RDWR):
        """Through smbclient's library, which can keep a file open and choose its offsets."""
        library = ctypes.CDLL("libsmbclient.so.0", use_errno=True)
        library.smbc_new_context.restype = ctypes.c_void_p
        context = ctypes.c_void_p(library.smbc_new_context())
        assert not library.smbc_setConfiguration(context, bytes(self.config))
        library.smbc_setFunctionAuthData(context, GUEST)
        library.smbc_init_context(context)
        library.smbc_set_context(context)
        file = RemoteFile(library, f"smb://127.0.0.1:{self.port}/lab/{path}".encode(), flags)
        try:
            yield file
        finally:
            library.smbc_free_context(context, 1)


class RemoteFile:
    def __init__(self, library, address, flags):
        self.library, self.address = library, address
        self.number = self.call("open", address, flags, 0)

    def call(self, name, *arguments):
        result = getattr(self.library, f"smbc_{name}")(*arguments)
        if result < 0:
            raise OSError(ctypes.get_errno(), name)
        return result

    def seek(self, offset, whence=os.SEEK_SET):
        return self.call("lseek", self.number, ctypes.c_long(offset), whence)

    def read(self):
        room = ctypes.create_string_buffer(1 << 20)
        count = self.call("read", self.number, room, ctypes.c_long(len(room)))
        return room[:count].decode()

    def write(self, text):
        assert self.call("write", self.number, text.encode(), ctypes.c_long(len(text))) == len(text)

    def append(self, text):
        """As the C library of Windows does."""
        self.seek(0, os.SEEK_END)
        self.write(text)

    def reopen(self):
        self.call("close", self.number)
        self.number = self.call("open", self.address, os.O_RDWR, 0)


@pytest.fixture
def share(as_root, mounts):
    need("smbclient")
    smbd = need("smbd")
    # The paths of its sockets must be short.
    home = Path(tempfile.mkdtemp(prefix="smb"))
    home.chmod(0o755)
    share = Share(home, mounts("allow_other"))
    server = subprocess.Popen([smbd, "-F", "--no-process-group", "-s", share.config, "-l", home],
                              stdin=subprocess.DEVNULL, start_new_session=True)
    try:
        wait_until(lambda: server.poll() is not None or share.answers())
        assert server.poll() is None, (home / "log").read_text()
        yield share
    finally:
        if server.poll() is None:
            os.killpg(server.pid, signal.SIGKILL)
        server.wait(PATIENCE)
        shutil.rmtree(home)


def test_reading(share):
    mount = share.mount
    rows = "time,temp,site\n2024-06-02T10:00:00Z,26,a\n2024-06-02T11:00:00Z,27,A\n"
    mount.create("greenhouse", rows + "2024-06-02T12:00:00Z,20,a\n")
    mount.create("home/Roof", HEADER + readings(3))
    mount.create("home/roof", HEADER + readings(2))
    shown = [path.replace("\\", "/") for path in re.findall(r"^\\\\pi\\lab\\(.*)", PAGE, re.M)]
    paths = shown + ["greenhouse/agg/max", "greenhouse/range/site,,a", "greenhouse/range/site,,A",
                     "greenhouse/range/..25", "greenhouse/help", "greenhouse/plot/temp.svg",
                     "home/Roof/data.csv", "home/roof/data.csv", "home/data.csv", "home/agg/count",
                     "by/series/agg/count", "home/where/series,,..,/top/1,,value"]
    usual = [path.replace(",,", ":").replace(".,/", "./") for path in paths]
    assert len(shown) == 3 and share.get(*paths) == [mount.read(path) for path in usual]
    assert share.get("greenhouse/live/time/now..,") == [""]
    assert share.ask("get greenhouse/agg/max:temp", "get greenhouse/desktop.ini",
                     "ls greenhouse/*") == ["OBJECT_NAME_INVALID", "OBJECT_NAME_NOT_FOUND"]
    assert mount.read("greenhouse/errors") == ""
    assert share.ask("get greenhouse/agg/max,,salt") == ["OBJECT_NAME_NOT_FOUND"]
    assert "no field 'salt'" in share.get("greenhouse/errors")[0]

    for folder in ("home/roof", "home/roof/agg", "home/roof/sample"):
        listed = re.findall(r"^  (\S+)", share.run(f"ls {folder}/*").stdout, re.MULTILINE)
        assert listed[2:] == os.listdir(mount / folder)


def test_a_growing_file_is_read_whole_and_afresh(share):
    mount, has_read = share.mount, threading.Event()
    mount.create("s", HEADER + readings(1))

    def log():
        row = 1
        while not has_read.wait(0.001):
            mount.append("s", readings(1, row))
            row += 1

    logger = threading.Thread(target=log)
    logger.start()
    try:
        texts = share.get(*["s/data.csv", "s/time/2024..,"] * 15)
    finally:
        has_read.set()
        logger.join()
    assert texts == [HEADER + readings(text.count("\n") - 1) for text in texts]

    with share.open("s/data.csv", os.O_RDONLY) as file:
        assert file.read() == (whole := mount.read("s/data.csv"))
        mount.append("s", row := readings(1, 10**6))
        assert file.seek(0, os.SEEK_END) == len(whole + row)
        file.seek(len(whole))
        assert file.read() == row


def test_uploads_settings_and_deleting(share):
    mount = share.mount
    assert not share.send(many := HEADER + readings(MANY), "mkdir s", "put sent s/inbox/a.csv",
                          "mkdir t", "put sent t/data.csv")
    assert mount.read("t/data.csv") == many
    assert not share.send(HEADER + readings(5, MANY), "put sent s/inbox/b.csv.part",
                          "rename s/inbox/b.csv.part s/inbox/b.csv", "put sent s/inbox/b.csv")
    assert not share.send(HEADER + readings(5, MANY + 5), "put sent s/inbox/.c",
                          "rename s/inbox/.c s/inbox/c.csv")
    assert share.ask("put sent s/inbox/Thumbs.db")
    assert mount.read("s/data.csv") == many + readings(10, MANY)
    assert not share.send("max_gap = 1h\n", "put sent s/config", "del s/range/value,,3..,")
    assert mount.properties("s/config")["max_gap"] == "1h"
    assert mount.read("s/data.csv") == HEADER + readings(3)


def line(row):
    """Shorter than it prints."""
    return f"{1704067200 + row},{row}\n"


def test_appending(share):
    mount = share.mount
    mount.create("s")
    with share.open("s/data.csv") as file:
        file.append(HEADER + line(0))
        file.append(line(1))
        file.write(line(2))
        file.reopen()
        mount.append("s", line(3))
        file.seek(0, os.SEEK_END)
        mount.append("s", line(4))
        (mount / "s/data.csv").stat()
        file.write(line(5)[:5])
        file.append(line(5)[5:])
        file.append(readings(3000, 6))
        file.reopen()
    assert mount.read("s/data.csv") == HEADER + readings(3006)

    with share.open("s/config") as file:
        file.append("max_gap = 2h\n")
        file.reopen()
    assert mount.properties("s/config")["max_gap"] == "2h"

    mount.create("t")
    with share.open("t/inbox/log.csv", os.O_RDWR | os.O_CREAT) as file:
        file.append(HEADER + line(0) + line(1)[:5])
        file.reopen()
        file.append(line(1)[5:] + line(2))
        file.reopen()
        assert mount.read("t/data.csv") == HEADER + readings(3)
        file.write(HEADER + readings(4))
        file.reopen()
    assert mount.read("t/data.csv") == HEADER + readings(4)

    mount.create("u", rows := HEADER + readings(3))
    assert share.send(HEADER + readings(9), "put sent u/data.csv") == ["ACCESS_DENIED"]
    assert "can only be appended to" in mount.read("u/errors")
    for offset in (0, len(rows) - 2):
        with share.open("u/data.csv") as file:
            with fails_with(errno.EACCES):
                file.seek(offset)
                file.write(line(7))
            with fails_with(errno.EACCES):
                file.append(line(7))
    assert mount.read("u/data.csv") == rows
