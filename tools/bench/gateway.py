"""A real S3 service on loopback: Ceph's monitor, one OSD that stores in memory, and its gateway."""

import hashlib
import os
import socket
import subprocess
import time
import uuid
from pathlib import Path

HOST = "127.0.0.1"
KEY_ID, SECRET = "seriesfs", "not-a-real-secret"
START_SECONDS = 120


def environment(endpoint: str) -> dict[str, str]:
    """This process's, with every S3 setting replaced so that only `endpoint` can be reached."""
    kept = {name: value for name, value in os.environ.items()
            if not name.startswith(("AWS_", "SERIESFS_S3_"))}
    return kept | {"AWS_ENDPOINT_URL": endpoint, "AWS_ACCESS_KEY_ID": KEY_ID,
                   "AWS_SECRET_ACCESS_KEY": SECRET, "no_proxy": "*"}


def free_ports(count: int) -> list[int]:
    holders = [socket.create_server((HOST, 0)) for _ in range(count)]
    ports = [holder.getsockname()[1] for holder in holders]
    for holder in holders:
        holder.close()
    return ports


class Gateway:
    def __init__(self, folder: Path) -> None:
        self.port, self._monitor_port = free_ports(2)
        self.endpoint = f"http://{HOST}:{self.port}"
        self._folder = folder
        self._cluster = str(uuid.uuid4())
        self._monitor = f"v2:{HOST}:{self._monitor_port}"
        self._daemons: dict[str, subprocess.Popen[bytes]] = {}

    def _write_settings(self) -> None:
        folder = self._folder
        settings = {
            "fsid": self._cluster, "mon host": self._monitor,
            "public addr": HOST, "cluster addr": HOST, "ms mon client mode": "crc",
            **{f"auth {party} required": "none" for party in ("cluster", "service", "client")},
            "run dir": folder, "crash dir": folder, "admin socket": "", "keyring": "/dev/null",
            "log file": folder / "$name.log", "mon cluster log file": folder / "cluster.log",
            **{f"{daemon} data": folder / daemon for daemon in ("mon", "osd", "rgw")},
            "mon data avail crit": 0, "mon allow pool size one": "true",
            # The gateway makes its pools one by one, and each waits for the monitor's next round.
            "paxos propose interval": 0.02, "paxos min wait": 0.01,
            "osd objectstore": "memstore", "memstore device bytes": 4 << 30,
            "osd pool default size": 1, "osd pool default pg num": 1, "osd pool default pgp num": 1,
            "osd crush chooseleaf type": 0, "osd class update on start": "false",
            "rgw frontends": f"beast endpoint={HOST}:{self.port}", "rgw thread pool size": 16,
            "rgw enable gc threads": "false", "rgw enable lc threads": "false",
            "rgw cache enabled": "false", "rgw dynamic resharding": "false",
            "rgw max listing results": 5,  # so that every listing is paged
        }
        lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
        (folder / "ceph.conf").write_text(f"[global]\n{lines}")

    def _spawn(self, program: str, *arguments: str | Path) -> "subprocess.Popen[bytes]":
        settings = {**os.environ, "CEPH_CONF": str(self._folder / "ceph.conf")}
        with open(self._folder / "output.log", "ab") as log:
            return subprocess.Popen([program, *arguments], env=settings, stdin=subprocess.DEVNULL,
                                    stdout=log, stderr=log)

    def _failure(self, what: str) -> RuntimeError:
        return RuntimeError(f"{what}:\n{(self._folder / 'output.log').read_text()[-2000:]}")

    def _run(self, program: str, *arguments: str | Path) -> None:
        with self._spawn(program, *arguments) as process:
            try:
                if process.wait(START_SECONDS):
                    raise self._failure(f"{program} failed")
            finally:
                process.kill()

    def start(self) -> None:
        for daemon in ("mon", "osd", "rgw"):
            (self._folder / daemon).mkdir()
        self._write_settings()
        members = self._folder / "monmap"
        self._run("monmaptool", "--create", "--fsid", self._cluster, "--addv", "a",
                  f"[{self._monitor}]", members)
        self._run("ceph-mon", "--id", "a", "--mkfs", "--monmap", members)
        self._daemons["mon"] = self._spawn("ceph-mon", "--id", "a", "-f")
        self._run("ceph", "osd", "create")
        self._run("ceph-osd", "--id", "0", "--mkfs")
        self._daemons["osd"] = self._spawn("ceph-osd", "--id", "0", "-f")
        self._run("radosgw-admin", "user", "create", "--uid", KEY_ID, "--display-name", KEY_ID,
                  "--access-key", KEY_ID, "--secret-key", SECRET)
        self.resume()

    def resume(self) -> None:
        """Starts the gateway itself, and returns once it answers."""
        gateway = self._daemons["rgw"] = self._spawn("radosgw", "--name", "client.rgw", "-f")
        deadline = time.monotonic() + START_SECONDS
        while self._curl("GET", "").returncode:
            if gateway.poll() is not None or time.monotonic() > deadline:
                raise self._failure("the gateway did not answer")
            time.sleep(0.1)

    def kill(self, daemon: str = "rgw") -> None:
        """The objects outlive the gateway, but not the OSD."""
        if process := self._daemons.pop(daemon, None):
            process.kill()
            process.wait()

    def stop(self) -> None:
        for daemon in list(self._daemons):
            self.kill(daemon)

    def _curl(self, method: str, path: str) -> "subprocess.CompletedProcess[bytes]":
        return subprocess.run(
            ["curl", "-q", "--silent", "--fail", "--noproxy", "*", "--max-time", "30",
             "--aws-sigv4", "aws:amz:us-east-1:s3", "--user", f"{KEY_ID}:{SECRET}",
             "--header", f"x-amz-content-sha256: {hashlib.sha256().hexdigest()}",
             "--request", method, f"{self.endpoint}/{path}"], capture_output=True, check=False)

    def make_bucket(self, name: str) -> None:
        self._curl("PUT", name).check_returncode()
