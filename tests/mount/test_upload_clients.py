"""Real programs that send files to a mount. tests/mount/install-clients installs them."""

import gzip
import os
import random
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from conftest import HEADER, need, readings, run

TEXT = HEADER + readings(100)


@pytest.fixture
def inbox(mount):
    return mount.create("s") / "inbox"


@pytest.fixture
def source(tmp_path):
    """A folder that holds k.csv."""
    (tmp_path / "source").mkdir()
    (tmp_path / "source/k.csv").write_text(TEXT)
    return tmp_path / "source"


def assert_stored(mount, text=TEXT):
    assert mount.read("s/data.csv") == text
    assert os.listdir(mount / "s/inbox") == []


@pytest.mark.parametrize("options", [
    "--inplace", "--append", "--delay-updates", "--partial-dir=.part", "--remove-source-files"])
def test_rsync(mount, inbox, source, options):
    done = run(need("rsync"), "-a", *options.split(), f"{source}/", inbox)
    assert done.stderr == mount.read("s/errors") == ""
    assert_stored(mount)


def test_rsync_delays_more_files_than_the_daemon_has_descriptors(mounts, source):
    mount = mounts(wrapper=("prlimit", "--nofile=100"))
    for n in range(100, 220):
        (source / f"{n}.csv").write_text(HEADER + readings(1, n))
    run(need("rsync"), "-a", "--delay-updates", f"{source}/", mount.create("s") / "inbox")
    assert_stored(mount, HEADER + readings(220))


def test_rsync_delays_the_files_of_a_new_series(mount, source):
    (source / "k.csv").rename(source / "data.csv")
    run(need("rsync"), "-a", "--delay-updates", f"{source}/", mount / "s")
    assert_stored(mount)
    assert ".~tmp~" not in os.listdir(mount / "s")


@pytest.mark.parametrize("verb", ["copy", "move"])
def test_rclone(mount, inbox, source, verb):
    done = run(need("rclone"), "--config", os.devnull, verb, source, inbox)
    assert "ERROR" not in done.stderr
    assert_stored(mount)
    assert (source / "k.csv").exists() == (verb == "copy")


@pytest.mark.parametrize("commands", [
    "put -p k.csv", "put k.csv k.filepart\nrename k.filepart k.csv\nchmod 644 k.csv",
    "put k.csv k.filepart\nrename -l k.filepart k.csv", "put k.csv .k\nrename -l .k k.csv"])
def test_sftp(mount, inbox, source, commands):
    """The server runs on a pipe."""
    run(need("sftp"), "-D", need("sftp-server"), "-b", "-", input=f"cd {inbox}\n{commands}\n",
        cwd=source)
    assert_stored(mount)


def test_scp(mount, inbox, source):
    """Both of its protocols, each with the receiving end on a pipe."""
    run(need("scp"), "-p", "-D", need("sftp-server"), source / "k.csv", f"localhost:{inbox}")
    more = HEADER + readings(1, 100)
    run("scp", "-p", "-t", inbox, input=f"T1 0 1 0\nC0644 {len(more)} more.csv\n{more}\0")
    assert_stored(mount, TEXT + readings(1, 100))


@pytest.fixture(params=["k.csv", "k.csv.gz"])
def flaky_url(monkeypatch, request):
    """Serves TEXT on loopback, and hangs up twice: within a value, unless it is packed."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    body, ends = TEXT.encode(), [len(HEADER + readings(n)) - 2 for n in (25, 70)]
    if request.param.endswith(".gz"):
        body, ends = gzip.compress(body), [100, 200]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            start = int(self.headers.get("Range", "bytes=0-")[len("bytes="):-1])
            self.send_response(206 if start else 200)
            if start:
                self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
            self.send_header("Content-Length", str(len(body) - start))
            self.end_headers()
            self.wfile.write(body[start:ends.pop(0) if ends else None])

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield f"http://127.0.0.1:{server.server_port}/{request.param}"
        server.shutdown()
        thread.join()
    assert not ends


def test_wget_resumes(mount, inbox, flaky_url):
    run(need("wget"), "--no-config", "--no-hsts", "-c", "--waitretry=0", "-P", inbox, flaky_url)
    assert_stored(mount)
    assert mount.read("s/rejected") == ""


def test_curl_is_run_until_it_succeeds(mount, inbox, flaky_url):
    for status in (18, 18, 0):
        run(need("curl"), "-q", "-C", "-", "-o", inbox / "k.csv", flaky_url, status=status)
    assert_stored(mount)


def test_restic_restores_a_series_and_a_file_in_inbox(mount, tmp_path):
    """restic cuts files into pieces of 0.5 to 8 MiB, and writes several at once."""
    restic = [need("restic"), "--quiet", "--no-cache", "--repo", tmp_path / "repository"]
    env = {**os.environ, "RESTIC_PASSWORD": "secret"}
    chance = random.Random(1)
    text = "time,note\n" + "".join(f"{line[:20]},x{chance.randbytes(1000).hex()}\n"
                                   for line in readings(2000).splitlines())
    plain = tmp_path / "plain"
    run("cp", "-r", mount.create("old", text, config="duplicates = last\nstrict = no"), plain)
    (tmp_path / "s/inbox").mkdir(parents=True)
    (tmp_path / "s/inbox/k.csv").write_text(text)
    run(*restic, "init", env=env)
    run(*restic, "backup", "plain", "s", cwd=tmp_path, env=env)
    assert run(*restic, "restore", "latest", "--target", mount.root, env=env).stderr == ""
    assert_stored(mount, text)
    for name in ("config", "data.csv"):
        assert mount.read(f"plain/{name}") == mount.read(f"old/{name}")
