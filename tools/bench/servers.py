"""The two servers that take InfluxDB's write call, both on loopback: `seriesfs serve`, and Debian's
InfluxDB."""

import http.client
import json
import os
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from urllib.parse import urlencode

from .gateway import HOST, free_ports
from .harness import expect

TOKEN = "the-benchmarks-own-token"
DATABASE = "bench"
PATIENCE = 120  # seconds


class Server(ABC):
    def __init__(self, port: int, command: Sequence[str | Path], folder: Path) -> None:
        self.port, self.folder = port, folder
        self._command = command
        self._process: subprocess.Popen[bytes] | None = None

    def connect(self) -> closing[http.client.HTTPConnection]:
        return closing(http.client.HTTPConnection(HOST, self.port, timeout=PATIENCE))

    def ask(self, method: str, target: str) -> bytes:
        with self.connect() as connection:
            connection.request(method, target, headers={"Authorization": f"Token {TOKEN}"})
            response = connection.getresponse()
            expect(response.status < 300, f"{self._command[0]}: {response.status} to {target}")
            return response.read()

    def start(self) -> None:
        """With the database made. After a kill, it takes the same port and files again."""
        settings = {"PATH": os.environ["PATH"], "HOME": str(self.folder)}
        with open(self.folder / "log", "ab") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log, env=settings)
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                self.ask("POST", "/query?" + urlencode({"q": f"CREATE DATABASE {DATABASE}"}))
                return
            except ConnectionError:
                expect(self._process.poll() is None and time.monotonic() < deadline,
                       f"{self._command[0]} did not start: {(self.folder / 'log').read_text()}")
                time.sleep(0.02)

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    @abstractmethod
    def totals(self, measurement: str, field: str) -> tuple[int, int]:
        """The count and the sum of a field's values."""


class Seriesfs(Server):
    def __init__(self, program: Path, folder: Path, archive: Path) -> None:
        port, = free_ports(1)
        (folder / "token").touch(0o600)
        (folder / "token").write_text(TOKEN)
        super().__init__(port, [program, "serve", archive, "--listen", f"{HOST}:{port}",
                                "--token-file", folder / "token"], folder)

    def read(self, path: str) -> str:
        return self.ask("GET", f"/files/{DATABASE}/{path}").decode()

    def totals(self, measurement: str, field: str) -> tuple[int, int]:
        count, total = (int(self.read(f"{measurement}/agg/{name}:{field}"))
                        for name in ("count", "sum"))
        return count, total


class InfluxDB(Server):
    """With its defaults, less all that would log, watch itself or reach out."""

    PROGRAM = "influxd"

    def __init__(self, folder: Path) -> None:
        port, backup_port = free_ports(2)
        # Debian turned the sense of the first setting around.
        (folder / "influxdb.conf").write_text(f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "{HOST}:{backup_port}"
            [meta]
            dir = "{folder}/meta"
            [data]
            dir = "{folder}/data"
            wal-dir = "{folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [subscriber]
            enabled = false
            [continuous_queries]
            enabled = false
            [http]
            bind-address = "{HOST}:{port}"
            log-enabled = false
            [logging]
            level = "error"
            suppress-logo = true
            """)
        super().__init__(port, [self.PROGRAM, "run", "-config", folder / "influxdb.conf"], folder)

    def totals(self, measurement: str, field: str) -> tuple[int, int]:
        query = {"db": DATABASE, "q": f"SELECT count({field}), sum({field}) FROM {measurement}"}
        result, = json.loads(self.ask("GET", "/query?" + urlencode(query)))["results"]
        _, count, total = result["series"][0]["values"][0]
        return count, total
