"""`seriesfs serve` with many devices, slow clients, TLS and curl."""

import gzip
import http.client
import os
import random
import resource
import shutil
import signal
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from conftest import HEADER, PROGRAM, ROOT, need, readings, run, wait_until
from http_server import Answer


def test_a_thousand_devices_keep_their_connections_under_a_default_ulimit(servers):
    hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    if hard < 4096:
        pytest.skip("the hard limit on open files is below the kernel's default")
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    server = servers(wrapper=[need("prlimit"), "--nofile=1024:4096"])
    devices = [server.connect() for _ in range(1000)]
    for turn in range(2):
        for number, device in enumerate(devices):
            body = HEADER + readings(1, 2 * number + turn)
            assert Answer(server.send(device, "POST", "/files/s/data.csv", body)).status == 204
    assert server.read("s/data.csv") == HEADER + readings(2000)
    for device in devices:
        device.close()


def test_each_answer_is_true_while_the_archive_changes_hands(servers, mounts):
    """A row is stored once if it got 204. Only a kill may leave another in doubt."""
    server = servers()
    answers, is_over = {}, threading.Event()

    def post(first):
        connection = server.connect()
        for number in range(first, 10**9, 4):
            try:
                answers[number] = Answer(server.send(
                    connection, "POST", "/files/s/data.csv", HEADER + readings(1, number))).status
            except (OSError, http.client.HTTPException):
                connection.close()
                answers[number] = None
                time.sleep(0.01)
            if is_over.is_set():
                return

    def post_while(*steps):
        is_over.clear()
        first = max(answers, default=0) + 1
        threads = [threading.Thread(target=post, args=[first + n]) for n in range(4)]
        for thread in threads:
            thread.start()
        try:
            for step in steps:
                step()
                goal = list(answers.values()).count(204) + 20
                wait_until(lambda: list(answers.values()).count(204) > goal)
        finally:
            is_over.set()
            for thread in threads:
                thread.join()
        stored = [int(line.split(",")[1]) for line in server.read("s/data.csv").split()[1:]]
        assert set(answers.values()) <= {204, 503, None} and len(stored) == len(set(stored))
        return set(stored), {number for number, status in answers.items() if status == 204}

    mount = mounts(archive=server.archive)
    stored, acknowledged = post_while(*[mount.stop, mount.start] * 4, mount.stop,
                                      lambda: (server.stop(), server.start()), mount.start)
    assert stored == acknowledged
    stored, acknowledged = post_while(mount.kill, lambda: (server.kill(), server.start()),
                                      mount.start, lambda: (server.kill(), server.start()))
    assert stored >= acknowledged


def test_clients_that_trickle_or_stall_are_let_go_but_a_quiet_stream_is_not(servers):
    server = servers("-o", "idle_limit=2s")
    server.command("append", "big", input=HEADER + "".join(f"{n},1\n" for n in range(500000)))
    server.command("append", "s", input=HEADER + readings(1))
    stream = server.send(server.connect(), "GET", "/files/s/live/data.csv")
    stalled = server.send(server.connect(), "GET", "/files/big/data.csv")
    silent = socket.create_connection(("127.0.0.1", server.port))
    for rest in ("X-Slow: ", "Content-Length: 99999\r\n\r\n"):
        with server.begin("POST /files/slow/data.csv", rest) as client, pytest.raises(OSError):
            for _ in range(6000):
                client.sendall(b"1")
                time.sleep(0.01)
    assert silent.recv(1) == b""
    port = f":{stalled.fp.raw._sock.getsockname()[1]:04X} 01 "  # as a peer that is connected
    wait_until(lambda: port not in Path("/proc/net/tcp").read_text())
    with pytest.raises((http.client.IncompleteRead, ConnectionError)):
        stalled.read()
    server.command("append", "s", input=readings(1, 1))
    assert [stream.readline()[-2:] for _ in range(3)] == [b"e\n", b"0\n", b"1\n"]
    assert server.command("cat", "agg/count").stdout == "500002\n"


def test_damage_in_the_middle_of_an_answer_does_not_look_like_its_end(server):
    values = random.Random(1)
    server.post("s", HEADER + "".join(f"{n},{values.random()}\n" for n in range(40000)))
    server.command("compact")
    server.stop()
    [segment] = server.archive.rglob("*.seg")
    data = bytearray(segment.read_bytes())
    data[len(data) // 2] ^= 1
    segment.write_bytes(data)
    server.start()
    for path in ("data.csv", "live/data.csv"):
        with pytest.raises(http.client.IncompleteRead):
            server.get("s/" + path)
        assert "is damaged" in server.read("s/errors").splitlines()[-1].partition(path)[2]
    answer = server.get("s/agg/p50")
    assert answer.status == 500 and "is damaged" in answer.text


def test_large_bodies_take_turns_in_their_room(servers):
    server = servers("-o", "body_limit=256K")
    rows = (HEADER + readings(8000)).encode()
    bodies = [(rows, {}), (gzip.compress(rows), {"Content-Encoding": "gzip"})] * 16
    with ThreadPoolExecutor(len(bodies)) as pool:
        statuses = pool.map(lambda one: server.post("s", one[0], headers=one[1]).status, bodies)
        assert set(statuses) == {204}
    assert server.read("s/agg/count") == f"{8000 * len(bodies)}\n"


def test_each_device_gets_the_reasons_for_its_own_lines(server):
    def complaint(number):
        return server.post("s", HEADER + f"noon{number}x,1\n" + readings(500)).text

    with ThreadPoolExecutor(8) as pool:
        for number, text in enumerate(pool.map(complaint, range(40))):
            assert f"noon{number}x" in text and text.count("noon") == 1


def test_it_warns_beyond_loopback_and_of_weak_tokens(spawn, tmp_path, as_root):
    """It listens in a network namespace of its own, which nothing can reach."""
    if run(need("unshare"), "--net", "true", status=None).returncode:
        pytest.skip("a network namespace cannot be made here")
    (tmp_path / "token").write_text("short\n")
    (tmp_path / "token").chmod(0o644)
    server = spawn("unshare", "--net", PROGRAM, "serve", tmp_path / "archive", "--listen",
                   "0.0.0.0:8086", "--token-file", tmp_path / "token", stderr=subprocess.PIPE)
    assert server.stdout.readline() == b"http://127.0.0.1:8086/files/view.html?p=TOKEN\n"
    server.terminate()
    said = server.stderr.read().decode()
    assert "without TLS" in said and "every user can read" in said and "could be guessed" in said


def test_curl_posts_and_reads_over_tls(servers, tmp_path):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    run(need("openssl"), "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
        "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key,
        "-out", certificate)
    server = servers("--cert", certificate, "--key", key)
    assert server.url.startswith("https://")
    curl = [need("curl"), "-sS", "--noproxy", "*", "--cacert", certificate, "--fail-with-body"]
    rows, url = HEADER + readings(50000), server.url + "/files/s/data.csv"
    run(*curl, "-u", f":{server.token}", "--data-binary", "@-", url, input=rows)
    assert run(*curl, f"{url}?p={server.read_token}").stdout == rows
    refused = run(*curl, "--data-binary", "@-", url, input=rows, status=22)
    assert "token is missing" in refused.stdout


def test_no_download_joins_two_snapshots(server, tmp_path):
    server.post("s", HEADER + readings(5, 100))
    former = server.read("s/data.csv")[:50]
    server.post("s", HEADER + readings(1))
    url, part = f"{server.url}/files/s/data.csv?p={server.token}", tmp_path / "part"
    for command in ([need("wget"), "--no-proxy", "--no-hsts", "-c", "-O"],
                    [need("curl"), "--noproxy", "*", "-C", "-", "-o"]):
        part.write_text(former)
        assert run(*command, part, url, status=None).returncode and part.read_text() == former
    for headers in ({"Range": "bytes=0-"}, {"Range": "bytes=9-19"}, {"Range": "bytes=-8"},
                    {"Range": "bytes=9-", "If-Range": '"any"'}):
        answer = server.get("s/data.csv", headers=headers)
        assert (answer.status, answer.headers["Accept-Ranges"]) == (200, "none")
        assert answer.text == HEADER + readings(1) + readings(5, 100)


def test_a_stopped_holder_of_the_archive_keeps_no_server_from_ending(servers):
    holder = servers()
    server = servers(archive=holder.archive)
    assert server.post("s", HEADER + readings(1)).status == 204
    holder.process.send_signal(signal.SIGSTOP)
    try:
        os.waitpid(holder.process.pid, os.WUNTRACED)
        late = servers(archive=holder.archive)
        rows = HEADER + readings(50000)  # more than the control socket holds
        with server.begin("POST /files/s/data.csv",
                          f"Content-Length: {len(rows)}\r\n\r\n{rows}") as client:
            answer = late.post("s", readings(1))
            assert answer.status == 503 and "does not answer" in answer.text
            server.stop()
            assert client.recv(100) == b""
    finally:
        holder.process.send_signal(signal.SIGCONT)


def test_the_units_are_valid(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd is not installed")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/seriesfs").symlink_to(PROGRAM)
    for unit in (ROOT / "tools/package").glob("*@.service"):
        (tmp_path / unit.name).write_text(unit.read_text().replace("@PREFIX@", str(tmp_path)))
    done = run("systemd-analyze", "verify", "--man=no", *tmp_path.glob("*.service"))
    assert "seriesfs" not in done.stderr


def test_it_needs_no_root_and_says_when_root_has_mounted(servers, mounts, as_root):
    nobody = [need("setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups"]
    with TemporaryDirectory() as folder:
        os.chown(folder, 65534, 65534)
        program = shutil.copy(PROGRAM, folder)
        # That user may not reach the program where it was built.
        server = servers(archive=Path(folder) / "archive", has_tokens=False,
                         wrapper=[*nobody, "sh", "-c", f'exec {program} "$@"'])
        token = server.link.partition("=")[2]
        assert server.post("s", readings(1), token=token).status == 204
        mount = mounts(archive=server.archive)
        answer = server.post("s", readings(1), token=token)
        assert answer.status == 503 and "another user" in answer.text
        wait_until(lambda: "another user" in server.log.read_text())
        mount.stop()
        assert server.get("s/agg/count", token=token).text == "1\n"
        server.stop()
        of_root = servers(archive=server.archive)
        run(*nobody, program, "append", server.archive, "s", input=readings(1))
        assert of_root.read("s/agg/count") == "2\n"
        of_root.stop()
