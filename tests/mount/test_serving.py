"""Readers that go by the size that fstat gives, while the series changes."""

import http.client
import os
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import HEADER, PATIENCE, need, readings, run, wait_until

TEXT = HEADER + readings(100, 10)
CHANGES = {
    "new row": "echo 2025-01-01T00:00:00Z,7 >> s/data.csv",
    "late row": "echo 2020-01-01T00:00:00Z,7 >> s/data.csv",
    "new column": "printf 'time,other\\n2025-01-01T00:00:00Z,7\\n' > s/inbox/k.csv",
    "deletion": "rm s/range/20-30",
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_every_fstat_gives_the_size_of_the_snapshot(mount, change):
    path = mount.create("s", TEXT) / "data.csv"
    with open(path, "rb", buffering=0) as file:
        mount.shell(change + "; stat s/data.csv")
        assert os.fstat(file.fileno()).st_size == len(TEXT)
        head = file.read(100)
        assert path.stat().st_size != len(TEXT)
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(os.fstat, file.fileno()).result().st_size == len(TEXT)
        assert (head + file.read(len(TEXT) - 100)).decode() == TEXT


def test_a_descriptor_at_the_end_sees_the_file_grow_and_can_read_that_far(mount):
    path = mount.create("s", TEXT) / "data.csv"
    with open(path, "rb", buffering=0) as file:
        file.seek(os.fstat(file.fileno()).st_size)
        for n in (200, 201):
            mount.append("s", readings(1, n))
            size = os.fstat(file.fileno()).st_size
            assert file.read(size - file.tell()).decode() == readings(1, n)


def test_a_later_size_can_be_read_by_a_child_and_from_a_kept_descriptor(mount):
    path = mount.create("s", TEXT) / "data.csv"
    script = "import os; os.write(1, os.pread(0, os.fstat(0).st_size, 0))"
    with open(path, "rb", buffering=0) as file:
        mount.append("s", readings(1, 200))
        assert run("python3", "-Sc", script, stdin=file).stdout == TEXT + readings(1, 200)
        mount.append("s", readings(1, 201))
        assert os.pread(file.fileno(), path.stat().st_size, 0).decode() == TEXT + readings(2, 200)


def listens(port):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))


@pytest.fixture(params=["sendfile on", "sendfile off",
                        "sendfile on; open_file_cache max=9; open_file_cache_valid 0"])
def nginx_port(mount, tmp_path, request):
    """An nginx of the test's own, which serves the mount on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    folders = " ".join(f"{name}_temp_path {tmp_path}/nginx;"
                       for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(f"""
        {"" if os.geteuid() else "user root;"} daemon off; worker_processes 2;
        pid {tmp_path}/nginx.pid; error_log stderr; events {{}}
        http {{
            access_log off; {request.param}; {folders}
            server {{ listen 127.0.0.1:{port} reuseport; root {mount.root}; }}
        }}""")
    command = [need("nginx"), "-p", tmp_path, "-c", tmp_path / "nginx.conf"]
    with subprocess.Popen(command) as server:
        try:
            wait_until(lambda: server.poll() is not None or listens(port))
            yield port
        finally:
            server.terminate()


def test_nginx_sends_whole_responses_while_rows_come_and_go(mount, nginx_port):
    mount.create("s", HEADER + readings(3000, 1000))
    known = set(readings(4500).splitlines(keepends=True))

    def change():
        for n in range(150):
            mount.append("s", readings(1, 4000 + n if n % 3 else n))
            if n % 30 == 0:
                (mount / f"s/range/{2000 + n}-{2010 + n}").unlink()

    def fetch():
        responses = 0
        connection = http.client.HTTPConnection("127.0.0.1", nginx_port, timeout=PATIENCE)
        while not writer.done() or not responses:
            connection.request("GET", "/s/data.csv")
            header, *lines = connection.getresponse().read().decode().splitlines(keepends=True)
            assert header == HEADER and set(lines) <= known and len(lines) > 2900
            assert lines == sorted(set(lines))
            responses += 1
        connection.close()

    with ThreadPoolExecutor(5) as pool:
        writer = pool.submit(change)
        for job in [writer, *[pool.submit(fetch) for _ in range(4)]]:
            job.result()
