"""Pushing to S3 and reading back, with the commands alone."""

import itertools
import random
import shutil
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import run, seriesfs
from mock_s3 import REMOTE, Bucket, Relay, Reply, error, rows


def append(archive, series, first, count):
    seriesfs("append", archive, series, input=rows(first, count))
    return archive


def push(archive, *options, **settings):
    return seriesfs("push", archive, REMOTE, *options, **settings)


def cat(archive, path):
    return seriesfs("cat", archive, path).stdout


def failure(*arguments):
    done = seriesfs(*arguments, status=1)
    return done.stderr


def count(series):
    """In S3. None if the series is not there."""
    done = seriesfs("cat", REMOTE, f"{series}/agg/count", status=None)
    assert not done.returncode or "S3" not in done.stderr and "s3:" not in done.stderr
    return None if done.returncode else int(done.stdout)


def writes(s3):
    return [request for request, _ in s3.exchanges if request.method != "GET"]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return append(append(tmp_path_factory.mktemp("original"), "s", 0, 20000), "s", 20000, 10)


@pytest.fixture
def archive(original, tmp_path, s3):
    """Pushed, with a segment and a log."""
    push(shutil.copytree(original, tmp_path / "archive"))
    s3.take_costs()
    return tmp_path / "archive"


def test_remote_and_restored_archives_answer_as_the_local_one(s3, mount, tmp_path):
    name, remote = "site é/b&<oy", "s3://bucket/a b&c/ü+"
    mount.create(name, rows(0, 20000), "strict = no\nmodel.value = constant 5e11")
    mount.command("compact")
    mount.append(name, "1700020001,bad,line\n1600000000,5\n")
    (mount / name / "time/1700000100..1700000199").unlink()
    seriesfs("push", mount.archive, remote)
    seriesfs("snapshot", remote, tmp_path / "restored")
    for path in ("data.csv", "config", "rejected", "agg/summary", "model/segments"):
        expected = mount.read(f"{name}/{path}")
        assert expected == cat(remote, f"{name}/{path}")
        assert expected == cat(tmp_path / "restored", f"{name}/{path}")
    assert "0 problems" in seriesfs("check", remote).stdout
    assert "0 problems" in seriesfs("check", tmp_path / "restored").stdout
    assert "time/" in seriesfs("undelete", tmp_path / "restored").stdout


def test_a_push_sends_only_what_is_missing(s3, archive):
    assert "0 changed, 0 bytes" in push(archive).stdout
    assert not writes(s3)
    segment, = s3.bucket.keys(".seg")
    del s3.bucket.objects[segment]
    assert "is not there" in failure("cat", REMOTE, "s/data.csv")
    push(archive)
    assert [request.target for request in writes(s3)][1:] == [f"/bucket/{segment}"]
    assert cat(REMOTE, "s/data.csv") == cat(archive, "s/data.csv")


def test_a_growing_journal_is_not_sent_again(s3, mount):
    mount.create("s", rows(0, 1), "strict = no")
    for size in (400000, 20000, 100, 20000):
        # With no time it might be a title, and would wait in the log as well.
        noise = random.Random(len(s3.bucket.objects)).randbytes(size // 2).hex()
        mount.append("s", f"1700000000,{noise}x\n")
        s3.take_costs()
        push(mount.archive)
        assert sum(len(request.body) for request in writes(s3)) < size * 0.6 + 12000
        assert cat(REMOTE, "s/rejected") == mount.read("s/rejected")


def test_a_push_cut_short_anywhere_leaves_the_remote_whole(s3, archive, tmp_path, monkeypatch):
    append(append(archive, "s", 30000, 2000), "new", 0, 2000)
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    before, seen = dict(s3.bucket.objects), set()
    for cut in itertools.count(1):
        def answer(request):
            """The last write is carried out, but its answer is lost."""
            reply = s3.bucket(request)
            is_last = request.method == "PUT" and len(writes(s3)) + 1 == cut
            return error(500, "InternalError") if is_last else reply

        copy = shutil.copytree(archive, tmp_path / f"copy{cut}")
        s3.bucket.objects, s3.exchanges, s3.answer = dict(before), [], answer
        finished = not push(copy, status=None).returncode
        s3.answer = s3.bucket
        seen.add((count("s"), count("new")))
        assert "2 series up to date" in push(copy).stdout
        if finished:
            break
    assert seen == {(20010, None), (22010, None), (22010, 2000)}


def test_many_archives_push_under_one_prefix_at_once(s3, tmp_path):
    archives = [append(tmp_path / f"a{n}", f"site/s{n}", 0, n + 1) for n in range(4)]
    together, waiting = threading.Barrier(len(archives), timeout=30), list(archives)

    def answer(request):
        """All try to reserve their names in the same version of the catalog."""
        if request.target.endswith("/catalog") and "if-match" in request.headers and waiting:
            waiting.pop()
            together.wait()
        return s3.bucket(request)

    s3.answer = answer
    with ThreadPoolExecutor(len(archives)) as pool:
        list(pool.map(push, archives))
    assert [count(f"site/s{n}") for n in range(4)] == [1, 2, 3, 4]


@pytest.mark.parametrize("name", ["site/s", "site", "site/s/below"])
def test_another_archives_name_is_refused(s3, tmp_path, name):
    push(append(tmp_path / "first", "site/s", 0, 1))
    second = append(append(tmp_path / "second", name, 0, 2), "own", 0, 3)
    assert f"{name} is not pushed: another archive has that name" in push(second, status=1).stderr
    assert (count("site/s"), count("own")) == (1, 3)


@pytest.mark.parametrize("copying", ["cp", "restore"])
def test_a_copy_must_take_a_series_over(s3, archive, tmp_path, copying):
    copy = tmp_path / "copy"
    if copying == "cp":
        shutil.copytree(archive, copy)
    else:
        seriesfs("snapshot", REMOTE, copy)
    push(append(archive, "s", 30000, 1))
    for _ in range(2):
        assert "--take-over" in push(append(copy, "s", 40000, 5), status=1).stderr
    assert count("s") == 20011
    assert "no series" in push(copy, "--take-over", "other", status=1).stderr
    push(copy, "--take-over", "s/")
    assert "another archive pushes" in push(archive, status=1).stderr
    push(append(copy, "s", 50000, 1))
    assert count("s") == 20021


def test_a_series_that_lost_files_does_not_replace_its_copy(s3, archive):
    log, = archive.glob("series/*/*.log")
    log.unlink()
    assert "is not pushed" in push(archive, status=1).stderr
    assert count("s") == 20010


def test_a_damaged_segment_is_not_pushed(s3, tmp_path):
    segment, = append(tmp_path / "a", "s", 0, 2000).glob("series/*/*.seg")
    segment.write_bytes(segment.read_bytes()[::-1])
    assert "is damaged" in push(tmp_path / "a", status=1).stderr
    assert count("s") is None


def test_renames_and_removals_follow_and_leftovers_go_in_time(s3, mount, monkeypatch):
    for name in ("a", "b", "c"):
        mount.create(name, rows(0, 2000 + ord(name)))
    mount.command("compact")
    push(mount.archive)
    mount.shell("mv a x && mv b a && mv x b && rm -r c && echo 1600000000,1 >> a/data.csv")
    (mount / "a/time/1700000000").unlink()
    mount.command("compact", "--purge")
    push(mount.archive)
    assert [count(name) for name in "abc"] == [2098, 2097, None]
    assert not [request for request in writes(s3) if request.method == "DELETE"]
    monkeypatch.setenv("SERIESFS_S3_GRACE", "1")
    time.sleep(1)
    push(mount.archive)
    local = sorted(f"fleet/{path.relative_to(mount.archive)}"
                   for path in mount.archive.glob("series/*/*.seg"))
    assert s3.bucket.keys(".seg") == local and len(s3.bucket.keys("/manifest")) == 2


def test_a_missing_manifest_is_not_an_empty_series(s3, archive):
    del s3.bucket.objects[s3.bucket.keys("manifest")[0]]
    assert "push the series again" in failure("cat", REMOTE, "s/agg/count")
    push(archive)
    assert count("s") == 20010


@pytest.mark.parametrize("ending", ["catalog", "manifest", ".seg"])
def test_a_damaged_object_is_an_error(s3, archive, ending):
    key, = s3.bucket.keys(ending)
    sound = s3.bucket.objects[key]
    middle = len(sound) // 2
    flipped = sound[:middle] + bytes([sound[middle] ^ 1]) + sound[middle + 1:]
    for damaged in (sound[:middle], flipped):
        s3.bucket.objects[key] = damaged
        assert "is damaged" in failure("cat", REMOTE, "s/data.csv")


def test_passing_failures_are_tried_again(s3, archive):
    faults = [error(500, "InternalError"), error(503, "SlowDown"), None,
              error(400, "RequestTimeout"), error(409, "ConditionalRequestConflict")]

    def answer(request):
        """Every other request fails, though it is carried out."""
        reply, turn = s3.bucket(request), len(s3.exchanges)
        return reply if turn % 2 else faults[turn // 2 % len(faults)]

    s3.answer = answer
    push(append(archive, "s", 30000, 1))
    assert count("s") == 20011


def test_retries_and_waits_are_bounded(s3, archive, monkeypatch):
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "3")
    s3.answer = lambda request: error(503, "SlowDown")
    assert "503 SlowDown; try again later" in failure("cat", REMOTE, "s/info")
    assert len(s3.exchanges) == 3
    monkeypatch.setenv("AWS_MAX_ATTEMPTS", "1")
    monkeypatch.setenv("SERIESFS_S3_TIMEOUT", "1")
    released = threading.Event()
    s3.answer = lambda request: released.wait(60) and None
    assert "timed out" in failure("cat", REMOTE, "s/info")
    released.set()


def test_a_refusal_is_final_and_shows_no_secret(s3, archive, monkeypatch):
    for name in ("ACCESS_KEY_ID", "SECRET_ACCESS_KEY", "SESSION_TOKEN"):
        monkeypatch.setenv(f"AWS_{name}", f"hush-{name}")
    s3.answer = lambda request: error(403, "SignatureDoesNotMatch", str(request.headers))
    words = push(archive, status=1).stderr
    assert "403 SignatureDoesNotMatch; check the keys" in words and "hush" not in words
    assert "It said: {'host'" in words
    (request, _), = s3.exchanges
    assert request.headers["x-amz-security-token"] == "hush-SESSION_TOKEN"
    assert "SECRET" not in str(request)


def test_a_session_token_and_odd_names_are_signed(s3, archive, monkeypatch):
    monkeypatch.setenv("AWS_SESSION_TOKEN", "a+b/c=")
    monkeypatch.setattr("mock_s3.PAGE", 1)
    remote = f"{REMOTE}/é +&=$~"
    for first in (0, 2000):
        seriesfs("push", append(archive, "t", first, 2000), remote)
    assert seriesfs("cat", remote, "t/agg/count").stdout == "4000\n"
    assert any("%2B" in request.target.partition("continuation-token")[2].partition("&")[0]
               for request, _ in s3.exchanges)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    assert "SignatureDoesNotMatch" in failure("cat", remote, "t/info")


@pytest.mark.parametrize("calls_it_malformed", [False, True])
def test_a_service_that_needs_quotes_gets_them(s3, tmp_path, calls_it_malformed):
    def answer(request):
        if calls_it_malformed and request.headers.get("if-match", '"')[0] != '"':
            return error(400, "InvalidArgument")
        return s3.bucket(request)

    s3.answer, s3.bucket.tag_form = answer, '"{}"'
    for first in range(3):
        s3.exchanges.clear()
        seriesfs("push", append(tmp_path / "other", "t", first, 1), f"{REMOTE}2")
    forms = [request.headers["if-match"][0] == '"' for request, _ in s3.exchanges
             if "if-match" in request.headers]
    assert len(forms) > 2 and forms.count(False) == 1
    assert seriesfs("cat", f"{REMOTE}2", "t/agg/count").stdout == "3\n"
    s3.bucket.tag_form = "neither"
    words = seriesfs("push", append(tmp_path / "other", "t", 3, 1), f"{REMOTE}2", status=1).stderr
    assert "neither with nor without quotes" in words and "It said: Not that tag" in words


def test_services_that_break_the_protocol_are_refused(s3, archive, tmp_path):
    def ignoring(*names):
        def answer(request):
            return s3.bucket(request, ignored=names)
        return answer

    s3.answer = ignoring("range")
    assert "cannot read" in failure("cat", REMOTE, "s/data.csv")
    other = append(tmp_path / "other", "t", 0, 1)
    for condition in ("if-match", "if-none-match"):
        s3.answer = ignoring(condition)
        assert "ignores If-Match" in push(other, status=1).stderr
    s3.answer = lambda request: Reply(301, b"", {"Location": f"{s3.endpoint}/elsewhere"})
    assert "AWS_REGION" in failure("cat", REMOTE, "s/info")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_certificates_are_verified(s3, tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate", tmp_path / "key"
    run("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=test", "-addext",
        "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key,
        stdin=subprocess.DEVNULL)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    secure = Relay(Bucket())
    secure.socket = context.wrap_socket(secure.socket, server_side=True)
    secure.start()
    try:
        monkeypatch.setenv("AWS_ENDPOINT_URL", secure.endpoint.replace("http", "https"))
        archive = append(tmp_path / "a", "s", 0, 1)
        assert "certificate is not trusted" in push(archive, status=1).stderr
        assert not secure.exchanges
        monkeypatch.setenv("AWS_CA_BUNDLE", str(certificate))
        push(archive)
    finally:
        secure.stop()


def test_mistakes_are_named(s3, archive, tmp_path):
    assert "make the bucket first" in failure("push", archive, "s3://other/p")
    assert "holds no archive" in failure("cat", "s3://bucket/nothing", "s/info")
    assert "is not an archive" in failure("push", tmp_path, REMOTE)
    assert "can only be read" in failure("compact", REMOTE)
    seriesfs("push", REMOTE, archive, status=2)
    seriesfs("push", archive, REMOTE, "--take-over", status=2)
    seriesfs("snapshot", archive, REMOTE, status=2)
    assert not writes(s3)


def test_one_host_of_a_fleet_takes_few_requests(s3, tmp_path):
    archive, chance = tmp_path / "archive", random.Random(1)
    seriesfs("append", archive, "s", input="time,host,load\n" + "".join(
        f"{1700000000 + row // 300},h{row % 300},{chance.getrandbits(16)}\n"
        for row in range(150_000)))
    seriesfs("compact", archive)
    push(archive)
    for path, most in (("s/where/host:h123/agg/summary", 3),
                       ("s/where/host:h123/agg/summary@1700000100..1700000400", 5)):
        s3.take_costs()
        assert cat(REMOTE, path) == cat(archive, path)
        requests, moved = s3.take_costs()
        assert requests <= most and moved < 80_000
